//! `fit CLAIMS --by SEGMENT`: one model for each segment, each in a folder of its own.

use super::folders;
use super::saved::{Destination, SavedFit};
use crate::failure::{Failure, Outcome};
use crate::indicator::Indicator;
use crate::table::{AlignedTable, amount};
use crate::terminal;
use erlang_workflow::core::text::{fixed, printable};
use erlang_workflow::{Claims, FitRequest, figures, left_out_sentence};
use serde_json::{Value, json};

const HEADINGS: [&str; 7] = [
    "claims",
    "scale",
    "components",
    "tail index",
    "BIC",
    "mean total",
    "model",
];

/// How one segment fared.
struct Segment<'a> {
    name: &'a str,
    claim_count: f64,
    outcome: Outcome<SavedFit>,
}

/// Fits and shows every segment, and only then fails for those that could not be fitted.
pub fn run(
    request: &FitRequest,
    claims: &Claims,
    destination: &Destination,
    as_json: bool,
) -> Outcome {
    let segments = fit_and_save(request, claims, destination)?;
    for segment in &segments {
        segment.show_warnings();
    }

    if as_json {
        let documents: Vec<Value> = segments.iter().map(Segment::document).collect();
        terminal::print_json(&json!({"segments": documents}))?;
    } else {
        terminal::print(&text(&segments, claims))?;
    }
    require_all_fitted(&segments)
}

fn fit_and_save<'a>(
    request: &FitRequest,
    claims: &'a Claims,
    destination: &Destination,
) -> Outcome<Vec<Segment<'a>>> {
    let names = claims.segments().iter().map(|(name, _)| name.as_str());
    let folders = folders::of_segments(names);
    let save = |place: usize, fitted| destination.within(&folders[place]).save(fitted);
    let failure = |error| Failure::of_job(destination.claims_path, error);

    let indicator = Indicator::start("segments");
    let outcomes = request
        .run_by_segment(claims, save, |progress| indicator.show_segments(progress))
        .map_err(failure)?;

    let mut segments = Vec::new();
    for ((name, own_claims), outcome) in claims.segments().iter().zip(outcomes) {
        segments.push(Segment {
            name,
            claim_count: own_claims.count(),
            outcome: outcome.map_err(failure).flatten(),
        });
    }
    Ok(segments)
}

impl Segment<'_> {
    fn show_warnings(&self) {
        let Ok(saved) = &self.outcome else { return };
        for warning in &saved.warnings {
            terminal::warn(format!("segment {}: {warning}", self.name));
        }
    }

    fn document(&self) -> Value {
        match &self.outcome {
            Ok(saved) => json!({"segment": self.name, "result": saved}),
            Err(failure) => json!({"segment": self.name, "error": failure.to_string()}),
        }
    }

    /// One for each of the [`HEADINGS`], or fewer if there is no model.
    fn cells(&self) -> Vec<String> {
        let claim_count = fixed(self.claim_count, 0);
        let Ok(saved) = &self.outcome else {
            return vec![claim_count, "not fitted".into()];
        };

        let fit = &saved.fit;
        let tail_index = fit.tail_index().map(|index| fixed(index, 2));
        vec![
            claim_count,
            fit.scale.to_string(),
            fit.chosen_components().len().to_string(),
            tail_index.unwrap_or_default(),
            fixed(fit.bic, 1),
            figures::mean_total(&saved.model).map_or("n/a".into(), amount),
            saved.files[0].clone(),
        ]
    }
}

fn text(segments: &[Segment], claims: &Claims) -> String {
    let mut table = AlignedTable::new("segment", HEADINGS);
    for segment in segments {
        table.add_row(segment.name, segment.cells());
    }

    let columns = printable(&claims.observations().columns().join(", "));
    let left_out = left_out_sentence(claims).unwrap_or_default();
    format!("Columns: {columns}. {left_out}\n{table}")
}

fn require_all_fitted(segments: &[Segment]) -> Outcome {
    let mut failures = Vec::new();
    for segment in segments {
        if let Err(failure) = &segment.outcome {
            failures.push(format!("segment {}: {failure}", printable(segment.name)));
        }
    }
    if failures.is_empty() {
        return Ok(());
    }

    Err(Failure::Failed(format!(
        "{} of {} segments were not fitted\n{}",
        failures.len(),
        segments.len(),
        failures.join("\n")
    )))
}
