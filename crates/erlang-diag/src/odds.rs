//! Probabilities held as log odds, ln(u/(1 − u)), which keep their precision in both tails.

use erlang_core::special::{ln_add, logistic};
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::{SQRT_2, TAU};

/// Stands for infinite log odds, which only an amount that the model rules out can have.
const IMPOSSIBLE: f64 = 700.0;

/// Beyond this normal score a tail is taken from its asymptotic series, which is then good to
/// 10⁻⁸, since the error function soon underflows.
const FAR_SCORE: f64 = 30.0;
/// Each round of that series' inversion gains three digits.
const INVERSION_ROUNDS: usize = 4;

/// Log odds that are a number, however far out they lie.
pub fn finite(log_odds: f64) -> f64 {
    match log_odds.is_finite() {
        true => log_odds,
        // A law that is all on its mass has no odds, and any will do.
        false if log_odds.is_nan() => -IMPOSSIBLE,
        false => IMPOSSIBLE.copysign(log_odds),
    }
}

/// ln P(Z > score) for a standard normal Z.
pub fn ln_normal_tail(score: f64) -> f64 {
    if score < FAR_SCORE {
        return (0.5 * erfc(score / SQRT_2)).ln();
    }
    -0.5 * score * score - ln_mills_factor(score)
}

/// The log of the normal density's kernel over the tail, far out.
fn ln_mills_factor(score: f64) -> f64 {
    let inverse_square = score.powi(-2);
    let series = inverse_square * (inverse_square * (3.0 - 15.0 * inverse_square) - 1.0);
    (score * TAU.sqrt()).ln() - series.ln_1p()
}

/// The standard normal quantile with these log odds.
pub fn normal_score(log_odds: f64) -> f64 {
    let depth = log_odds.abs();
    let mut score = (2.0 * depth).sqrt();
    if score < FAR_SCORE || score.is_infinite() {
        return (SQRT_2 * erfc_inv(2.0 * logistic(-depth))).copysign(log_odds);
    }
    for _ in 0..INVERSION_ROUNDS {
        score = (2.0 * (depth - ln_mills_factor(score))).sqrt();
    }
    score.copysign(log_odds)
}

/// The logs of a probability u and of its complement.
pub struct LnTails {
    /// ln u.
    pub lower: f64,
    /// ln(1 − u).
    pub upper: f64,
}

impl LnTails {
    pub fn of(log_odds: f64) -> Self {
        // With the larger tail factored out, the exponential cannot overflow.
        let ln_total = (-log_odds.abs()).exp().ln_1p();
        Self {
            lower: log_odds.min(0.0) - ln_total,
            upper: -log_odds.max(0.0) - ln_total,
        }
    }
}

/// The log odds of a distribution function at the two ends of a cell: of P(X < low) and of
/// P(X ≤ high). They coincide for an exact amount that has no mass of its own.
#[derive(Debug, Clone, Copy)]
pub struct OddsRange {
    pub low: f64,
    pub high: f64,
}

impl OddsRange {
    /// The log odds of the probability that lies `share` of the way through the range.
    pub fn at_share(self, share: f64) -> f64 {
        let low = LnTails::of(self.low);
        let high = LnTails::of(self.high);
        let ln_low_weight = (-share).ln_1p();
        let ln_high_weight = share.ln();

        let lower = ln_add(ln_low_weight + low.lower, ln_high_weight + high.lower);
        let upper = ln_add(ln_low_weight + low.upper, ln_high_weight + high.upper);
        finite(lower - upper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::special::logit;

    #[test]
    fn normal_scores_and_tails_match_mpmath_where_the_tail_underflows() {
        for (score, ln_tail) in [
            (6.0, -20.736768950),
            (31.0, -484.853963627),
            (100.0, -5005.524208694),
        ] {
            assert!((ln_normal_tail(score) / ln_tail - 1.0).abs() < 1e-9);
            assert!((normal_score(ln_tail) / score + 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn a_share_is_measured_in_probability() {
        let range = OddsRange {
            low: logit(0.2),
            high: logit(0.6),
        };
        assert!((logistic(range.at_share(0.25)) - 0.3).abs() < 1e-15);
    }

    #[test]
    fn a_tail_too_small_for_one_minus_u_keeps_its_precision() {
        let range = OddsRange {
            low: 100.0,
            high: f64::INFINITY,
        };
        // Half way to certainty, the upper tail is half of e^(−100).
        assert!((range.at_share(0.5) - (100.0 + 2_f64.ln())).abs() < 1e-13);
    }
}
