//! Claims as they were recorded: amounts, censoring, truncation and counts.

mod bulk;
mod cell;
mod covariate;
mod floor;
mod nils;
mod rows;

pub use cell::{Cell, Window};
pub use covariate::{Covariate, CovariateKind, CovariateValues};
pub use floor::Floor;
pub use rows::Observations;
