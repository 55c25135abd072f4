//! Erlang tails in log space, built on Loader's (2000) saddle-point form of the Poisson term.

use super::{ln_one_minus_exp, ln_sub};
use std::f64::consts::TAU;

pub use statrs::function::gamma::digamma;

/// ln Γ(x) for x > 0.
pub fn ln_gamma(x: f64) -> f64 {
    if x < 15.0 {
        statrs::function::gamma::ln_gamma(x)
    } else {
        (x - 0.5) * x.ln() - x + 0.5 * TAU.ln() + stirling_error(x)
    }
}

/// ln Γ(x + n) − ln Γ(x), without cancellation when x is large.
pub fn ln_rising(x: f64, n: f64) -> f64 {
    if n == 0.0 {
        0.0
    } else if x < 15.0 || x + n < 15.0 {
        ln_gamma(x + n) - ln_gamma(x)
    } else {
        (x - 0.5) * (n / x).ln_1p() + n * ((x + n).ln() - 1.0) + stirling_error(x + n)
            - stirling_error(x)
    }
}

/// ψ′(x) for x > 0.
pub fn trigamma(mut x: f64) -> f64 {
    let mut sum = 0.0;
    while x < 10.0 {
        sum += 1.0 / (x * x);
        x += 1.0;
    }
    let r = 1.0 / (x * x);
    sum + 0.5 * r + (1.0 + r * (1.0 / 6.0 - r * (1.0 / 30.0 - r * (1.0 / 42.0 - r / 30.0)))) / x
}

/// ln n! less Stirling's formula, for n ≥ 15.
fn stirling_error(n: f64) -> f64 {
    let r = 1.0 / (n * n);
    (1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)))) / n
}

/// k ln(k/mean) + mean − k, by a series where the two parts cancel.
fn deviance(k: f64, mean: f64) -> f64 {
    let v = (k - mean) / (k + mean);
    if v.abs() >= 0.2 {
        let ratio = k / mean;
        return k * if ratio.is_finite() {
            ratio.ln()
        } else {
            k.ln() - mean.ln()
        } + mean
            - k;
    }
    let (mut sum, mut power) = ((k - mean) * v, 2.0 * k * v);
    for j in 1..14 {
        power *= v * v;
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
    } else if k < 15.0 {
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
    let (mut term, inverse) = (peak, 1.0 / mean);
    for k in mode..=last {
        if term <= cut * peak {
            break;
        }
        visit(k, term);
        term *= mean / (k + 1) as f64;
    }
    term = peak;
    for k in (first..mode).rev() {
        term *= (k + 1) as f64 * inverse;
        if term <= cut * peak || term.is_nan() {
            break;
        }
        visit(k, term);
    }
}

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
    let shape = f64::from(shape);
    let (mut sum, mut term) = (1.0, 1.0);
    if z < shape - 0.5 {
        let mut k = shape;
        while term > 1e-17 * sum {
            k += 1.0;
            term *= z / k;
            sum += term;
        }
        let lower = ln_poisson(shape, z) + sum.ln();
        (lower, ln_one_minus_exp(lower))
    } else {
        let (mut k, inverse) = (shape - 1.0, 1.0 / z);
        while k > 0.0 && term > 1e-17 * sum {
            term *= k * inverse;
            sum += term;
            k -= 1.0;
        }
        let upper = ln_poisson(shape - 1.0, z) + sum.ln();
        (ln_one_minus_exp(upper), upper)
    }
}

/// ln P(low < Z ≤ high) for an Erlang Z with scale one.
pub fn erlang_ln_between(shape: u32, low: f64, high: f64) -> f64 {
    let (from, to) = (erlang_ln_tails(shape, low), erlang_ln_tails(shape, high));
    if from.1 < to.0 {
        ln_sub(from.1, to.1)
    } else {
        ln_sub(to.0, from.0)
    }
}
