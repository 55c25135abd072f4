//! `fit export`: a model, or a law made from it, as CSV or as a model file.

use crate::arguments::ModelArguments;
use crate::failure::{About, Failure, Outcome};
use crate::indicator::Indicator;
use crate::terminal;
use erlang_workflow::ExportRequest;
use erlang_workflow::core::{Component, Model, ModelFile, Sarmanov};
use erlang_workflow::io::CsvWriter;
use erlang_workflow::risk::{Dependence, Portfolio};

const STEPS: &str = "The law to write in place of the model's, applied in this order";

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct ExportCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// Print a model file, and not CSV
    #[arg(long)]
    json: bool,

    /// independent, comonotonic[:SHARE], countercomonotonic[:SHARE], or
    /// blend:COMONOTONIC:COUNTERCOMONOTONIC with a share for each; the rest is independent
    #[arg(long, help_heading = STEPS)]
    dependence: Option<Dependence>,

    /// Keep only the first N lines, given the probabilities of N = 0, 1, … up to all of them
    #[arg(long, value_name = "P0,P1,…", value_delimiter = ',', help_heading = STEPS)]
    random_lines: Vec<f64>,

    /// Each portfolio's excess over its deductible (repeatable)
    #[arg(long, value_name = "NAME=A+B[:DEDUCTIBLE]", help_heading = STEPS)]
    portfolio: Vec<Portfolio>,

    /// The smallest line of each claim (1), the next smallest (2), and so on
    #[arg(long, value_name = "RANK", conflicts_with = "total", help_heading = STEPS)]
    order_statistic: Option<usize>,

    /// The sum of the lines
    #[arg(long, help_heading = STEPS)]
    total: bool,

    /// The equilibrium law of this order
    #[arg(long, value_name = "ORDER", help_heading = STEPS)]
    equilibrium: Option<u32>,
}

impl ExportCommand {
    pub fn run(&self) -> Outcome {
        let file = self.model.read()?;
        let request = self.request();
        if request == ExportRequest::default() {
            return terminal::print(&self.as_stored(&file)?);
        }

        let indicator = Indicator::start("exporting");
        let (text, notices) = if self.json {
            let (model, notices) = request.model(&file).about(&self.model.path)?;
            (model.to_json().about(&self.model.path)?, notices)
        } else {
            let weights = request.weights(&file).about(&self.model.path)?;
            (
                components(&weights.columns, &weights.components),
                weights.notices,
            )
        };
        drop(indicator);
        for notice in &notices {
            terminal::note_or_warn(notice, notice.is_warning());
        }
        terminal::print(&text)
    }

    fn request(&self) -> ExportRequest {
        let mut request = ExportRequest::default();
        request.dependence = self.dependence;
        request.random_lines = self.random_lines.clone();
        request.portfolios = self.portfolio.clone();
        request.order_statistic = self.order_statistic;
        request.total = self.total;
        request.equilibrium = self.equilibrium;
        request
    }

    fn as_stored(&self, file: &ModelFile) -> Outcome<String> {
        match &file.model {
            _ if self.json => file.to_json().about(&self.model.path),
            Model::Mixture(mixture) => Ok(components(mixture.columns(), mixture.components())),
            Model::Sarmanov(model) => Ok(terms_and_alphas(model)),
            _ => Err(Failure::about(
                &self.model.path,
                "this kind of model has no table",
            )),
        }
    }
}

/// Every digit, with an exponent where needed: a rung's weight can be as small as 1e-15.
fn parameter(value: f64) -> String {
    format!("{value:?}")
}

/// One row for each component.
fn components(columns: &[String], components: &[Component]) -> String {
    let mut csv = CsvWriter::default();
    csv.text("weight");
    for name in columns {
        for heading in ["shape", "scale", "nil"] {
            csv.text(&format!("{name} {heading}"));
        }
    }
    csv.end_row();

    for component in components {
        csv.number(parameter(component.weight));
        for column in 0..columns.len() {
            csv.number(component.shapes[column]);
            csv.number(parameter(component.scales[column]));
            csv.number(component.nil_in(column));
        }
        csv.end_row();
    }
    csv.finish()
}

/// One row for each term of a marginal, then one for each α. A set of three or more columns has all
/// but its first under `other column`, joined by `+`.
fn terms_and_alphas(model: &Sarmanov) -> String {
    let names = model.law().columns().to_vec();
    let mut csv = CsvWriter::default();
    csv.header([
        "column",
        "weight",
        "shape",
        "scale",
        "other column",
        "alpha",
    ]);

    for (name, marginal) in names.iter().zip(model.marginals()) {
        for term in marginal.terms() {
            csv.text(name);
            csv.number(parameter(term.weight));
            csv.number(term.shape);
            csv.number(parameter(term.scale));
            csv.blank().blank().end_row();
        }
    }

    for term in model.interactions() {
        let own: Vec<&str> = term
            .columns
            .iter()
            .map(|&column| &names[column][..])
            .collect();
        csv.text(own[0]);
        csv.blank().blank().blank();
        csv.text(&own[1..].join("+"));
        csv.number(parameter(term.alpha)).end_row();
    }
    csv.finish()
}
