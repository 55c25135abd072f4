//! Turns cells into scores that are uniform under the model, held as log odds.
//!
//! An exact amount x scores F(x). A censored, banded or nil one scores a uniform draw between the
//! values of F at its ends. Rosenblatt's transform takes for F the law of each column given those
//! before it, which also makes a row's scores independent.

use crate::cells::Bounds;
use crate::margin::Curve;
use crate::odds::{self, OddsRange};
use erlang_core::likelihood::{Scorer, Weights};
use erlang_core::random::Stream;
use erlang_core::special::{LogSum, logit};
use erlang_core::{Cell, Law, Observations, Window};
use rand::Rng;
use rand_distr::Open01;

/// Products with less than e^(−12), or 6·10⁻⁶, of the leading weight are left out of a score.
const DEPTH: f64 = 12.0;
/// A window may hide most of the leading products, so under one far lighter ones still count.
const DEPTH_IN_WINDOW: f64 = 36.0;
/// Beyond these log odds the products left out may hold much of the tail, so the score is taken
/// again with all that could.
const FAR_LOG_ODDS: f64 = 5.0;

/// The score of a cell that spans `range`, among `count` claims.
pub fn score(range: OddsRange, count: usize, random: &mut Stream) -> f64 {
    if range.low != range.high {
        range.at_share(random.sample(Open01))
    } else if range.low.is_infinite() {
        // An amount on the very edge of its window was rounded there, and scores as the most
        // extreme of the claims would.
        (2.0 * count as f64).max(2.0).ln().copysign(range.low)
    } else {
        odds::finite(range.low)
    }
}

/// Scores cells under laws that differ from row to row, and so cannot be interpolated once.
pub struct RowScorer<'a> {
    law: &'a Law,
    claims: &'a Observations,
    scorer: Scorer<'a>,
    is_signed: bool,
}

impl<'a> RowScorer<'a> {
    pub fn new(law: &'a Law, claims: &'a Observations) -> Self {
        Self {
            law,
            claims,
            scorer: Scorer::new(law),
            is_signed: law.has_negative_weights(),
        }
    }

    /// About how many tail probabilities one cell costs.
    pub fn cost_per_cell(&self) -> f64 {
        let products = self.law.products().iter();
        let terms = products.map(|product| product.factors[0].terms().len().max(1));
        terms.sum::<usize>() as f64
    }

    /// The score of a cell with these `bounds`, given only that its row lies inside its own windows.
    pub fn marginal(
        &self,
        (row, column): (usize, usize),
        bounds: Bounds,
        random: &mut Stream,
    ) -> f64 {
        let windows = self.claims.windows(row);
        let mut weights = self.scorer.prior();
        let others = (0..windows.len()).filter(|&other| other != column);
        self.observe_windows(&mut weights, windows, others);
        let range = self.odds_range(&weights, column, windows[column], bounds);
        score(range, self.claims.rows(), random)
    }

    /// Rosenblatt's transform: the score of each recorded cell of a row, whose `bounds` these are,
    /// given those before it. `first` is the law of the first column under windows that all rows
    /// share, if it is at hand.
    pub fn rosenblatt(
        &self,
        row: usize,
        bounds: &[Bounds],
        first: Option<&Curve>,
        random: &mut Stream,
    ) -> Vec<f64> {
        let claims = self.claims;
        let windows = claims.windows(row);
        let mut given_earlier = self.scorer.prior();
        let mut scores = Vec::new();
        for (column, &own) in bounds.iter().enumerate() {
            if claims.cell(row, column) != Cell::Missing {
                let curve = first.filter(|_| column == 0 && !claims.has_row_windows());
                let range = if let Some(curve) = curve {
                    curve.odds_range(own)
                } else {
                    let mut weights = given_earlier.clone();
                    self.observe_windows(&mut weights, windows, column + 1..claims.width());
                    self.odds_range(&weights, column, windows[column], own)
                };
                scores.push(score(range, claims.rows(), random));
            }
            if column + 1 < claims.width() {
                self.scorer.observe(&mut given_earlier, column, own.into());
            }
        }
        scores
    }

    /// The same for a row with these `amounts` that had to reach a floor, whose columns go first.
    /// `first_score` is that of the first of them.
    ///
    /// The last of those must make up what the others lack, which is a window. One before it that
    /// leaves the floor unreached has no such simple law, and scores at random. That costs some
    /// power, and keeps the scores independent and uniform.
    pub fn rosenblatt_above_floor(
        &self,
        row: usize,
        amounts: &[f64],
        first_score: f64,
        random: &mut Stream,
    ) -> Vec<f64> {
        let summed = self.claims.summed_columns();
        let others = (0..amounts.len()).filter(|column| !summed.contains(column));
        let order: Vec<usize> = summed.iter().copied().chain(others).collect();
        let mut lacking = self.claims.floor(row);
        let mut given_earlier = self.scorer.prior();

        let mut scores = vec![first_score];
        for (place, pair) in order.windows(2).enumerate() {
            let (previous, column) = (pair[0], pair[1]);
            self.scorer.observe(
                &mut given_earlier,
                previous,
                Bounds::exactly(amounts[previous]).into(),
            );
            let later_parts = summed.len().saturating_sub(place + 1);
            lacking = if later_parts > 0 {
                (lacking - amounts[previous]).max(0.0)
            } else {
                0.0
            };
            if lacking > 0.0 && later_parts > 1 {
                scores.push(logit(random.sample(Open01)));
                continue;
            }

            let mut weights = given_earlier.clone();
            let open = vec![Window::OPEN; amounts.len()];
            self.observe_windows(&mut weights, &open, order[place + 2..].iter().copied());
            let window = Window {
                low: lacking,
                ..Window::OPEN
            };
            let own = Bounds::exactly(amounts[column].max(lacking));
            scores.push(score(
                self.odds_range(&weights, column, window, own),
                self.claims.rows(),
                random,
            ));
        }
        scores
    }

