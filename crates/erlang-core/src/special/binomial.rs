//! Binomial probabilities, which decide races between Erlang laws.

use super::ln_poisson;

/// ln P(B = k) for B ~ Binomial(n, p), with q = 1 − p given apart to keep its precision.
pub fn ln_binomial(k: f64, n: f64, p: f64, q: f64) -> f64 {
    if n == 0.0 {
        0.0
    } else {
        ln_poisson(k, n * p) + ln_poisson(n - k, n * q) - ln_poisson(n, n)
    }
}

/// P(X < Y) for independent Erlang laws, each given as (shape, scale): a regularised incomplete beta.
pub fn erlang_precedes(first: (u32, f64), second: (u32, f64)) -> f64 {
    // Of the first n phases to end, each belongs to X with probability p; X wins with `needed` of them.
    let upper_tail = |needed: f64, n: f64, p: f64, q: f64| {
        let (mut k, mut term, mut sum) = (needed, 1.0, 1.0);
        while k < n && term > 1e-17 * sum {
            term *= (n - k) * p / ((k + 1.0) * q);
            (k, sum) = (k + 1.0, sum + term);
        }
        sum * ln_binomial(needed, n, p, q).exp()
    };
    let (a, b) = (f64::from(first.0), f64::from(second.0));
    let (n, p, q) = (
        a + b - 1.0,
        second.1 / (first.1 + second.1),
        first.1 / (first.1 + second.1),
    );
    if a > n * p {
        upper_tail(a, n, p, q)
    } else {
        1.0 - upper_tail(b, n, q, p)
    }
}
