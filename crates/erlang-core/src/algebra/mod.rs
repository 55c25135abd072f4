//! Sums of products of one-dimensional Erlang combinations: the form that every law here takes.

mod factor;
pub mod inversion;
mod law;
mod series;
mod sum;
mod total;

pub use factor::{Factor, Term};
pub use law::{Law, Product};
pub use total::Total;
