//! Probabilities held as log odds, ln(u/(1 − u)), which keep their precision in both tails.

use erlang_core::special::ln_add;

/// Log odds beyond this count as this: e^(−700) is close to the least normal `f64`.
const MOST_LOG_ODDS: f64 = 700.0;

/// Log odds brought within the range in which neither tail underflows.
pub fn bounded(log_odds: f64) -> f64 {
    log_odds.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS)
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
        bounded(lower - upper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::special::{logistic, logit};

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
