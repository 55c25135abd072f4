//! The choice among three ways to evaluate a sum: term by term, by a series, or by inversion.

use super::chernoff::Tail;
use super::inverted::{add_tail, by_inversion};
use super::measure::Measure;
use super::series::{Series, series_length};
use super::summands::{Summands, lone_terms, most_phases, smallest_scale};
use super::summed::SummedSeries;
use crate::algebra::factor::Factor;
use crate::error::Error;
use crate::special::LogSum;
use std::sync::OnceLock;

/// The relative accuracy that a total promises. A series that cannot show it is not used.
const ACCURACY: f64 = 1e-9;
/// A lone factor with this many terms to a scale is worth a series, which shares their Poisson
/// terms.
const DENSE_TERMS_PER_SCALE: usize = 8;

// The longest series worth building. These choose only between two accurate methods: a series is
// paid for once, and an inversion at every point, for every term.
/// From this many uses on, a long series pays.
const MANY_USES: usize = 4;
/// With few uses: a base length, and some more for each term up to a cap.
const SHORT_LENGTH: f64 = 500.0;
const SHORT_LENGTH_PER_TERM: f64 = 2.0;
const MOST_TERMS_COUNTED: f64 = 1000.0;
/// With many uses: a base length, and some more for each term of mixtures, which are convolved.
const LONG_LENGTH: f64 = 2e3;
const LONG_LENGTH_PER_TERM: f64 = 20.0;
/// Single Erlang laws need no convolution, so their series may grow with their phases.
const LONG_LENGTH_PER_PHASE: f64 = 100.0;

/// The sum of independent factors.
#[derive(Debug)]
pub(crate) struct Sum {
    pub summands: Summands,
    /// How many pieces of a total use this sum.
    pub uses: usize,
    /// Built when first needed; `None` inside if it would be too long.
    series: OnceLock<Option<SummedSeries>>,
}

impl Sum {
    pub fn new(factors: Vec<Factor>) -> Self {
        Self {
            summands: Summands::new(factors),
            uses: 1,
            series: OnceLock::new(),
        }
    }

    /// The measure at x > 0, to a relative 1e-9 or an absolute `negligible`.
    pub fn at(&self, measure: Measure, x: f64, negligible: f64) -> Result<f64, Error> {
        if let [only] = &self.summands.factors[..]
            && only.terms.len() < DENSE_TERMS_PER_SCALE * only.scale_groups().count()
        {
            return Ok(measure.of_factor(only, x));
        }

        if let Some(series) = self.series.get_or_init(|| self.build_series()) {
            let value = series.at(measure, x);
            // Far out in a tail, what the series cut off outweighs what it kept.
            if series.error(measure) <= negligible.max(ACCURACY * value.abs()) {
                return Ok(value);
            }
        }
        by_inversion(&self.summands, measure, x, negligible)
    }

    /// Adds `weight` times one tail at x > 0 to `total`, however small it is.
    pub fn add_tail(&self, at: (Tail, f64), weight: f64, total: &mut LogSum) -> Result<(), Error> {
        match self.summands.factors.is_empty() {
            true => total.add(weight * f64::from(at.0 == Tail::Lower), 0.0),
            false => add_tail(&self.summands, at, weight, total)?,
        }
        Ok(())
    }

    fn build_series(&self) -> Option<SummedSeries> {
        let factors = &self.summands.factors;
        let scale = smallest_scale(factors);
        let has_one_rate = factors.iter().all(|factor| factor.largest_scale() <= scale);
        if has_one_rate || series_length(factors, scale) <= self.affordable_length() {
            Series::of_sum(factors, scale).ok().map(SummedSeries::new)
        } else {
            None
        }
    }

    fn affordable_length(&self) -> f64 {
        let factors = &self.summands.factors;
        let terms: usize = factors.iter().map(|factor| factor.terms.len()).sum();
        if self.uses < MANY_USES {
            SHORT_LENGTH + SHORT_LENGTH_PER_TERM * (terms as f64).min(MOST_TERMS_COUNTED)
        } else if lone_terms(factors).is_none() {
            LONG_LENGTH + LONG_LENGTH_PER_TERM * terms as f64
        } else {
            LONG_LENGTH + LONG_LENGTH_PER_PHASE * most_phases(factors)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, exponential};

    #[test]
    fn two_exponentials_match_their_closed_form_whichever_method_is_chosen() {
        // A series; a series that gives out in the far tail; and no series at all.
        for (slow, x) in [(2.0_f64, 5.0_f64), (2.0, 300.0), (1e6, 3e6)] {
            let sum = Sum::new(vec![exponential(1.0), exponential(slow)]);
            let expected = (slow * (-x / slow).exp() - (-x).exp()) / (slow - 1.0);
            assert_close(sum.at(Measure::Survival, x, 0.0).unwrap(), expected, 1e-9);
        }
    }

    #[test]
    fn a_long_series_is_built_only_for_many_uses() {
        let mut sum = Sum::new(vec![exponential(1.0), exponential(20.0)]);
        assert!(sum.build_series().is_none());
        sum.uses = MANY_USES;
        assert!(sum.build_series().is_some());
    }
}
