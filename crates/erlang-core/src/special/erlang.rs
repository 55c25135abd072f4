//! The density and tails of one Erlang law, in logs.
//!
//! With N ~ Poisson(z) phases over by time z, an Erlang Z of shape m and scale one has density
//! P(N = m − 1) at z, and P(Z > z) = P(N < m).

use super::logs::{ln_one_minus_exp, ln_sub};
use super::poisson::ln_poisson;

/// A term this much smaller than a running sum no longer changes it in double precision.
pub(super) const BELOW_ROUNDING: f64 = 1e-17;

/// The log density of an Erlang law at `x`.
pub fn erlang_ln_density(shape: u32, scale: f64, x: f64) -> f64 {
    if x < 0.0 {
        f64::NEG_INFINITY
    } else {
        ln_poisson(f64::from(shape - 1), x / scale) - scale.ln()
    }
}

/// (ln cdf, ln survival) of an Erlang law with scale one. The smaller tail is summed directly.
pub fn erlang_ln_tails(shape: u32, z: f64) -> (f64, f64) {
    if z <= 0.0 {
        return (f64::NEG_INFINITY, 0.0);
    }

    // The median lies a little under the shape.
    let shape = f64::from(shape);
    if z < shape - 0.5 {
        let ln_cdf = ln_poisson_at_least(shape, z);
        (ln_cdf, ln_one_minus_exp(ln_cdf))
    } else {
        let ln_survival = ln_poisson_at_most(shape - 1.0, z);
        (ln_one_minus_exp(ln_survival), ln_survival)
    }
}

/// ln P(N ≥ count) for a count above the mean, summed relative to its first and largest term.
fn ln_poisson_at_least(count: f64, mean: f64) -> f64 {
    let mut k = count;
    let mut term = 1.0;
    let mut sum = 1.0;
    while term > BELOW_ROUNDING * sum {
        k += 1.0;
        term *= mean / k;
        sum += term;
    }
    ln_poisson(count, mean) + sum.ln()
}

/// ln P(N ≤ count) for a count below the mean, summed relative to its last and largest term.
fn ln_poisson_at_most(count: f64, mean: f64) -> f64 {
    let inverse_mean = 1.0 / mean;
    let mut k = count;
    let mut term = 1.0;
    let mut sum = 1.0;
    while k > 0.0 && term > BELOW_ROUNDING * sum {
        term *= k * inverse_mean;
        sum += term;
        k -= 1.0;
    }
    ln_poisson(count, mean) + sum.ln()
}

/// ln P(low < Z ≤ high) for an Erlang Z with scale one.
pub fn erlang_ln_between(shape: u32, low: f64, high: f64) -> f64 {
    let (ln_below_low, ln_above_low) = erlang_ln_tails(shape, low);
    let (ln_below_high, ln_above_high) = erlang_ln_tails(shape, high);

    // Subtract the smaller pair, which loses fewer digits.
    if ln_above_low < ln_below_high {
        ln_sub(ln_above_low, ln_above_high)
    } else {
        ln_sub(ln_below_high, ln_below_low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_density_matches_mpmath() {
        // mpmath: (shape - 1)*log(x) - x/scale - shape*log(scale) - loggamma(shape)
        let cases = [
            (1, 2.0, 7.0, -4.193147180559945),
            (3, 0.5, 0.01, -7.844046010856292),
            (40, 1000.0, 39000.0, -9.660611340569385),
            (1000000, 0.001, 1002.0, -2.918273946144619),
        ];
        for (shape, scale, x, expected) in cases {
            assert_close(erlang_ln_density(shape, scale, x), expected, 1e-12);
        }
        assert_eq!(erlang_ln_density(1, 2.0, -1.0), f64::NEG_INFINITY);
    }

    #[test]
    fn both_tails_match_mpmath_on_either_side_of_the_median() {
        // mpmath: log(gammainc(shape, 0, z, regularized=True)), and the same from z to inf
        let cases = [
            (1, 1e-9, -20.723265837446412, -1e-9),
            (1, 30.0, -9.357622968840613e-14, -30.0),
            (5, 4.49, -0.7635754414325111, -0.6273543816141435),
            (5, 4.5, -0.7595083245987108, -0.6309171161569292),
            (300, 100.0, -132.9518014377926, -1.818721816730848e-58),
            (300, 700.0, -8.140453840482531e-66, -149.87377020478775),
            (3, 0.0, f64::NEG_INFINITY, 0.0),
        ];
        for (shape, z, ln_cdf, ln_survival) in cases {
            let found = erlang_ln_tails(shape, z);
            assert_close(found.0, ln_cdf, 1e-12);
            assert_close(found.1, ln_survival, 1e-12);
        }
    }

    #[test]
    fn an_interval_keeps_its_digits_deep_in_either_tail() {
        // mpmath: log(gammainc(shape, low, high, regularized=True))
        let cases = [
            (4, 2.0, 6.0, -0.34825396055263874),
            (50, 0.001, 0.002, -459.21013265645695),
            (2, 800.0, 801.0, -793.7735410250735),
            (7, 0.0, 3.0, -3.395955087264845),
            (7, 9.0, f64::INFINITY, -1.5760957912205267),
        ];
        for (shape, low, high, expected) in cases {
            assert_close(erlang_ln_between(shape, low, high), expected, 1e-13);
        }
    }
}
