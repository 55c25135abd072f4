//! The continued fractions of the incomplete gamma and beta functions (DLMF 8.9.1, 8.9.2 and
//! 8.17.22). They run on dual numbers, which gives their derivatives in the shapes.

use num_dual::{Dual64, HyperDual64};
use std::ops::{Add, Mul};

/// Near the mode the terms needed grow as the root of the shape; this covers the largest shape.
const MOST_TERM_PAIRS: u32 = 20_000;

/// A fraction has converged when a pair of terms changes it by a few hundred rounding errors.
const TOLERANCE: f64 = 1e-13;

/// The derivatives only steer the optimiser, so they may keep three digits fewer.
const SLOPE_WEIGHT: f64 = 1e-3;

/// This far beyond the shape, the upper gamma fraction is its first term to twelve digits.
const ASYMPTOTIC_RATIO: f64 = 1e12;

/// The log of a fraction, and the derivatives of that log in the first and second shapes.
#[derive(Debug, Clone, Copy)]
pub struct LnFraction {
    pub ln: f64,
    pub slopes: [f64; 2],
}

/// A number that carries its derivatives in one shape or two.
trait Differentiated:
    Copy + From<f64> + Add<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
    fn value(self) -> f64;
    fn slopes(self) -> [f64; 2];
}

impl Differentiated for Dual64 {
    fn value(self) -> f64 {
        self.re
    }

    fn slopes(self) -> [f64; 2] {
        [self.eps, 0.0]
    }
}

// The cross derivative of a hyper-dual number is never read.
impl Differentiated for HyperDual64 {
    fn value(self) -> f64 {
        self.re
    }

    fn slopes(self) -> [f64; 2] {
        [self.eps1, self.eps2]
    }
}

/// One level of a fraction: a/(b + …).
#[derive(Clone, Copy)]
struct Level<Number> {
    a: Number,
    b: Number,
}

/// The last two numerators, or denominators, of Wallis's recurrence.
struct Recurrence<Number> {
    previous: Number,
    current: Number,
}

impl<Number: Differentiated> Recurrence<Number> {
    fn starting(previous: Number, current: Number) -> Self {
        Self { previous, current }
    }

    fn advance(&mut self, level: Level<Number>) {
        let next = level.b * self.current + level.a * self.previous;
        self.previous = self.current;
        self.current = next;
    }

    fn rescale(&mut self, factor: f64) {
        self.previous = self.previous * factor;
        self.current = self.current * factor;
    }
}

/// 1/(first + a₁/(b₁ + a₂/(b₂ + …))), where `levels(k)` gives levels 2k + 1 and 2k + 2.
fn evaluate<Number: Differentiated>(
    first: Number,
    levels: impl Fn(f64) -> [Level<Number>; 2],
) -> LnFraction {
    let mut top = Recurrence::starting(Number::from(0.0), Number::from(1.0));
    let mut bottom = Recurrence::starting(Number::from(1.0), first);
    let mut value = f64::INFINITY;
    let mut slopes = [f64::INFINITY; 2];

    for pair in 0..MOST_TERM_PAIRS {
        for level in levels(f64::from(pair)) {
            top.advance(level);
            bottom.advance(level);
        }
        let over_top = 1.0 / top.current.value();
        let over_bottom = 1.0 / bottom.current.value();
        let next_value = top.current.value() * over_bottom;
        let next_slopes = [0, 1].map(|shape| {
            top.current.slopes()[shape] * over_top - bottom.current.slopes()[shape] * over_bottom
        });

        let slope_change = (next_slopes[0] - slopes[0]).abs() + (next_slopes[1] - slopes[1]).abs();
        let change = (next_value - value).abs() / next_value + SLOPE_WEIGHT * slope_change;
        value = next_value;
        slopes = next_slopes;
        if change < TOLERANCE || value.is_nan() {
            break;
        }
        // Only their ratio matters, and left alone both would overflow.
        top.rescale(over_bottom);
        bottom.rescale(over_bottom);
    }
    let ln = value.ln();
    LnFraction { ln, slopes }
}

