//! What `fit` and `fit check` show of the tests: tables for the terminal, and the report's files.

use crate::table::AlignedTable;
use erlang_workflow::core::text::printable;
use erlang_workflow::diag::{Check, Heaping, Report, Summary, tables};
use std::path::{Path, PathBuf};

pub const REPORT_FILE: &str = "report.html";

/// The table of tests, the verdict with its misfits, any heaps, and the advice.
pub fn tests_and_verdict(check: &Check) -> String {
    let table = AlignedTable::from(tables::tests(check));
    let headline = printable(&check.verdict.headline);

    let mut text = format!("Tests ({})\n{table}\n{headline}\n", check.basis);
    for misfit in &check.verdict.misfits {
        text += &format!("  * {}.\n", printable(misfit));
    }
    let heaping = check.heaping.iter().map(Heaping::describe);
    for remark in heaping
        .map(|found| found + " The tests allow for that.")
        .chain(check.verdict.advice.clone())
    {
        text += &format!("  - {}\n", printable(&remark));
    }
    text
}

/// The moments and quantiles of the claims beside the model's.
pub fn observed_against_fitted(summaries: &[Summary]) -> String {
    let table = AlignedTable::from(tables::quantiles(summaries));

    let mut text = format!("Observed against fitted\n{table}");
    for summary in summaries {
        if let Some(caveat) = &summary.caveat {
            text += &format!("  {}: {}.\n", printable(&summary.of), printable(caveat));
        }
    }
    text
}

/// The folders for a report's page and for its plots, where each is wanted.
#[derive(Clone, Copy)]
pub struct ReportFolders<'a> {
    pub page: Option<&'a Path>,
    pub plots: Option<&'a Path>,
}

impl ReportFolders<'_> {
    /// Drawing takes time, so it is skipped when nothing would be saved.
    pub fn want_anything(self) -> bool {
        self.page.is_some() || self.plots.is_some()
    }

    /// The path and the text of each file to write.
    pub fn files(self, report: Report) -> Vec<(PathBuf, String)> {
        let mut files = Vec::new();
        if let Some(folder) = self.page {
            files.push((folder.join(REPORT_FILE), report.html));
        }
        if let Some(folder) = self.plots {
            for (name, svg) in report.plots {
                files.push((folder.join(name), svg));
            }
        }
        files
    }
}
