//! Scores for a sum of columns whose law has no closed form, by its rank among simulated claims.
//!
//! Under the model that rank is uniform, however few the draws. A claim that lies beyond all of them
//! gets more until one passes it (Besag and Clifford, 1991): if that is the n-th, its tail is
//! between 1/(n + 1) and 1/n.

use crate::truncated::{RowLaw, Truncated};
use erlang_core::random::Stream;
use erlang_core::special::{ln_one_minus_exp, logit};
use erlang_core::{Error, Floor, Law, Observations};
use rand::Rng;
use rand_distr::Open01;

/// These add a sixteenth to the variance of a gap between distribution functions.
const FIRST_DRAWS: usize = 15;
/// Beyond this many, the upper tail is taken from a bound on it.
const MOST_DRAWS: usize = 300;
/// The draws of one score on average, which is the first and about 2·ln(most/first) more.
pub const MEAN_DRAWS: f64 = 21.0;

/// Scores the sum of some columns of a claim, given how its row was truncated.
pub struct Ranks<'a> {
    law: &'a Law,
    claims: &'a Observations,
    truncated: &'a Truncated<'a>,
    columns: Vec<usize>,
    /// The law of every row, if they share one.
    shared: Option<RowLaw<'a>>,
}

impl<'a> Ranks<'a> {
    pub fn new(
        law: &'a Law,
        claims: &'a Observations,
        truncated: &'a Truncated,
        columns: Vec<usize>,
    ) -> Self {
        let is_shared = !claims.has_row_windows() && !claims.has_row_floors();
        Self {
            law,
            claims,
            truncated,
            columns,
            shared: is_shared.then(|| truncated.of_row(0)),
        }
    }

    /// The score of a claim of this `row` that has these `amounts`.
    pub fn score(&self, row: usize, amounts: &[f64], random: &mut Stream) -> Result<f64, Error> {
        let seen = match &self.shared {
            Some(shared) => shared,
            None => &self.truncated.of_row(row),
        };
        let sum = |amounts: &[f64]| self.columns.iter().map(|&column| amounts[column]).sum();
        let draw = |random: &mut Stream| Ok(sum(&seen.draw(random)?));
        rank_score(
            sum(amounts),
            draw,
            || self.ln_tail_bound(row, sum(amounts)),
            random,
        )
    }

    /// The tail among the claims above the row's deductibles, over the chance of its other bounds.
    fn ln_tail_bound(&self, row: usize, amount: f64) -> Result<f64, Error> {
        let windows = self.claims.windows(row);
        let above = self.law.above_deductibles(windows)?;
        let deductibles: f64 = self.columns.iter().map(|&column| windows[column].low).sum();
        let total = above.select(&self.columns)?.total().roughly();
        let ln_tail = total.ln_survival(amount - deductibles)?;

        let floor = Floor {
            columns: self.claims.summed_columns().to_vec(),
            bound: self.claims.floor(row),
        };
        if floor.bound > 0.0 {
            return Ok(ln_tail - self.law.chance_of(&floor)?.ln());
        }
        let ln_under_ceilings = above.ln_expect(|column, factor| {
            factor.between_sum(0.0, windows[column].high - windows[column].low)
        });
        Ok(ln_tail - ln_under_ceilings)
    }
}

/// The log odds of `amount` among the amounts that `draw` gives. `ln_tail_bound` is at least the log
/// probability of a larger one.
fn rank_score(
    amount: f64,
    mut draw: impl FnMut(&mut Stream) -> Result<f64, Error>,
    ln_tail_bound: impl FnOnce() -> Result<f64, Error>,
    random: &mut Stream,
) -> Result<f64, Error> {
    // Nil amounts tie, and are ordered at random.
    let own_place: f64 = random.random();
    let mut is_below = |random: &mut Stream| {
        let other = draw(random)?;
        Ok::<_, Error>(other < amount || (other == amount && random.random::<f64>() < own_place))
    };

    let mut below = 0;
    for _ in 0..FIRST_DRAWS {
        below += usize::from(is_below(random)?);
    }
    let within: f64 = random.sample(Open01);
    if (1..FIRST_DRAWS).contains(&below) {
        return Ok(logit((below as f64 + within) / (FIRST_DRAWS + 1) as f64));
    }

    let is_large = below == FIRST_DRAWS;
    let mut outdone = FIRST_DRAWS;
    while outdone < MOST_DRAWS && is_below(random)? == is_large {
        outdone += 1;
    }
    let most = 1.0 / (outdone + 1) as f64;
    let least = if outdone < MOST_DRAWS {
        1.0 / (outdone + 2) as f64
    } else {
        0.0
    };
    let mut ln_tail = (least + within * (most - least)).ln();
    if is_large && outdone == MOST_DRAWS {
        ln_tail = ln_tail.min(ln_tail_bound()?);
    }
    let log_odds = ln_one_minus_exp(ln_tail) - ln_tail;
    Ok(crate::odds::finite(if is_large {
        log_odds
    } else {
        -log_odds
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::uniformity::of_scores;
    use erlang_core::random::stream;

    #[test]
    fn the_scores_are_uniform_in_spite_of_ties() {
        let draw = |random: &mut Stream| Ok((random.random::<f64>() - 0.3).max(0.0));
        let mut random = stream(1, 0);
        let score =
            |_| rank_score(draw(&mut random).unwrap(), draw, || Ok(0.0), &mut random).unwrap();
        let tests = of_scores("A", (0..100_000).map(score).collect());
        assert!(tests.iter().all(|test| test.p_value > 0.01), "{tests:?}");
    }

    #[test]
    fn an_amount_beyond_every_draw_takes_its_tail_from_the_bound() {
        let score = rank_score(9.0, |_| Ok(1.0), || Ok(-2000.0), &mut stream(1, 0));
        assert_eq!(score, Ok(2000.0));
    }
}
