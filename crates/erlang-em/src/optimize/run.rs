//! One run of the optimiser, which can be paused, copied and continued.

use super::curvature::Curvature;
use super::information::InverseInformation;
use super::mstep::m_step;
use super::space::{QUASI_NEWTON_TRIES, SCORING_TRIES, bounded_step, first_rise};
use crate::objective::{Evaluation, Objective};
use crate::structure::{ParameterVector, Parameters};

/// A run opens with this many M-steps, which far from the top move further than quasi-Newton ones.
const OPENING_M_STEPS: usize = 2;

/// The lengths tried along an M-step, which has a quasi-Newton one to fall back on.
const M_STEP_TRIES: usize = 2;

/// The E-step's `exp` is good to this, so a smaller gain for each claim cannot be trusted.
const LEAST_TOLERANCE_PER_CLAIM: f64 = 1e-11;

/// Quasi-Newton gains are uneven, so convergence is judged on this many iterations together.
pub const JUDGED_ITERATIONS: usize = 3;

/// When to pause a run.
#[derive(Debug, Clone, Copy)]
pub struct StoppingRule {
    pub iterations: usize,
    /// The run has converged when its last three iterations together gain less than this.
    pub tolerance: f64,
}

#[derive(Clone)]
pub struct Run<'a> {
    objective: &'a dyn Objective,
    pub parameters: Parameters,
    /// The objective at `parameters`.
    pub at: Evaluation,
    /// The shapes that are held at whole numbers, by component and column.
    pub(super) fixed_shapes: Vec<bool>,
    recent_gains: [f64; JUDGED_ITERATIONS],
    curvature: Curvature<ParameterVector>,
    iterations: usize,
}

impl<'a> Run<'a> {
    /// A run in which the shapes are real and free.
    pub fn new(objective: &'a dyn Objective, start: Parameters) -> Self {
        let fixed_shapes = vec![false; start.size() * start.width()];
        Self::starting(objective, start, fixed_shapes)
    }

    /// A run that leaves every shape as it is.
    pub fn with_fixed_shapes(objective: &'a dyn Objective, start: Parameters) -> Self {
        let fixed_shapes = vec![true; start.size() * start.width()];
        Self::starting(objective, start, fixed_shapes)
    }

    fn starting(objective: &'a dyn Objective, start: Parameters, fixed_shapes: Vec<bool>) -> Self {
        Self {
            objective,
            at: objective.evaluate(&start),
            parameters: start,
            fixed_shapes,
            recent_gains: [f64::INFINITY; JUDGED_ITERATIONS],
            curvature: Curvature::default(),
            iterations: 0,
        }
    }

