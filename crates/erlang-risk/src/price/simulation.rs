//! Draws the outcomes of each line, for what is beyond the limits of the exact methods.

use super::request::PriceRequest;
use crate::error::PriceError;
use crate::risk::Risk;
use erlang_core::Error;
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

pub struct SimulatedLine {
    pub name: String,
    pub outcomes: Vec<f64>,
}

impl Simulation {
    pub fn new(risk: &Risk, request: &PriceRequest) -> Result<Self, PriceError> {
        check_size(request, risk.caps.len(), risk.lines.len())?;
        let empty = |name: &str| SimulatedLine {
            name: name.into(),
            outcomes: vec![0.0; request.simulations],
        };
        let mut lines: Vec<_> = risk.lines().map(empty).collect();

        draw(&mut lines, risk, request)?;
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
fn draw(lines: &mut [SimulatedLine], risk: &Risk, request: &PriceRequest) -> Result<(), Error> {
    let mut remaining = outcome_of_each_claim(request);
    for batch in 0.. {
        let outcomes: Vec<usize> = remaining.by_ref().take(BATCH / risk.caps.len()).collect();
        if outcomes.is_empty() {
            break;
        }
        let seed = scramble(request.seed) ^ batch;
        let claims = risk.sample(outcomes.len(), seed)?;

        lines
            .par_iter_mut()
            .zip(&risk.lines)
            .for_each(|(line, terms)| {
                for (claim, &outcome) in claims.rows().into_iter().zip(&outcomes) {
                    let capped = |&j: &usize| claim[j].min(risk.caps[j]);
                    let gross: f64 = terms.columns.iter().map(capped).sum();
                    line.outcomes[outcome] += terms.schedule.at(gross);
                }
            });
    }
    Ok(())
}
