//! Solves x = k ∗ (h + x) for a discounted Erlang-mixture density k, one panel of time at a time.
//!
//! Convolving with an Erlang density is a chain of first-order equations, one for each phase:
//! y′ = (input − y)/scale − discount·y. Radau collocation solves them stably on panels of any
//! width, so thousands of events a year cost no more than one.

use super::radau::{Matrix, RADAU, STAGES, Vector};
use erlang_core::{Factor, Term};

/// The terms of each scale, by rising shape. They share one chain of phases.
fn chains(waits: &Factor) -> impl Iterator<Item = &[Term]> {
    waits.terms().chunk_by(|a, b| a.scale == b.scale)
}

/// The number of values that a solution carries from panel to panel.
pub fn phases(waits: &Factor) -> usize {
    let length = |chain: &[Term]| chain[chain.len() - 1].shape as usize;
    chains(waits).map(length).sum()
}

/// What one phase does across one panel.
struct Phase {
    /// Takes its input at the nodes to its output there.
    response: Matrix,
    /// I − `response`, formed directly: on a wide panel subtracting would leave only noise.
    complement: Matrix,
    /// What is left at each node of a unit of output at the start.
    decay: Vector,
}

impl Phase {
    fn new(scale: f64, width: f64, discount: f64) -> Self {
        let integration = &RADAU.integration;
        let turnover = width / scale;
        let discounting = discount * width;

        let solver = inverse(Matrix::identity() + (turnover + discounting) * integration);
        Self {
            response: turnover * (solver * integration),
            complement: solver * (Matrix::identity() + discounting * integration),
            decay: solver * Vector::repeat(1.0),
        }
    }
}

/// The operators of one panel at one rate of discount.
pub struct Panel<'a> {
    waits: &'a Factor,
    /// One for each chain, whose phases are all alike.
    phases: Vec<Phase>,
    /// (I − k∗)⁻¹.
    resolvent: Matrix,
}

impl<'a> Panel<'a> {
    pub fn new(waits: &'a Factor, width: f64, discount: f64) -> Self {
        let mut phases = Vec::new();
        let mut complement = Matrix::zeros();
        for chain in chains(waits) {
            let phase = Phase::new(chain[0].scale, width, discount);

            // I − R^(m + 1) = (I − R) + R·(I − R^m), for the response R.
            let mut of_shape = phase.complement;
            let mut shape = 1;
            for term in chain {
                while shape < term.shape {
                    of_shape = phase.complement + phase.response * of_shape;
                    shape += 1;
                }
                complement += term.weight * of_shape;
            }
            phases.push(phase);
        }
        Self {
            waits,
            phases,
            resolvent: inverse(complement),
        }
    }

    /// x at the nodes, given h there. `phase_values` holds each phase's output at the start of the
    /// panel, and moves to its end.
    pub fn solve(&self, forcing: &Vector, phase_values: &mut [f64]) -> Vector {
        let driven = self.convolve(forcing, phase_values, |_, _| {});
        let solution = self.resolvent * driven;
        self.convolve(&(forcing + solution), phase_values, |value, at_end| {
            *value = at_end;
        });
        solution
    }

    /// k ∗ input. `update` gets each phase's value at the start of the panel, and that at its end.
    fn convolve(
        &self,
        input: &Vector,
        phase_values: &mut [f64],
        update: impl Fn(&mut f64, f64),
    ) -> Vector {
        let mut sum = self.waits.nil() * input;
        let mut phase_values = phase_values.iter_mut();
        for (chain, phase) in chains(self.waits).zip(&self.phases) {
            let mut output = *input;
            let mut shape = 0;
            for term in chain {
                let further_phases = (term.shape - shape) as usize;
                for at_start in phase_values.by_ref().take(further_phases) {
                    output = phase.response * output + *at_start * phase.decay;
                    update(at_start, output[STAGES - 1]);
                }
                shape = term.shape;
                sum += term.weight * output;
            }
        }
        sum
    }
}

/// A singular matrix gives NaN, on which no two meshes agree, so that the moment is refused.
fn inverse(matrix: Matrix) -> Matrix {
    matrix.try_inverse().unwrap_or(Matrix::repeat(f64::NAN))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reserve::mesh::mesh;
    use crate::testing::assert_close;

    /// With h = 1 the solution is the expected discounted number of events.
    fn renewal_function(waits: &Factor, discount: f64, end: f64) -> f64 {
        let times: Vec<f64> =
            mesh(waits, waits.terms()[0].scale, f64::INFINITY, end, 2.0).collect();
        let mut phase_values = vec![0.0; phases(waits)];
        let mut solution = Vector::zeros();
        for ends in times.windows(2) {
            let panel = Panel::new(waits, ends[1] - ends[0], discount);
            solution = panel.solve(&Vector::repeat(1.0), &mut phase_values);
        }
        solution[STAGES - 1]
    }

    #[test]
    fn erlang_waits_of_shape_two_have_the_textbook_renewal_function() {
        let waits = Factor::erlang(2, 1.0).unwrap();
        for end in [0.3, 5.0, 1e9] {
            let exact = end / 2.0 + f64::exp_m1(-2.0 * end) / 4.0;
            assert_close(renewal_function(&waits, 0.0, end), exact, 1e-11);
        }
    }

    #[test]
    fn discounted_poisson_events_are_a_continuous_annuity() {
        let waits = Factor::erlang(1, 1e-4).unwrap();
        let annuity = (1.0 - (-0.5_f64).exp()) / 0.05;
        assert_close(renewal_function(&waits, 0.05, 10.0), 1e4 * annuity, 1e-11);
    }
}
