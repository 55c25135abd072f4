//! The report: one HTML file that needs nothing else.

mod gallery;
mod provenance;
mod rating;
pub mod tables;

pub use provenance::Source;

use crate::check::Check;
use crate::notes::DISTORTED_ASSOCIATION;
use crate::rounding::Heaping;
use erlang_core::ModelFile;
use erlang_core::text::{printable, significant};
use gallery::Gallery;
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};

/// The most rows in the table of association: every pair of twelve columns.
const MOST_PAIRS: usize = 66;

/// A page and its plots.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The page, with the plots inside it.
    pub html: String,
    /// Each plot's file name and SVG.
    pub plots: Vec<(String, String)>,
}

impl Check {
    /// The report on this check of `file`.
    pub fn report(&self, file: &ModelFile, source: &Source) -> Report {
        let gallery = Gallery::new(self, file);
        let distorted = self
            .notes
            .iter()
            .find(|note| *note == DISTORTED_ASSOCIATION);
        let html = render(context! {
            source => source.file.clone(),
            description => tables::description(file),
            columns => file.model.columns().join(", "),
            claims => significant(self.claims, 1),
            verdict => Serde(&self.verdict),
            basis => self.basis.to_string(),
            replicates => Serde(self.replicates),
            source_notes => Serde(&source.notes),
            notes => Serde(&self.notes),
            distorted => Serde(distorted),
            tests => Serde(tables::tests(self)),
            quantiles => Serde(tables::quantiles(&self.summaries)),
            moments => Serde(tables::moments(&self.summaries)),
            association => Serde(tables::association(&self.association, MOST_PAIRS)),
            structures => Serde(file.fit.as_ref().map(tables::structures)),
            tails => Serde(tables::extrapolation(self, file)),
            comparisons => self.comparisons(),
            heaping => Serde(Vec::from_iter(self.heaping.iter().map(Heaping::describe))),
            components => Serde(tables::components(file)),
            gallery => Serde(&gallery),
            facts => Serde(provenance::facts(source, file, self.log_likelihood)),
        });
        let plots = gallery.into_files();
        Report { html, plots }
    }
}

fn render(page: Value) -> String {
    // The name's ending turns on the escaping of HTML.
    let html = Environment::new()
        .render_named_str("report.html", include_str!("report.html"), page)
        .expect("the template is fixed, and its tests render it");
    // That escaping lets the control characters of a user's names through.
    html.lines().map(|line| printable(line) + "\n").collect()
}
