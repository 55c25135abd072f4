//! Parameters for the unit tests.

use super::contract::Structure;
use super::layout::Slot;
use super::parameters::Parameters;
use crate::data::Column;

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
