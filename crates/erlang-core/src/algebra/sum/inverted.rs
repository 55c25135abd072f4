//! The density, tails and stop-loss premium of a sum, by inverting its Laplace transform L(s).
//!
//! The line of integration passes near the s that minimises Chernoff's bound L(s)·e^(sx) on the
//! smaller tail. The inversion's error is then relative to that tail, however small it is.

use super::measure::Measure;
use super::summands::{Summands, most_phases};
use crate::algebra::factor::Factor;
use crate::algebra::inversion::{DAMPING, invert};
use crate::error::Error;
use crate::special::minimise;
use num_complex::Complex64;

/// The step, relative to the nearer of the pole and 1/x, that finds the bound's slope at zero.
const SLOPE_STEP: f64 = 1e-6;
/// The bound holds at any s and is flat near its minimum, so a rough search is enough.
const SEARCH_STEPS: usize = 16;
/// The search keeps e^(−25) of the way from the pole, where 1 + scale·s still has five digits.
const CLOSEST_TO_POLE: f64 = 25.0;
/// A tail is ignored only if this many times its bound is negligible, since for a density or a
/// premium the bound is only an order of magnitude.
const SAFETY_FACTOR: f64 = 1e3;
/// A tail below this share of the part known exactly would barely change their sum.
const NEGLIGIBLE_SHARE: f64 = 1e-13;
/// The tolerance relative to the bound: a little above what [`DAMPING`] leaves of rounding error.
const TOLERANCE: f64 = 2e-11;
/// The transforms of the tails are 0/0 at s = 0, so the line keeps this far from it, times 1/x.
const CLEARANCE: f64 = 0.5;

/// The side of x that holds the smaller probability.
#[derive(Clone, Copy, PartialEq)]
enum Tail {
    Lower,
    Upper,
}

/// Chernoff's bound on the smaller tail of a sum at x.
struct ChernoffBound {
    tail: Tail,
    /// The s at which the bound is least.
    saddle: f64,
    ln_value: f64,
    /// The transform diverges at minus this rate.
    slowest_rate: f64,
}

impl ChernoffBound {
    fn new(factors: &[Factor], x: f64) -> Self {
        let ln_bound = |s: f64| {
            let ln_transforms = factors.iter().map(|factor| factor.ln_laplace_bound(s));
            ln_transforms.sum::<f64>() + s * x
        };
        let scales = factors.iter().map(Factor::largest_scale);
        let slowest_rate = 1.0 / scales.fold(f64::MIN_POSITIVE, f64::max);

        // The bound falls towards negative s if x is above the mean.
        let just_left = -SLOPE_STEP * slowest_rate.min(1.0 / x);
        if ln_bound(just_left) < ln_bound(0.0) {
            // Search in the log of the distance from the pole, which a far tail comes close to.
            let s = |t: f64| slowest_rate * t.exp_m1();
            let nearest = -(2.0 + x * slowest_rate).ln().min(CLOSEST_TO_POLE);
            let (t, ln_value) = minimise(nearest, 0.0, SEARCH_STEPS, |t| ln_bound(s(t)));
            Self {
                tail: Tail::Upper,
                saddle: s(t),
                ln_value,
                slowest_rate,
            }
        } else {
            // The saddle point of m phases lies below m/x.
            let s = |t: f64| t.exp_m1() / x;
            let furthest = most_phases(factors).ln_1p();
            let (t, ln_value) = minimise(0.0, furthest, SEARCH_STEPS, |t| ln_bound(s(t)));
            Self {
                tail: Tail::Lower,
                saddle: s(t),
                ln_value,
                slowest_rate,
            }
        }
    }

    /// About how large the part of `measure` that is inverted can be, in units of the bound.
    fn unit(&self, measure: Measure, x: f64, mean: f64) -> f64 {
        match (measure, self.tail) {
            (Measure::Density, _) => self.saddle.abs() + 1.0 / x,
            (Measure::Cdf | Measure::Survival, _) => 1.0,
            (Measure::StopLoss, Tail::Lower) => x,
            (Measure::StopLoss, Tail::Upper) => {
                let largest_scale = 1.0 / self.slowest_rate;
                x + largest_scale.min(mean.abs() / self.ln_value.exp())
            }
        }
    }

    /// The real part of the line of integration.
    fn line(&self, x: f64) -> f64 {
        let damped = self.saddle + DAMPING / x;
        if (damped * x).abs() > CLEARANCE {
            damped
        } else {
            CLEARANCE / x
        }
    }
}

