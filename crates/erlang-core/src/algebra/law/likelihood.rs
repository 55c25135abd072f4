//! The likelihood of recorded claims under any law.
//!
//! A claim's columns are taken one at a time. Each multiplies every product's weight by that
//! factor's density or probability, and the likelihood is the sum of the weights at the end.

use super::products::Law;
use crate::algebra::factor::Factor;
use crate::error::Error;
use crate::observations::{Observations, Window};
use crate::special::ln_gamma;
use rayon::prelude::*;

/// A weight below e^(−37) of the largest is lost in rounding their sum.
const ROUNDING_DEPTH: f64 = 37.0;
/// The parts of the linear form grow with the shape and cancel. Up to here about ten digits remain.
const LARGEST_LINEAR_SHAPE: u32 = 20_000;

/// The log of a weighted Erlang density as `constant + power · ln x − rate · x`.
///
/// This is [`Factor::ln_density`] with the logs of the parameters taken once, for speed.
#[derive(Clone, Copy)]
struct LinearForm {
    constant: f64,
    power: f64,
    rate: f64,
}

impl LinearForm {
    const NO_DENSITY: Self = Self {
        constant: f64::NEG_INFINITY,
        power: 0.0,
        rate: 0.0,
    };

    /// The form of a factor that has at most one term, positive and of modest shape.
    fn of(factor: &Factor) -> Option<Self> {
        match factor.terms[..] {
            [] => Some(Self::NO_DENSITY),
            [term] if term.weight > 0.0 && term.shape <= LARGEST_LINEAR_SHAPE => {
                let shape = term.phases();
                Some(Self {
                    constant: term.weight.ln() - ln_gamma(shape) - shape * term.scale.ln(),
                    power: shape - 1.0,
                    rate: 1.0 / term.scale,
                })
            }
            _ => None,
        }
    }

    fn at(&self, x: f64, ln_x: f64) -> f64 {
        self.constant + self.power * ln_x - self.rate * x
    }

    /// At least the log density anywhere between two amounts, each given with its log.
    fn peak_between(&self, low: (f64, f64), high: (f64, f64)) -> f64 {
        if self.power >= self.rate * high.0 {
            self.at(high.0, high.1)
        } else if self.power <= self.rate * low.0 {
            self.at(low.0, low.1)
        } else {
            let mode = self.power / self.rate;
            self.at(mode, mode.ln())
        }
    }
}

/// A factor's density at an exact amount, or its probability of an interval, as (sign, log).
fn signed_ln_chance(factor: &Factor, low: f64, high: f64) -> (f64, f64) {
    let signed_ln = |chance: f64| (chance.signum(), chance.abs().ln());
    if high == 0.0 {
        signed_ln(factor.nil)
    } else if low == 0.0 && high == f64::INFINITY {
        signed_ln(factor.mass())
    } else if low == high {
        factor.density_sum(low).signed_ln()
    } else {
        factor.between_sum(low, high).signed_ln()
    }
}

/// The weight of each product given what is known so far about one claim, as signs and logs.
#[derive(Clone)]
pub struct Weights {
    signs: Vec<f64>,
    logs: Vec<f64>,
}

impl Weights {
    /// The products within e^(−depth) of the largest, as their places and their weights relative
    /// to it; and the log of the largest.
    pub fn leading(&self, depth: f64) -> (impl Iterator<Item = (usize, f64)>, f64) {
        let ln_largest = self.logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let logs = self.logs.iter().enumerate();
        let relative = logs
            .filter(move |&(_, &ln)| ln > ln_largest - depth)
            .map(move |(place, ln)| (place, self.signs[place] * (ln - ln_largest).exp()));
        (relative, ln_largest)
    }

    /// The sign and the log of one product's weight.
    pub fn of(&self, place: usize) -> (f64, f64) {
        (self.signs[place], self.logs[place])
    }

    /// The log of their sum; −∞ unless it is positive.
    pub fn ln_sum(&self) -> f64 {
        let (relative, ln_largest) = self.leading(ROUNDING_DEPTH);
        let sum: f64 = relative.map(|(_, weight)| weight).sum();
        sum.max(0.0).ln() + ln_largest
    }
}

/// A law laid out for scoring many rows.
pub struct Scorer<'a> {
    law: &'a Law,
    prior: Weights,
    /// For each column, the linear form of every product's factor, if they all have one.
    linear_forms: Vec<Option<Vec<LinearForm>>>,
}

impl<'a> Scorer<'a> {
    /// Takes the logs of the parameters once.
    pub fn new(law: &'a Law) -> Self {
        let weights = law.products.iter().map(|product| product.weight);
        let prior = Weights {
            signs: weights.clone().map(f64::signum).collect(),
            logs: weights.map(|weight| weight.abs().ln()).collect(),
        };
        let linear_forms = (0..law.width())
            .map(|column| law.factors_in(column).map(LinearForm::of).collect())
            .collect();
        Self {
            law,
            prior,
            linear_forms,
        }
    }

    /// The weights before anything is known.
    pub fn prior(&self) -> Weights {
        self.prior.clone()
    }

