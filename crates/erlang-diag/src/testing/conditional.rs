//! The model's law of one cell given the rest of its row, for scores and for simulation.

use crate::curve::{self, Curve, MOST_ODDS};
use erlang_core::likelihood::{Scorer, Weights};
use erlang_core::random::Stream;
use erlang_core::special::{LogSum, decreasing_root};
use erlang_core::{Cell, Error, Factor, Law, Observations, Window};
use rand::Rng;
use rand_distr::{Distribution, Gamma, Open01};

/// Products with less than e^(−DEPTH) of the leading weight are left out of a score.
const DEPTH: f64 = 12.0;

pub struct Conditional<'a> {
    law: &'a Law,
    scorer: Scorer<'a>,
    signed: bool,
}

/// A score between two log odds. An amount on the very edge of its window was rounded there, and
/// scores as the most extreme of `count` claims would.
pub fn score((below, above): (f64, f64), count: f64, random: &mut Stream) -> f64 {
    match below == above {
        true if below.is_infinite() => (2.0 * count).max(2.0).ln().copysign(below),
        true => below.clamp(-MOST_ODDS, MOST_ODDS),
        false => curve::between(below, above, random.sample(Open01)),
    }
}

/// A draw from `factor` given that it lies between `low` and `high`.
fn draw_between(
    factor: &Factor,
    (low, high): (f64, f64),
    random: &mut Stream,
) -> Result<f64, Error> {
    let (whole, share): (f64, f64) = (factor.between_sum(low, high).ln(), random.sample(Open01));
    if low == 0.0 && share.ln() + whole <= factor.nil().ln() {
        return Ok(0.0);
    }
    if let [term] = factor.terms() {
        let law =
            Gamma::new(term.shape.into(), term.scale).expect("a term's parameters are positive");
        if let Some(amount) = law
            .sample_iter(&mut *random)
            .take(12)
            .find(|amount| (low..high).contains(amount))
        {
            return Ok(amount);
        }
    }
    let left = |above: f64| match low + above {
        amount if amount >= high => f64::NEG_INFINITY,
        amount if share < 0.5 => share.ln() + whole - factor.between_sum(low, amount).ln(),
        amount => factor.between_sum(amount, high).ln() - whole - (-share).ln_1p(),
    };
    let guess = (factor.mean() / factor.mass()).min(0.5 * (high - low));
    Ok((low + decreasing_root(guess, |above| Ok(left(above)))?).min(high))
}

impl<'a> Conditional<'a> {
    pub fn new(law: &'a Law) -> Self {
        Self {
            law,
            scorer: Scorer::new(law),
            signed: law.has_negative_weights(),
        }
    }

    /// About how many tail probabilities one cell costs.
    pub fn cost(&self) -> f64 {
        self.law
            .products()
            .iter()
            .map(|product| product.factors[0].terms().len().max(1) as f64)
            .sum()
    }

    fn observe_windows(
        &self,
        weights: &mut Weights,
        windows: &[Window],
        columns: impl Iterator<Item = usize>,
    ) {
        for j in columns.filter(|&j| self.signed || windows[j] != Window::OPEN) {
            self.scorer
                .observe(weights, j, (windows[j].low, windows[j].high));
        }
    }

    /// The log odds below and above a cell inside its window, under `weights`.
    fn odds(
        &self,
        weights: &Weights,
        j: usize,
        window: Window,
        (low, high): (f64, f64),
    ) -> (f64, f64) {
        let leading: Vec<(usize, f64)> = weights
            .leading(if window == Window::OPEN {
                DEPTH
            } else {
                3.0 * DEPTH
            })
            .0
            .collect();
        let at = |amount: f64| {
            let mut sums = [LogSum::default(); 2];
            for &(u, weight) in &leading {
                let factor = &self.law.products()[u].factors[j];
                let sides = match window {
                    Window::OPEN => factor.tail_sums(amount),
                    _ => [
                        factor.between_sum(window.low, amount),
                        factor.between_sum(amount, window.high),
                    ],
                };
                for (sum, (sign, ln)) in sums.iter_mut().zip(sides.map(LogSum::signed_ln)) {
                    sum.add(weight * sign, ln);
                }
            }
            sums[0].ln() - sums[1].ln()
        };
        let above = if high >= window.high {
            f64::INFINITY
        } else {
            at(high)
        };
        (
            if low <= window.low {
                f64::NEG_INFINITY
            } else if low == high {
                above
            } else {
                at(low)
            },
            above,
        )
    }

