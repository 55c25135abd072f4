//! What a fit maximises: parameters to a value and its gradient.
//!
//! The optimiser sees only the [`Objective`] trait. Any source of statistics has one, its penalised
//! log-likelihood, which is the sum of these terms: the [`likelihood`] of the recorded rows, the
//! correction for [`truncation`], weak [`priors`], and in a fit's last run [`tail_weighting`].

mod evaluation;
#[cfg(test)]
pub mod fixtures;
mod likelihood;
mod moment;
mod penalised;
mod priors;
mod stored;
mod tail_weighting;
mod term;
mod truncation;

pub use evaluation::{Evaluation, Objective};
pub use priors::{NIL_PRIOR_CLAIMS, WEIGHT_PRIOR_CLAIMS};
pub use stored::{stored_law, stored_log_likelihood};
pub use tail_weighting::{TailWeighted, is_tail_weighted};
pub use truncation::ln_visible;
