//! `common`: one scale θ for every component and column (Lee and Lin, 2012).
//!
//! The scale is common in money. Each column has its own unit in a fit, so the stored log scales
//! differ between columns by constants, and always move together.

use super::contract::Structure;
use super::layout::{MarginIndex, ParameterVector};
use super::shared_scales::{impose, mean_ln_scales};
use crate::data::Column;
use erlang_core::ScaleStructure;

#[derive(Debug)]
pub struct Common;

impl Structure for Common {
    fn name(&self) -> ScaleStructure {
        ScaleStructure::Common
    }

    fn shares_scales(&self) -> bool {
        true
    }

    fn scale_owner(&self, _margin: MarginIndex) -> usize {
        0
    }

    fn has_one_scale(&self, _width: usize) -> bool {
        true
    }

    fn adapt_free_scales(&self, values: &mut ParameterVector, columns: &[Column]) {
        // The mean is taken in one unit, the first column's.
        let mut sum = 0.0;
        for (ln_scale, column) in mean_ln_scales(values).iter().zip(columns) {
            sum += ln_scale + column.ln_relative_unit;
        }
        let common = sum / columns.len() as f64;

        let in_own_unit = |column: &Column| common - column.ln_relative_unit;
        let ln_scales: Vec<f64> = columns.iter().map(in_own_unit).collect();
        impose(values, &ln_scales);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{Deductible, messy_claims, sample_of};
    use crate::structure::fixtures::two_components;

    #[test]
    fn every_scale_is_the_same_in_money() {
        let columns = sample_of(&messy_claims(Deductible::None)).columns;
        assert!((columns[0].unit / columns[1].unit - 1.0).abs() > 0.01);

        let values = two_components(&Common, &columns).values;
        let in_money = |at: MarginIndex| values[at.scale()].exp() * columns[at.column].unit;
        let scales: Vec<f64> = values.margins().map(in_money).collect();
        for scale in &scales {
            assert!((scale / scales[0] - 1.0).abs() < 1e-9);
        }
    }
}
