//! Arithmetic on numbers that are held as logarithms, so that rare events do not underflow.

use std::f64::consts::LN_2;

/// ln(1 − e^x) for x ≤ 0 (Mächler, 2012).
pub fn ln_one_minus_exp(x: f64) -> f64 {
    if x > -LN_2 {
        // Rounding can leave the log of a probability just above zero.
        let complement = -x.min(0.0).exp_m1();
        complement.ln()
    } else {
        (-x.exp()).ln_1p()
    }
}

/// ln(e^a + e^b).
pub fn ln_add(a: f64, b: f64) -> f64 {
    let (high, low) = if a > b { (a, b) } else { (b, a) };
    if low == f64::NEG_INFINITY {
        high
    } else {
        high + (low - high).exp().ln_1p()
    }
}

/// ln(e^a − e^b), or −∞ if that is not positive.
pub fn ln_sub(a: f64, b: f64) -> f64 {
    if b == f64::NEG_INFINITY {
        a
    } else {
        a + ln_one_minus_exp(b - a)
    }
}

/// The chance with these log odds: 1/(1 + e^(−x)).
pub fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// The log odds of a chance: ln(p/(1 − p)).
pub fn logit(chance: f64) -> f64 {
    (chance / (1.0 - chance)).ln()
}

/// A running sum of signed terms w·e^x that neither overflows nor underflows.
#[derive(Debug, Clone, Copy)]
pub struct LogSum {
    /// The largest exponent so far.
    shift: f64,
    /// The sum over e^shift.
    sum: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self {
            shift: f64::NEG_INFINITY,
            sum: 0.0,
        }
    }
}

impl LogSum {
    /// Adds `weight · exp(exponent)`.
    pub fn add(&mut self, weight: f64, exponent: f64) {
        if weight == 0.0 || exponent == f64::NEG_INFINITY {
            return;
        }
        if exponent > self.shift {
            self.sum = self.sum * (self.shift - exponent).exp() + weight;
            self.shift = exponent;
        } else {
            self.sum += weight * (exponent - self.shift).exp();
        }
    }

    /// Adds `weight · exp(exponent)` times another sum.
    pub fn add_multiple(&mut self, weight: f64, exponent: f64, other: Self) {
        let (sign, ln) = other.signed_ln();
        self.add(weight * sign, exponent + ln);
    }

    /// The sum as (sign, log of its size).
    pub fn signed_ln(self) -> (f64, f64) {
        (self.sum.signum(), self.shift + self.sum.abs().ln())
    }

    /// The log of the sum; −∞ if it is not positive.
    pub fn ln(self) -> f64 {
        if self.sum <= 0.0 {
            f64::NEG_INFINITY
        } else {
            self.shift + self.sum.ln()
        }
    }

    /// The sum itself.
    pub fn value(self) -> f64 {
        self.sum * self.shift.exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_complement_keeps_its_digits_at_both_ends() {
        // mpmath: log(1 - exp(x))
        let cases = [
            (-1e-20, -46.051701859880914),
            (-0.69, -0.6963042971440567),
            (-0.7, -0.6863410028083852),
            (-50.0, -1.9287498479639178e-22),
        ];
        for (x, expected) in cases {
            assert_close(ln_one_minus_exp(x), expected, 1e-15);
        }
        assert_eq!(ln_one_minus_exp(1e-16), f64::NEG_INFINITY);
    }

    #[test]
    fn sums_and_differences_hold_beyond_the_range_of_exp() {
        // mpmath: log(exp(a) + exp(b)), log(exp(a) - exp(b))
        let cases = [
            (1000.0, 999.0, 1000.3132616875182, 999.5413248546129),
            (-1000.0, -1000.5, -999.5259230158199, -1000.9327521295672),
            (0.0, -40.0, 4.248354255291589e-18, -4.248354255291589e-18),
            (2.0, f64::NEG_INFINITY, 2.0, 2.0),
        ];
        for (a, b, sum, difference) in cases {
            assert_close(ln_add(a, b), sum, 1e-15);
            assert_close(ln_add(b, a), sum, 1e-15);
            assert_close(ln_sub(a, b), difference, 1e-15);
        }
        assert_eq!(ln_sub(1.0, 2.0), f64::NEG_INFINITY);
    }

    #[test]
    fn chances_and_log_odds_convert_both_ways() {
        // mpmath: 1/(1 + exp(-x))
        let cases = [
            (-700.0, 9.85967654375977e-305),
            (-1.5, 0.18242552380635635),
            (3.0, 0.9525741268224333),
        ];
        for (log_odds, chance) in cases {
            assert_close(logistic(log_odds), chance, 1e-15);
            assert_close(logit(chance), log_odds, 1e-14);
        }
    }

    #[test]
    fn a_signed_sum_outlasts_underflow() {
        let mut sum = LogSum::default();
        sum.add(2.0, -2001.0);
        sum.add(-3.0, -2000.0);
        sum.add(0.5, -2002.0);

        // mpmath: log(-(2*exp(-2001) - 3*exp(-2000) + exp(-2002)/2))
        let (sign, ln_size) = sum.signed_ln();
        assert_eq!(sign, -1.0);
        assert_close(ln_size, -1999.213101364708, 1e-15);
        assert_eq!(sum.ln(), f64::NEG_INFINITY);
    }

    #[test]
    fn an_empty_sum_is_zero() {
        assert_eq!(LogSum::default().value(), 0.0);
    }
}
