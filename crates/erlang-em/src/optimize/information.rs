//! The M-step linearised: the inverse of the complete-data information.
//!
//! Applied to a gradient it gives nearly the step of EM (Jamshidian and Jennrich, 1997), which
//! makes it a good first guess of the inverse Hessian. It is diagonal except that each shape is
//! tied to its scale: n claims of a gamma law have, in (ln m, ln θ), the information
//! n·[[m²ψ′(m), m], [m, m]].

use super::mstep::LEAST_COUNT;
use crate::objective::{Evaluation, NIL_PRIOR_CLAIMS};
use crate::structure::{JointMove, MarginIndex, ParameterVector, Parameters, Slot};
use erlang_core::special::{logistic, trigamma};

/// A nil chance near 0 or 1 has almost no information. Adding this share of its slope keeps the
/// step in its log odds below two.
const NIL_SLOPE_DAMPING: f64 = 0.5;

/// How one shape is tied to its scale.
struct Ridge {
    margin: MarginIndex,
    scale_owner: usize,
    /// How far the best ln m falls as ln θ rises; zero if the shape cannot move.
    fall: f64,
}

/// The inverse information at one point, over the parameters that are free to move there.
pub struct InverseInformation {
    /// For each parameter but the scales, on its own; zero if it cannot move.
    diagonal: ParameterVector,
    ridges: Vec<Ridge>,
    /// The information about each scale with the shapes profiled out, by its owner.
    scale_information: Vec<f64>,
    /// By component.
    joint_moves: Vec<Vec<JointMove>>,
    own_parameters: usize,
}

impl InverseInformation {
    pub fn new(parameters: &Parameters, at: &Evaluation, fixed_shapes: &[bool]) -> Self {
        let mut inverse = Self {
            diagonal: parameters.values.zeros_like(),
            ridges: Vec::with_capacity(fixed_shapes.len()),
            scale_information: vec![0.0; fixed_shapes.len()],
            joint_moves: Vec::with_capacity(parameters.size()),
            own_parameters: parameters.own_parameters(),
        };
        let bounds = parameters.structure.ln_shape_bounds();
        for margin in parameters.values.margins() {
            let slope = parameters.shape_slope(margin, &at.gradient);
            let is_blocked = bounds.block(parameters.values[margin.shape()], slope);
            inverse.add_shape(
                parameters,
                at,
                margin,
                fixed_shapes[margin.flat] || is_blocked,
            );
            inverse.add_nil(parameters, at, margin);
        }
        for component in 0..parameters.size() {
            inverse.add_component(parameters, at, component);
        }
        inverse
    }

    /// The shapes must have been added, since no joint move may shift one that is stuck.
    fn add_component(&mut self, parameters: &Parameters, at: &Evaluation, component: usize) {
        let structure = parameters.structure;
        let values = parameters.values.component(component);
        let slopes = at.gradient.component(component);
        let mut diagonal = self.diagonal.component_mut(component);

        // The larger of the claims that the component holds and those that its weight predicts.
        let claims = at.claims[component] + LEAST_COUNT;
        diagonal[Slot::Weight] = 1.0 / claims.max(claims - slopes[Slot::Weight]);

        for index in 0..self.own_parameters {
            let slot = Slot::Own(index);
            let bounds = structure.own_bounds(index, values.width());
            if structure.is_own_free(values, index) && !bounds.block(values[slot], slopes[slot]) {
                diagonal[slot] = 1.0 / structure.own_information(values, index, claims);
            }
        }

        let mut joint_moves = structure.joint_moves(values, claims);
        joint_moves.retain_mut(|joint| {
            let is_stuck = |slot| !matches!(slot, Slot::Scale(_)) && diagonal[slot] == 0.0;
            let mut slots = joint.direction.iter().map(|&(slot, _)| slot);
            let needs_stuck_shape =
                slots.any(|slot| matches!(slot, Slot::Shape(_)) && is_stuck(slot));
            joint.direction.retain(|&(slot, _)| !is_stuck(slot));
            !needs_stuck_shape
        });
        self.joint_moves.push(joint_moves);
    }

