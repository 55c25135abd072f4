//! What `fit` and `fit check` share: valid p-values, the report's files and the test table.

use crate::table::Table;
use crate::terminal;
use erlang_core::text::printable;
use erlang_core::{FittedComponent, ModelFile, Observations};
use erlang_diag::{Check, Report, Source, tables};
use erlang_io::Reading;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Testing")]
pub struct TestingArguments {
    /// Refit B simulated samples, for p-values that are valid on the fitted rows and for intervals on prices
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub bootstrap: Option<u32>,
    /// Fit without this share of the claims, and test on it
    #[arg(long, value_name = "FRACTION", conflicts_with = "bootstrap", value_parser = fraction)]
    pub holdout: Option<f64>,
    /// Save each plot as SVG in this folder
    #[arg(long, value_name = "DIR")]
    pub plots: Option<PathBuf>,
    /// Print every figure as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn fraction(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| *share > 0.0 && *share < 1.0)
        .ok_or("give a fraction between 0 and 1".into())
}

/// Bootstraps the check's p-values, and returns the components of each refit.
pub fn bootstrap(
    check: &mut Check,
    (file, claims): (&ModelFile, &Observations),
    (replicates, seed): (u32, u64),
) -> Result<Vec<Vec<FittedComponent>>, erlang_core::Error> {
    let bar = terminal::progress("bootstrap", Some(replicates as usize));
    let keep = |refit: ModelFile| {
        bar.inc(1);
        refit
            .fit
            .map(|fit| fit.fitted_components)
            .filter(|components| !components.is_empty())
    };
    let refit = |claims: &Observations| erlang_em::refit_file(claims, file);
    Ok(check
        .bootstrap((file, claims), (replicates as usize, seed), refit, keep)?
        .into_iter()
        .flatten()
        .collect())
}

pub fn left_out(reading: &Reading) -> Option<String> {
    let reasons: Vec<String> = reading
        .left_out
        .iter()
        .map(|(name, reason)| format!("{name} ({reason})"))
        .collect();
    (!reasons.is_empty()).then(|| printable(&format!("Left out: {}.", reasons.join(", "))))
}

/// `leading` is the command's name, if any, and its files, of which the claims come last.
pub fn source(leading: &[&Path], reading: &Reading, seed: u64) -> Source {
    let mut source = Source::default();
    source.file = crate::typed::bare_name(leading[leading.len() - 1]);
    (source.sha256, source.command, source.seed) =
        (reading.sha256.clone(), crate::typed::command(leading), seed);
    source.notes = left_out(reading)
        .into_iter()
        .chain(reading.notes.iter().map(|note| format!("Reading: {note}.")))
        .collect();
    source
}

pub fn report_files(
    report: Report,
    page: Option<&Path>,
    plots: Option<&Path>,
) -> Vec<(PathBuf, String)> {
    let plots = report
        .plots
        .into_iter()
        .filter_map(|(name, svg)| Some((plots?.join(name), svg)));
    page.map(|folder| (folder.join("report.html"), report.html))
        .into_iter()
        .chain(plots)
        .collect()
}

pub fn findings(check: &Check) -> String {
    let advice: String = check
        .verdict
        .advice
        .iter()
        .map(|line| format!("  - {}\n", printable(line)))
        .collect();
    let (table, headline) = (
        Table::from(tables::tests(check)),
        printable(&check.verdict.headline),
    );
    format!("Tests ({})\n{table}\n{headline}\n{advice}", check.basis)
}

pub fn observed_against_fitted(summaries: &[erlang_diag::Summary]) -> String {
    let caveats = summaries
        .iter()
        .filter_map(|summary| Some(format!("{}: {}.", summary.of, summary.caveat.as_ref()?)));
    let caveats: String = caveats
        .map(|line| format!("  {}\n", printable(&line)))
        .collect();
    format!(
        "Observed against fitted\n{}{caveats}",
        Table::from(tables::quantiles(summaries))
    )
}
