//! Multivariate Erlang mixtures, the claims they are fitted to, and the file they are stored in.
//!
//! A [`Mixture`] is what a fit returns. It converts to a [`Law`], a sum of products of
//! one-dimensional [`Factor`]s, on which every transform is written once. A [`Total`] is the law
//! of the sum of the columns.
//!
//! ```
//! use erlang_core::{Component, Mixture};
//!
//! let small = Component::new(0.7, vec![1, 2], vec![9_000.0, 2_500.0]);
//! let large = Component::new(0.3, vec![1, 3], vec![90_000.0, 8_000.0]);
//! let law = Mixture::new(vec!["Loss".into(), "ALAE".into()], vec![small, large])?.law();
//! assert!((law.mean()[0] - 33_300.0).abs() < 1e-6);
//! assert!(law.total().quantile(0.995)? > law.marginal(0)?.quantile(0.995)?);
//! # Ok::<(), erlang_core::Error>(())
//! ```

// Imports run one way: `model` uses `algebra`, which uses `observations` and `special`, and all of
// them use the small modules that remain.
mod algebra;
mod checks;
mod error;
pub mod message;
mod model;
#[doc(hidden)]
pub mod names;
mod observations;
#[doc(hidden)]
pub mod parallel;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod special;
#[cfg(test)]
mod testing;
#[doc(hidden)]
pub mod text;

pub use algebra::{Factor, Law, Product, Term, Total};
#[doc(hidden)]
pub use algebra::{FloorSampler, FlooredPart, likelihood, tabulation};
#[doc(hidden)]
pub use checks::check_columns;
pub use checks::{MOST_COLUMNS, MOST_COMPONENTS, MOST_SHAPE};
pub use error::Error;
pub use model::rating::{Estimate, RatedCovariate, Rating, Relativity};
pub use model::{
    Admissible, Component, Criterion, FitRecord, FittedComponent, InfiniteMean, Input, Interaction,
    Kernel, LatentFactor, Mixture, Model, ModelFile, ObservedTail, Sarmanov, ScaleStructure,
    SearchStep, Tail, Truncation,
};
#[doc(hidden)]
pub use model::{FarTail, Known, Tails, Weighting, rating};
pub use observations::{Cell, Observations, Window};
#[doc(hidden)]
pub use observations::{Covariate, CovariateKind, CovariateValues, Floor};
