//! What a fit maximises: parameters to a value and its gradient.
//!
//! The optimiser sees only the [`Objective`] trait. Any source of statistics has one, its penalised
//! log-likelihood, which is the sum of three terms: the [`likelihood`] of the recorded rows, the
//! correction for [`truncation`], and weak [`priors`].

mod evaluation;
#[cfg(test)]
pub mod fixtures;
mod likelihood;
mod penalised;
mod priors;
mod term;
mod truncation;

pub use evaluation::{Evaluation, Objective};
pub use priors::{NIL_PRIOR_CLAIMS, WEIGHT_PRIOR_CLAIMS};
pub use truncation::ln_visible;
