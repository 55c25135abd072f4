//! Chernoff's bound L(s)·e^(sx) on a tail of a sum, and the line of integration that it suggests.

use super::measure::Measure;
use super::summands::most_phases;
use crate::algebra::factor::Factor;
use crate::algebra::inversion::DAMPING;
use crate::special::minimise;

/// The step, relative to the nearer of the pole and 1/x, that finds the bound's slope at zero.
const SLOPE_STEP: f64 = 1e-6;
/// The bound holds at any s and is flat near its minimum, so a rough search is enough.
const SEARCH_STEPS: usize = 16;
/// The search keeps e^(−25) of the way from the pole, where 1 + scale·s still has five digits.
const CLOSEST_TO_POLE: f64 = 25.0;
/// A guess goes at most this share of the way to the pole.
const FURTHEST_GUESS: f64 = 0.8;
/// The transforms of the tails are 0/0 at s = 0, so the line keeps this far from it, times 1/x.
const CLEARANCE: f64 = 0.5;

/// The side of x that holds the smaller probability.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tail {
    Lower,
    Upper,
}

impl Tail {
    pub fn measure(self) -> Measure {
        match self {
            Self::Lower => Measure::Cdf,
            Self::Upper => Measure::Survival,
        }
    }
}

/// Chernoff's bound on the smaller tail of a sum at x.
pub(super) struct ChernoffBound {
    pub tail: Tail,
    /// The s at which the bound is taken.
    pub saddle: f64,
    pub ln_value: f64,
    /// The transform diverges at minus this rate.
    slowest_rate: f64,
}

fn ln_bound_at(factors: &[Factor], x: f64, s: f64) -> f64 {
    let ln_transforms = factors.iter().map(|factor| factor.ln_laplace_bound(s));
    ln_transforms.sum::<f64>() + s * x
}

fn slowest_rate(factors: &[Factor]) -> f64 {
    let scales = factors.iter().map(Factor::largest_scale);
    1.0 / scales.fold(f64::MIN_POSITIVE, f64::max)
}

/// The t ≥ 0 under which e^(tS) moves the sum S of `factors` up to about x.
pub(crate) fn upper_tilt(factors: &[Factor], x: f64) -> f64 {
    let can_rise = factors.iter().any(|factor| !factor.terms().is_empty());
    match can_rise && x > 0.0 {
        true => (-ChernoffBound::new(factors, x).saddle).max(0.0),
        false => 0.0,
    }
}

impl ChernoffBound {
    /// The bound at the saddle point of a gamma law with about the sum's mean and variance. It holds
    /// as any other does, takes no search, and is enough to dismiss most tails that are negligible.
    pub fn guessed(factors: &[Factor], x: f64) -> Self {
        let mut mean = f64::MIN_POSITIVE;
        let mut variance = f64::MIN_POSITIVE;
        for term in factors.iter().flat_map(Factor::terms) {
            mean += term.erlang_mean();
            variance += term.erlang_mean() * term.scale;
        }
        let slowest_rate = slowest_rate(factors);
        let of_gamma = (mean / x - 1.0) * mean / variance;
        let saddle = of_gamma.max(-FURTHEST_GUESS * slowest_rate);
        Self {
            tail: if saddle < 0.0 {
                Tail::Upper
            } else {
                Tail::Lower
            },
            saddle,
            ln_value: ln_bound_at(factors, x, saddle),
            slowest_rate,
        }
    }

    /// The least bound.
    pub fn new(factors: &[Factor], x: f64) -> Self {
        let ln_bound = |s: f64| ln_bound_at(factors, x, s);
        let slowest_rate = slowest_rate(factors);

        // The bound falls towards negative s if x is above the mean.
        let just_left = -SLOPE_STEP * slowest_rate.min(1.0 / x);
        if ln_bound(just_left) < ln_bound(0.0) {
            // Search in the log of the distance from the pole, which a far tail comes close to.
            let s = |t: f64| slowest_rate * t.exp_m1();
            let nearest = -(2.0 + x * slowest_rate).ln().min(CLOSEST_TO_POLE);
            let (t, ln_value) = minimise(nearest, 0.0, SEARCH_STEPS, |t| ln_bound(s(t)));
            Self {
                tail: Tail::Upper,
                saddle: s(t),
                ln_value,
                slowest_rate,
            }
        } else {
            // The saddle point of m phases lies below m/x.
            let s = |t: f64| t.exp_m1() / x;
            let furthest = most_phases(factors).ln_1p();
            let (t, ln_value) = minimise(0.0, furthest, SEARCH_STEPS, |t| ln_bound(s(t)));
            Self {
                tail: Tail::Lower,
                saddle: s(t),
                ln_value,
                slowest_rate,
            }
        }
    }

    /// About how large the part of `measure` that is inverted can be, in units of the bound.
    pub fn unit(&self, measure: Measure, x: f64, mean: f64) -> f64 {
        match (measure, self.tail) {
            (Measure::Density, _) => self.saddle.abs() + 1.0 / x,
            (Measure::Cdf | Measure::Survival, _) => 1.0,
            (Measure::StopLoss, Tail::Lower) => x,
            (Measure::StopLoss, Tail::Upper) => {
                let largest_scale = 1.0 / self.slowest_rate;
                x + largest_scale.min(mean.abs() / self.ln_value.exp())
            }
        }
    }

    /// The real part of the line of integration.
    pub fn line(&self, x: f64) -> f64 {
        let damped = self.saddle + DAMPING / x;
        if (damped * x).abs() > CLEARANCE {
            damped
        } else {
            CLEARANCE / x
        }
    }
}
