//! Parameters for the unit tests, and a small example of a structure with several laws.

use super::contract::Structure;
use super::layout::{ComponentMut, ComponentRef, ParameterVector, Slot};
use super::parameters::Parameters;
use super::plain;
use crate::data::Column;
use crate::estep::{ComponentLaw, Margin, Scores};
use erlang_core::ScaleStructure;

/// Two unequal components that are far from the best fit.
pub fn two_components(structure: &'static dyn Structure, columns: &[Column]) -> Parameters {
    let mut parameters = Parameters::one_component(structure, columns);
    parameters.values.duplicate(0);
    parameters.values[(0, Slot::Weight)] -= 0.5;
    for margin in parameters.values.margins() {
        parameters.values[margin.shape()] += [1.5, 0.5][margin.component];
    }
    parameters.bounded()
}

/// Scales θ_j·exp(λ_j·Z), where Z is −1 or 1 with equal chances.
///
/// It is never searched. It shows that the layers above serve a structure with several laws to a
/// component and a parameter of its own for each column.
#[derive(Debug)]
pub struct TwoPointFactor;

const FACTOR_VALUES: [f64; 2] = [-1.0, 1.0];

impl Structure for TwoPointFactor {
    fn name(&self) -> ScaleStructure {
        ScaleStructure::PerComponent
    }

    fn own_parameters(&self, width: usize) -> usize {
        width
    }

    fn push_laws(&self, component: ComponentRef, columns: &[Column], laws: &mut Vec<ComponentLaw>) {
        for z in FACTOR_VALUES {
            let mut law = plain::law(component, columns);
            law.ln_weight = 0.5_f64.ln();
            for (column, margin) in law.margins.iter_mut().enumerate() {
                let ln_scale = margin.ln_scale + component[Slot::Own(column)] * z;
                *margin = Margin::new(margin.shape, ln_scale, margin.nil);
            }
            laws.push(law);
        }
    }

    fn chain_rule(
        &self,
        component: ComponentRef,
        laws: &[ComponentLaw],
        scores: Scores,
        times: f64,
        gradient: &mut ComponentMut,
    ) {
        let by_law = scores.margins.chunks(component.width());
        for ((law, sums), z) in laws.iter().zip(by_law).zip(FACTOR_VALUES) {
            plain::chain_rule(law, sums, times, gradient);
            for (column, sums) in sums.iter().enumerate() {
                gradient[Slot::Own(column)] += times * sums.ln_scale_score * z;
            }
        }
    }

    /// At λ = 0 the slope is zero by symmetry, so the start lies away from it.
    fn adapt_free_scales(&self, values: &mut ParameterVector, _columns: &[Column]) {
        for margin in values.margins() {
            values[(margin.component, Slot::Own(margin.column))] = 0.3;
        }
    }
}