    /// Continues on a similar objective, such as more of the same claims.
    pub fn continued_on<'b>(&self, objective: &'b dyn Objective) -> Run<'b> {
        self.resumed(
            objective,
            self.parameters.clone(),
            self.fixed_shapes.clone(),
        )
    }

    /// Continues from nearby parameters.
    pub(super) fn continued_from(&self, parameters: Parameters, fixed_shapes: Vec<bool>) -> Self {
        self.resumed(self.objective, parameters, fixed_shapes)
    }

    fn resumed<'b>(
        &self,
        objective: &'b dyn Objective,
        parameters: Parameters,
        fixed_shapes: Vec<bool>,
    ) -> Run<'b> {
        let mut run = Run::starting(objective, parameters, fixed_shapes);
        run.iterations = OPENING_M_STEPS;
        // What was learnt holds only while the same parameters are free.
        if run.fixed_shapes == self.fixed_shapes {
            run.curvature = self.curvature.clone();
        }
        run
    }

    /// The number of components.
    pub fn size(&self) -> usize {
        self.parameters.size()
    }

    /// The number of parameters, for BIC and AIC.
    pub fn free_parameters(&self) -> usize {
        self.at.free_parameters(&self.parameters)
    }

    /// What the last three iterations gained together.
    pub fn recent_gain(&self) -> f64 {
        self.recent_gains.iter().sum()
    }

    /// Iterates until `rule` stops it, and says whether the run has converged.
    pub fn advance(&mut self, rule: StoppingRule) -> bool {
        if self.at.value == f64::NEG_INFINITY {
            return false;
        }
        let least_tolerance = LEAST_TOLERANCE_PER_CLAIM * self.objective.claims();
        let tolerance = rule.tolerance.max(least_tolerance);
        for _ in 0..rule.iterations {
            if self.recent_gain() < tolerance {
                break;
            }
            let before = self.at.value;
            if self.try_to_rise() {
                self.recent_gains.rotate_left(1);
                self.recent_gains[JUDGED_ITERATIONS - 1] = self.at.value - before;
            } else {
                self.recent_gains.fill(0.0);
            }
            self.iterations += 1;
        }
        self.recent_gain() < tolerance
    }

    /// Tries each kind of step in turn, and says whether one raised the objective.
    fn try_to_rise(&mut self) -> bool {
        if self.iterations < OPENING_M_STEPS {
            let step = m_step(&self.parameters, &self.at, &self.fixed_shapes);
            if self.search_along(&step, M_STEP_TRIES) {
                return true;
            }
        }

        let inverse = InverseInformation::new(&self.parameters, &self.at, &self.fixed_shapes);
        if !self.curvature.is_empty() {
            if self.search_along(&self.quasi_newton_step(&inverse), QUASI_NEWTON_TRIES) {
                return true;
            }
            self.curvature.forget();
        }
        // With no curvature learnt, this is a step of Fisher scoring.
        self.search_along(&self.quasi_newton_step(&inverse), SCORING_TRIES)
    }

    fn quasi_newton_step(&self, inverse: &InverseInformation) -> ParameterVector {
        bounded_step(&self.curvature, &self.at.gradient, inverse)
    }

    /// Takes `step`, or a part of it, if that raises the objective.
    fn search_along(&mut self, step: &ParameterVector, tries: usize) -> bool {
        let trial = |length: f64| {
            let parameters = self.parameters.moved(length, step);
            let at = self.objective.evaluate(&parameters);
            (at.value - self.at.value, (parameters, at))
        };
        let slope = self.at.gradient.dot(step);
        let Some((parameters, at)) = first_rise(slope, self.objective.claims(), tries, trial)
        else {
            return false;
        };
        self.move_to(parameters, at);
        true
    }

    fn move_to(&mut self, parameters: Parameters, at: Evaluation) {
        // All but the last of the opening steps are too long to show the curvature near the top.
        if self.iterations + 1 >= OPENING_M_STEPS {
            let step = parameters.values.minus(&self.parameters.values);
            self.curvature.learn(step, &self.at.gradient, &at.gradient);
        }
        self.parameters = parameters;
        self.at = at;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objective::fixtures::each_messy_start;

    fn iterations(iterations: usize) -> StoppingRule {
        let tolerance = 1e-6;
        StoppingRule {
            iterations,
            tolerance,
        }
    }

    #[test]
    fn the_objective_never_falls() {
        each_messy_start(|sample, start| {
            let mut run = Run::new(sample, start);
            let first = run.at.value;
            for _ in 0..25 {
                let before = run.at.value;
                run.advance(iterations(1));
                assert!(sample.evaluate(&run.parameters).value >= before);
            }
            assert!(run.at.value > first + 1.0);
        });
    }

    #[test]
    fn a_run_ends_where_m_steps_gain_no_more() {
        each_messy_start(|sample, start| {
            let mut run = Run::new(sample, start);
            assert!(run.advance(iterations(300)));

            let step = m_step(&run.parameters, &run.at, &run.fixed_shapes);
            let further = sample.evaluate(&run.parameters.moved(1.0, &step));
            assert!(further.value < run.at.value + 1e-3);
        });
    }

    #[test]
    fn fixed_shapes_stay_exactly_as_they_are() {
        each_messy_start(|sample, start| {
            let mut run = Run::with_fixed_shapes(sample, start.clone());
            let first = run.at.value;
            run.advance(iterations(10));

            assert!(run.at.value > first);
            for margin in start.values.margins() {
                assert_eq!(run.parameters.shape(margin), start.shape(margin));
            }
        });
    }
}
