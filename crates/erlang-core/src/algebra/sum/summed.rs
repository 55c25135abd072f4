//! The density, tails and stop-loss premium of a series, each as one Poisson average.
//!
//! With N ~ Poisson(x/scale) phases over by x, the sum exceeds x when its shape exceeds N. So the
//! survival function averages the weight above N, and the stop-loss premium the sum of those.

use super::measure::{Measure, erlang_stop_loss, erlang_survival};
use super::series::Series;
use crate::special::{erlang_ln_tails, poisson_terms, running_sums};

/// Poisson terms are followed far below rounding, as the values averaged span many powers of ten.
const POISSON_CUT: f64 = 1e-40;

/// A series with the running sums of its weights.
#[derive(Debug)]
pub(super) struct SummedSeries {
    series: Series,
    /// Σ weights at or before each place.
    heads: Vec<f64>,
    /// Σ weights at or after each place.
    tails: Vec<f64>,
    /// Σ tails at or after each place.
    excesses: Vec<f64>,
}

/// Summing from the end keeps the digits of a small tail.
fn sums_to_the_end(values: &[f64]) -> Vec<f64> {
    let mut sums = running_sums(values.iter().rev().copied());
    sums.reverse();
    sums
}

impl SummedSeries {
    pub fn new(series: Series) -> Self {
        let tails = sums_to_the_end(&series.weights);
        Self {
            heads: running_sums(series.weights.iter().copied()),
            excesses: sums_to_the_end(&tails),
            tails,
            series,
        }
    }

    /// The measure at x > 0.
    pub fn at(&self, measure: Measure, x: f64) -> f64 {
        let scale = self.series.scale;
        let z = x / scale;
        match measure {
            Measure::Density => self.density(z) / scale,
            Measure::Cdf => self.cdf(z),
            Measure::Survival => self.survival(z),
            Measure::StopLoss => scale * self.stop_loss(z),
        }
    }

    /// A bound on the absolute error of [`at`](Self::at), wherever x is.
    pub fn error(&self, measure: Measure) -> f64 {
        let series = &self.series;
        match measure {
            Measure::Density => series.error / series.scale,
            Measure::Cdf | Measure::Survival => series.error,
            Measure::StopLoss => series.error * series.scale * self.end_shape() as f64,
        }
    }

    /// One more than the last shape.
    fn end_shape(&self) -> usize {
        self.series.first_shape + self.series.weights.len()
    }

    fn mass(&self) -> f64 {
        self.tails[0]
    }

    fn density(&self, z: f64) -> f64 {
        // Shape m ends at z if m − 1 phases are over by then. Shape zero has no density.
        let first_shape = self.series.first_shape;
        let weights = &self.series.weights;
        match first_shape {
            0 => poisson_average(z, 0, &weights[1..]),
            _ => poisson_average(z, first_shape - 1, weights),
        }
    }

    fn cdf(&self, z: f64) -> f64 {
        let within = poisson_average(z, self.series.first_shape, &self.heads);
        let (ln_past_the_end, _) = erlang_ln_tails(self.end_shape() as u32, z);
        within + self.mass() * ln_past_the_end.exp()
    }

    fn survival(&self, z: f64) -> f64 {
        let first_shape = self.series.first_shape;
        let within = poisson_average(z, first_shape, &self.tails[1..]);
        within + self.mass() * erlang_survival(first_shape as u32, z)
    }

    fn stop_loss(&self, z: f64) -> f64 {
        let first_shape = self.series.first_shape;
        let within = poisson_average(z, first_shape, &self.excesses[1..]);

        // While the first shape is unfinished, its rest is to come and so are all later phases.
        let unfinished = erlang_survival(first_shape as u32, z);
        let rest_of_first = erlang_stop_loss(first_shape as f64, z, unfinished);
        let later_phases = self.excesses.get(1).unwrap_or(&0.0);
        within + later_phases * unfinished + self.mass() * rest_of_first
    }
}

/// Σ P(N = first_count + i) · `values[i]`, for N ~ Poisson(mean).
fn poisson_average(mean: f64, first_count: usize, values: &[f64]) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let last_count = first_count + values.len() - 1;
    let mut sum = 0.0;
    poisson_terms(
        mean,
        first_count,
        last_count,
        POISSON_CUT,
        |count, chance| {
            sum += chance * values[count - first_count];
        },
    );
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::factor::Factor;
    use crate::testing::{assert_close, factor, varied_factor};

    #[test]
    fn each_measure_matches_the_sum_over_the_terms() {
        let laws = [
            varied_factor(),
            factor(0.0, &[(0.4, 6, 0.5), (0.6, 9, 0.8)]),
            factor(0.0, &[(1.0, 4, 0.5)]),
            Factor::zero(),
        ];
        for law in laws {
            let series = Series::of_sum(std::slice::from_ref(&law), 0.5).unwrap();
            let summed = SummedSeries::new(series);
            for measure in Measure::ALL {
                for x in [0.05, 3.0, 20.0] {
                    assert_close(summed.at(measure, x), measure.of_factor(&law, x), 1e-11);
                }
            }
        }
    }
}
