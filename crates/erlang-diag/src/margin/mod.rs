//! One column or the total: its law inside the truncation window, in the model and in the claims.

mod chebyshev;
mod curve;
mod empirical;
mod floored;
mod model;
mod observed;
mod total;

pub use curve::Curve;
pub use empirical::{Empirical, Record};
pub use model::{MOST_RANKED, ModelMargin};

use crate::results::{Comparison, Figure, Summary, TOTAL};
use crate::rounding::Rounding;
use empirical::MOMENTS;
use erlang_core::{Observations, Tail};
use observed::ObservedColumn;

/// The median, and the levels at which layers are priced and capital is set.
const QUANTILE_LEVELS: [f64; 4] = [0.5, 0.9, 0.99, 0.995];

#[derive(Debug, Clone)]
pub struct Margin {
    pub name: String,
    pub model: ModelMargin,
    pub data: Empirical,
    /// What qualifies the figures from `data`.
    pub caveat: Option<String>,
    /// Whether `data` estimates the same law as `model`, with a sampling error that is known.
    pub is_comparable: bool,
    /// Whether parts of the amounts in `data` were drawn from the model.
    pub is_imputed: bool,
    /// The largest amount that a claim is known to have reached.
    pub largest_recorded: f64,
    /// What must be added to `data` to undo any rounding: amounts with signed probabilities.
    pub unrounding: Vec<(f64, f64)>,
}

/// The totals of some claims.
pub struct ObservedTotals {
    pub records: Vec<Record>,
    pub is_imputed: bool,
    pub largest_recorded: f64,
    pub unrounding: Vec<(f64, f64)>,
}

const IMPUTED_CAVEAT: &str = "the observed mean is the sum of the lines' observed means; for the \
    other figures, censored and missing amounts are drawn from the model, given their row";

impl Margin {
    pub fn of_column(model: ModelMargin, claims: &Observations, column: usize) -> Self {
        let observed = ObservedColumn::new(claims, column, &model.curve);
        let (caveat, is_comparable) = (observed.caveat(), observed.is_comparable());
        let data = observed.into_law();
        Self {
            name: claims.columns()[column].clone(),
            model,
            caveat,
            is_comparable,
            is_imputed: false,
            largest_recorded: data.largest,
            unrounding: Vec::new(),
            data,
        }
    }

    /// Puts `caveat` before any that it has.
    pub fn add_caveat(&mut self, caveat: &str) {
        self.caveat = Some(match &self.caveat {
            Some(others) => format!("{caveat}; {others}"),
            None => caveat.into(),
        });
    }

    /// Notes what must be added to the claims of this `column` to undo their `rounding`.
    pub fn allow_for(&mut self, rounding: &Rounding, claims: &Observations, column: usize) {
        let curve = &self.model.curve;
        if !claims.has_row_windows() || rounding.findings.is_none() {
            self.unrounding = rounding.undoing(&self.data, curve);
            return;
        }
        // Rounding also changes who is at risk beside each deductible, so all is estimated again.
        let unrounded = ObservedColumn::before(rounding, claims, column, curve).into_law();
        let removed = self.data.masses().map(|(amount, mass)| (amount, -mass));
        self.unrounding = unrounded.masses().chain(removed).collect();
    }

    pub fn of_total(model: ModelMargin, totals: ObservedTotals) -> Self {
        Self {
            name: TOTAL.into(),
            model,
            data: Empirical::new(totals.records, Vec::new()),
            caveat: totals.is_imputed.then(|| IMPUTED_CAVEAT.into()),
            is_comparable: true,
            is_imputed: totals.is_imputed,
            largest_recorded: totals.largest_recorded,
            unrounding: totals.unrounding,
        }
    }

    /// Observed against fitted moments and quantiles.
    pub fn summary(&self, tail: Tail) -> Summary {
        let moments = (1..=MOMENTS).map(|order| self.moment(order, tail));
        Summary {
            of: self.name.clone(),
            moments: moments.collect(),
            quantiles: QUANTILE_LEVELS.map(|level| self.quantile(level)).into(),
            caveat: self.caveat.clone(),
            mean_gap: None,
        }
    }

    fn moment(&self, order: usize, tail: Tail) -> Figure {
        let at = order as f64;
        let observed = if self.data.count > 0.0 {
            self.data.moments[order - 1]
        } else {
            f64::NAN
        };

        // The stored law is a finite mixture, so it has moments that the fitted law lacks.
        let is_unbounded = self.model.curve.support.high.is_infinite();
        let fitted = if is_unbounded && !tail.has_moment(at) {
            f64::INFINITY
        } else {
            self.model.moments[order - 1]
        };
        let values = Comparison::new(observed, fitted);
        Figure { at, values }
    }

    fn quantile(&self, level: f64) -> Figure {
        let values = Comparison::new(self.data.quantile(level), self.model.curve.quantile(level));
        Figure { at: level, values }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{claims_inside, exponentials};
    use erlang_core::{Cell, Window};

    fn finite_moments(high: f64) -> usize {
        let claims = claims_inside([Window { low: 0.0, high }], &[[Cell::Exact(1.0)]]);
        let model = ModelMargin::of_column(&exponentials(&[1.0]), &claims, 0).unwrap();
        let summary = Margin::of_column(model, &claims, 0).summary(Tail::Pareto { index: 3.0 });
        let fitted = summary.moments.iter().filter_map(|one| one.values.model);
        fitted.count()
    }

    #[test]
    fn moments_end_at_the_tail_index_unless_the_window_ends_first() {
        assert_eq!(finite_moments(f64::INFINITY), 2);
        assert_eq!(finite_moments(10.0), 5);
    }
}
