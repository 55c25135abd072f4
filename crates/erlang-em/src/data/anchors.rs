//! The moments of the claims that tail weighting holds a model to: each column's mean, and the
//! highest moment that its claims still measure well.
//!
//! A moment of order p weighs each claim by x^p, so a high order rests on the few largest claims.
//! The order is chosen so that a set number of them share it. That makes it about three for a light
//! column, and about the tail index for a heavy one.
//!
//! Much of such a moment lies beyond any sample, so that of a right model would seem too high. Each
//! claim's part is therefore damped by e^(−x/(5 × largest claim)), in the sample and in the model alike.

use super::amounts::{Tallied, quantised};
use super::column::Column;
use erlang_core::{Cell, Observations, Window};
use rayon::prelude::*;

/// The effective claims behind the high moment are this times the root of all: 9 of 250.
const EFFECTIVE_PER_ROOT_CLAIM: f64 = 0.6;

/// The damping, over the largest claim. More would hide a tail that is too heavy, and less would
/// make a true Pareto tail too light.
const DAMPING: f64 = 0.2;

/// With fewer claims the high moment rests on the two or three largest, and is as a rule too low.
const FEWEST_CLAIMS_FOR_HIGH_MOMENT: f64 = 100.0;

/// The orders that are searched. The upper end serves amounts that are all but constant.
const LEAST_ORDER: f64 = 0.05;
const MOST_ORDER: f64 = 8.0;

/// Halvings of that range in the logs, which leave the order known to about a percent.
const HALVINGS: usize = 9;

/// The high moment may differ from the claims' by this many standard errors for free, as that of a
/// right model often does. Holding it any closer would copy the noise of the few claims behind it.
const HIGH_MOMENT_LEEWAY: f64 = 0.7;

/// Beyond that it counts four times, or a light column would keep the tail of a heavy neighbour.
const HIGH_MOMENT_STRENGTH: f64 = 4.0;

/// The mean counts twice. More would make a fit to heavy claims no better than their own mean.
const MEAN_STRENGTH: f64 = 2.0;

/// No model beats the mean of light claims, so the closer their effective number is to all, the
/// tighter it is held: this share of the error that equal claims would have is taken off.
const MEAN_TIGHTENING: f64 = 0.95;

/// One moment of one column's claims, in its unit. A nil claim counts as zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Anchor {
    pub column: usize,
    pub order: f64,
    /// The moment is E\[X^order · e^(−damping·X)\].
    pub damping: f64,
    pub ln_moment: f64,
    /// How far the log of a model's moment may differ for free.
    pub leeway: f64,
    /// A further gap of this size costs half a unit of log-likelihood.
    pub deviation: f64,
}

/// Σ y and Σ y², where y is a power of an amount over its column's largest.
#[derive(Debug, Clone, Copy, Default)]
struct PowerSum {
    sum: f64,
    of_squares: f64,
}

impl PowerSum {
    fn add(&mut self, weight: f64, power: f64) {
        self.sum += weight * power;
        self.of_squares += weight * power * power;
    }

    /// Kish's (1965) effective size of the sample.
    fn effective_claims(self) -> f64 {
        self.sum * self.sum / self.of_squares
    }

    /// About the standard error of the log of the moment.
    fn standard_error(self) -> f64 {
        quantised(self.effective_claims()).powf(-0.5)
    }
}

