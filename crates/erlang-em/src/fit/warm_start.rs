//! From the record of a fit back to its parameters.

use crate::error::Error;
use crate::estep::StatisticsSource;
use crate::objective::ln_visible;
use crate::structure::{self, Parameters, Slot};
use erlang_core::{FitRecord, FittedComponent};

/// The parameters of an earlier fit, in the units and the window of `source`.
pub fn warm_start(
    source: &impl StatisticsSource,
    earlier: &FitRecord,
) -> Result<Parameters, Error> {
    let columns = source.columns();
    let fitted = earlier.chosen_components();
    let has_these_columns = |fitted: &FittedComponent| fitted.base.shapes.len() == columns.len();
    if fitted.is_empty() || !fitted.iter().all(has_these_columns) {
        let problem = "the earlier model holds no fit of these columns; fit the claims afresh";
        return Err(Error::Settings(problem.into()));
    }
    let structure = structure::holding(earlier.scale, fitted)?;
    let mut start = Parameters::from_fitted(structure, fitted, columns).bounded();

    // The record's weights are ground-up, and a fit's are shares of the claims inside the window.
    let ln_visible = ln_visible(source, &start);
    for (index, mut component) in start.values.components_mut().enumerate() {
        let implied_ln_weight = component[Slot::Weight] - ln_visible[index];
        component[Slot::Weight] += fitted[index].base.weight.ln() - implied_ln_weight;
    }
    Ok(start.bounded())
}
