//! The tables of a check's figures.

use super::rows::{ABSENT, Table, row};
use crate::check::Check;
use crate::results::{Association, Comparison, Figure, Summary, Test, TestKind};
use crate::verdict::Row;
use crate::words::p_text;
use erlang_core::text::{fixed, percent, significant};

/// A moment longer than this takes an exponent, so that five fit across the page.
const LONGEST_MOMENT: usize = 10;

/// A row for each column, the total and the joint law.
pub fn tests(check: &Check) -> Table {
    let headings = [
        "claims",
        "KS",
        "p",
        "AD",
        "p",
        "χ² (df)",
        "p",
        "prices p",
        "adjusted p",
        "at 5%",
    ];
    let mut table = vec![row("", headings)];
    table.extend(check.table_rows().map(|row| test_row(check, row)));
    table
}

fn test_row(check: &Check, line: Row) -> Vec<String> {
    let group = line.tests;
    let mut cells = row(&group[0].of, [fixed(group[0].claims as f64, 0)]);
    for kind in [TestKind::Ks, TestKind::Ad, TestKind::Chi2] {
        match group.iter().find(|test| test.test == kind) {
            Some(test) => cells.extend([statistic_text(test), test.p_text()]),
            None => cells.extend([ABSENT.into(), ABSENT.into()]),
        }
    }
    cells.push(
        line.prices
            .map_or(ABSENT.into(), |prices| p_text(prices.p_value)),
    );
    cells.push(p_text(line.adjusted_p_value()));

    let mut misfits = check.verdict.findings.iter();
    let finding = match misfits.find(|misfit| misfit.subject == line.subject()) {
        Some(misfit) if misfit.changes_a_price => "rejected",
        Some(_) => "detectable",
        None => "passes",
    };
    cells.push(finding.into());
    cells
}

fn statistic_text(test: &Test) -> String {
    let statistic = significant(test.statistic, 3);
    match test.degrees_of_freedom {
        Some(degrees) => format!("{statistic} ({degrees})"),
        None => statistic,
    }
}

/// The mean and the quantiles of each summary, observed over fitted.
pub fn quantiles(summaries: &[Summary]) -> Table {
    let mut headings = row("", ["mean"]);
    if let Some(first) = summaries.first() {
        headings.extend(first.quantiles.iter().map(|figure| percent(figure.at)));
    }

    let mut table = vec![headings];
    for summary in summaries {
        let mean = summary.moments.iter().take(1);
        let figures = mean.chain(&summary.quantiles);
        table.extend(paired_rows(&summary.of, figures, four_digits));
    }
    table
}

/// The moments of each summary, observed over fitted.
pub fn moments(summaries: &[Summary]) -> Table {
    let mut table = vec![row("", ["E[X]", "E[X²]", "E[X³]", "E[X⁴]", "E[X⁵]"])];
    for summary in summaries {
        table.extend(paired_rows(&summary.of, &summary.moments, moment_text));
    }
    table
}

/// The row of observed figures and the row of fitted ones.
fn paired_rows<'a>(
    name: &str,
    figures: impl IntoIterator<Item = &'a Figure>,
    text: fn(f64) -> String,
) -> [Vec<String>; 2] {
    let mut observed = vec![format!("{name} observed")];
    let mut fitted = vec![format!("{name} fitted")];
    for Figure { values, .. } in figures {
        observed.push(values.data.map_or(ABSENT.into(), text));
        fitted.push(values.model.map_or("infinite".into(), text));
    }
    [observed, fitted]
}

fn four_digits(value: f64) -> String {
    significant(value, 4)
}

fn moment_text(moment: f64) -> String {
    let plain = four_digits(moment);
    if plain.len() <= LONGEST_MOMENT {
        return plain;
    }
    // The exponent form is made from the plain digits, so that both forms round alike.
    match plain.replace(',', "").parse::<f64>() {
        Ok(rounded) => format!("{rounded:.3e}"),
        Err(_) => plain,
    }
}

/// The `most` most dependent pairs, each figure as data / model.
pub fn association(all: &[Association], most: usize) -> Table {
    let mut pairs: Vec<&Association> = all.iter().collect();
    // When every pair fits, they keep the order of the columns.
    if pairs.len() > most {
        pairs.sort_by(|a, b| a.stronger_first(b));
        pairs.truncate(most);
    }

    let headings = [
        "Kendall",
        "Spearman",
        "Pearson",
        "both >90%",
        ">95%",
        ">99%",
    ];
    let mut table = vec![row("data / model", headings)];
    table.extend(pairs.into_iter().map(association_row));
    table
}

fn association_row(association: &Association) -> Vec<String> {
    let mut cells = vec![association.pair.join(", ")];
    for correlation in [
        association.kendall,
        association.spearman,
        association.pearson,
    ] {
        cells.push(side_by_side(correlation, |value| fixed(value, 2)));
    }
    for exceedance in &association.exceedances {
        cells.push(side_by_side(exceedance.rate, |rate| {
            format!("{:.2}%", 100.0 * rate)
        }));
    }
    cells
}

fn side_by_side(values: Comparison, text: fn(f64) -> String) -> String {
    let side = |value: Option<f64>| value.map_or(ABSENT.into(), text);
    format!("{} / {}", side(values.data), side(values.model))
}
