//! Limited-memory BFGS: the curvature that recent steps have shown (Nocedal, 1980).
//!
//! EM is slow where much information is missing. The recent steps correct the complete-data
//! information for that, by the usual two loops.

use super::space::{Scaling, Vector};
use std::collections::VecDeque;

/// The steps remembered. The information already scales most directions well, so a few suffice.
const MEMORY: usize = 12;

/// A step is remembered only if the slope along it fell by this share, which keeps the implied
/// Hessian safely definite.
const LEAST_SLOPE_FALL: f64 = 1e-4;

/// The last step rescales the information, within these factors. Missing information makes EM's
/// steps too short and seldom too long, so the range leans upwards.
const LEAST_RESCALING: f64 = 0.3;
const MOST_RESCALING: f64 = 30.0;

#[derive(Clone)]
struct Secant<V> {
    step: V,
    /// The fall in the gradient over the step.
    gradient_fall: V,
    /// The dot product of the two.
    curvature: f64,
}

#[derive(Clone)]
pub struct Curvature<V> {
    /// The oldest first.
    secants: VecDeque<Secant<V>>,
}

impl<V> Default for Curvature<V> {
    fn default() -> Self {
        let secants = VecDeque::new();
        Self { secants }
    }
}

impl<V: Vector> Curvature<V> {
    pub fn is_empty(&self) -> bool {
        self.secants.is_empty()
    }

    pub fn forget(&mut self) {
        self.secants.clear();
    }

    /// Learns from a `step` and the gradients at its two ends.
    pub fn learn(&mut self, step: V, before: &V, after: &V) {
        let gradient_fall = before.minus(after);
        let curvature = step.dot(&gradient_fall);
        if curvature > LEAST_SLOPE_FALL * step.dot(before).abs() {
            if self.secants.len() == MEMORY {
                self.secants.pop_front();
            }
            self.secants.push_back(Secant {
                step,
                gradient_fall,
                curvature,
            });
        }
    }

    /// The quasi-Newton step for `gradient`.
    pub fn step(&self, gradient: &V, inverse: &impl Scaling<V>) -> V {
        let mut remainder = gradient.clone();
        inverse.hold_still(&mut remainder);
        let mut shares = [0.0; MEMORY];
        for (secant, share) in self.secants.iter().zip(&mut shares).rev() {
            *share = secant.step.dot(&remainder) / secant.curvature;
            remainder.add_multiple(-*share, &secant.gradient_fall);
        }

        let mut step = inverse.times(&remainder);
        if let Some(last) = self.secants.back() {
            let predicted = last.gradient_fall.dot(&inverse.times(&last.gradient_fall));
            step.multiply((last.curvature / predicted).clamp(LEAST_RESCALING, MOST_RESCALING));
        }

        for (secant, share) in self.secants.iter().zip(shares) {
            let correction = share - secant.gradient_fall.dot(&step) / secant.curvature;
            step.add_multiple(correction, &secant.step);
        }
        inverse.hold_still(&mut step);
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::objective::Objective;
    use crate::optimize::InverseInformation;
    use crate::structure;
    use crate::structure::fixtures::two_components;

    #[test]
    fn the_last_fall_in_the_gradient_maps_to_the_last_step() {
        let sample = sample_of(&complete_claims(200));
        let start = two_components(structure::ALL[2], &sample.columns);
        let before = sample.evaluate(&start);
        let inverse = InverseInformation::new(&start, &before, &[false; 4]);

        let mut step = inverse.times(&before.gradient);
        step.multiply(0.1);
        let after = sample.evaluate(&start.moved(1.0, &step));
        let mut curvature = Curvature::default();
        curvature.learn(step.clone(), &before.gradient, &after.gradient);

        let fall = before.gradient.minus(&after.gradient);
        let error = curvature.step(&fall, &inverse).minus(&step);
        assert!(error.dot(&error) < 1e-20 * step.dot(&step));
    }
}