    /// Conditions `weights` on a claim's lying inside its `windows` in `columns`.
    fn observe_windows(
        &self,
        weights: &mut Weights,
        windows: &[Window],
        columns: impl Iterator<Item = usize>,
    ) {
        for column in columns {
            let window = windows[column];
            // A signed factor's mass need not be one, so even an open window changes its weight.
            if self.is_signed || window != Window::OPEN {
                self.scorer
                    .observe(weights, column, (window.low, window.high));
            }
        }
    }

    /// The log odds at the ends of a cell inside its `window`. `weights` already allow for the other
    /// columns.
    fn odds_range(
        &self,
        weights: &Weights,
        column: usize,
        window: Window,
        bounds: Bounds,
    ) -> OddsRange {
        let depth = match window {
            Window::OPEN => DEPTH,
            _ => DEPTH_IN_WINDOW,
        };
        let log_odds = |amount| {
            let rough = self.log_odds((weights, depth), column, window, amount);
            if rough.abs() < FAR_LOG_ODDS {
                return rough;
            }
            let deeper = if rough.is_finite() {
                depth + rough.abs()
            } else {
                f64::INFINITY
            };
            self.log_odds((weights, deeper), column, window, amount)
        };

        let high = if bounds.high >= window.high {
            f64::INFINITY
        } else if bounds.high <= window.low && window.low > 0.0 {
            f64::NEG_INFINITY
        } else {
            log_odds(bounds.high)
        };
        let low = if bounds.low <= window.low {
            f64::NEG_INFINITY
        } else if bounds.is_exact() {
            high
        } else {
            log_odds(bounds.low)
        };
        OddsRange { low, high }
    }

    /// The log odds of `amount` inside `window`, under the products whose weights are within
    /// e^(−depth) of the largest.
    fn log_odds(
        &self,
        (weights, depth): (&Weights, f64),
        column: usize,
        window: Window,
        amount: f64,
    ) -> f64 {
        let mut tails = [LogSum::default(); 2];
        for (place, _) in weights.leading(depth).0 {
            let factor = &self.law.products()[place].factors[column];
            let own_tails = match window {
                Window::OPEN => factor.tail_sums(amount),
                _ => [
                    factor.between_sum(window.low, amount),
                    factor.between_sum(amount, window.high),
                ],
            };
            let (weight_sign, ln_weight) = weights.of(place);
            for (tail, own) in tails.iter_mut().zip(own_tails) {
                let (sign, ln_size) = own.signed_ln();
                tail.add(weight_sign * sign, ln_weight + ln_size);
            }
        }
        let [below, above] = tails;
        below.ln() - above.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{above, assert_near, claims_inside, dependent_pair};
    use crate::margin::ModelMargin;
    use erlang_core::random::stream;
    use erlang_core::special::logistic;

    /// P(X ≤ x) in a column of `dependent_pair`, when its components have weights in this ratio.
    fn mixed_cdf(small: f64, large: f64, x: f64) -> f64 {
        1.0 - (small * (-x).exp() + large * (-x / 3.0).exp()) / (small + large)
    }

    #[test]
    fn rosenblatt_conditions_the_second_column_on_the_first() {
        let law = dependent_pair();
        let claims = claims_inside([Window::OPEN; 2], &[[Cell::Exact(3.0), Cell::Exact(2.0)]]);
        let first = ModelMargin::of_column(&law, &claims, 0).unwrap().curve;
        let scores = RowScorer::new(&law, &claims).rosenblatt(
            0,
            &Bounds::of_row(&claims, 0),
            Some(&first),
            &mut stream(1, 0),
        );

        let given_first = mixed_cdf((-3_f64).exp(), (-1_f64).exp() / 3.0, 2.0);
        assert_near(logistic(scores[0]), mixed_cdf(1.0, 1.0, 3.0), 1e-8);
        assert_near(logistic(scores[1]), given_first, 1e-14);
    }

    #[test]
    fn a_marginal_score_allows_for_the_other_columns_deductible() {
        let law = dependent_pair();
        let cells = [Cell::Exact(2.0), Cell::Exact(9.0)];
        let claims = claims_inside([Window::OPEN, above(3.0)], &[cells]);
        let score =
            RowScorer::new(&law, &claims).marginal((0, 0), Bounds::exactly(2.0), &mut stream(1, 0));

        let expected = mixed_cdf((-3_f64).exp(), (-1_f64).exp(), 2.0);
        assert_near(logistic(score), expected, 1e-14);
    }

    #[test]
    fn an_amount_on_the_edge_of_its_window_scores_as_an_extreme_claim() {
        let edge = OddsRange {
            low: f64::NEG_INFINITY,
            high: f64::NEG_INFINITY,
        };
        let score = score(edge, 100, &mut stream(1, 0));
        assert_near(logistic(score), 1.0 / 201.0, 1e-15);
    }
}
