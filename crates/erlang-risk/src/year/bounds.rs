//! Chernoff's bounds on a year's total S, which say where a lattice must start and how to tilt it.
//!
//! For any t > 0, P(S ≤ x) ≤ E\[e^(−tS)\]·e^(tx) and P(S > x) ≤ E\[e^(tS)\]·e^(−tx).

use crate::loss::Frequency;
use crate::payment::Payment;
use erlang_core::special::ln_sub;

/// The total is taken never to fall below an amount whose probability is under e^(−this).
const LOWER_DEPTH: f64 = 45.0;

/// The best t is sought in steps of this ratio, which gives away about one part in fifty of the
/// depth.
const SEARCH_RATIO: f64 = 1.3;

/// Beyond this t times a typical claim, e^(−ty) is too steep for the panels of the claim's curve.
const STEEPEST_DECAY: f64 = 4.0;

/// The largest t times the largest claim: well short of overflow, and enough for any finite figure.
const STEEPEST_GROWTH: f64 = 100.0;

/// The same for t times the distance from the year's start to where a tilt is aimed.
const STEEPEST_TILT: f64 = 500.0;

/// A tilt stops before it makes the noise of the claim's curve this share of the claim's growth.
const NOISIEST_GROWTH: f64 = 1e-8;

/// A smaller bound than this serves no figure, and the tilt that gives it could overflow.
const LEAST_BOUND: f64 = 1e-50;

/// Where a year's total starts.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub amount: f64,
    /// Below that amount the probability falls by a factor e over each length of this size.
    pub decay_length: f64,
}

fn search(first: f64, last: f64) -> impl Iterator<Item = f64> {
    let steps = std::iter::successors(Some(first), |t| Some(t * SEARCH_RATIO));
    steps.take_while(move |&t| t <= last)
}

pub fn start(payment: &Payment, frequency: Frequency) -> Start {
    let mut best = Start::default();
    let is_ever_nil = frequency.ln_derivative(0, -payment.whole(0)) > -LOWER_DEPTH;
    if is_ever_nil {
        return best;
    }

    let first = LOWER_DEPTH / (frequency.mean() * payment.mean());
    let last = STEEPEST_DECAY * payment.whole(0) / payment.mean();
    for t in search(first, last) {
        let ln_transform = frequency.ln_derivative(0, payment.generating_less_one(-t).0);
        let amount = (-ln_transform - LOWER_DEPTH) / t;
        if amount > best.amount {
            let decay_length = 1.0 / t;
            best = Start {
                amount,
                decay_length,
            };
        }
    }
    best
}

/// A weighting of the total by e^(rate·S), which moves a lattice's accuracy out to the tail.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tilt {
    pub rate: f64,
    /// ln E\[e^(rate·S); S > 0\].
    ln_mean: f64,
    /// What the noise of the claim's curve adds to the relative error.
    pub claim_noise: f64,
}

impl Tilt {
    /// The one that gives the least bound at `amount`, if any gives one.
    pub fn towards(
        amount: f64,
        start: Start,
        payment: &Payment,
        frequency: Frequency,
    ) -> Option<Self> {
        let largest_atom = payment.atoms.last().map_or(0.0, |atom| atom.amount);
        let largest = payment.curve.end().max(largest_atom);
        let ln_nil = frequency.ln_derivative(0, -payment.whole(0));
        let mut best: Option<Self> = None;
        let steepest = (STEEPEST_GROWTH / largest).min(STEEPEST_TILT / (amount - start.amount));
        for rate in search(1.0 / amount, steepest) {
            let (growth, noise) = payment.generating_less_one(rate);
            if noise > NOISIEST_GROWTH * growth {
                break;
            }
            let tilt = Self {
                rate,
                ln_mean: ln_sub(frequency.ln_derivative(0, growth), ln_nil),
                claim_noise: frequency.tilted_mean(1.0 + growth) * noise / (1.0 + growth),
            };
            let is_better = tilt.bound(amount) < best.map_or(1.0, |best| best.bound(amount));
            if !is_better {
                break;
            }
            best = Some(tilt);
            if tilt.bound(amount) < LEAST_BOUND {
                break;
            }
        }
        best
    }

    /// A bound on P(S > amount).
    pub fn bound(&self, amount: f64) -> f64 {
        (self.ln_mean - self.rate * amount).exp()
    }
}
