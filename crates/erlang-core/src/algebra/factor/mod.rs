//! One column: a combination of Erlang laws with a mass at zero, and the operations on it from
//! which every transform of a law is built.

mod combination;
mod distribution;
mod excess;
mod laplace;
mod on_line;
mod operations;
mod scaled;

pub use combination::{Factor, Term};
pub(crate) use scaled::Scaled;
