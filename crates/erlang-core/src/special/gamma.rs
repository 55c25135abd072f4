//! The gamma function and its relatives, by Stirling's series where the argument is large.

use std::f64::consts::TAU;

pub use statrs::function::gamma::digamma;

/// From here on, the first term that [`stirling_error`] omits is about 2e-16 or less.
pub(super) const STIRLING_FROM: f64 = 15.0;
/// From here on, the first term that [`trigamma`]'s series omits is below 1e-12.
const TRIGAMMA_SERIES_FROM: f64 = 10.0;

/// ln Γ(x) for x > 0.
pub fn ln_gamma(x: f64) -> f64 {
    if x < STIRLING_FROM {
        statrs::function::gamma::ln_gamma(x)
    } else {
        (x - 0.5) * x.ln() - x + 0.5 * TAU.ln() + stirling_error(x)
    }
}

/// ln Γ(x + n) − ln Γ(x), without cancellation when x is large.
pub fn ln_rising(x: f64, n: f64) -> f64 {
    if n == 0.0 {
        return 0.0;
    }
    if x < STIRLING_FROM || x + n < STIRLING_FROM {
        return ln_gamma(x + n) - ln_gamma(x);
    }

    // Stirling's formula at both ends, with the large parts cancelled on paper.
    let leading = (x - 0.5) * (n / x).ln_1p() + n * ((x + n).ln() - 1.0);
    leading + stirling_error(x + n) - stirling_error(x)
}

/// ψ′(x) for x > 0.
pub fn trigamma(mut x: f64) -> f64 {
    // ψ′(x) = 1/x² + ψ′(x + 1) carries x to where the asymptotic series holds.
    let mut sum = 0.0;
    while x < TRIGAMMA_SERIES_FROM {
        sum += 1.0 / (x * x);
        x += 1.0;
    }

    let r = 1.0 / (x * x);
    let bernoulli_terms = r * (1.0 / 6.0 - r * (1.0 / 30.0 - r * (1.0 / 42.0 - r / 30.0)));
    sum + 0.5 * r + (1.0 + bernoulli_terms) / x
}

/// ln n! less Stirling's formula, for n ≥ [`STIRLING_FROM`].
pub(super) fn stirling_error(n: f64) -> f64 {
    let r = 1.0 / (n * n);
    (1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)))) / n
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn ln_gamma_holds_on_both_sides_of_the_switch_to_stirling() {
        // mpmath: loggamma(x)
        let cases = [
            (1e-8, 18.42068073818021),
            (0.3, 1.0957979948180756),
            (3.5, 1.2009736023470743),
            (14.9, 24.924132002217277),
            (15.0, 25.19122118273868),
            (171.5, 709.1431630309282),
            (10000000.0, 151180949.3694739),
        ];
        for (x, expected) in cases {
            assert_close(ln_gamma(x), expected, 1e-14);
        }
    }

    #[test]
    fn ln_rising_keeps_its_digits_where_the_two_logs_are_huge() {
        // mpmath: loggamma(x + n) - loggamma(x)
        let cases = [
            (7.0, 0.0, 0.0),
            (2.5, 3.0, 3.6731310971457973),
            (3.0, 500.0, 2623.0725175003727),
            (16.0, -2.5, -6.639195227596191),
            (15.0, 0.5, 1.345693308376932),
            (40.0, -3.0, -10.912065718500257),
            (1000000000.0, 2.5, 51.80816459424103),
        ];
        for (x, n, expected) in cases {
            assert_close(ln_rising(x, n), expected, 1e-14);
        }
    }

    #[test]
    fn the_derivatives_of_ln_gamma_match_mpmath() {
        // mpmath: psi(0, x), psi(1, x)
        let cases = [
            (0.001, -1000.5755719318103, 1000001.6425331958),
            (0.7, -1.2200235536979347, 2.834049156694611),
            (9.99, 2.250700372831201, 0.10527695014824179),
            (10.0, 2.251752589066721, 0.10516633568168575),
            (250.0, 5.519459584531046, 0.004008010666632534),
            (100000000.0, 18.420680738952367, 1.000000005e-8),
        ];
        for (x, first, second) in cases {
            assert_close(digamma(x), first, 1e-13);
            assert_close(trigamma(x), second, 1e-11);
        }
    }
}
