//! What a person reads after a fit.

use super::saved::SavedFit;
use crate::findings::{observed_against_fitted, tests_and_verdict};
use crate::table::AlignedTable;
use erlang_workflow::core::text::{counted, fixed, printable, significant};
use erlang_workflow::core::{ModelFile, Rating, Truncation};
use erlang_workflow::diag::tables;
use erlang_workflow::{Claims, left_out_sentence};

/// More columns of components than this would wrap on a terminal.
const MOST_COLUMNS_SHOWN: usize = 7;

/// Of each factor: enough to follow a curve by. The report and the model file have more.
const MOST_RELATIVITIES_SHOWN: usize = 8;

/// A smaller difference between two sums of weights would be shown as no claim at all.
const HALF_A_CLAIM: f64 = 0.5;

pub fn text(saved: &SavedFit, claims: &Claims) -> String {
    let mut sections = vec![overview(saved, claims)];
    if saved.fit.structures.len() > 1 && tables::is_of_its_search(&saved.fit) {
        let table = AlignedTable::from(tables::structures(&saved.fit));
        sections.push(format!("Structures tried\n{table}"));
    }
    sections.push(components(&saved.model));
    sections.extend(
        saved
            .model
            .rating()
            .map(|rating| factors(rating, &saved.columns)),
    );
    let tails = AlignedTable::from(tables::tails(&saved.model, &saved.fit));
    sections.push(format!("Tails\n{tails}"));

    if let Some(check) = &saved.check {
        sections.push(observed_against_fitted(&check.summaries));
        sections.push(tests_and_verdict(check));
    } else {
        sections.push(observed_against_fitted(&saved.summaries));
    }

    sections.push(files_written(&saved.files));
    sections.join("\n")
}

/// What was fitted to which claims, and how well.
fn overview(saved: &SavedFit, claims: &Claims) -> String {
    let description = tables::description(&saved.model);
    let claim_count = significant(saved.fit.rows, 1);
    let mut lines = vec![
        format!("Fitted {description} to {claim_count} claims."),
        format!("Columns: {}.", saved.columns.join(", ")),
    ];
    lines.extend(left_out_sentence(claims));

    let dropped = claims.input().dropped_rows;
    if dropped > 0 {
        lines.push(format!("Dropped as invalid: {}.", counted(dropped, "row")));
    }

    let held_out = claims.observations().count() - saved.fit.rows;
    if held_out > HALF_A_CLAIM {
        let count = fixed(held_out, 0);
        lines.push(format!(
            "Held out for the comparisons below: {count} claims."
        ));
    }

    lines.extend(saved.fit.truncation.iter().map(truncation));
    lines.push(likelihood(saved));
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn truncation(window: &Truncation) -> String {
    let low = significant(window.below, 3);
    let mut range = match window.above {
        Some(high) => format!("from {low} to {}", significant(high, 3)),
        None => format!("above {low}"),
    };
    if window.per_row {
        range += ", each row through its own window";
    }

    format!(
        "{} was seen only {range}. The model is ground-up; outside that it is extrapolation.",
        window.column
    )
}

fn likelihood(saved: &SavedFit) -> String {
    let mut line = format!(
        "Log-likelihood {}, {}, BIC {}",
        fixed(saved.fit.own_log_likelihood(), 2),
        counted(saved.fit.parameters, "parameter"),
        fixed(saved.fit.bic, 1),
    );
    if let Some(bic) = saved.mixture_bic {
        line += &format!(" (the full mixture has BIC {})", fixed(bic, 1));
    }
    line + "."
}

fn components(model: &ModelFile) -> String {
    let title = match model.rating().is_some_and(Rating::has_effects) {
        true => "Components of the average risk",
        false => "Components",
    };
    narrowed(title, "shape × scale", tables::components(model))
}

fn factors(rating: &Rating, columns: &[String]) -> String {
    let mut text = "Rating factors\n".to_string();
    for role in tables::factor_roles(rating) {
        text += &format!("  {}\n", printable(&role));
    }
    if rating.has_effects() {
        let table = tables::relativities(rating, columns, MOST_RELATIVITIES_SHOWN);
        let legend = "the mean over the average risk's, ± its standard error";
        text += &format!("\n{}", narrowed("Relativities", legend, table));
    }
    text
}

/// A table under its title, without the columns that would wrap.
fn narrowed(title: &str, legend: &str, mut rows: tables::Table) -> String {
    let hidden = rows[0].len().saturating_sub(MOST_COLUMNS_SHOWN);
    for row in &mut rows {
        row.truncate(MOST_COLUMNS_SHOWN);
    }

    let mut legend = legend.to_string();
    if hidden > 0 {
        legend += &format!("; the model file has {}", counted(hidden, "more column"));
    }
    format!("{title} ({legend})\n{}", AlignedTable::from(rows))
}

/// Plots are only counted, since a fit may have dozens.
fn files_written(files: &[String]) -> String {
    let mut listed = files.to_vec();
    listed.retain(|name| !name.ends_with(".svg"));

    let plots = files.len() - listed.len();
    if plots > 0 {
        listed.push(counted(plots, "plot"));
    }
    format!("Wrote {}\n", printable(&listed.join(", ")))
}