/// The order of a column's high moment. `logs` are those of its positive amounts, rising.
pub(super) fn high_order(logs: &[Tallied]) -> f64 {
    let claims: f64 = logs.iter().map(|ln| ln.weight).sum();
    let wanted = EFFECTIVE_PER_ROOT_CLAIM * claims.sqrt();
    let ln_largest = logs[logs.len() - 1].value;
    let (mut low, mut high) = (LEAST_ORDER, MOST_ORDER);
    for _ in 0..HALVINGS {
        let middle = (low * high).sqrt();
        let mut powers = PowerSum::default();
        for ln in logs {
            powers.add(ln.weight, (middle * (ln.value - ln_largest)).exp());
        }
        if powers.effective_claims() > wanted {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// The numbers from which one column's anchors follow: the claims that show their amount and those
/// that do not, and a [`PowerSum`] for each moment. Those of disjoint claims add.
pub type MomentSums = [f64; 6];

pub fn moment_sums(claims: &Observations, columns: &[Column]) -> Vec<MomentSums> {
    let is_open = |window: &Window| *window == Window::OPEN;
    // A window on any column changes the law of all of them.
    let has_window = claims.has_row_windows() || !claims.outer_windows().iter().all(is_open);
    let is_truncated = has_window || claims.has_floor();

    let of_column = |(index, column): (usize, &Column)| {
        let largest = column.ln_largest.exp();
        let (mut shown, mut hidden) = (0.0, 0.0);
        let (mut first, mut high) = (PowerSum::default(), PowerSum::default());
        for row in 0..claims.rows() {
            let weight = claims.weight(row);
            match claims.cell(row, index) {
                Cell::Exact(amount) if !is_truncated => {
                    let relative = column.scaled(amount) / largest;
                    shown += weight;
                    first.add(weight, relative);
                    high.add(
                        weight,
                        relative.powf(column.high_order) * (-DAMPING * relative).exp(),
                    );
                }
                _ => hidden += weight,
            }
        }
        [
            shown,
            hidden,
            first.sum,
            first.of_squares,
            high.sum,
            high.of_squares,
        ]
    };
    columns.par_iter().enumerate().map(of_column).collect()
}

/// The anchors of the columns in which every claim shows its amount.
pub fn anchors(sums: &[MomentSums], columns: &[Column]) -> Vec<Anchor> {
    let mut anchors = Vec::new();
    for (index, (sums, column)) in sums.iter().zip(columns).enumerate() {
        let &[shown, hidden, first, first_squares, high, high_squares] = sums;
        if hidden > 0.0 {
            continue;
        }
        // Rounding takes away the order of the rows, which shows in the last bits of a sum.
        let ln_moment =
            |order: f64, sum: f64| order * column.ln_largest + quantised(sum / shown).ln();
        let standard_error = |sum, of_squares| PowerSum { sum, of_squares }.standard_error();

        let of_equal_claims = quantised(shown).powf(-0.5);
        let error = standard_error(first, first_squares) - MEAN_TIGHTENING * of_equal_claims;
        anchors.push(Anchor {
            column: index,
            order: 1.0,
            damping: 0.0,
            ln_moment: ln_moment(1.0, first),
            leeway: 0.0,
            deviation: error / MEAN_STRENGTH.sqrt(),
        });
        if shown * (1.0 - column.nil_share) >= FEWEST_CLAIMS_FOR_HIGH_MOMENT {
            let error = standard_error(high, high_squares);
            anchors.push(Anchor {
                column: index,
                order: column.high_order,
                damping: DAMPING * (-column.ln_largest).exp(),
                ln_moment: ln_moment(column.high_order, high),
                leeway: HIGH_MOMENT_LEEWAY * error,
                deviation: error / HIGH_MOMENT_STRENGTH.sqrt(),
            });
        }
    }
    anchors
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::one_column;

    fn anchors_of(cells: impl IntoIterator<Item = Cell>) -> Vec<Anchor> {
        let claims = one_column(cells);
        let columns = [Column::describe(&claims, 0, 10).unwrap()];
        anchors(&moment_sums(&claims, &columns), &columns)
    }

    #[test]
    fn the_mean_counts_nil_claims_and_a_censored_column_has_no_anchors() {
        let amounts = [0.0, 50.0, 100.0, 250.0].map(Cell::Exact);
        let mean = anchors_of(amounts)[0];
        assert!(mean.ln_moment.abs() < 1e-9);
        let error = 7.5_f64.sqrt() / 4.0 - 0.95 / 2.0;
        assert!((mean.deviation - error / 2_f64.sqrt()).abs() < 1e-9);

        let censored = Cell::Between(80.0, f64::INFINITY);
        assert_eq!(anchors_of(amounts.into_iter().chain([censored])), []);
    }

    #[test]
    fn the_high_order_of_pareto_claims_is_about_their_tail_index() {
        for index in [0.7, 1.5, 4.0_f64] {
            let quantile = |rank: u32| (2000.5 / f64::from(rank)).powf(1.0 / index);
            let high = anchors_of((1..=2000).map(|rank| Cell::Exact(quantile(rank))))[1];
            assert!((1.0..1.15).contains(&(high.order / index)), "{high:?}");
        }
    }
}
