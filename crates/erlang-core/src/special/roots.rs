//! One-dimensional root finding by Chandrupatla's (1997) method, which interpolates where the
//! function is smooth enough and bisects elsewhere.

use crate::error::Error;

/// The first step away from the guess, in ln x. Each further step is twice as long.
const FIRST_STEP: f64 = 0.25;
/// A longer step in ln x leaves the range of floating-point numbers.
const LONGEST_STEP: f64 = 700.0;
/// Values are kept within this size, so that their differences are finite.
const LARGEST_VALUE: f64 = 1e300;
/// The relative width of a finished bracket: about a hundred units in the last place.
const ARGUMENT_TOLERANCE: f64 = 2e-14;
/// Callers compare logs of probabilities, whose rounding error is not far below this.
const VALUE_TOLERANCE: f64 = 1e-14;
/// Several times what bisection alone needs on the widest bracket.
const MOST_ITERATIONS: usize = 200;

/// The function's value at `guess · e^t`.
#[derive(Clone, Copy)]
struct Point {
    t: f64,
    value: f64,
}

impl Point {
    fn is_on_the_side_of(self, other: Self) -> bool {
        (self.value > 0.0) == (other.value > 0.0)
    }
}

/// The positive root of a decreasing function, searched outwards from `guess`.
///
/// Works in ln x, where tails are nearly straight.
pub fn decreasing_root(
    guess: f64,
    mut function: impl FnMut(f64) -> Result<f64, Error>,
) -> Result<f64, Error> {
    let mut evaluate = |t: f64| {
        let value = function(guess * t.exp())?.clamp(-LARGEST_VALUE, LARGEST_VALUE);
        Ok(Point { t, value })
    };

    let mut near = evaluate(0.0)?;
    let mut far = near;
    let mut step = FIRST_STEP;
    while near.is_on_the_side_of(far) {
        if far.value == 0.0 {
            return Ok(guess * far.t.exp());
        }
        if step > LONGEST_STEP {
            let why = "the quantile lies outside the range of floating-point numbers";
            return Err(Error::BeyondLimits(why.into()));
        }
        near = far;
        // The function decreases, so a positive value has the root to its right.
        far = evaluate(far.t + step.copysign(far.value))?;
        step *= 2.0;
    }

    let root = narrow(near, far, evaluate)?;
    Ok(guess * root.t.exp())
}

/// Shrinks the bracket between two points of opposite sign, and returns its better end.
fn narrow(
    mut newest: Point,
    mut opposite: Point,
    mut evaluate: impl FnMut(f64) -> Result<Point, Error>,
) -> Result<Point, Error> {
    let mut share = 0.5;
    for _ in 0..MOST_ITERATIONS {
        let next = evaluate(newest.t + share * (opposite.t - newest.t))?;
        let dropped = if next.is_on_the_side_of(newest) {
            newest
        } else {
            std::mem::replace(&mut opposite, newest)
        };
        newest = next;

        let width = (opposite.t - newest.t).abs();
        let least_share = ARGUMENT_TOLERANCE * (1.0 + newest.t.abs()) / width;
        if least_share > 0.5 || newest.value.abs() < VALUE_TOLERANCE {
            break;
        }
        share = next_share(newest, opposite, dropped).clamp(least_share, 1.0 - least_share);
    }

    if newest.value.abs() < opposite.value.abs() {
        Ok(newest)
    } else {
        Ok(opposite)
    }
}

/// How far from `a` towards `b` to look next, given the point `c` that last left the bracket.
fn next_share(a: Point, b: Point, c: Point) -> f64 {
    let along = (a.t - b.t) / (c.t - b.t);
    let rise = (a.value - b.value) / (c.value - b.value);

    // The inverse quadratic through the three points is trusted only if it is monotone.
    let is_monotone = rise * rise < along && (1.0 - rise).powi(2) < 1.0 - along;
    if !is_monotone {
        return 0.5;
    }

    let reach = (c.t - a.t) / (b.t - a.t);
    let from_b = a.value / (b.value - a.value) * c.value / (b.value - c.value);
    let from_c = reach * a.value / (c.value - a.value) * b.value / (c.value - b.value);
    from_b + from_c
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_root_is_found_from_a_guess_far_off_on_either_side() {
        for guess in [1e-40, 0.5, 1e40] {
            // mpmath: lambertw(1)
            let root = decreasing_root(guess, |x| Ok(-x - x.ln())).unwrap();
            assert_close(root, 0.5671432904097838, 1e-11);
        }
    }

    #[test]
    fn a_smooth_function_takes_far_fewer_steps_than_bisection() {
        let mut calls = 0;
        let root = decreasing_root(1.0, |x| {
            calls += 1;
            Ok(2.0 - x * x)
        });
        assert_close(root.unwrap(), std::f64::consts::SQRT_2, 1e-13);
        assert!(calls < 15, "{calls} calls");
    }

    #[test]
    fn a_jump_to_infinity_is_bisected() {
        let jump = |x: f64| Ok(if x < 3.0 { 1.0 } else { f64::NEG_INFINITY });
        assert_close(decreasing_root(1.0, jump).unwrap(), 3.0, 1e-12);
    }

    #[test]
    fn a_function_without_a_root_is_refused() {
        let outcome = decreasing_root(1.0, |_| Ok(1.0));
        assert!(matches!(outcome, Err(Error::BeyondLimits(_))));
    }
}
