//! Poisson probabilities in Loader's (2000) saddle-point form, which stays accurate for large k:
//! ln P(N = k) = −(Stirling's error at k) − deviance(k, mean) − ½ ln 2πk.

use super::gamma::{STIRLING_FROM, ln_gamma, stirling_error};
use std::f64::consts::TAU;

/// The deviance is summed as a series while |k − mean|/(k + mean) is below this.
const SERIES_WITHIN: f64 = 0.2;
/// Each term of that series is under a 25th of the one before, so these reach rounding error.
const SERIES_TERMS: u32 = 13;

/// k ln(k/mean) + mean − k, by a series where the two parts cancel.
fn deviance(k: f64, mean: f64) -> f64 {
    let gap = (k - mean) / (k + mean);
    if gap.abs() >= SERIES_WITHIN {
        // The ratio overflows for a tiny mean, though its log does not.
        let ratio = k / mean;
        let ln_ratio = if ratio.is_finite() {
            ratio.ln()
        } else {
            k.ln() - mean.ln()
        };
        return k * ln_ratio + mean - k;
    }

    let mut sum = (k - mean) * gap;
    let mut power = 2.0 * k * gap;
    for j in 1..SERIES_TERMS + 1 {
        power *= gap * gap;
        sum += power / f64::from(2 * j + 1);
    }
    sum
}

/// ln(mean^k e^(−mean) / Γ(k + 1)) for real k ≥ 0.
pub fn ln_poisson(k: f64, mean: f64) -> f64 {
    if k == 0.0 {
        -mean
    } else if mean <= 0.0 || mean == f64::INFINITY {
        f64::NEG_INFINITY
    } else if k < STIRLING_FROM {
        k * mean.ln() - mean - ln_gamma(k + 1.0)
    } else {
        -stirling_error(k) - deviance(k, mean) - 0.5 * (TAU * k).ln()
    }
}

/// Calls `visit(k, P(N = k))` for a Poisson N and `k` in `first..=last`, outwards from the largest
/// term, until the terms fall below `cut` times that one.
pub fn poisson_terms(
    mean: f64,
    first: usize,
    last: usize,
    cut: f64,
    mut visit: impl FnMut(usize, f64),
) {
    if first > last {
        return;
    }
    let mode = (mean as usize).clamp(first, last);
    let peak = ln_poisson(mode as f64, mean).exp();

    let mut term = peak;
    for k in mode..=last {
        if term <= cut * peak {
            break;
        }
        visit(k, term);
        term *= mean / (k + 1) as f64;
    }

    let inverse_mean = 1.0 / mean;
    let mut term = peak;
    for k in (first..mode).rev() {
        term *= (k + 1) as f64 * inverse_mean;
        if term <= cut * peak || term.is_nan() {
            break;
        }
        visit(k, term);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn ln_poisson_matches_mpmath_near_and_far_from_the_mean() {
        // mpmath: k*log(mean) - mean - loggamma(k + 1)
        let cases = [
            (0.0, 3.0, -3.0),
            (2.5, 0.1, -7.057436334832189),
            (14.0, 20.0, -3.2509693529828074),
            (15.0, 15.0, -2.2785183673077407),
            (100.0, 149.0, -12.344744961017575),
            (100.0, 151.0, -13.011391874071057),
            (10000000.0, 10003000.0, -9.427896387262308),
            (1000000.0, 3.0, -11716909.09599006),
            (1000000.0, 1e-305, -715103971.7478421),
        ];
        for (k, mean, expected) in cases {
            assert_close(ln_poisson(k, mean), expected, 1e-14);
        }
    }

    #[test]
    fn a_degenerate_mean_makes_every_positive_count_impossible() {
        assert_eq!(ln_poisson(0.0, 0.0), 0.0);
        assert_eq!(ln_poisson(3.0, 0.0), f64::NEG_INFINITY);
        assert_eq!(ln_poisson(30.0, f64::INFINITY), f64::NEG_INFINITY);
    }

    #[test]
    fn the_terms_add_up_to_the_chance_of_their_range() {
        // mpmath: fsum(exp(-mean) * mean**k / factorial(k) for k in range(first, last + 1))
        let cases = [
            (4.5, 2, 7, 0.8523140473923113),
            (4.5, 30, 60, 1.9325165534406306e-15),
            (900.0, 0, 700, 2.3255508231253983e-12),
            (900.0, 0, 5000, 1.0),
            (4.5, 3, 2, 0.0),
        ];
        for (mean, first, last, expected) in cases {
            let mut sum = 0.0;
            poisson_terms(mean, first, last, 1e-20, |_, chance| sum += chance);
            assert_close(sum, expected, 1e-13);
        }
    }

    #[test]
    fn terms_below_the_cut_are_not_visited() {
        // Against the term at 4, those at 1 and 8 are 0.26 and 0.24, and those at 2 and 7 over 0.4.
        let mut counts = Vec::new();
        poisson_terms(4.5, 0, 100, 0.3, |k, _| counts.push(k));
        assert_eq!(counts, [4, 5, 6, 7, 3, 2]);
    }
}