/// γ(m, z) over z^m e^(−z), for z below about m.
pub fn lower_gamma(m: f64, z: f64) -> LnFraction {
    let m = Dual64::from_re(m).derivative();
    evaluate(m, |k| {
        let odd = Level {
            a: -(m + k) * z,
            b: m + 2.0 * k + 1.0,
        };
        let even = Level {
            a: Dual64::from_re((k + 1.0) * z),
            b: m + 2.0 * k + 2.0,
        };
        [odd, even]
    })
}

/// Γ(m, z) over z^m e^(−z), for z above about m.
pub fn upper_gamma(m: f64, z: f64) -> LnFraction {
    if z > ASYMPTOTIC_RATIO * m {
        return LnFraction {
            ln: -z.ln(),
            slopes: [0.0; 2],
        };
    }
    let m = Dual64::from_re(m).derivative();
    let first = -m + (z + 1.0);
    let level = |number: f64| Level {
        a: (m - number) * number,
        b: first + 2.0 * number,
    };
    evaluate(first, |k| [level(2.0 * k + 1.0), level(2.0 * k + 2.0)])
}

/// B(x; p, q) over x^p (1 − x)^q, for x below about p/(p + q).
pub fn lower_beta(p: f64, q: f64, x: f64) -> LnFraction {
    let p = HyperDual64::from_re(p).derivative1();
    let q = HyperDual64::from_re(q).derivative2();
    evaluate(p, |k| {
        let odd = Level {
            a: (p + k) * ((p + q + k) * -x),
            b: p + 2.0 * k + 1.0,
        };
        let even = Level {
            a: (q - k - 1.0) * ((k + 1.0) * x),
            b: p + 2.0 * k + 2.0,
        };
        [odd, even]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are from mpmath's `gammainc`, `betainc` and `diff`, at 40 digits.
    #[track_caller]
    fn check(found: LnFraction, ln: f64, slopes: &[f64]) {
        assert!((found.ln - ln).abs() < 1e-12, "{found:?}");
        for (slope, expected) in found.slopes.iter().zip(slopes) {
            assert!((slope - expected).abs() < 1e-10, "{found:?}");
        }
    }

    #[test]
    fn the_lower_gamma_fraction_matches_mpmath() {
        check(lower_gamma(1.0, 0.5), 0.26039505099276, &[-1.128022017659]);
        check(lower_gamma(2.5, 3.0), 0.17255333616473, &[-0.723438865377]);
        check(
            lower_gamma(400.0, 390.0),
            -3.11119686418187,
            &[-0.032789549225],
        );
    }

    #[test]
    fn the_upper_gamma_fraction_matches_mpmath() {
        check(upper_gamma(1.0, 2.5), -0.91629073187416, &[0.303525836486]);
        check(upper_gamma(2.5, 30.0), -3.35162648718896, &[0.033827213635]);
        check(
            upper_gamma(400.0, 410.0),
            -3.14389311220083,
            &[0.031352751762],
        );
    }

    #[test]
    fn the_far_upper_tail_joins_the_fraction() {
        let edge = 2.0 * ASYMPTOTIC_RATIO;
        let inside = upper_gamma(2.0, edge);
        check(upper_gamma(2.0, edge.next_up()), inside.ln, &inside.slopes);
    }

    #[test]
    fn the_beta_fraction_matches_mpmath() {
        let slopes = [-1.112021857923, 0.123928042311];
        check(lower_beta(1.0, 3.0, 0.2), 0.46281640457963, &slopes);
        let slopes = [-0.416175713142, 0.342334491491];
        check(lower_beta(2.5, 1.2, 0.6), 0.06753269326704, &slopes);
        let slopes = [-0.020607741203, 0.036466022738];
        check(lower_beta(300.0, 150.0, 0.65), -2.59694280982214, &slopes);
    }
}
