//! The tables of the report, which the terminal shows too.

mod figures;
mod model;
mod prices;
mod rating;
mod rows;

pub use figures::{association, moments, quantiles, tests};
pub use model::{components, description, is_of_its_search, structures, tails};
pub use prices::{extrapolation, prices};
pub use rating::{factor_roles, lift, relativities};
pub use rows::Table;