    /// The score of one cell given only that its row lies inside its own windows.
    pub fn marginal_score(
        &self,
        claims: &Observations,
        row: usize,
        j: usize,
        random: &mut Stream,
    ) -> f64 {
        let (mut weights, windows) = (self.scorer.prior(), claims.windows(row));
        self.observe_windows(
            &mut weights,
            windows,
            (0..claims.width()).filter(|&k| k != j),
        );
        score(
            self.odds(&weights, j, windows[j], claims.bounds(row, j)),
            claims.rows() as f64,
            random,
        )
    }

    /// Rosenblatt's transform: the score of each recorded cell given those before it. `first` is the
    /// law of the first column under windows that all rows share.
    pub fn rosenblatt(
        &self,
        claims: &Observations,
        row: usize,
        first: &Curve,
        random: &mut Stream,
    ) -> Vec<f64> {
        let (mut known, windows, mut scores) =
            (self.scorer.prior(), claims.windows(row), Vec::new());
        for j in 0..claims.width() {
            if claims.cell(row, j) != Cell::Missing {
                let odds = if j == 0 && !claims.has_row_windows() {
                    first.odds_of(claims.bounds(row, j))
                } else {
                    let mut weights = known.clone();
                    self.observe_windows(&mut weights, windows, j + 1..claims.width());
                    self.odds(&weights, j, windows[j], claims.bounds(row, j))
                };
                scores.push(score(odds, claims.rows() as f64, random));
            }
            if j + 1 < claims.width() {
                self.scorer.observe(&mut known, j, claims.bounds(row, j));
            }
        }
        scores
    }

    /// The weights given a pair of bounds in every column but `except`.
    pub fn given(&self, bounds: &[(f64, f64)], except: Option<usize>) -> Weights {
        let mut weights = self.scorer.prior();
        let matters =
            |&j: &usize| Some(j) != except && (self.signed || bounds[j] != (0.0, f64::INFINITY));
        (0..bounds.len())
            .filter(matters)
            .for_each(|j| self.scorer.observe(&mut weights, j, bounds[j]));
        weights
    }

    /// A claim drawn from the model inside `bounds`, under the `weights` that they give.
    pub fn draw(
        &self,
        bounds: &[(f64, f64)],
        weights: &Weights,
        random: &mut Stream,
    ) -> Result<Vec<f64>, Error> {
        let (products, mut bounds) = (self.law.products(), bounds.to_vec());
        let leading: Vec<(usize, f64)> = weights.leading(37.0).0.collect();
        let mut left = random.random::<f64>() * leading.iter().map(|entry| entry.1).sum::<f64>();
        let picked = leading.iter().find(|entry| {
            left -= entry.1;
            left <= 0.0
        });
        let impossible = || Error::Undefined("a row has probability zero under the model".into());
        let picked = picked.or(leading.last()).ok_or_else(impossible)?.0;
        for j in 0..bounds.len() {
            let amount = if bounds[j].0 == bounds[j].1 {
                bounds[j].0
            } else if self.signed {
                // A product with a negative weight cannot be picked, so the columns are drawn in turn.
                let weights = self.given(&bounds, Some(j));
                let blend = Factor::blend(
                    weights
                        .leading(80.0)
                        .0
                        .map(|(u, weight)| (weight, &products[u].factors[j])),
                );
                draw_between(&blend, bounds[j], random)?
            } else {
                draw_between(&products[picked].factors[j], bounds[j], random)?
            };
            bounds[j] = (amount, amount);
        }
        Ok(bounds.into_iter().map(|bounds| bounds.0).collect())
    }
}
