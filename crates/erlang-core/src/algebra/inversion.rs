//! Numerical inversion of a Laplace transform by Euler summation (Abate and Whitt, 1995).
//!
//! The Bromwich integral runs along a vertical line, where the transform of a law is bounded
//! whatever its scales. The trapezoid rule with step π/(2x) aliases f(5x), f(9x), … onto f(x).

use crate::Error;
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI};

/// Moving the line `DAMPING / x` to the right shrinks the aliases by e^(−4·DAMPING) and magnifies
/// rounding by e^DAMPING.
pub const DAMPING: f64 = 7.0;
/// How many partial sums are averaged.
const AVERAGED: usize = 18;
const MOST_PAIRS: usize = 100_000;

/// Inverts each entry of `transform` at `x`, along the line `Re s = line`.
///
/// `transform` returns f̂(s)·e^(line·x), which keeps it in range. Terms are added up to
/// `least_frequency`, and then until three successive estimates of entry `i` agree within `tolerances[i]`.
pub fn invert(
    x: f64,
    line: f64,
    least_frequency: f64,
    tolerances: &[f64],
    transform: impl Fn(Complex64, &mut [Complex64]),
) -> Result<Vec<f64>, Error> {
    let width = tolerances.len();
    let mut values = vec![Complex64::ZERO; width];
    let node = |k: usize| Complex64::new(line, k as f64 * FRAC_PI_2 / x);
    transform(node(0), &mut values);
    let mut partial: Vec<f64> = values.iter().map(|value| 0.5 * value.re).collect();
    let (mut pairs, mut goal, mut agreed) = (
        0,
        AVERAGED + 8 + (least_frequency * x / PI).min(1e9) as usize,
        0,
    );
    let mut earlier = vec![f64::INFINITY; width];
    while goal <= MOST_PAIRS {
        while pairs < goal {
            let sign = if pairs % 2 == 0 { -1.0 } else { 1.0 };
            transform(node(2 * pairs + 1), &mut values);
            (0..width).for_each(|i| partial.push(partial[pairs * width + i] + sign * values[i].im));
            pairs += 1;
            transform(node(2 * pairs), &mut values);
            (0..width).for_each(|i| partial[pairs * width + i] += sign * values[i].re);
        }
        let mut estimates = vec![0.0; width];
        let mut binomial = 0.5_f64.powi(AVERAGED as i32) / (2.0 * x);
        for back in 0..=AVERAGED {
            (0..width).for_each(|i| estimates[i] += binomial * partial[(pairs - back) * width + i]);
            binomial *= (AVERAGED - back) as f64 / (back + 1) as f64;
        }
        agreed = if (0..width).all(|i| (estimates[i] - earlier[i]).abs() <= tolerances[i]) {
            agreed + 1
        } else {
            0
        };
        if agreed == 2 {
            return Ok(estimates);
        }
        earlier = estimates;
        goal += goal / 8;
    }
    Err(Error::BeyondLimits(format!(
        "the Laplace inversion at {x:e} did not settle within {MOST_PAIRS} terms"
    )))
}
