//! Judges a model against claims: tests, association, plots and a report.
//!
//! Each claim becomes a uniform score under the model, at random where it is censored, rounded or
//! nil, and the Kolmogorov–Smirnov, Anderson–Darling and χ² tests judge the scores. The mean, limited
//! means and layers are each set against their own sampling error.
//!
//! ```
//! use erlang_core::{Component, Mixture, Model, ModelFile, Observations};
//!
//! let columns = vec!["Loss".to_string()];
//! let mixture = Mixture::new(columns.clone(), vec![Component::new(1.0, vec![3], vec![100.0])])?;
//! let claims = Observations::from_amounts(columns, mixture.sample(500, 1).view())?;
//! let check = erlang_diag::check(&ModelFile::new(Model::Mixture(mixture), None), &claims, 1)?;
//! assert!(check.tests.iter().all(|test| test.p_value > 0.001));
//! # Ok::<(), erlang_core::Error>(())
//! ```

// Each group imports only from itself and from the groups below it.

// Whole checks, and what is made of them.
mod bootstrap;
mod check;
mod report;

// The parts of a check.
mod association;
mod experience;
mod holdout;
mod likelihood;
mod notes;
mod plot;
mod prices;
mod recording;
mod resample;
mod rounding;
mod testing;
mod verdict;

// One-dimensional laws, and draws from the joint one.
mod margin;
mod rated;
mod sampler;
mod truncated;

// Plain values and small tools.
mod advice;
mod cells;
mod odds;
mod results;
mod thinning;
mod words;

#[cfg(test)]
mod fixtures;

pub use advice::{Advice, TailEvidence};
#[doc(hidden)]
pub use association::{RankCorrelation, RankCorrelations};
pub use check::{Check, check, summarise};
pub use experience::{Experience, FactorExperience, RiskGroup};
pub use holdout::hold_out;
#[doc(hidden)]
pub use plot::{AnnualCurve, ExceedancePlot, TowerLayer, exceedance_plot, treaty_plot};
pub use prices::{PriceCheck, PricedFigure};
#[doc(hidden)]
pub use report::tables;
pub use report::{Report, Source};
pub use resample::resampled;
pub use results::{
    Association, Basis, Comparison, Exceedance, Figure, MeanGap, Summary, Test, TestKind,
};
pub use rounding::{Heaping, RoundingStep, Spike};
pub use verdict::{Misfit, Verdict};
