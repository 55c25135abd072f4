//! Fits multivariate Erlang mixtures to claims that may be censored, truncated, nil, missing or
//! weighted.
//!
//! [`fit`] grows a mixture under each scale structure, climbs by an accelerated EM whose E-step is
//! vectorised and parallel, and returns the model with the best BIC.
//!
//! ```
//! use erlang_core::{Component, Mixture, Observations};
//!
//! let columns = vec!["Loss".to_string()];
//! let parts = vec![Component::new(0.7, vec![2], vec![100.0]), Component::new(0.3, vec![30], vec![100.0])];
//! let amounts = Mixture::new(columns.clone(), parts)?.sample(2_000, 1);
//! let claims = Observations::from_amounts(columns, amounts.view())?;
//! let fit = erlang_em::fit(&claims, &erlang_em::Settings::default())?;
//! assert_eq!(fit.record.fitted_components.len(), 2);
//! # Ok::<(), erlang_em::Error>(())
//! ```

mod classic;
mod climb;
mod data;
mod error;
mod estep;
mod fit;
mod mstep;
mod objective;
mod publish;
mod round;
mod sarmanov;
mod search;
mod settings;
#[doc(hidden)]
pub mod shards;
mod state;
mod tail;
#[doc(hidden)]
pub mod timing;

pub use classic::{fixed_shape_em, tijms};
pub use error::Error;
pub use fit::{Fit, Progress, Warning, fit, fit_with_progress, refit, refit_file};
pub use sarmanov::fit_sarmanov;
pub use settings::{Effort, Settings};
