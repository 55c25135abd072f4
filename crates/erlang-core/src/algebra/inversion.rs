//! Numerical inversion of a Laplace transform by Euler summation (Abate and Whitt, 1995).
//!
//! The Bromwich integral runs along a vertical line, where the transform of a law is bounded
//! whatever its scales. The trapezoid rule with step π/(2x) aliases f(5x), f(9x), … onto f(x).
//! Taken in pairs its terms alternate, so a binomial average of the partial sums converges fast.

use crate::error::Error;
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

/// Moving the line `DAMPING / x` to the right shrinks the aliases by e^(−4·DAMPING) and magnifies
/// rounding by e^DAMPING.
pub const DAMPING: f64 = 7.0;
/// The order of the binomial average, which takes one more partial sum than this.
const EULER_ORDER: usize = 18;
/// The first terms do not yet alternate smoothly, so this many pairs stay out of every average.
const LEADING_PAIRS: usize = 8;
/// Each estimate takes one part in this many more pairs than the last.
const GROWTH_DIVISOR: usize = 8;
/// Two estimates can agree by chance, so the next must agree as well.
const AGREEMENTS_NEEDED: usize = 2;
/// Ends the work on a transform that never settles.
const MOST_PAIRS: usize = 100_000;

/// The partial sums of the trapezoid rule, for each entry of a transform.
struct PartialSums<Transform> {
    x: f64,
    line: f64,
    transform: Transform,
    /// The transform at the latest node.
    values: Vec<Complex64>,
    /// One row of entries for each number of pairs, from zero up.
    sums: Vec<f64>,
    pairs: usize,
}

impl<Transform: FnMut(Complex64, &mut [Complex64])> PartialSums<Transform> {
    fn new(x: f64, line: f64, entries: usize, transform: Transform) -> Self {
        let mut partial = Self {
            x,
            line,
            transform,
            values: vec![Complex64::ZERO; entries],
            sums: Vec::new(),
            pairs: 0,
        };
        partial.evaluate(0);
        partial.sums = partial.values.iter().map(|value| 0.5 * value.re).collect();
        partial
    }

    fn evaluate(&mut self, node: usize) {
        let frequency = node as f64 * FRAC_PI_2 / self.x;
        (self.transform)(Complex64::new(self.line, frequency), &mut self.values);
    }

    /// Node k is multiplied by i^k, so odd nodes give their imaginary part and even ones their
    /// real.
    fn add_pair(&mut self) {
        let entries = self.values.len();
        let last_row = self.pairs * entries;
        let sign = if self.pairs.is_multiple_of(2) {
            -1.0
        } else {
            1.0
        };
        self.pairs += 1;

        self.evaluate(2 * self.pairs - 1);
        for (entry, value) in self.values.iter().enumerate() {
            self.sums
                .push(self.sums[last_row + entry] + sign * value.im);
        }

        self.evaluate(2 * self.pairs);
        for (entry, value) in self.values.iter().enumerate() {
            self.sums[last_row + entries + entry] += sign * value.re;
        }
    }

    /// The binomial average of the last partial sums, times the rule's step over π.
    fn estimates(&self) -> Vec<f64> {
        let entries = self.values.len();
        let mut estimates = vec![0.0; entries];
        let mut weight = 0.5_f64.powi(EULER_ORDER as i32) / (2.0 * self.x);
        for back in 0..=EULER_ORDER {
            let row = &self.sums[(self.pairs - back) * entries..];
            for (estimate, sum) in estimates.iter_mut().zip(row) {
                *estimate += weight * sum;
            }
            weight *= (EULER_ORDER - back) as f64 / (back + 1) as f64;
        }
        estimates
    }
}

/// Inverts each entry of `transform` at `x`, along the line `Re s = line`.
///
/// `transform` returns f̂(s)·e^(line·x), which keeps it in range. Terms are added until three
/// successive estimates of entry `i` agree within `tolerances[i]`.
pub fn invert(
    x: f64,
    line: f64,
    tolerances: &[f64],
    transform: impl FnMut(Complex64, &mut [Complex64]),
) -> Result<Vec<f64>, Error> {
    let entries = tolerances.len();
    let mut partial = PartialSums::new(x, line, entries, transform);

    let mut goal = EULER_ORDER + LEADING_PAIRS;
    let mut earlier = vec![f64::INFINITY; entries];
    let mut agreements = 0;

    while goal <= MOST_PAIRS {
        while partial.pairs < goal {
            partial.add_pair();
        }

        let estimates = partial.estimates();
        let agrees = |entry: usize| (estimates[entry] - earlier[entry]).abs() <= tolerances[entry];
        if (0..entries).all(agrees) {
            agreements += 1;
        } else {
            agreements = 0;
        }
        if agreements == AGREEMENTS_NEEDED {
            return Ok(estimates);
        }

        earlier = estimates;
        goal += goal / GROWTH_DIVISOR;
    }
    Err(Error::BeyondLimits(format!(
        "the Laplace inversion at {x:e} did not settle within {MOST_PAIRS} terms"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;
    use std::f64::consts::PI;

    #[test]
    fn known_transforms_are_inverted_side_by_side() {
        let x = 2.5;
        let found = invert(x, DAMPING / x, &[1e-11; 2], |s, out| {
            out[0] = DAMPING.exp() / (s + 1.0).powi(2);
            out[1] = DAMPING.exp() / s.sqrt();
        });
        let found = found.unwrap();
        assert_close(found[0], x * (-x).exp(), 1e-10);
        assert_close(found[1], 1.0 / (PI * x).sqrt(), 1e-10);
    }
}
