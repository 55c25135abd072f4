//! The log-likelihood of the recorded rows: Σ ln Σ_u w_u f_u(row).
//!
//! By Fisher's identity its gradient is the expected score of the complete data, which is what the
//! E-step sums.

use super::evaluation::ExpectedAmounts;
use super::term::{ComponentEvidence, RunningSum};
use crate::structure::Slot;

/// Adds the gradient. The value comes whole from the pass, not by component.
pub fn add_gradient(component: &ComponentEvidence, sum: &mut RunningSum) {
    sum.gradient[Slot::Weight] += component.recorded.claims();
    component.add_scores(1.0, component.recorded, sum);
}

/// The expected amounts in one column, over all of the component's laws.
pub fn expected_amounts(component: &ComponentEvidence, column: usize) -> ExpectedAmounts {
    let mut amounts = ExpectedAmounts::default();
    for sums in component.recorded.margins.chunks(component.columns.len()) {
        amounts.positive += sums[column].positive;
        amounts.nil += sums[column].nil;
    }
    amounts
}
