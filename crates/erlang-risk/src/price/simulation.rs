//! Draws the outcomes of each line, where caps or a large portfolio leave no closed form.

use super::request::PriceRequest;
use crate::error::PriceError;
use crate::input::require_amount;
use crate::risk::Risk;
use erlang_core::Error;
use erlang_core::names::model_column;
use erlang_core::random::{scramble, stream};
use rayon::prelude::*;

/// The fewest outcomes, since the standard errors rest on a normal approximation.
const FEWEST_OUTCOMES: usize = 1000;

/// The most amounts that are drawn, which bounds the time.
const MOST_DRAWN: f64 = 5e8;

/// The most amounts that are kept, which bounds the memory at 400 MB.
const MOST_KEPT: f64 = 5e7;

/// The amounts drawn at a time: 8 MB. Each batch has its own seed, so this fixes the draws too.
const BATCH: usize = 1 << 20;

/// The random stream of the claim counts, far from those of the amounts, which count up from zero.
const COUNT_STREAM: u64 = u64::MAX;

/// Equally likely outcomes: each is one claim, or a year of them.
pub struct Simulation {
    pub lines: Vec<SimulatedLine>,
    /// The sum of the lines in each outcome.
    pub totals: Vec<f64>,
}

/// A line that pays the excess of the sum of its columns over a deductible.
pub struct SimulatedLine {
    pub name: String,
    pub outcomes: Vec<f64>,
    columns: Vec<usize>,
    deductible: f64,
}

impl Simulation {
    pub fn new(risk: &Risk, request: &PriceRequest) -> Result<Self, PriceError> {
        let caps = column_caps(risk, request)?;
        let mut lines = empty_lines(risk, request)?;
        check_size(request, caps.len(), lines.len())?;

        draw(&mut lines, risk, &caps, request)?;
        let totals = (0..request.simulations)
            .map(|outcome| lines.iter().map(|line| line.outcomes[outcome]).sum())
            .collect();
        Ok(Self { lines, totals })
    }

    /// The share of the totals that exceed `amount`.
    pub fn survival(&self, amount: f64) -> f64 {
        let exceeding = self.totals.iter().filter(|&&total| total > amount);
        exceeding.count() as f64 / self.totals.len() as f64
    }
}

/// Each column's cap, infinite if it has none.
fn column_caps(risk: &Risk, request: &PriceRequest) -> Result<Vec<f64>, Error> {
    let columns = risk.law.columns();
    let mut caps = vec![f64::INFINITY; columns.len()];
    for (name, cap) in &request.caps {
        require_amount("a cap", *cap)?;
        caps[model_column(columns, name)?] = *cap;
    }
    Ok(caps)
}

/// A line for each portfolio or, without portfolios, for each line of the risk.
fn empty_lines(risk: &Risk, request: &PriceRequest) -> Result<Vec<SimulatedLine>, Error> {
    let line = |name: &str, columns: &[usize], deductible: f64| SimulatedLine {
        name: name.into(),
        outcomes: Vec::new(),
        columns: columns.to_vec(),
        deductible,
    };

    let mut lines = Vec::new();
    if request.portfolios.is_empty() {
        for group in &risk.lines {
            lines.push(line(&group.name, &group.columns, 0.0));
        }
    }
    let members = risk.members(&request.portfolios)?;
    for (portfolio, columns) in request.portfolios.iter().zip(&members) {
        lines.push(line(&portfolio.name, columns, portfolio.deductible));
    }
    Ok(lines)
}

fn check_size(request: &PriceRequest, columns: usize, lines: usize) -> Result<(), PriceError> {
    let drawn_per_outcome = request.expected_claims() * columns as f64;
    let kept_per_outcome = (1 + lines) as f64;
    let most = (MOST_DRAWN / drawn_per_outcome).min(MOST_KEPT / kept_per_outcome);

    if request.simulations < FEWEST_OUTCOMES || request.simulations as f64 > most {
        let fewest = FEWEST_OUTCOMES;
        return Err(PriceError::SimulationSize { fewest, most });
    }
    Ok(())
}

/// For each claim in turn, the outcome that it belongs to.
fn outcome_of_each_claim(request: &PriceRequest) -> impl Iterator<Item = usize> {
    let mut random = stream(request.seed, COUNT_STREAM);
    (0..request.simulations).flat_map(move |outcome| {
        let claims = match request.frequency {
            Some(frequency) => frequency.sample(&mut random),
            None => 1,
        };
        std::iter::repeat_n(outcome, claims)
    })
}

/// Draws the claims in batches, and adds what each line pays on a claim to the claim's outcome.
fn draw(
    lines: &mut [SimulatedLine],
    risk: &Risk,
    caps: &[f64],
    request: &PriceRequest,
) -> Result<(), Error> {
    for line in lines.iter_mut() {
        line.outcomes = vec![0.0; request.simulations];
    }

    let mut remaining = outcome_of_each_claim(request);
    for batch in 0.. {
        let outcomes: Vec<usize> = remaining.by_ref().take(BATCH / caps.len()).collect();
        if outcomes.is_empty() {
            break;
        }
        let seed = scramble(request.seed) ^ batch;
        let claims = risk.law.sample(outcomes.len(), seed)?;

        lines.par_iter_mut().for_each(|line| {
            for (claim, &outcome) in claims.rows().into_iter().zip(&outcomes) {
                let capped = |&j: &usize| (risk.shifts[j] + claim[j]).min(caps[j]);
                let gross: f64 = line.columns.iter().map(capped).sum();
                line.outcomes[outcome] += (gross - line.deductible).max(0.0);
            }
        });
    }
    Ok(())
}