    /// Multiplies in the density of an exact amount, or the probability of an interval.
    pub fn observe(&self, weights: &mut Weights, column: usize, bounds: (f64, f64)) {
        let (low, high) = bounds;
        let is_exact_and_positive = low == high && low > 0.0;
        if is_exact_and_positive && let Some(forms) = &self.linear_forms[column] {
            let ln_amount = low.ln();
            for (ln_weight, form) in weights.logs.iter_mut().zip(forms) {
                *ln_weight += form.at(low, ln_amount);
            }
            return;
        }

        for (place, factor) in self.law.factors_in(column).enumerate() {
            // An earlier column has ruled this product out.
            if weights.logs[place] == f64::NEG_INFINITY {
                continue;
            }
            let (sign, ln_chance) = signed_ln_chance(factor, low, high);
            weights.signs[place] *= sign;
            weights.logs[place] += ln_chance;
        }
    }

    /// Multiplies in an upper bound on the probability of amounts that lie within `bounds` and take
    /// up this `width`. That is far cheaper than the probability. No weight may be negative.
    pub fn observe_at_most(
        &self,
        weights: &mut Weights,
        column: usize,
        bounds: (f64, f64),
        width: f64,
    ) {
        let (low, high) = bounds;
        let is_closed = low > 0.0 && high.is_finite();
        let Some(forms) = self.linear_forms[column].as_ref().filter(|_| is_closed) else {
            return;
        };
        let [low, high] = [low, high].map(|end| (end, end.ln()));
        let ln_width = width.ln();
        for (ln_weight, form) in weights.logs.iter_mut().zip(forms) {
            *ln_weight += (ln_width + form.peak_between(low, high)).min(0.0);
        }
    }

    /// The log density or probability of one pair of bounds for each column.
    pub fn ln_chance(&self, bounds: impl Iterator<Item = (f64, f64)>) -> f64 {
        let mut weights = self.prior();
        for (column, bounds) in bounds.enumerate() {
            self.observe(&mut weights, column, bounds);
        }
        weights.ln_sum()
    }

    /// The log probability that a claim falls within `windows`, and so is recorded.
    fn ln_visible(&self, windows: &[Window]) -> f64 {
        self.ln_chance(windows.iter().map(|window| (window.low, window.high)))
    }
}

impl Law {
    /// The log-likelihood of one claim in each row, given its truncation window; −∞ if it is
    /// impossible.
    pub fn log_likelihoods(&self, claims: &Observations) -> Result<Vec<f64>, Error> {
        self.check_length("a row of claims", claims.columns())?;
        let scorer = Scorer::new(self);
        let shared_ln_visible =
            (!claims.has_row_windows()).then(|| scorer.ln_visible(&claims.outer_windows()));
        let ln_above_floors = self.ln_chances_of_floors(claims)?;

        let of_row = |row: usize| {
            let bounds = (0..claims.width()).map(|column| claims.implied_bounds(row, column));
            let ln_chance = scorer.ln_chance(bounds);
            // The window may be impossible too, and −∞ less −∞ is not a number.
            if ln_chance == f64::NEG_INFINITY {
                return ln_chance;
            }
            let own_ln_visible = || scorer.ln_visible(claims.windows(row));
            let ln_above_floor = ln_above_floors.get(row).unwrap_or(&0.0);
            ln_chance - shared_ln_visible.unwrap_or_else(own_ln_visible) - ln_above_floor
        };
        Ok((0..claims.rows()).into_par_iter().map(of_row).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observations::Cell;
    use crate::testing::{assert_close, columns, dependent_pair, exponential, factor, independent};

    #[test]
    fn the_linear_form_keeps_ten_digits_of_the_density_up_to_its_largest_shape() {
        for shape in [1, 30, LARGEST_LINEAR_SHAPE] {
            let law = factor(0.25, &[(0.75, shape, 3.0)]);
            let x = 3.03 * f64::from(shape);
            let found = LinearForm::of(&law).unwrap().at(x, x.ln());
            assert_close(found.exp(), law.density(x), 1e-10);
        }
    }

    #[test]
    fn scoring_exact_amounts_gives_the_joint_density() {
        let law = dependent_pair();
        for point in [[2.0, 3.0], [0.0, 3.0], [5000.0, 1e-9]] {
            let found = Scorer::new(&law).ln_chance(point.iter().map(|&x| (x, x)));
            assert_close(found, law.ln_density(&point).unwrap(), 1e-13);
        }
    }

    #[test]
    fn censored_missing_truncated_and_impossible_rows_match_closed_forms() {
        let deductible = Window {
            low: 4.0,
            ..Window::OPEN
        };
        let censored = Cell::Between(6.0, f64::INFINITY);
        let rows = [
            (censored, Window::OPEN, -3.0),
            (censored, deductible, -1.0),
            (Cell::Missing, deductible, 0.0),
            (Cell::Exact(6.0), deductible, -1.0 - 2_f64.ln()),
            (Cell::Exact(0.0), Window::OPEN, f64::NEG_INFINITY),
        ];
        let mut claims = Observations::new(columns(1)).unwrap();
        for (cell, window, _) in rows {
            claims.push(1, &[cell], &[window], 1.0).unwrap();
        }

        let found = independent(&[exponential(2.0)]).log_likelihoods(&claims);
        for (found, (_, _, expected)) in found.unwrap().into_iter().zip(rows) {
            assert_close(found, expected, 1e-14);
        }
    }
}
