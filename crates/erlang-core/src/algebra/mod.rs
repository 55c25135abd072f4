//! Sums of products of one-dimensional Erlang combinations: the form that every law here takes.

mod coupling;
mod factor;
pub mod inversion;
mod law;
pub mod likelihood;
mod mixing;
mod operations;
mod series;
mod simulate;
mod sum;
mod total;
mod transforms;
mod treaty;

pub use factor::{Factor, Term};
pub use law::{Law, Product};
pub(crate) use mixing::gamma_ladder;
pub use total::Total;
