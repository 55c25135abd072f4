//! The objective as the optimiser sees it.

use crate::structure::{ParameterVector, Parameters};

/// A parameter counts towards the criterion if this many claims inform it: one, once rounded.
const LEAST_INFORMING_CLAIMS: f64 = 0.5;

/// A function of a mixture's parameters that is to be maximised.
pub trait Objective: Sync {
    fn evaluate(&self, parameters: &Parameters) -> Evaluation;

    /// The number of claims behind it, which sets the size of its rounding errors.
    fn claims(&self) -> f64;
}

/// How many amounts one margin is expected to hold.
#[derive(Debug, Clone, Copy, Default)]
pub struct ExpectedAmounts {
    pub positive: f64,
    pub nil: f64,
}

/// The objective at one point, and the expected counts from which an M-step follows.
#[derive(Debug, Clone)]
pub struct Evaluation {
    /// The log-likelihood with its penalties; −∞ if anything overflowed.
    pub value: f64,
    pub gradient: ParameterVector,
    /// Without penalties, in the columns' units.
    pub log_likelihood: f64,
    /// The expected number of recorded claims in each component.
    pub claims: Vec<f64>,
    /// By component and then column.
    pub amounts: Vec<ExpectedAmounts>,
    /// The log probability of the outer window under each component.
    pub ln_visible: Vec<f64>,
}

impl Evaluation {
    /// The free parameters that the claims inform, for BIC and AIC.
    ///
    /// A column that is always nil in a component has no shape or scale there, and one that is
    /// never nil has no chance of it. Without this, a wide sparse file would pay for thousands.
    pub fn free_parameters(&self, parameters: &Parameters) -> usize {
        let weights = parameters.size() - 1;
        let own = parameters.free_own_parameters();

        let mut shapes_and_nils = 0;
        let mut is_scale_informed = vec![false; self.amounts.len()];
        for (margin, amounts) in parameters.values.margins().zip(&self.amounts) {
            // A component of less than one claim is judged by its own size, so it is never free.
            let enough = LEAST_INFORMING_CLAIMS * self.claims[margin.component].min(1.0);
            if amounts.positive >= enough {
                is_scale_informed[parameters.structure.scale_owner(margin)] = true;
                shapes_and_nils += 1 + usize::from(amounts.nil >= LEAST_INFORMING_CLAIMS);
            }
        }
        let scales = is_scale_informed.into_iter().filter(|&is| is).count();
        weights + own + shapes_and_nils + scales
    }
}
