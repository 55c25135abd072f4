//! A short Erlang mixture for a law of one column whose exact terms are too many.
//!
//! The sum of two Erlang laws takes as many terms as their scales are apart, and a heavy tail has
//! thousands of such sums. But in the logs an Erlang law of a high shape is a narrow bell, and a
//! smooth law is a sum of such bells, evenly spaced. Their weights solve a convolution equation,
//! here by Gold's iteration: each is multiplied by the probability that its cell should have over
//! the one that it has, which keeps it positive. The result is checked against the law.

use crate::loss::LEAST_PROBABILITY;
use erlang_core::parallel::try_map;
use erlang_core::special::{erlang_ln_between, erlang_ln_tails};
use erlang_core::{Error, Factor, Term};

/// The shapes that are tried in turn. A bell must be several times narrower than any part of the
/// law, and each of these halves its width and so doubles the terms.
const SHAPES: [u32; 5] = [256, 1024, 4096, 16_384, 65_536];

/// The step between bells, in their standard deviations. It leaves a ripple of 2·exp(−2π²/step²),
/// which is 5e-11.
const STEP: f64 = 0.9;

/// A bell reaches this many steps to either side, where it is under e^(−60).
const REACH: usize = 15;

/// The relative error allowed in the mean and in each probability of exceeding an amount, which
/// is the one that every price promises.
const TOLERANCE: f64 = 1e-6;

/// The bells begin where the positive amounts below have this share, which is within the tolerance
/// of any probability there.
const SHARE_BELOW: f64 = 1e-9;

/// They end where amount × probability beyond is this share of the mean.
const SHARE_BEYOND: f64 = 1e-12;

/// A mass at zero below this is rounding error.
const ROUNDING: f64 = 1e-12;

/// The ends are sought in at most this many doublings from the mean.
const MOST_DOUBLINGS: usize = 200;

/// The iteration removes a smooth error within tens of rounds, and the rest are for margin.
const ROUNDS: usize = 300;

/// The law with this survival function and `mean`, to a relative 1e-6. It is an error if no shape
/// reaches that.
pub fn compact(
    survival: impl Fn(f64) -> Result<f64, Error> + Sync,
    mean: f64,
) -> Result<Factor, Error> {
    let positive = match survival(0.0)? {
        all if all > 1.0 - ROUNDING => 1.0,
        some => some,
    };
    if positive <= 0.0 {
        return Ok(Factor::zero());
    }
    if !(positive + mean).is_finite() {
        return Err(Error::BeyondLimits(
            "this law is too large for a number".into(),
        ));
    }
    let low = first_where(mean, 0.5, |amount| {
        Ok(positive - survival(amount)? < SHARE_BELOW * positive)
    })?;
    let high = first_where(mean, 2.0, |amount| {
        Ok(survival(amount)? * amount / mean < SHARE_BEYOND)
    })?;

    for shape in SHAPES {
        let ladder = Ladder::new(shape, low, high);
        let tails = try_map(0..=ladder.bells, |edge| survival(ladder.edge(edge)))?;
        let weights = ladder.weights(positive, &tails);
        let found = ladder.factor(1.0 - positive, &weights);
        let has_mean = (found.mean() / mean - 1.0).abs() <= TOLERANCE;
        if has_mean && ladder.agrees(&weights, &tails) {
            return Ok(found);
        }
    }
    let why = "the scales lie too far apart for a common one, and the law has too sharp a peak for \
               a short mixture; price it from its source";
    Err(Error::BeyondLimits(why.into()))
}

/// The first of `start`·`factor`ⁿ at which `holds`.
fn first_where(
    start: f64,
    factor: f64,
    holds: impl Fn(f64) -> Result<bool, Error>,
) -> Result<f64, Error> {
    let mut amount = start;
    for _ in 0..MOST_DOUBLINGS {
        amount *= factor;
        if holds(amount)? {
            break;
        }
    }
    Ok(amount)
}

/// Erlang laws of one shape whose means rise geometrically. Each has a cell around its mean.
struct Ladder {
    shape: u32,
    /// The lower edge of the first cell.
    low: f64,
    /// The width of a cell in the logs.
    step: f64,
    bells: usize,
}

impl Ladder {
    fn new(shape: u32, low: f64, high: f64) -> Self {
        let step = STEP / f64::from(shape).sqrt();
        Self {
            shape,
            low,
            step,
            bells: ((high / low).ln() / step).ceil() as usize,
        }
    }

