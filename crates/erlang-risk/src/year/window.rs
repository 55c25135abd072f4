//! The amounts that one lattice serves, its damping, and the noise that this leaves.

use super::bounds::Tilt;

/// The period over the reach, and γ times the period. What wraps round is then e^(−26) of the tail
/// a period further out, and rounding errors grow by e^6.5 at the reach.
const PERIOD_PER_REACH: f64 = 4.0;
const DAMPING: f64 = 26.0;

/// Under a tilt what wraps round is relative to Chernoff's bound, not the tail, so it is damped
/// more.
const TILTED_DAMPING: f64 = 28.0;

/// The reach must span this many decay lengths of the lower tail, for that to outweigh the damping.
pub const LEAST_DECAY_LENGTHS: f64 = TILTED_DAMPING / PERIOD_PER_REACH;

/// A lattice can be read this far beyond its reach, where a quantile may move as it is refined.
pub const OVERRUN: f64 = 1.1;

/// The rounding error of a probability before it is undamped.
const ROUNDING: f64 = 1e-15;

/// The error of a tilted probability, relative to Chernoff's bound.
const TILTED_NOISE: f64 = 2e-12;

/// The amounts that a lattice serves, from `origin` to `origin + reach`, and how finely.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    pub origin: f64,
    pub reach: f64,
    pub points: usize,
    /// How many of the payment's entries are followed.
    pub entries: usize,
    pub tilt: Option<Tilt>,
}

impl Window {
    pub fn period(&self) -> f64 {
        PERIOD_PER_REACH * self.reach
    }

    pub fn step(&self) -> f64 {
        self.period() / self.points as f64
    }

    /// Near its highest frequency a lattice mistakes claims for nil. That leaves a faint trace at a
    /// total of zero, which the damping would magnify into any window that starts further out.
    pub fn last_node(&self) -> usize {
        if self.origin > 0.0 {
            self.points / 4
        } else {
            self.points / 2
        }
    }

    /// γ.
    pub fn damping(&self) -> f64 {
        match self.tilt {
            None => DAMPING / self.period(),
            Some(tilt) => TILTED_DAMPING / self.period() - tilt.rate,
        }
    }

    /// Whether the tilt outweighs the damping enough for the series to give the tail itself.
    pub fn is_soundly_tilted(&self) -> bool {
        self.damping() * self.period() < -1.0
    }

    /// The most that the tail beyond the period adds to a survival, as a share of it. Under a tilt
    /// that is part of the noise.
    pub fn wrapped_share(&self) -> f64 {
        if self.tilt.is_none() {
            (-DAMPING).exp()
        } else {
            0.0
        }
    }

    /// The error of a probability at `amount`. `size` is the chance of any payment in the year.
    pub fn noise(&self, amount: f64, size: f64) -> f64 {
        match self.tilt {
            None => ROUNDING * size * (self.damping() * (amount - self.origin)).exp(),
            Some(tilt) => (TILTED_NOISE + tilt.claim_noise) * tilt.bound(amount),
        }
    }
}
