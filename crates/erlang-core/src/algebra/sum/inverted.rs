//! The density, tails and stop-loss premium of a sum, by inverting its Laplace transform L(s).
//!
//! The line of integration passes near the s that minimises Chernoff's bound L(s)·e^(sx) on the
//! smaller tail. The inversion's error is then relative to that tail, however small it is.

use super::chernoff::{ChernoffBound, Tail};
use super::measure::Measure;
use super::summands::Summands;
use crate::algebra::inversion::invert;
use crate::error::Error;
use crate::special::LogSum;
use num_complex::Complex64;

/// A tail is ignored only if this many times its bound is negligible, since for a density or a
/// premium the bound is only an order of magnitude.
pub(super) const SAFETY_FACTOR: f64 = 1e3;
/// A tail below this share of the part known exactly would barely change their sum.
pub(super) const NEGLIGIBLE_SHARE: f64 = 1e-13;
/// The tolerance relative to the bound: a little above what the damping leaves of rounding error.
pub(super) const TOLERANCE: f64 = 2e-11;
/// Further out an inversion has no digits left, and the bound gives the tail's log to six.
const DEEPEST_INVERSION: f64 = -1e7;

/// The measure at x > 0, to an error that is relative to the smaller tail or below `negligible`.
pub(super) fn by_inversion(
    sum: &Summands,
    measure: Measure,
    x: f64,
    negligible: f64,
) -> Result<f64, Error> {
    let dismisses = |bound: &ChernoffBound| {
        let (known, _) = known_part(sum, measure, x, bound.tail);
        let most = SAFETY_FACTOR * bound.ln_value.exp() * bound.unit(measure, x, sum.mean);
        (most <= negligible.max(NEGLIGIBLE_SHARE * known.abs())).then_some(known)
    };
    if let Some(known) = dismisses(&ChernoffBound::guessed(&sum.factors, x)) {
        return Ok(known);
    }
    let bound = ChernoffBound::new(&sum.factors, x);
    if let Some(known) = dismisses(&bound) {
        return Ok(known);
    }

    let size = bound.ln_value.exp();
    let tolerance = (TOLERANCE * bound.unit(measure, x, sum.mean)).max(negligible / size);
    let relative = invert_tail(sum, measure, x, &bound, tolerance)?;
    let (known, sign) = known_part(sum, measure, x, bound.tail);
    Ok(known + sign * relative * size)
}

/// Adds `weight` times one tail at x > 0 to `total`, in logs, so that it cannot underflow.
pub(super) fn add_tail(
    sum: &Summands,
    (tail, x): (Tail, f64),
    weight: f64,
    total: &mut LogSum,
) -> Result<(), Error> {
    if let [only] = &sum.factors[..] {
        let (sign, ln_size) = only.tail_sums(x)[usize::from(tail == Tail::Upper)].signed_ln();
        total.add(weight * sign, ln_size);
        return Ok(());
    }
    let ln_negligible = total.signed_ln().1 + (NEGLIGIBLE_SHARE / weight.abs()).ln();
    let is_dismissed = |bound: &ChernoffBound| bound.tail == tail && bound.ln_value < ln_negligible;
    if is_dismissed(&ChernoffBound::guessed(&sum.factors, x)) {
        return Ok(());
    }

    let measure = tail.measure();
    let bound = ChernoffBound::new(&sum.factors, x);
    if bound.tail != tail {
        total.add(weight * by_inversion(sum, measure, x, 0.0)?, 0.0);
    } else if bound.ln_value < DEEPEST_INVERSION {
        total.add(weight, bound.ln_value);
    } else if !is_dismissed(&bound) {
        let relative = invert_tail(sum, measure, x, &bound, TOLERANCE)?;
        total.add(weight * relative, bound.ln_value);
    }
    Ok(())
}

/// The part of `measure` that is known exactly, and the sign of the part that `tail` adds to it.
fn known_part(sum: &Summands, measure: Measure, x: f64, tail: Tail) -> (f64, f64) {
    match (measure, tail) {
        (Measure::Cdf, Tail::Upper) | (Measure::Survival, Tail::Lower) => (sum.mass, -1.0),
        (Measure::StopLoss, Tail::Lower) => (sum.mean - x * sum.mass, 1.0),
        _ => (0.0, 1.0),
    }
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
    let factors: Vec<_> = sum.factors.iter().map(|one| one.on_line(line)).collect();
    let ln_bound: f64 = factors.iter().map(|factor| factor.ln_bound).sum();

    // Every term is multiplied by e^(line·x) over the bound, which keeps it in range.
    let ln_multiplier = line * x - bound.ln_value;
    let multiplier = ln_multiplier.exp();
    let largest_transform = (ln_bound + ln_multiplier).exp();
    let nil = sum.nil();
    let at_zero = if nil == 0.0 { 0.0 } else { nil * multiplier };

    let inverted = invert(x, line, &[tolerance], |s, out| {
        let parts = factors.iter().map(|factor| factor.at(s.im));
        let transform = largest_transform * parts.product::<Complex64>();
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
    use crate::algebra::factor::Factor;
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
