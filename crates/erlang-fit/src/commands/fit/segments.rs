//! `fit CLAIMS --by SEGMENT`: one model for each segment, each in a folder of its own.

use super::{Fitted, Run};
use crate::commands::testing;
use crate::failure::{Failure, Outcome};
use crate::table::{Table, amount};
use crate::terminal;
use erlang_core::Observations;
use erlang_core::text::{fixed, printable};
use erlang_io::Reading;
use rayon::prelude::*;
use serde_json::json;
use std::collections::HashSet;
use std::path::Path;

/// Folder names that cannot leave their parent, and that differ even where case is ignored.
fn folder_names<'a>(segments: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |segment: &String| {
        let safe = |c: char| {
            if c.is_alphanumeric() || c == '-' {
                c
            } else {
                '_'
            }
        };
        let stem: String = segment.chars().take(50).map(safe).collect();
        let stem = if stem.is_empty() {
            "blank".into()
        } else {
            stem
        };
        let mut candidates = (1..).map(|number| {
            if number == 1 {
                stem.clone()
            } else {
                format!("{stem}-{number}")
            }
        });
        candidates
            .find(|name| taken.insert(name.to_lowercase()))
            .unwrap_or_default()
    };
    segments.map(name).collect()
}

fn row(fitted: &Fitted, claims: &Observations) -> Vec<String> {
    let fit = &fitted.fit;
    let mean = erlang_risk::Risk::from_file(&fitted.file, false)
        .and_then(|risk| Ok(risk.loss(None)?.mean()));
    vec![
        fixed(claims.count(), 0),
        fit.scale.to_string(),
        fit.fitted_components.len().to_string(),
        fit.tail_index()
            .map_or(String::new(), |alpha| fixed(alpha, 2)),
        fixed(fit.bic, 1),
        mean.map_or("n/a".into(), amount),
        fitted.files[0].clone(),
    ]
}

pub fn run(run: &Run, reading: &Reading, folder: &Path) -> Outcome {
    let (segments, asked) = (&reading.segments, &run.arguments.testing);
    let bar = terminal::progress("segments", Some(segments.len()));
    let fit = |((segment, claims), name): (&(String, Observations), String)| {
        let mut source = run.source.clone();
        source.file = format!("{}, segment {segment}", source.file);
        let fitted = run.fit(
            claims,
            &folder.join(&name),
            asked
                .plots
                .as_ref()
                .map(|plots| plots.join(&name))
                .as_deref(),
            &source,
        );
        bar.inc(1);
        fitted.map_err(|failure| {
            if let Failure::Failed(message) = failure {
                message
            } else {
                String::new()
            }
        })
    };
    let outcomes: Vec<_> = segments
        .par_iter()
        .zip(folder_names(segments.iter().map(|entry| &entry.0)))
        .map(fit)
        .collect();
    drop(bar);
    let mut table = Table::new(
        "segment",
        [
            "claims",
            "scale",
            "components",
            "tail index",
            "BIC",
            "mean total",
            "model",
        ],
    );
    let (mut documents, mut failures) = (Vec::new(), Vec::new());
    for ((segment, claims), outcome) in segments.iter().zip(&outcomes) {
        match outcome {
            Ok(fitted) => {
                fitted
                    .warnings
                    .iter()
                    .for_each(|warning| terminal::warn(format!("segment {segment}: {warning}")));
                table.row(segment, row(fitted, claims));
                documents.push(json!({"segment": segment, "result": fitted}));
            }
            Err(message) => {
                table.row(segment, [fixed(claims.count(), 0), "not fitted".into()]);
                documents.push(json!({"segment": segment, "error": message}));
                failures.push(format!("segment {}: {message}", printable(segment)));
            }
        }
    }
    if asked.json {
        terminal::print_json(&json!({"segments": documents}))?;
    } else {
        let columns = printable(&format!(
            "Columns: {}.",
            reading.claims.columns().join(", ")
        ));
        terminal::print(&format!(
            "{columns} {}\n{table}",
            testing::left_out(reading).unwrap_or_default()
        ))?;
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
