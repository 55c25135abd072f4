//! `fit price`: risk measures, premiums and capital allocation.

mod csv;
mod text;

use super::testing::fraction;
use crate::failure::{About, Outcome};
use crate::terminal;
use erlang_diag::ExceedancePlot;
use erlang_risk::{Dependence, Frequency, Layer, Portfolio, PriceRequest};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Price {
    /// A model file
    model: PathBuf,
    /// The confidence levels of VaR and TVaR
    #[arg(long, value_delimiter = ',', default_value = "0.95,0.99,0.995", value_parser = fraction)]
    level: Vec<f64>,
    /// Stop-loss premiums above these amounts
    #[arg(long, value_delimiter = ',')]
    retention: Vec<f64>,
    /// Also give the stop-loss moment of this order at each retention
    #[arg(long, value_name = "ORDER", requires = "retention")]
    stop_loss_order: Option<f64>,
    /// Layer premiums, such as 500xs250
    #[arg(long, value_delimiter = ',')]
    layer: Vec<Layer>,
    /// Limited expected values, and increased-limit factors over the first limit
    #[arg(long, value_delimiter = ',')]
    limit: Vec<f64>,
    /// The Esscher premium with this loading
    #[arg(long, value_name = "LOADING")]
    esscher: Option<f64>,
    /// The size-biased premium E[S^(1+POWER)] / E[S^POWER]
    #[arg(long, value_name = "POWER")]
    size_bias: Option<f64>,
    /// The tail-variance premium with this loading, at each level
    #[arg(long, value_name = "LOADING")]
    tail_variance: Option<f64>,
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
    /// independent, comonotonic[:SHARE] or countercomonotonic[:SHARE]; a share blends with independence
    #[arg(long, help_heading = TERMS)]
    dependence: Option<Dependence>,
    /// Given that A equals VALUE
    #[arg(long, value_name = "A=VALUE", value_parser = named_amount, help_heading = TERMS)]
    given: Vec<(String, f64)>,
    /// Given that A exceeds VALUE
    #[arg(long, value_name = "A=VALUE", value_parser = named_amount, help_heading = TERMS)]
    above: Vec<(String, f64)>,
    /// Multiply A: inflation, or a quota share
    #[arg(long, value_name = "A=FACTOR", value_parser = named_amount, help_heading = TERMS)]
    factor: Vec<(String, f64)>,
    /// Cap A at LIMIT; the figures are then simulated, with standard errors
    #[arg(long, value_name = "A=LIMIT", value_parser = named_amount, help_heading = TERMS)]
    cap: Vec<(String, f64)>,
    /// Price the sum of each portfolio's excess over its deductible, and allocate to portfolios
    #[arg(long, value_name = "NAME=A+B[:DEDUCTIBLE]", help_heading = TERMS)]
    portfolio: Vec<Portfolio>,
    /// Price a year: poisson:MEAN, negative-binomial:MEAN:VARIANCE or binomial:POLICIES:PROBABILITY
    #[arg(long, help_heading = TERMS)]
    frequency: Option<Frequency>,
    /// Simulate, with standard errors, what is beyond the limits of the closed forms
    #[arg(long, help_heading = TERMS)]
    simulate: bool,
    /// The outcomes simulated under --cap or --simulate
    #[arg(long, value_name = "N", default_value_t = PriceRequest::default().simulations, help_heading = TERMS)]
    simulations: usize,
}

const TERMS: &str = "What is priced, applied in this order";

fn named_amount(text: &str) -> Result<(String, f64), String> {
    let (name, value) = crate::reading::pair(text)?;
    Ok((
        name,
        value
            .parse()
            .map_err(|_| format!("{value} is not a number"))?,
    ))
}

impl Price {
    fn request(&self, seed: u64) -> PriceRequest {
        let mut request = PriceRequest::default();
        request.ground_up = self.ground_up;
        request.dependence = self.dependence;
        request.given = self.given.clone();
        request.above = self.above.clone();
        request.factors = self.factor.clone();
        request.caps = self.cap.clone();
        request.portfolios = self.portfolio.clone();
        request.frequency = self.frequency;
        request.levels = self.level.clone();
        request.retentions = self.retention.clone();
        request.stop_loss_order = self.stop_loss_order;
        request.layers = self.layer.clone();
        request.limits = self.limit.clone();
        request.esscher = self.esscher;
        request.size_bias = self.size_bias;
        request.tail_variance = self.tail_variance;
        (request.simulate, request.simulations) = (self.simulate, self.simulations);
        request.seed = seed;
        request
    }

    pub fn run(&self, seed: u64) -> Outcome {
        let (file, request) = (erlang_io::read_model(&self.model)?, self.request(seed));
        let spinner = terminal::progress("pricing", None);
        let prices = erlang_risk::price(&file, &request).about(&self.model)?;
        if let Some(path) = &self.plot {
            let levels = &prices.total.levels;
            let largest = 1.3 * levels.iter().map(|level| level.tvar).fold(0.0, f64::max);
            let plot = ExceedancePlot {
                curve: request
                    .exceedance_curve(&file, largest, 80)
                    .about(&self.model)?,
                lines: prices.lines.iter().map(|line| line.name.clone()).collect(),
                levels: levels
                    .iter()
                    .map(|l| {
                        (
                            l.level,
                            l.var,
                            l.allocation.iter().map(|share| share.1).collect(),
                        )
                    })
                    .collect(),
            };
            erlang_io::write_atomically(&[(path, erlang_diag::exceedance_plot(&plot))])?;
        }
        drop(spinner);
        prices.notes.iter().for_each(terminal::note);
        prices.warnings.iter().for_each(terminal::warn);
        match (self.json, self.csv) {
            (true, _) => terminal::print_json(&prices),
            (_, true) => terminal::print(&csv::text(&prices)),
            _ => terminal::print(&text::text(&prices, &request)),
        }
    }
}
