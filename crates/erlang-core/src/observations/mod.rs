//! Claims as they were recorded: amounts, censoring, truncation and counts.

mod cell;
mod nils;
mod rows;

pub use cell::{Cell, Window};
pub use rows::Observations;
