//! The tables of the report, which the terminal shows too.

mod figures;
mod model;
mod prices;
mod rows;

pub use figures::{association, moments, quantiles, tests};
pub use model::{components, description, structures, tails};
pub use prices::{extrapolation, prices};
pub use rows::Table;
