//! The M-step, written in terms of the gradient.
//!
//! A score is a sum of expected statistics less what the parameters predict, so the statistics can
//! be recovered from the gradient. Without truncation or priors this is the M-step of Lee and Lin
//! (2012, equations 6.4 and 6.5), with the shapes free as well. With them it has the same fixed
//! points, and the caller checks that the objective rose.

use super::gamma::{inverse_digamma, likeliest_shape};
use crate::objective::{Evaluation, NIL_PRIOR_CLAIMS, WEIGHT_PRIOR_CLAIMS};
use crate::structure::{MarginIndex, ParameterVector, Parameters, Slot, most_ln_shape};
use erlang_core::special::{digamma, logistic, logit};

/// Added to a count, this keeps the step finite in a margin that holds no claims.
pub const LEAST_COUNT: f64 = 0.05;

/// Under truncation the recovered statistics can be far off, or even negative, so one step may
/// change a weight by no more than this factor.
const MOST_WEIGHT_FACTOR: f64 = 50.0;

/// For the same reason, a margin's recovered mean is at least this share of its present one.
const LEAST_MEAN_SHARE: f64 = 0.05;

/// The gap between ln E\[Y\] and E\[ln Y\] is about 1/(2m). Keeping it above this over m lets a
/// shape grow at most 25-fold in a step.
const LEAST_GAP_TIMES_SHAPE: f64 = 0.02;

/// The information about a structure's own parameter is rough, so it moves by at most about ln 2.
const LONGEST_OWN_STEP: f64 = 0.7;

/// Keeps the log odds of a recovered nil chance finite.
const LEAST_NIL_CHANCE: f64 = 1e-12;

/// The bracket for the step of a shared log scale. It may not shrink much at once, since every
/// shape would grow as much.
const SHARED_STEP_BRACKET: [f64; 2] = [-4.0, 30.0];

/// The equation for a shared scale is nearly linear, so a few of Newton's steps solve it.
const NEWTON_STEPS: usize = 8;

/// Keeps the log of a Newton step finite where the step overshoots zero.
const LEAST_NEWTON_FACTOR: f64 = 1e-9;

/// The change in the parameters that one M-step makes. `fixed_shapes` marks the shapes that stay.
pub fn m_step(parameters: &Parameters, at: &Evaluation, fixed_shapes: &[bool]) -> ParameterVector {
    let mut step = parameters.values.zeros_like();
    for component in 0..parameters.size() {
        set_weight_and_own(parameters, at, component, &mut step);
    }

    let mut by_scale_owner = vec![Vec::new(); fixed_shapes.len()];
    for margin in parameters.values.margins() {
        step[margin.nil()] = nil_step(parameters, at, margin);
        let moments = Moments::recovered(parameters, at, margin, fixed_shapes[margin.flat]);
        by_scale_owner[parameters.structure.scale_owner(margin)].push(moments);
    }
    for margins in &by_scale_owner {
        match margins.as_slice() {
            [] => {}
            [alone] => set_free_scale(alone, &mut step),
            sharing => set_shared_scale(sharing, &mut step),
        }
    }
    step
}

fn set_weight_and_own(
    parameters: &Parameters,
    at: &Evaluation,
    component: usize,
    step: &mut ParameterVector,
) {
    let claims = at.claims[component] + WEIGHT_PRIOR_CLAIMS;
    let slopes = at.gradient.component(component);
    let mut step = step.component_mut(component);

    // The slope is the claims that the component holds, less those that its weight predicts.
    let predicted_over_held = 1.0 - slopes[Slot::Weight] / claims;
    let limited = predicted_over_held.clamp(1.0 / MOST_WEIGHT_FACTOR, MOST_WEIGHT_FACTOR);
    step[Slot::Weight] = -limited.ln();

    let values = parameters.values.component(component);
    let is_free = |&index: &usize| parameters.structure.is_own_free(values, index);
    for index in (0..parameters.own_parameters()).filter(is_free) {
        let information = parameters.structure.own_information(values, index, claims);
        let scoring_step = slopes[Slot::Own(index)] / information;
        step[Slot::Own(index)] = scoring_step.clamp(-LONGEST_OWN_STEP, LONGEST_OWN_STEP);
    }
}

/// Moves a nil chance to the share of nil amounts that its margin holds.
fn nil_step(parameters: &Parameters, at: &Evaluation, margin: MarginIndex) -> f64 {
    let slope = at.gradient[margin.nil()];
    if slope == 0.0 {
        return 0.0;
    }
    let amounts = at.amounts[margin.flat];
    let log_odds = parameters.values[margin.nil()];
    let chance = logistic(log_odds) + slope / (amounts.positive + amounts.nil + NIL_PRIOR_CLAIMS);
    logit(chance.clamp(LEAST_NIL_CHANCE, 1.0 - LEAST_NIL_CHANCE)) - log_odds
}

/// The positive amounts of one margin, as Y = ΛX/θ at the present scale.
#[derive(Clone)]
struct Moments {
    margin: MarginIndex,
    shape: f64,
    is_shape_fixed: bool,
    count: f64,
    /// E\[Y\].
    mean: f64,
    /// E\[ln Y\].
    mean_ln: f64,
}

