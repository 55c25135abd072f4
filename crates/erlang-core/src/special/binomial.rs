//! Binomial probabilities, which decide races between Erlang laws.

use super::erlang::BELOW_ROUNDING;
use super::poisson::ln_poisson;

/// ln P(B = k) for B ~ Binomial(n, p), with q = 1 − p given apart to keep its precision.
pub fn ln_binomial(k: f64, n: f64, p: f64, q: f64) -> f64 {
    if n == 0.0 {
        return 0.0;
    }
    // B is one of two independent Poisson counts, given that they add up to n.
    ln_poisson(k, n * p) + ln_poisson(n - k, n * q) - ln_poisson(n, n)
}

/// P(B ≥ count) for a count above the mean, summed relative to its first and largest term.
fn binomial_at_least(count: f64, n: f64, p: f64, q: f64) -> f64 {
    let mut k = count;
    let mut term = 1.0;
    let mut sum = 1.0;
    while k < n && term > BELOW_ROUNDING * sum {
        term *= (n - k) * p / ((k + 1.0) * q);
        sum += term;
        k += 1.0;
    }
    sum * ln_binomial(count, n, p, q).exp()
}

/// P(X < Y) for independent Erlang laws, each given as (shape, scale): a regularised incomplete
/// beta function.
pub fn erlang_precedes(first: (u32, f64), second: (u32, f64)) -> f64 {
    let (first_shape, first_scale) = first;
    let (second_shape, second_scale) = second;
    let first_phases = f64::from(first_shape);
    let second_phases = f64::from(second_shape);

    // Of the first n phases to end, each belongs to X with probability p. Exactly one of the two
    // laws completes all its phases among them.
    let n = first_phases + second_phases - 1.0;
    let p = second_scale / (first_scale + second_scale);
    let q = first_scale / (first_scale + second_scale);
    if first_phases > n * p {
        binomial_at_least(first_phases, n, p, q)
    } else {
        1.0 - binomial_at_least(second_phases, n, q, p)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn ln_binomial_matches_mpmath() {
        // mpmath: log(binomial(n, k) * p**k * (1 - p)**(n - k))
        let cases = [
            (0.0, 0.0, 0.25, 0.0),
            (0.0, 9.0, 0.25, -2.5891386520660284),
            (3.0, 9.0, 0.25, -1.4541587192270438),
            (9.0, 9.0, 0.25, -12.476649250079015),
            (500000.0, 1000000.0, 0.5, -7.133546881626865),
            (20.0, 4000.0, 0.75, -5399.707399740985),
        ];
        for (k, n, p, expected) in cases {
            assert_close(ln_binomial(k, n, p, 1.0 - p), expected, 1e-13);
        }
    }

    #[test]
    fn a_race_is_an_incomplete_beta_whichever_law_is_favoured() {
        // mpmath: betainc(m, n, 0, 1/(1 + scale), regularized=True)
        let cases = [
            (1, 3.0, 1, 0.25),
            (2, 0.5, 7, 0.9974089315653102),
            (7, 2.0, 2, 0.002591068434689834),
            (400, 1.0, 420, 0.7576677523864147),
            (60, 100.0, 3, 1.0207249853398168e-117),
        ];
        for (m, scale, n, expected) in cases {
            assert_close(erlang_precedes((m, scale), (n, 1.0)), expected, 1e-12);
        }
    }
}
