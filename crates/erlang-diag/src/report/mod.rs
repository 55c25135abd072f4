//! The report: one HTML file that needs nothing else.

pub mod tables;

use crate::Check;
use crate::check::DISTORTED;
use crate::plot::{Scatter, margin_plots, matrix_plot, search_plot};
use erlang_core::ModelFile;
use erlang_core::text::{fixed, printable, significant};
use minijinja::value::Serde;
use minijinja::{Environment, context};
use rayon::prelude::*;

/// The most columns that get plots of their own, which keeps the file small.
const MOST_PLOTTED: usize = 16;
const MOST_PAIRS: usize = 66;

/// Where the claims came from, and how to repeat the run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// The name of the claims file.
    pub file: String,
    /// The SHA-256 of its bytes.
    pub sha256: String,
    /// The command that made the report.
    pub command: String,
    /// The seed.
    pub seed: u64,
    /// What the reader and the fit had to say.
    pub notes: Vec<String>,
}

/// A page and its plots.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The page, with the plots inside it.
    pub html: String,
    /// Each plot's file name and SVG.
    pub plots: Vec<(String, String)>,
}

fn file_stem(name: &str) -> String {
    name.chars()
        .take(40)
        .map(|c| if c.is_alphanumeric() { c } else { '_' })
        .collect()
}

fn facts(check: &Check, file: &ModelFile, source: &Source) -> Vec<[String; 2]> {
    let mut facts = vec![
        ("Command", source.command.clone()),
        ("Claims file", source.file.clone()),
        ("SHA-256", source.sha256.clone()),
        ("Seed", source.seed.to_string()),
        ("Version", env!("CARGO_PKG_VERSION").into()),
        (
            "Log-likelihood of these claims",
            fixed(check.log_likelihood, 2),
        ),
    ];
    if let Some(fit) = &file.fit {
        let (rows, bic, aic) = (
            significant(fit.rows, 1),
            fixed(fit.bic, 1),
            fixed(fit.aic, 1),
        );
        let state = if fit.converged {
            "converged"
        } else {
            "not converged"
        };
        let state = if fit.tail_weighted {
            format!("{state}, tail-weighted")
        } else {
            state.into()
        };
        facts.push((
            "Fit",
            format!(
                "{rows} claims, {} parameters, BIC {bic}, AIC {aic}, {state}",
                fit.parameters
            ),
        ));
        for input in fit
            .input
            .iter()
            .filter(|input| input.sha256 != source.sha256)
        {
            facts.push((
                "Fitted to",
                format!(
                    "{} {} (SHA-256 {})",
                    input.file,
                    input.options.join(" "),
                    input.sha256
                ),
            ));
        }
    }
    facts
        .into_iter()
        .filter(|fact| !fact.1.is_empty())
        .map(|(name, value)| [name.into(), value])
        .collect()
}

impl Check {
    /// The report on this check of `file`.
    pub fn report(&self, file: &ModelFile, source: &Source) -> Report {
        let columns = file.model.columns();
        let plotted = self
            .subjects
            .par_iter()
            .enumerate()
            .filter(|(j, _)| *j < MOST_PLOTTED || *j == columns.len());
        let margins: Vec<_> = plotted
            .map(|(j, subject)| (j, subject, margin_plots(subject)))
            .collect();
        let mut plots = Vec::new();
        for (j, subject, own) in &margins {
            let stem = format!("{}-{}", j + 1, file_stem(&subject.name));
            plots.extend(
                own.iter()
                    .map(|(kind, svg)| (format!("{stem}-{kind}.svg"), svg.clone())),
            );
        }
        let mut pairs: Vec<(String, String)> = Vec::new();
        for svg in self
            .scatters
            .par_iter()
            .filter_map(Scatter::plot)
            .collect::<Vec<_>>()
        {
            pairs.push((format!("pair-{}.svg", pairs.len() + 1), svg));
        }
        pairs.extend((columns.len() > 1).then(|| {
            (
                "association.svg".into(),
                matrix_plot(columns, &self.association),
            )
        }));
        let search = file.fit.as_ref().and_then(search_plot);
        let margins: Vec<_> = margins
            .iter()
            .map(|(_, subject, plots)| (&subject.name, &subject.caveat, plots))
            .collect();
        let page = context! {
            source => source.file.clone(),
            description => tables::description(file),
            columns => columns.join(", "),
            claims => significant(self.claims, 1),
            verdict => Serde(&self.verdict),
            basis => self.basis.to_string(),
            replicates => Serde(self.replicates),
            notes => Serde([&source.notes[..], &self.notes[..]].concat()),
            tests => Serde(tables::tests(self)),
            quantiles => Serde(tables::quantiles(&self.summaries)),
            moments => Serde(tables::moments(&self.summaries)),
            margins => Serde(margins),
            distorted => Serde(self.notes.iter().find(|note| *note == DISTORTED)),
            unplotted => columns.len().saturating_sub(MOST_PLOTTED),
            pairs => Serde(&pairs),
            association => Serde(tables::association(&self.association, MOST_PAIRS)),
            search => Serde(&search),
            structures => Serde(file.fit.as_ref().map(tables::structures)),
            components => Serde(tables::components(file)),
            facts => Serde(facts(self, file, source)),
        };
        let html =
            Environment::new().render_named_str("report.html", include_str!("report.html"), page);
        let html = html.expect("the template is fixed, and its tests render it");
        plots.extend(
            pairs
                .into_iter()
                .chain(search.map(|svg| ("search.svg".into(), svg))),
        );
        Report {
            html: html.lines().map(|line| printable(line) + "\n").collect(),
            plots,
        }
    }
}
