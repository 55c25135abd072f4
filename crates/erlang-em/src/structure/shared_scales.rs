//! Replacing free scales by shared ones, for the structures that share them.

use super::layout::{ParameterVector, Slot};

/// For each column, the mean of the components' log scales by their weights.
pub fn mean_ln_scales(values: &ParameterVector) -> Vec<f64> {
    let mean_of = |column: usize| {
        let components = values.components();
        components
            .map(|component| component[Slot::Weight].exp() * component[Slot::Scale(column)])
            .sum()
    };
    (0..values.width()).map(mean_of).collect()
}

/// Gives every component these log scales, and moves its shapes so that its means stay.
pub fn impose(values: &mut ParameterVector, ln_scales: &[f64]) {
    for margin in values.margins() {
        let shared = ln_scales[margin.column];
        values[margin.shape()] += values[margin.scale()] - shared;
        values[margin.scale()] = shared;
    }
}
