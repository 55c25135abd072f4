//! Inverts a Laplace transform at every amount in a range, from one set of nodes.
//!
//! The Bromwich line is bent into the hyperbola z = σ + μ·sin(iu − α), along which e^(zx) dies
//! away, and the trapezoid rule in u converges geometrically (Weideman and Trefethen 2007). On it
//! the transform of m phases grows to cos(α)^(−m), so the more phases, the less it may bend.

use super::lanes::{LANES, Lanes};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The step leaves an error of e^(−this), before the factor e^[`CROSSING`].
const DEPTH: f64 = 34.0;

/// α² = `BEND`/(phases + `EXTRA_PHASES`) holds the growth under e^(`BEND`/2), and keeps α clear of
/// the poles when there are few phases.
const BEND: f64 = 6.8;
const EXTRA_PHASES: f64 = 14.0;

/// The rule's error comes from hyperbolas bent up to this many times as far, which must still pass
/// to the right of zero.
const WIDEST_BEND: f64 = 5.0;

/// σ times the largest amount. Rounding errors are magnified by up to e^this.
const CROSSING: f64 = 2.0;

/// Nodes count until e^(zx) has fallen to e^(−this).
const LAST_DECAY: f64 = 38.0;

pub struct Contour {
    /// The upper half, from the real axis outwards. Their number is a multiple of the lanes.
    pub nodes: Vec<Complex64>,
    weights: Vec<Complex64>,
}

impl Contour {
    /// For the amounts from `low` to `high`, and a transform of at most this many phases.
    pub fn new(low: f64, high: f64, phases: f64) -> Self {
        let angle = (BEND / (phases + EXTRA_PHASES)).sqrt();
        let step = TAU * angle / DEPTH;
        let centre = CROSSING / high;
        let size = centre / (WIDEST_BEND * angle).min(FRAC_PI_2).sin();

        let last = ((centre + LAST_DECAY / low) / (size * angle.sin())).acosh();
        let count = ((last / step) as usize + 1).next_multiple_of(LANES);
        let arguments = (0..count).map(|node| Complex64::new(-angle, node as f64 * step));
        let nodes = arguments.clone().map(|u| centre + size * u.sin());
        let mut weights: Vec<_> = arguments.map(|u| size * step / PI * u.cos()).collect();
        // The node on the real axis has no mirror image.
        weights[0] *= 0.5;
        Self {
            nodes: nodes.collect(),
            weights,
        }
    }

    pub fn blocks(&self) -> Vec<Lanes> {
        self.nodes.chunks(LANES).map(Lanes::new).collect()
    }

    /// What the transform at each node is multiplied by, for the real part of their sum to be the
    /// function at `amount`. It stops at the last node that counts.
    pub fn multipliers(&self, amount: f64) -> impl Iterator<Item = Complex64> {
        let weighted = self.nodes.iter().zip(&self.weights);
        weighted
            .take_while(move |(node, _)| node.re * amount > -LAST_DECAY)
            .map(move |(node, weight)| weight * (node * amount).exp())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::special::{complex_exp_m1, complex_ln_1p, erlang_ln_tails};

    #[test]
    fn an_erlang_tail_is_recovered_over_a_wide_range_whatever_its_shape() {
        for shape in [1, 3, 16, 100, 3000] {
            let phases = f64::from(shape);
            let contour = Contour::new(1e-3 * phases, 50.0 * phases, phases);
            let transform = |z: &Complex64| -complex_exp_m1(-phases * complex_ln_1p(*z)) / z;
            for share in [1e-3, 0.1, 0.5, 0.9, 1.0, 1.05, 2.0, 50.0] {
                let amount = share * phases;
                let terms = contour.multipliers(amount).zip(&contour.nodes);
                let found: f64 = terms.map(|(by, z)| (by * transform(z)).re).sum();
                let error = found - erlang_ln_tails(shape, amount).1.exp();
                assert!(error.abs() < 1e-13, "{shape} at {share}: {error:e}");
            }
        }
    }
}
