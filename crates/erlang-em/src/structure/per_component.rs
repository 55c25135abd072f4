//! `per-component`: a scale θ_uj for each component and column.
//!
//! This is still an Erlang mixture, since any scales can be brought to a common one (Willmot and
//! Woo, 2015, Proposition 1).

use super::contract::Structure;
use erlang_core::ScaleStructure;

/// Free scales and no other parameters, which is what the trait's defaults describe.
#[derive(Debug)]
pub struct PerComponent;

impl Structure for PerComponent {
    fn name(&self) -> ScaleStructure {
        ScaleStructure::PerComponent
    }
}