impl Moments {
    fn recovered(
        parameters: &Parameters,
        at: &Evaluation,
        margin: MarginIndex,
        is_shape_fixed: bool,
    ) -> Self {
        let shape = parameters.shape(margin);
        let count = at.amounts[margin.flat].positive + LEAST_COUNT;
        let mean = shape + at.gradient[margin.scale()] / count;
        Self {
            margin,
            shape,
            is_shape_fixed,
            count,
            mean: mean.max(LEAST_MEAN_SHARE * shape),
            mean_ln: digamma(shape) + at.gradient[margin.shape()] / (shape * count),
        }
    }

    /// The best shape once ln θ has risen by `scale_step`: the one with ψ(m) = E\[ln Y\] − step.
    fn best_shape(&self, scale_step: f64) -> f64 {
        if self.is_shape_fixed {
            self.shape
        } else {
            inverse_digamma(self.mean_ln - scale_step)
        }
    }

    fn set_step(&self, shape: f64, scale_step: f64, step: &mut ParameterVector) {
        step[self.margin.shape()] = (shape / self.shape).ln();
        step[self.margin.scale()] = scale_step;
    }
}

/// A margin with its own scale takes the gamma law of greatest likelihood.
fn set_free_scale(moments: &Moments, step: &mut ParameterVector) {
    let shape = if moments.is_shape_fixed {
        moments.shape
    } else {
        let gap = moments.mean.ln() - moments.mean_ln;
        let least_gap = LEAST_GAP_TIMES_SHAPE / moments.shape;
        likeliest_shape(gap.max(least_gap)).clamp(1.0, most_ln_shape().exp())
    };
    moments.set_step(shape, (moments.mean / shape).ln(), step);
}

fn set_shared_scale(margins: &[Moments], step: &mut ParameterVector) {
    let scale_step = shared_scale_step(margins);
    for moments in margins {
        moments.set_step(moments.best_shape(scale_step), scale_step, step);
    }
}

/// The step s in a shared ln θ that matches the total: Σ n·E\[Y\]·e^(−s) = Σ n·m(s).
///
/// Shapes and scale lie along a ridge on which m·θ is fixed, and updating them in turn stalls
/// there. So each m(s) is the best shape for that s.
fn shared_scale_step(margins: &[Moments]) -> f64 {
    let total: f64 = margins.iter().map(|each| each.count * each.mean).sum();
    let [mut low, mut high] = SHARED_STEP_BRACKET;
    let mut step = 0.0_f64;
    for _ in 0..NEWTON_STEPS {
        // Newton's method runs in e^s. A free shape is about c·e^(−s) + ½, so m·e^s has the
        // slope ½, and a shape that cannot move has the slope m.
        let mut predicted = 0.0;
        let mut slope = 0.0;
        for moments in margins {
            let shape = moments.best_shape(step);
            let is_stuck = moments.is_shape_fixed || shape == 1.0;
            predicted += moments.count * shape;
            slope += moments.count * if is_stuck { shape } else { 0.5 };
        }

        let shortfall = total * (-step).exp() - predicted;
        if shortfall > 0.0 {
            low = step;
        } else {
            high = step;
        }
        let newton = step + (1.0 + shortfall / slope).max(LEAST_NEWTON_FACTOR).ln();
        let is_bracketed = (low..=high).contains(&newton);
        step = if is_bracketed {
            newton
        } else {
            0.5 * (low + high)
        };
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Sample;
    use crate::data::fixtures::{
        Deductible, complete_claims, messy_claims, sample_of, weighted_sums,
    };
    use crate::objective::Objective;
    use crate::structure::fixtures::two_components;
    use crate::structure::{self, Structure};

    /// Takes whole M-steps with no safeguard, and checks each.
    fn check_steps(sample: &Sample, structure: &'static dyn Structure, are_shapes_fixed: bool) {
        let mut parameters = two_components(structure, &sample.columns);
        let mut at = sample.evaluate(&parameters);
        let first = at.value;
        for iteration in 0..10 {
            parameters = parameters.moved(1.0, &m_step(&parameters, &at, &[are_shapes_fixed; 4]));
            let before = at.value;
            at = sample.evaluate(&parameters);
            assert!(
                at.value >= before,
                "{structure:?}, step {iteration}: {before} to {}",
                at.value
            );
        }
        assert!(at.value > first + 1.0);
    }

    #[test]
    fn no_m_step_lowers_the_objective() {
        let messy = Deductible::ALL.map(messy_claims);
        for claims in messy.iter().chain([&complete_claims(300)]) {
            let sample = sample_of(claims);
            for structure in structure::ALL {
                check_steps(&sample, structure, false);
                check_steps(&sample, structure, true);
            }
        }
    }

    #[test]
    fn one_step_gives_a_lone_component_the_mean_of_its_claims() {
        let sample = sample_of(&complete_claims(2000));
        let mut start = Parameters::one_component(structure::ALL[2], &sample.columns);
        start.values[(0, Slot::Scale(0))] += 1.0;
        let step = m_step(&start, &sample.evaluate(&start), &[false; 2]);

        let sums = weighted_sums(&sample);
        let ln_mean = start.moved(1.0, &step).values.component(0).ln_mean(0);
        assert!((ln_mean - (sums[2] / sums[0]).ln()).abs() < 1e-3);
    }
}
