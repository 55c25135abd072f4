//! Fits multivariate Erlang mixtures to claims that may be censored, truncated, nil, missing or
//! weighted.
//!
//! [`fit`] grows a mixture under each scale structure, optimises it by an accelerated EM whose
//! E-step is vectorised and parallel, and returns the model with the best BIC.
//!
//! ```
//! use erlang_core::{Component, Mixture, Observations};
//!
//! let columns = vec!["Loss".to_string()];
//! let small = Component::new(0.7, vec![2], vec![100.0]);
//! let large = Component::new(0.3, vec![30], vec![100.0]);
//! let amounts = Mixture::new(columns.clone(), vec![small, large])?.sample(2_000, 1);
//! let claims = Observations::from_amounts(columns, amounts.view())?;
//!
//! let fit = erlang_em::fit(&claims, &erlang_em::Settings::default())?;
//! assert_eq!(fit.record.fitted_components.len(), 2);
//! # Ok::<(), erlang_em::Error>(())
//! ```

// The layers, from the bottom up. Each imports only those before it, which `tests/layers.rs`
// checks.
mod data;

mod estep;

mod structure;

mod objective;

mod optimize;

mod search;

mod fit;

// What the layers share with their callers.
mod error;
mod progress;
mod settings;

// The ways in, built on the layers.
mod classic;
mod estimator;
mod rated;
mod refit;
mod sarmanov;
#[doc(hidden)]
pub mod shards;
#[doc(hidden)]
pub mod timing;

pub use classic::{fixed_shape_em, tijms};
pub use error::Error;
pub use estimator::{fit, fit_with_progress};
pub use fit::{Fit, RatingWarning, Warning};
pub use progress::Progress;
pub use refit::{refit, refit_file, refit_file_with_progress, refit_with_free_tails};
pub use sarmanov::{fit_sarmanov, fit_sarmanov_with_progress};
pub use settings::{Effort, Method, Settings};