    fn add_shape(
        &mut self,
        parameters: &Parameters,
        at: &Evaluation,
        margin: MarginIndex,
        is_stuck: bool,
    ) {
        let shape = parameters.shape(margin);
        let count = at.amounts[margin.flat].positive + LEAST_COUNT;
        let scale_owner = parameters.structure.scale_owner(margin);
        let fall = if is_stuck {
            0.0
        } else {
            1.0 / (shape * trigamma(shape))
        };
        self.diagonal[margin.shape()] = fall / (count * shape);
        self.scale_information[scale_owner] += count * shape * (1.0 - fall);
        self.ridges.push(Ridge {
            margin,
            scale_owner,
            fall,
        });
    }

    fn add_nil(&mut self, parameters: &Parameters, at: &Evaluation, margin: MarginIndex) {
        let slope = at.gradient[margin.nil()];
        if slope == 0.0 {
            return;
        }
        let amounts = at.amounts[margin.flat];
        let claims = amounts.positive + amounts.nil + NIL_PRIOR_CLAIMS;
        let chance = logistic(parameters.values[margin.nil()]);
        let information = claims * chance * (1.0 - chance);
        self.diagonal[margin.nil()] = 1.0 / (information + NIL_SLOPE_DAMPING * slope.abs());
    }

    /// The step of Fisher scoring for `gradient`.
    pub fn times(&self, gradient: &ParameterVector) -> ParameterVector {
        let mut step = gradient.clone();
        for (step, inverse) in step.as_mut_slice().iter_mut().zip(self.diagonal.as_slice()) {
            *step *= inverse;
        }

        // Each scale moves by its slope along the ridge, and its shapes follow.
        let mut ridge_slopes = vec![0.0; self.ridges.len()];
        for ridge in &self.ridges {
            let margin = ridge.margin;
            ridge_slopes[ridge.scale_owner] +=
                gradient[margin.scale()] - ridge.fall * gradient[margin.shape()];
        }
        for ridge in &self.ridges {
            let owner = ridge.scale_owner;
            let scale_step = ridge_slopes[owner] / self.scale_information[owner];
            step[ridge.margin.shape()] -= ridge.fall * scale_step;
            step[ridge.margin.scale()] = scale_step;
        }

        self.add_joint_moves(gradient, &mut step);
        step
    }

    fn add_joint_moves(&self, gradient: &ParameterVector, step: &mut ParameterVector) {
        for (component, joint_moves) in self.joint_moves.iter().enumerate() {
            for joint in joint_moves {
                let entries = joint.direction.iter();
                let slopes = entries.map(|&(slot, share)| share * gradient[(component, slot)]);
                let length = slopes.sum::<f64>() / joint.information;
                for &(slot, share) in &joint.direction {
                    step[(component, slot)] += share * length;
                }
            }
        }
    }

    /// Zeroes the entry of every shape and own parameter that cannot move.
    pub fn hold_still(&self, vector: &mut ParameterVector) {
        for (mut entries, diagonal) in vector.components_mut().zip(self.diagonal.components()) {
            let shapes = (0..diagonal.width()).map(Slot::Shape);
            for slot in shapes.chain((0..self.own_parameters).map(Slot::Own)) {
                if diagonal[slot] == 0.0 {
                    entries[slot] = 0.0;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::objective::Objective;
    use crate::objective::fixtures::each_messy_start;
    use crate::optimize::mstep::m_step;
    use crate::structure;

    #[test]
    fn a_scoring_step_always_points_uphill() {
        each_messy_start(|sample, start| {
            let at = sample.evaluate(&start);
            let step = InverseInformation::new(&start, &at, &[false; 4]).times(&at.gradient);
            assert!(sample.evaluate(&start.moved(1e-3, &step)).value > at.value);
        });
    }

    #[test]
    fn near_the_top_of_one_component_it_is_newtons_step() {
        // With one component no data are missing, so the information is the Hessian's.
        let sample = sample_of(&complete_claims(5000));
        for structure in &structure::ALL[..3] {
            let mut top = Parameters::one_component(*structure, &sample.columns);
            for _ in 0..30 {
                top = top.moved(1.0, &m_step(&top, &sample.evaluate(&top), &[false; 2]));
            }
            top.values[(0, Slot::Shape(0))] += 0.01;

            let at = sample.evaluate(&top);
            let step = InverseInformation::new(&top, &at, &[false; 2]).times(&at.gradient);
            let slope = |at: &Evaluation| at.gradient[(0, Slot::Shape(0))].abs();
            let after = sample.evaluate(&top.moved(1.0, &step));
            assert!(slope(&after) < 0.03 * slope(&at), "{structure:?}");
        }
    }
}
