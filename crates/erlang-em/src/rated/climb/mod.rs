//! One mixture with its effects, on its way to the top.
//!
//! Both move in one quasi-Newton step, since under truncation or effects on the shape each makes up
//! for much of the other. The mixture is scaled as in a plain run, and the effects by their
//! posterior covariance.

mod choice;

pub use choice::Scope;

use super::design::Design;
use super::effects::Effects;
use super::selection;
use super::source::{AtEffects, RatedSource};
use crate::objective::{Evaluation, Objective, ln_visible};
use crate::optimize::{
    Curvature, InverseInformation, JUDGED_ITERATIONS, QUASI_NEWTON_TRIES, SCORING_TRIES, Scaling,
    StoppingRule, Vector, bounded_step, first_rise,
};
use crate::structure::{Expansion, ParameterVector, Parameters};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// What a degree of freedom on the scales costs in a score. Those effects are shrunk for the best
/// prediction, which Akaike's penalty estimates.
const PENALTY_ON_SCALES: f64 = 2.0;

/// A gradient or a step in the mixture and in the effects.
#[derive(Clone)]
struct Joint {
    mixture: ParameterVector,
    effects: DVector<f64>,
}

impl Vector for Joint {
    fn dot(&self, other: &Self) -> f64 {
        self.mixture.dot(&other.mixture) + self.effects.dot(&other.effects)
    }

    fn add_multiple(&mut self, times: f64, other: &Self) {
        self.mixture.add_multiple(times, &other.mixture);
        self.effects.axpy(times, &other.effects, 1.0);
    }

    fn multiply(&mut self, factor: f64) {
        self.mixture.multiply(factor);
        self.effects *= factor;
    }

    fn reach(&self) -> f64 {
        self.effects
            .iter()
            .fold(self.mixture.reach(), |most, own| most.max(own.abs()))
    }
}

struct JointScaling<'a> {
    of_mixture: InverseInformation,
    covariance: &'a DMatrix<f64>,
}

impl Scaling<Joint> for JointScaling<'_> {
    fn times(&self, gradient: &Joint) -> Joint {
        Joint {
            mixture: self.of_mixture.times(&gradient.mixture),
            effects: self.covariance * &gradient.effects,
        }
    }

    fn hold_still(&self, vector: &mut Joint) {
        self.of_mixture.hold_still(&mut vector.mixture);
    }
}

/// The objective at one point.
#[derive(Clone)]
pub struct Height {
    /// With the mixture's priors, and without the effects'.
    pub of_mixture: Evaluation,
    value: f64,
    gradient: Joint,
}

#[derive(Clone)]
pub struct Climb<'a> {
    pub source: Arc<dyn RatedSource>,
    pub design: &'a Design,
    pub parameters: Parameters,
    pub effects: Effects,
    pub at: Height,
    /// Whether the shapes are real, and move.
    pub are_shapes_free: bool,
    /// That of the effects, as of the last selection.
    covariance: DMatrix<f64>,
    /// What the criterion charges for a parameter.
    penalty: f64,
}

impl<'a> Climb<'a> {
    /// A climb from `effects`, which do not move before they are weighed.
    pub fn new(
        source: Arc<dyn RatedSource>,
        design: &'a Design,
        parameters: Parameters,
        effects: Effects,
        penalty: f64,
    ) -> Self {
        let size = effects.values().len();
        Self {
            at: height(&*source, design, &parameters, &effects),
            source,
            design,
            parameters,
            effects,
            are_shapes_free: false,
            covariance: DMatrix::zeros(size, size),
            penalty,
        }
    }

    /// The same climb from another point, whose effects have yet to be weighed.
    pub fn restarted(&self, parameters: Parameters, effects: Effects) -> Self {
        let source = Arc::clone(&self.source);
        Self {
            are_shapes_free: self.are_shapes_free,
            ..Self::new(source, self.design, parameters, effects, self.penalty)
        }
    }

    /// Puts another mixture of the same size under the effects.
    pub fn set_mixture(&mut self, parameters: Parameters) {
        self.at = height(&*self.source, self.design, &parameters, &self.effects);
        self.parameters = parameters;
    }

