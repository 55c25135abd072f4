//! `fit export`: a model's components as CSV.

use crate::failure::{Failure, Outcome};
use crate::terminal;
use erlang_workflow::core::{Mixture, Model, Sarmanov};
use erlang_workflow::io::{self, CsvWriter};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ExportCommand {
    /// A model file
    model: PathBuf,
}

impl ExportCommand {
    pub fn run(&self) -> Outcome {
        match io::read_model(&self.model)?.model {
            Model::Mixture(mixture) => terminal::print(&components(&mixture)),
            Model::Sarmanov(model) => terminal::print(&terms_and_alphas(&model)),
            _ => Err(Failure::about(
                &self.model,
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
fn components(mixture: &Mixture) -> String {
    let mut csv = CsvWriter::default();
    csv.text("weight");
    for name in mixture.columns() {
        for heading in ["shape", "scale", "nil"] {
            csv.text(&format!("{name} {heading}"));
        }
    }
    csv.end_row();

    for component in mixture.components() {
        csv.number(parameter(component.weight));
        for column in 0..mixture.columns().len() {
            csv.number(component.shapes[column]);
            csv.number(parameter(component.scales[column]));
            csv.number(component.nil_in(column));
        }
        csv.end_row();
    }
    csv.finish()
}

/// One row for each term of a marginal, then one for each dependent pair.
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

    for &([first, second], alpha) in model.dependence() {
        csv.text(&names[first]);
        csv.blank().blank().blank();
        csv.text(&names[second]);
        csv.number(parameter(alpha)).end_row();
    }
    csv.finish()
}
