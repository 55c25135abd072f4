//! `fit treaty`: a year of excess-of-loss layers on each claim.

mod text;

use crate::arguments::ModelArguments;
use crate::arguments::values::{Layers, fraction, layers};
use crate::estimate::Estimate;
use crate::failure::{About, Failure, Outcome};
use crate::figure_rows::FigureRows;
use crate::indicator::Indicator;
use crate::saving::save;
use crate::terminal;
use erlang_workflow::figures;
use erlang_workflow::risk::{Distortion, Expense, Frequency, Treaty, TreatyLayer, TreatyRequest};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct TreatyCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// The claims in a year: poisson:MEAN, negative-binomial:MEAN:VARIANCE or
    /// binomial:POLICIES:PROBABILITY
    #[arg(long, value_name = "LAW")]
    frequency: Frequency,

    /// A layer on each claim, such as 1mxs500k, followed by any of :aad=AMOUNT, :aal=AMOUNT,
    /// :reinstatements=1/0.5 (the price of each; 0 is free) and :share=0.8
    #[arg(long, value_name = "SPEC", required = true, value_parser = layers::<TreatyLayer>)]
    layer: Vec<Layers<TreatyLayer>>,

    /// The columns whose sum is covered [default: all]
    #[arg(long, value_name = "A+B")]
    on: Vec<String>,

    /// How the expenses in A follow the loss: included, pro-rata or in-addition
    #[arg(long, value_name = "A=RULE")]
    expense: Option<Expense>,

    /// The confidence levels of VaR and TVaR
    #[arg(long, value_delimiter = ',', default_value = "0.95,0.99,0.995", value_parser = fraction)]
    level: Vec<f64>,

    /// Also price each layer by these distortions, such as ph:0.8,wang:0.25,dual:2
    #[arg(long, value_delimiter = ',')]
    distortion: Vec<Distortion>,

    /// Count the claims below a deductible of the fit too
    #[arg(long)]
    ground_up: bool,

    /// The years simulated for any figure that has no exact route [default: about a second's worth]
    #[arg(long, value_name = "N")]
    simulations: Option<usize>,

    /// Print one JSON document
    #[arg(long)]
    json: bool,

    /// Print CSV, one figure to a row
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    /// Draw the tower and the gross and net exceedance curves as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl TreatyCommand {
    pub fn run(&self, seed: u64) -> Outcome {
        let request = self.request(seed);
        request.check().map_err(Failure::usage)?;
        let mut treaty = self.price_and_plot(&request)?;

        treaty.notes.iter().for_each(terminal::note);
        treaty.warnings.iter().for_each(terminal::warn);
        if self.json {
            terminal::print_json(&treaty)
        } else if self.csv {
            terminal::print(&csv(&mut treaty))
        } else {
            terminal::print(&text::tables(&treaty, &request))
        }
    }

    fn price_and_plot(&self, request: &TreatyRequest) -> Outcome<Treaty> {
        let model = self.model.read()?;
        let _indicator = Indicator::start("pricing");
        let treaty = request.price(&model).about(&self.model.path)?;
        if let Some(path) = &self.plot {
            save(&[(path, figures::treaty_plot(&treaty))])?;
        }
        Ok(treaty)
    }

    fn request(&self, seed: u64) -> TreatyRequest {
        let layers = self.layer.iter().flat_map(|layers| layers.0.clone());
        let mut request = TreatyRequest::new(self.frequency, layers.collect());
        request.on = self.on.clone();
        request.expense = self.expense.clone();
        request.ground_up = self.ground_up;
        request.levels = self.level.clone();
        request.distortions = self.distortion.clone();
        request.curves = self.plot.is_some();
        request.simulations = self.simulations;
        request.seed = seed;
        request
    }
}

fn csv(treaty: &mut Treaty) -> String {
    let mut rows = FigureRows::new();
    for (label, figure) in treaty.figures() {
        let at = label.at.map(|at| at.to_string()).unwrap_or_default();
        rows.add(&label.part, label.measure, &at, Estimate::from(*figure));
    }
    rows.finish()
}