    fn edge(&self, cell: usize) -> f64 {
        self.low * (self.step * cell as f64).exp()
    }

    /// The lower edge of the cell that lies `offset` above a bell's own, over that bell's scale.
    fn phases_at(&self, offset: f64) -> f64 {
        f64::from(self.shape) * (self.step * (offset - 0.5)).exp()
    }

    /// What the bells that reach `cell` put there, where one of unit weight has this `profile`
    /// over the cells from [`REACH`] below its own to as many above.
    fn sum_at(&self, cell: usize, weights: &[f64], profile: &[f64]) -> f64 {
        let bells = cell.saturating_sub(REACH)..self.bells.min(cell + REACH + 1);
        bells
            .map(|bell| weights[bell] * profile[cell + REACH - bell])
            .sum()
    }

    /// The weights under which each cell has the probability that `tails` give it.
    fn weights(&self, positive: f64, tails: &[f64]) -> Vec<f64> {
        let in_cell = |place: usize| {
            let offset = place as f64 - REACH as f64;
            let [low, high] = [offset, offset + 1.0].map(|edge| self.phases_at(edge));
            erlang_ln_between(self.shape, low, high).exp()
        };
        let bell: Vec<f64> = (0..=2 * REACH).map(in_cell).collect();
        let wanted: Vec<f64> = tails
            .windows(2)
            .map(|ends| (ends[0] - ends[1]).max(0.0))
            .collect();

        let mut weights = wanted.clone();
        for _ in 0..ROUNDS {
            let corrected = |cell: usize| {
                let found = self.sum_at(cell, &weights, &bell);
                if found > 0.0 {
                    weights[cell] / found * wanted[cell]
                } else {
                    0.0
                }
            };
            weights = (0..self.bells).map(corrected).collect();
        }
        let sum: f64 = weights.iter().sum();
        weights
            .iter()
            .map(|weight| weight * positive / sum)
            .collect()
    }

    /// Whether the bells with these weights have the probability `tails` beyond each edge.
    fn agrees(&self, weights: &[f64], tails: &[f64]) -> bool {
        let beyond = |place: usize| {
            let (_, ln_beyond) =
                erlang_ln_tails(self.shape, self.phases_at(place as f64 - REACH as f64));
            ln_beyond.exp()
        };
        let bell: Vec<f64> = (0..=2 * REACH).map(beyond).collect();

        let mut wholly_beyond = 0.0;
        tails.iter().enumerate().rev().all(|(edge, tail)| {
            wholly_beyond += weights.get(edge + REACH + 1).unwrap_or(&0.0);
            let partly = self.sum_at(edge, weights, &bell);
            (wholly_beyond + partly - tail).abs() <= TOLERANCE * tail.max(LEAST_PROBABILITY)
        })
    }

    fn factor(&self, nil: f64, weights: &[f64]) -> Factor {
        let term = |(cell, &weight): (usize, &f64)| Term {
            weight,
            shape: self.shape,
            scale: self.edge(cell) / self.phases_at(0.0),
        };
        Factor::signed(nil, weights.iter().enumerate().map(term).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor};

    #[test]
    fn a_pareto_law_with_a_mass_at_zero_is_matched_between_the_edges_too() -> Result<(), Error> {
        let survival = |amount: f64| 0.7 * (1.0 + amount).powf(-1.5);
        let found = compact(|amount| Ok(survival(amount)), 1.4)?;
        assert_close(found.nil(), 0.3, 1e-15);
        for amount in [1e-4, 0.3, 7.0, 1e3, 1e9] {
            assert_close(found.survival(amount), survival(amount), 1e-7);
        }
        assert!(found.terms().len() < 2000);
        Ok(())
    }

    #[test]
    fn a_peak_takes_a_higher_shape_and_a_spike_is_refused() {
        let with_peak = |shape: u32| {
            let law = factor(0.0, &[(0.9, 1, 1.0), (0.1, shape, 1.0 / f64::from(shape))]);
            compact(|amount| Ok(law.survival(amount)), 1.0)
        };
        assert!(with_peak(500).unwrap().terms()[0].shape > 500);
        assert!(matches!(with_peak(1_000_000), Err(Error::BeyondLimits(_))));
    }
}
