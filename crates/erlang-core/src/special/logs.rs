//! Arithmetic on logarithms, and on complex numbers near zero.

use num_complex::Complex64;

/// ln(1 − e^x) for x ≤ 0 (Mächler, 2012).
pub fn ln_one_minus_exp(x: f64) -> f64 {
    if x > -std::f64::consts::LN_2 {
        (-x.min(0.0).exp_m1()).ln()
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
    shift: f64,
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

/// ln(1 + z), accurate near zero.
pub fn complex_ln_1p(z: Complex64) -> Complex64 {
    let excess = z.re * (2.0 + z.re) + z.im * z.im;
    let size = if excess.abs() < 0.5 {
        0.5 * excess.ln_1p()
    } else {
        (1.0 + z.re).hypot(z.im).ln()
    };
    Complex64::new(size, z.im.atan2(1.0 + z.re))
}

/// e^z − 1, accurate near zero.
pub fn complex_exp_m1(z: Complex64) -> Complex64 {
    let (grown, (sine, cosine)) = (z.re.exp_m1(), (0.5 * z.im).sin_cos());
    Complex64::new(
        grown - 2.0 * sine * sine * (1.0 + grown),
        2.0 * sine * cosine * (1.0 + grown),
    )
}