    /// The laws of a mixture, with their ground-up weights.
    pub fn expansion(&self, parameters: &Parameters) -> Expansion {
        let ln_visible = ln_visible(&AtEffects::new(&*self.source, &[]), parameters);
        Expansion::unweighted(parameters, &self.source.frame().columns)
            .weighted(parameters, &ln_visible)
    }

    /// The effective degrees of freedom of the effects on the scales, and of those on the shape.
    pub fn freedom(&self) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for (start, effect) in self.effects.with_starts() {
            for (place, &variance) in (start..).zip(&effect.variances).filter(|own| *own.1 > 0.0) {
                sums[usize::from(effect.on.is_of_shape())] +=
                    1.0 - self.covariance[(place, place)] / variance;
            }
        }
        sums
    }

    /// What climbs are compared by; lower is better.
    pub fn score(&self) -> f64 {
        let [on_scales, on_shape] = self.freedom();
        let variances = selection::count_shape_groups(self.design, &self.effects);
        let whole = self.at.of_mixture.free_parameters(&self.parameters) + variances;
        let penalties = self.penalty * (whole as f64 + on_shape) + PENALTY_ON_SCALES * on_scales;
        penalties - 2.0 * self.at.of_mixture.value
    }

    /// Iterates until `rule` stops it, and says whether it has converged.
    pub fn advance(&mut self, rule: StoppingRule) -> bool {
        let mut curvature = Curvature::default();
        let mut recent_gains = [f64::INFINITY; JUDGED_ITERATIONS];
        if !self.at.value.is_finite() {
            return false;
        }
        for _ in 0..rule.iterations {
            let before = self.at.value;
            let has_risen = (!curvature.is_empty()
                && self.try_to_rise(&mut curvature, QUASI_NEWTON_TRIES))
                || {
                    curvature.forget();
                    self.try_to_rise(&mut curvature, SCORING_TRIES)
                };
            recent_gains.rotate_left(1);
            recent_gains[JUDGED_ITERATIONS - 1] = self.at.value - before;
            if !has_risen || recent_gains.iter().sum::<f64>() < rule.tolerance {
                return true;
            }
        }
        false
    }

    fn try_to_rise(&mut self, curvature: &mut Curvature<Joint>, tries: usize) -> bool {
        let fixed_shapes =
            vec![!self.are_shapes_free; self.parameters.size() * self.parameters.width()];
        let scaling = JointScaling {
            of_mixture: InverseInformation::new(
                &self.parameters,
                &self.at.of_mixture,
                &fixed_shapes,
            ),
            covariance: &self.covariance,
        };
        let step = bounded_step(curvature, &self.at.gradient, &scaling);
        let trial = |length: f64| {
            let parameters = self.parameters.moved(length, &step.mixture);
            let effects = self.effects.moved(length, &step.effects);
            let at = height(&*self.source, self.design, &parameters, &effects);
            (at.value - self.at.value, (parameters, effects, at))
        };
        let (slope, claims) = (self.at.gradient.dot(&step), self.source.frame().claims);
        let Some((parameters, effects, at)) = first_rise(slope, claims, tries, trial) else {
            return false;
        };

        let taken = Joint {
            mixture: parameters.values.minus(&self.parameters.values),
            effects: effects.values() - self.effects.values(),
        };
        curvature.learn(taken, &self.at.gradient, &at.gradient);
        (self.parameters, self.effects, self.at) = (parameters, effects, at);
        true
    }
}

fn height(
    source: &dyn RatedSource,
    design: &Design,
    parameters: &Parameters,
    effects: &Effects,
) -> Height {
    let raw = effects.raw(design);
    let at_effects = AtEffects::new(source, &raw);
    let of_mixture = at_effects.evaluate(parameters);
    let raw_slopes = at_effects.first_slopes.into_inner().unwrap_or_default();
    let (ln_prior, of_prior) = effects.ln_prior();

    // A coefficient that is dropped has no slope to follow.
    let slopes = effects.slopes(design, raw_slopes) + of_prior;
    let slopes = slopes.zip_map(&effects.variances(), |slope, variance| {
        slope * f64::from(variance > 0.0)
    });
    let is_finite = slopes.iter().all(|slope| slope.is_finite());
    Height {
        value: if is_finite {
            of_mixture.value + ln_prior
        } else {
            f64::NEG_INFINITY
        },
        gradient: Joint {
            mixture: of_mixture.gradient.clone(),
            effects: slopes,
        },
        of_mixture,
    }
}
