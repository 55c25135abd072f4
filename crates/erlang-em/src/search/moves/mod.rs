//! Starts with more or fewer components than a fitted mixture.
//!
//! Starts come from the claims that each component holds, and never from a grid of shapes, which
//! would be exponential in the columns.

mod cluster;
mod grow;
mod insert;
mod prune;
mod reshape;
mod split;

pub use grow::Growth;
pub use prune::pruned;
pub use reshape::Reshaping;
