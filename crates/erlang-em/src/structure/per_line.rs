//! `per-line`: one scale θ_j for each column (Willmot and Woo, 2015, Proposition 1).

use super::contract::Structure;
use super::layout::{MarginIndex, ParameterVector};
use super::shared_scales::{impose, mean_ln_scales};
use crate::data::Column;
use erlang_core::ScaleStructure;

#[derive(Debug)]
pub struct PerLine;

impl Structure for PerLine {
    fn name(&self) -> ScaleStructure {
        ScaleStructure::PerLine
    }

    fn shares_scales(&self) -> bool {
        true
    }

    /// The same column of the first component.
    fn scale_owner(&self, margin: MarginIndex) -> usize {
        margin.column
    }

    fn has_one_scale(&self, width: usize) -> bool {
        width == 1
    }

    fn adapt_free_scales(&self, values: &mut ParameterVector, _columns: &[Column]) {
        let ln_scales = mean_ln_scales(values);
        impose(values, &ln_scales);
    }
}