/// The measure at x > 0, to an error that is relative to the smaller tail or below `negligible`.
pub(super) fn by_inversion(
    sum: &Summands,
    measure: Measure,
    x: f64,
    negligible: f64,
) -> Result<f64, Error> {
    let bound = ChernoffBound::new(&sum.factors, x);
    let size = bound.ln_value.exp();
    let unit = bound.unit(measure, x, sum.mean);

    // The measure is a part that is known exactly, plus or minus the part that is inverted.
    let (known, sign) = match (measure, bound.tail) {
        (Measure::Cdf, Tail::Upper) | (Measure::Survival, Tail::Lower) => (sum.mass, -1.0),
        (Measure::StopLoss, Tail::Lower) => (sum.mean - x * sum.mass, 1.0),
        _ => (0.0, 1.0),
    };
    if SAFETY_FACTOR * size * unit <= negligible.max(NEGLIGIBLE_SHARE * known.abs()) {
        return Ok(known);
    }

    let tolerance = (TOLERANCE * unit).max(negligible / size);
    let relative = invert_tail(sum, measure, x, &bound, tolerance)?;
    Ok(known + sign * relative * size)
}

/// The part of `measure` that comes from the smaller tail, divided by the bound on that tail.
fn invert_tail(
    sum: &Summands,
    measure: Measure,
    x: f64,
    bound: &ChernoffBound,
    tolerance: f64,
) -> Result<f64, Error> {
    let line = bound.line(x);
    let ln_bounds: Vec<f64> = sum
        .factors
        .iter()
        .map(|factor| factor.ln_laplace_bound(line))
        .collect();

    // Every term is multiplied by e^(line·x) over the bound, which keeps it in range.
    let ln_multiplier = line * x - bound.ln_value;
    let multiplier = ln_multiplier.exp();
    let nil = sum.nil();
    let at_zero = if nil == 0.0 { 0.0 } else { nil * multiplier };

    let inverted = invert(x, line, 0.0, &[tolerance], |s, out| {
        let bounded = sum.factors.iter().zip(&ln_bounds);
        let logs = bounded.map(|(factor, &ln_bound)| factor.ln_laplace(s, ln_bound));
        let transform = (logs.sum::<Complex64>() + ln_multiplier).exp();
        out[0] = match (measure, bound.tail) {
            (Measure::Density, _) => transform - at_zero,
            // P(S ≤ x), and its integral E[(x − S)₊].
            (Measure::Cdf | Measure::Survival, Tail::Lower) => transform / s,
            (Measure::StopLoss, Tail::Lower) => transform / s / s,
            // P(S > x), and its integral E[(S − x)₊].
            (Measure::Cdf | Measure::Survival, Tail::Upper) => {
                (multiplier * sum.mass - transform) / s
            }
            (Measure::StopLoss, Tail::Upper) => {
                (transform + multiplier * (s * sum.mean - sum.mass)) / s / s
            }
        };
    })?;
    Ok(inverted[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::sum::series::Series;
    use crate::algebra::sum::summands::smallest_scale;
    use crate::algebra::sum::summed::SummedSeries;
    use crate::random::{Stream, stream};
    use crate::testing::{assert_close, exponential, factor};
    use rand::Rng;

    fn random_erlang(random: &mut Stream, has_nil: bool) -> Factor {
        let nil = if has_nil { random.random() } else { 0.0 };
        let shape = random.random_range(0.0_f64..6.0).exp() as u32;
        let scale = random.random_range(1.0..6.0);
        factor(nil, &[(1.0 - nil, shape, scale)])
    }

    #[test]
    fn the_series_and_the_inversion_agree() {
        let mut random = stream(1, 0);
        for case in 0..120 {
            let has_nil = case % 3 == 0;
            let floor = if has_nil { 1e-11 } else { 1e-19 };
            let factors = (0..1 + case % 4).map(|_| random_erlang(&mut random, has_nil));
            let sum = Summands::new(factors.collect());
            let series = Series::of_sum(&sum.factors, smallest_scale(&sum.factors));
            let series = SummedSeries::new(series.unwrap());

            for x in [0.5, 0.9, 1.0, 1.2, 2.0].map(|share| share * sum.mean) {
                for measure in Measure::ALL {
                    let summed = series.at(measure, x);
                    let inverted = by_inversion(&sum, measure, x, 0.0).unwrap();
                    assert!(
                        (summed - inverted).abs() <= 1e-8 * summed + floor,
                        "case {case}, {measure:?} at {x}: {summed} and {inverted}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_error_is_relative_however_far_out_the_tail() {
        // For these two exponentials P(S ≤ x) = (1 − e^(−x/2))².
        let sum = Summands::new(vec![exponential(1.0), exponential(2.0)]);
        let lower = by_inversion(&sum, Measure::Cdf, 1e-20, 0.0).unwrap();
        assert_close(lower, 0.25e-40, 1e-9);
        let upper = by_inversion(&sum, Measure::Survival, 400.0, 0.0).unwrap();
        assert_close(upper, 2.0 * (-200_f64).exp(), 1e-9);
    }
}
