//! The probability that a censored amount lies in its interval, and the scores of that probability.

use super::fraction::{lower_beta, lower_gamma, upper_gamma};
use super::parts::Margin;
use erlang_core::special::{digamma, ln_add, ln_one_minus_exp, ln_rising};

/// The log probability of an event, and its derivatives.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Chance {
    pub ln: f64,
    /// In ln θ.
    pub by_scale: f64,
    /// In the shape m.
    pub by_shape: f64,
    /// In the shape of the mixing law.
    pub by_mixing: f64,
}

impl Chance {
    const IMPOSSIBLE: Self = Self {
        ln: f64::NEG_INFINITY,
        by_scale: 0.0,
        by_shape: 0.0,
        by_mixing: 0.0,
    };

    /// This event without `part`, which it contains.
    fn less(self, part: Self) -> Self {
        let kept = ln_one_minus_exp((part.ln - self.ln).min(-1e-300));
        let odds = (part.ln - self.ln - kept).exp();
        let slope = |whole: f64, part: f64| {
            if odds > 0.0 {
                whole + odds * (whole - part)
            } else {
                whole
            }
        };
        Self {
            ln: self.ln + kept,
            by_scale: slope(self.by_scale, part.by_scale),
            by_shape: slope(self.by_shape, part.by_shape),
            by_mixing: slope(self.by_mixing, part.by_mixing),
        }
    }

    /// Allows for the mass at zero. Also gives the probability that the amount is positive.
    #[inline]
    pub fn with_nil(self, margin: &Margin, from_zero: bool) -> (Self, f64) {
        let positive = self.ln + margin.ln_live;
        if !from_zero || margin.nil == 0.0 {
            return (
                Self {
                    ln: positive,
                    ..self
                },
                1.0,
            );
        }
        let ln = ln_add(positive, margin.ln_nil);
        let live = (positive - ln).exp();
        (
            Self {
                ln,
                by_scale: live * self.by_scale,
                by_shape: live * self.by_shape,
                by_mixing: live * self.by_mixing,
            },
            live,
        )
    }
}

/// The law of t = ln(G/H) for G ~ Gamma(m), where H is one or else Gamma(`mixing`).
#[derive(Debug, Clone, Copy)]
pub struct LogLaw {
    pub shape: f64,
    pub mixing: Option<f64>,
    ln_constant: f64,
    shape_constant: f64,
    mixing_constant: f64,
}

impl LogLaw {
    pub fn new(margin: &Margin, mixing: Option<f64>) -> Self {
        let (shape, both) = (
            margin.shape,
            mixing.map_or(0.0, |a| digamma(a + margin.shape)),
        );
        Self {
            shape,
            mixing,
            ln_constant: mixing.map_or(0.0, |a| ln_rising(a, shape)) - margin.ln_gamma,
            shape_constant: both - margin.digamma,
            mixing_constant: mixing.map_or(0.0, |a| both - digamma(a)),
        }
    }

    /// The density of t, with its scores, and the argument of the incomplete function with its complement.
    pub fn density(&self, t: f64) -> (Chance, f64, f64) {
        let m = self.shape;
        let Some(a) = self.mixing else {
            let z = t.min(600.0).exp();
            let ln = m * t - z + self.ln_constant;
            return (
                Chance {
                    ln,
                    by_scale: z - m,
                    by_shape: t + self.shape_constant,
                    by_mixing: 0.0,
                },
                z,
                0.0,
            );
        };
        let small = (-t.abs()).exp();
        let (ln_x, ln_rest) = (t.min(0.0) - small.ln_1p(), -t.max(0.0) - small.ln_1p());
        let (near, far) = (1.0 / (1.0 + small), small / (1.0 + small));
        let (x, rest) = if t > 0.0 { (near, far) } else { (far, near) };
        let chance = Chance {
            ln: m * ln_x + a * ln_rest + self.ln_constant,
            by_scale: a * x - m * rest,
            by_shape: ln_x + self.shape_constant,
            by_mixing: ln_rest + self.mixing_constant,
        };
        (chance, x, rest)
    }

    /// The tail on the far side of `t` from the mode, and whether it is the upper one.
    fn outer_tail(&self, t: f64) -> (Chance, bool) {
        if t.is_infinite() {
            return (Chance::IMPOSSIBLE, t > 0.0);
        }
        let (m, (density, x, rest)) = (self.shape, self.density(t));
        let upper = self
            .mixing
            .map_or(x > m + 1.0, |a| x * (m + a + 2.0) > m + 1.0);
        let [ln_ratio, by_shape, by_mixing] = match (self.mixing, upper) {
            (None, false) => lower_gamma(m, x),
            (None, true) => upper_gamma(m, x),
            (Some(a), false) => lower_beta(m, a, x),
            (Some(a), true) => {
                let [ln_ratio, by_mixing, by_shape] = lower_beta(a, m, rest);
                [ln_ratio, by_shape, by_mixing]
            }
        };
        let chance = Chance {
            ln: (density.ln + ln_ratio).min(0.0),
            by_scale: if upper { 1.0 } else { -1.0 } * (-ln_ratio).exp(),
            by_shape: density.by_shape + by_shape,
            by_mixing: density.by_mixing + by_mixing,
        };
        (chance, upper)
    }

    /// P(low < t < high).
    pub fn between(&self, low: f64, high: f64) -> Chance {
        if high - low < 1e-3 {
            // The two tails would cancel, and the midpoint rule is exact to the square of this.
            let middle = self.density(0.5 * (low + high)).0;
            if (high - low) * (self.shape.sqrt() + middle.by_scale.abs()) < 1e-4 {
                return Chance {
                    ln: middle.ln + (high - low).ln(),
                    ..middle
                };
            }
        }
        match (self.outer_tail(low), self.outer_tail(high)) {
            ((from, true), (to, _)) => from.less(to),
            ((from, _), (to, false)) => to.less(from),
            ((from, false), (to, true)) => Chance::default().less(from).less(to),
        }
    }
}
