//! `fit export`: a model's components as CSV.

use crate::failure::{About, Outcome};
use crate::terminal;
use erlang_core::{Mixture, Model, Sarmanov};
use erlang_io::csv_text;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Export {
    /// A model file
    model: PathBuf,
}

fn components(mixture: &Mixture) -> String {
    let headings = mixture
        .columns()
        .iter()
        .flat_map(|name| ["shape", "scale", "nil"].map(|part| csv_text(&format!("{name} {part}"))));
    let mut text = format!("weight,{}\n", headings.collect::<Vec<_>>().join(","));
    for component in mixture.components() {
        let cells = |j: usize| {
            format!(
                ",{},{:?},{}",
                component.shapes[j],
                component.scales[j],
                component.nil_in(j)
            )
        };
        text += &format!(
            "{:?}{}\n",
            component.weight,
            (0..component.shapes.len()).map(cells).collect::<String>()
        );
    }
    text
}

fn terms_and_alphas(model: &Sarmanov) -> String {
    let names: Vec<String> = model
        .law()
        .columns()
        .iter()
        .map(|name| csv_text(name))
        .collect();
    let mut text = String::from("column,weight,shape,scale,other column,alpha\n");
    for (name, marginal) in names.iter().zip(model.marginals()) {
        text.extend(
            marginal
                .terms()
                .iter()
                .map(|t| format!("{name},{:?},{},{:?},,\n", t.weight, t.shape, t.scale)),
        );
    }
    text.extend(
        model
            .dependence()
            .iter()
            .map(|&([a, b], alpha)| format!("{},,,,{},{alpha:?}\n", names[a], names[b])),
    );
    text
}

impl Export {
    pub fn run(&self) -> Outcome {
        match erlang_io::read_model(&self.model)?.model {
            Model::Mixture(mixture) => terminal::print(&components(&mixture)),
            Model::Sarmanov(model) => terminal::print(&terms_and_alphas(&model)),
            _ => Err("this kind of model has no table").about(&self.model),
        }
    }
}
