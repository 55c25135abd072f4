//! `fit price`: risk measures, premiums and capital allocation.

mod csv;
mod joint;
mod text;

use crate::arguments::ModelArguments;
use crate::arguments::values::{Layers, amounts, fraction, layers, named_amount, named_number};
use crate::failure::{About, Outcome};
use crate::indicator::Indicator;
use crate::saving::save;
use crate::terminal;
use erlang_workflow::core::ModelFile;
use erlang_workflow::figures;
use erlang_workflow::risk::{
    AmountList, Dependence, Expense, Frequency, Layer, Portfolio, PriceRequest, Prices,
};
use std::path::PathBuf;

/// The heading of the options that change the loss, as against the figures taken of it.
const TERMS: &str = "What is priced, applied in this order";

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct PriceCommand {
    #[command(flatten)]
    model: ModelArguments,

    /// The confidence levels of VaR and TVaR
    #[arg(long, value_delimiter = ',', default_value = "0.95,0.99,0.995", value_parser = fraction)]
    level: Vec<f64>,

    /// Stop-loss premiums above these amounts, such as 250k,1m
    #[arg(long)]
    retention: Vec<AmountList>,

    /// Also give the stop-loss moment of this order at each retention
    #[arg(long, value_name = "ORDER", requires = "retention")]
    stop_loss_order: Option<f64>,

    /// Layer premiums, such as 500xs250; with --frequency they are on the annual total
    #[arg(long, value_parser = layers::<Layer>)]
    layer: Vec<Layers<Layer>>,

    /// Limited expected values, and increased-limit factors over the first limit
    #[arg(long)]
    limit: Vec<AmountList>,

    /// How the expenses in A follow the loss under each limit and layer: included, pro-rata or
    /// in-addition
    #[arg(long, value_name = "A=RULE")]
    expense: Option<Expense>,

    /// The Esscher premium with this loading
    #[arg(long, value_name = "LOADING")]
    esscher: Option<f64>,

    /// The size-biased premium E[S^(1+POWER)] / E[S^POWER]
    #[arg(long, value_name = "POWER")]
    size_bias: Option<f64>,

    /// The tail-variance premium with this loading, at each level
    #[arg(long, value_name = "LOADING")]
    tail_variance: Option<f64>,

    /// The means under the joint weight exp(Σ LOADING·A) (repeatable)
    #[arg(long, value_name = "A=LOADING", value_parser = named_number)]
    joint_esscher: Vec<(String, f64)>,

    /// The means under the joint weight Π A^POWER (repeatable)
    #[arg(long, value_name = "A=POWER", value_parser = named_number)]
    joint_size_bias: Vec<(String, f64)>,

    /// The tail-variance premiums with this loading, given that every line exceeds its own VaR
    #[arg(long, value_name = "LOADING")]
    joint_tail_variance: Option<f64>,

    /// The thresholds for --joint-tail-variance, in place of the VaRs (repeatable)
    #[arg(long, value_name = "A=VALUE", value_parser = named_amount)]
    #[arg(requires = "joint_tail_variance")]
    joint_threshold: Vec<(String, f64)>,

    /// Print one JSON document
    #[arg(long)]
    json: bool,

    /// Print CSV, one figure to a row
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    /// Draw the exceedance curve and the allocation as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Include the claims below a deductible of the fit
    #[arg(long, help_heading = TERMS)]
    ground_up: bool,

    /// independent, comonotonic[:SHARE], countercomonotonic[:SHARE], or
    /// blend:COMONOTONIC:COUNTERCOMONOTONIC with a share for each; the rest is independent
    #[arg(long, help_heading = TERMS)]
    dependence: Option<Dependence>,

    /// Keep only the first N lines, given the probabilities of N = 0, 1, … up to all of them
    #[arg(long, value_name = "P0,P1,…", value_delimiter = ',', help_heading = TERMS)]
    random_lines: Vec<f64>,

    /// Given that A equals VALUE
    #[arg(long, value_name = "A=VALUE", value_parser = named_amount, help_heading = TERMS)]
    given: Vec<(String, f64)>,

    /// Given that A exceeds VALUE
    #[arg(long, value_name = "A=VALUE", value_parser = named_amount, help_heading = TERMS)]
    above: Vec<(String, f64)>,

    /// Multiply A: inflation, or a quota share
    #[arg(long, value_name = "A=FACTOR", value_parser = named_number, help_heading = TERMS)]
    factor: Vec<(String, f64)>,

    /// Cap A at LIMIT on each claim
    #[arg(long, value_name = "A=LIMIT", value_parser = named_amount, help_heading = TERMS)]
    cap: Vec<(String, f64)>,

    /// Price the sum of each portfolio's excess over its deductible, and allocate to portfolios
    #[arg(long, value_name = "NAME=A+B[:DEDUCTIBLE]", help_heading = TERMS)]
    portfolio: Vec<Portfolio>,

    /// Price a year: poisson:MEAN, negative-binomial:MEAN:VARIANCE or binomial:POLICIES:PROBABILITY
    #[arg(long, help_heading = TERMS)]
    frequency: Option<Frequency>,

    /// Simulate, with standard errors, what is beyond the limits of the exact methods
    #[arg(long, help_heading = TERMS)]
    simulate: bool,

    /// The outcomes simulated under --simulate
    #[arg(long, value_name = "N", help_heading = TERMS)]
    #[arg(default_value_t = PriceRequest::default().simulations)]
    simulations: usize,
}

impl PriceCommand {
    pub fn run(&self, seed: u64) -> Outcome {
        let model = self.model.read()?;
        let request = self.request(seed);
        let prices = self.price_and_plot(&model, &request)?;

        prices.notes.iter().for_each(terminal::note);
        prices.warnings.iter().for_each(terminal::warn);
        if self.json {
            terminal::print_json(&prices)
        } else if self.csv {
            terminal::print(&csv::table(&prices))
        } else {
            terminal::print(&text::tables(&prices, &request))
        }
    }

    fn price_and_plot(&self, model: &ModelFile, request: &PriceRequest) -> Outcome<Prices> {
        let _indicator = Indicator::start("pricing");
        let prices = request.price(model).about(&self.model.path)?;

        if let Some(path) = &self.plot {
            let svg = figures::exceedance_plot(model, request, &prices).about(&self.model.path)?;
            save(&[(path, svg)])?;
        }
        Ok(prices)
    }

    fn request(&self, seed: u64) -> PriceRequest {
        let mut request = PriceRequest::default();
        request.ground_up = self.ground_up;
        request.dependence = self.dependence;
        request.random_lines = self.random_lines.clone();
        request.given = self.given.clone();
        request.above = self.above.clone();
        request.factors = self.factor.clone();
        request.caps = self.cap.clone();
        request.portfolios = self.portfolio.clone();
        request.frequency = self.frequency;

        request.levels = self.level.clone();
        request.retentions = amounts(&self.retention);
        request.stop_loss_order = self.stop_loss_order;
        request.layers = self
            .layer
            .iter()
            .flat_map(|layers| layers.0.clone())
            .collect();
        request.limits = amounts(&self.limit);
        request.expense = self.expense.clone();
        request.esscher = self.esscher;
        request.size_bias = self.size_bias;
        request.tail_variance = self.tail_variance;
        request.joint_esscher = self.joint_esscher.clone();
        request.joint_size_bias = self.joint_size_bias.clone();
        request.joint_tail_variance = self.joint_tail_variance;
        request.joint_thresholds = self.joint_threshold.clone();

        request.simulate = self.simulate;
        request.simulations = self.simulations;
        request.seed = seed;
        request
    }
}
