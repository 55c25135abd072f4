//! The expected discount over a lag L, at a rate of either sign.

use erlang_core::special::{erlang_ln_tails, ln_gamma, poisson_terms};
use erlang_core::{Factor, Term};

/// Poisson terms this far below the largest are lost in rounding.
const POISSON_CUT: f64 = 1e-20;

/// Whether E\[exp(−rate·L)\] is infinite: a negative rate outgrows the lag's tail.
pub fn outgrows(lag: &Factor, rate: f64) -> bool {
    lag.terms().iter().any(|term| rate * term.scale <= -1.0)
}

/// E\[exp(−rate·L); L ≤ `elapsed`\].
pub fn discount_within(lag: &Factor, elapsed: f64, rate: f64) -> f64 {
    if elapsed.is_infinite() {
        return lag.laplace(rate);
    }
    let of_term = |term: &Term| term.weight * ln_erlang_within(term, elapsed, rate).exp();
    lag.nil() + lag.terms().iter().map(of_term).sum::<f64>()
}

fn ln_erlang_within(term: &Term, elapsed: f64, rate: f64) -> f64 {
    let shape = f64::from(term.shape);
    let phases = elapsed / term.scale;
    let relative_rate = 1.0 + rate * term.scale;
    if relative_rate > 0.0 {
        // Discounting an Erlang density leaves a multiple of another, at this rate.
        let (ln_within, _) = erlang_ln_tails(term.shape, phases * relative_rate);
        return ln_within - shape * (rate * term.scale).ln_1p();
    }

    // What is left grows. Over (0, 1), ∫ x^(m − 1)·e^(cx) dx = e^c·E[1/(m + N)] for a Poisson N of
    // mean c.
    let growth = -phases * relative_rate;
    let mut mean_inverse = 0.0;
    poisson_terms(growth, 0, usize::MAX, POISSON_CUT, |count, chance| {
        mean_inverse += chance / (shape + count as f64);
    });
    shape * phases.ln() - ln_gamma(shape) + growth + mean_inverse.ln()
}

/// E\[exp(−rate·(L − `elapsed`)); L > `elapsed`\], for a rate that does not [outgrow](outgrows) L.
pub fn discount_beyond(lag: &Factor, elapsed: f64, rate: f64) -> f64 {
    if rate >= 0.0 {
        return lag.laplace_beyond(elapsed, rate);
    }
    // That sum runs over the likely numbers of phases, and growth favours the unlikely low ones.
    let of_term = |term: &Term| {
        let phases = elapsed / term.scale * (1.0 + rate * term.scale);
        let (_, ln_beyond) = erlang_ln_tails(term.shape, phases);
        let ln_divisor = f64::from(term.shape) * (rate * term.scale).ln_1p();
        term.weight * (rate * elapsed + ln_beyond - ln_divisor).exp()
    };
    lag.terms().iter().map(of_term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;
    use erlang_core::special::integrate;

    /// ∫ e^(−rate·t) times the density of Erlang(3, 1/2).
    fn by_quadrature(breaks: &[f64], rate: f64) -> f64 {
        let discounted = |time: f64| Ok(vec![4.0 * time * time * (-(2.0 + rate) * time).exp()]);
        integrate(breaks, 1e-12, discounted).unwrap()[0]
    }

    #[test]
    fn the_discount_within_a_time_is_the_discounted_density_integrated_at_any_rate() {
        let lag = Factor::erlang(3, 0.5).unwrap();
        for rate in [0.3, -0.3, -1.999_999, -2.0, -2.000_001, -40.0] {
            let expected = by_quadrature(&[0.0, 1.2], rate);
            assert_close(discount_within(&lag, 1.2, rate), expected, 1e-11);
        }
    }

    #[test]
    fn the_discount_beyond_a_time_is_taken_from_that_time() {
        let lag = Factor::erlang(3, 0.5).unwrap();
        for rate in [0.3, -0.3, -1.9] {
            let expected = f64::exp(1.2 * rate) * by_quadrature(&[1.2, 20.0, 600.0], rate);
            assert_close(discount_beyond(&lag, 1.2, rate), expected, 1e-11);
        }
        assert!(outgrows(&lag, -2.0) && !outgrows(&lag, -1.9));
    }
}
