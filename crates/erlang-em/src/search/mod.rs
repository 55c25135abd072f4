//! The search over sizes and scale structures.
//!
//! Each structure grows from one component by splits and insertions, which are raced against each
//! other, and is pruned again once growth stops paying. The structures advance in step, and one
//! that has no hope of catching the leader is dropped.
//!
//! A model's score is its criterion, BIC or AIC, so lower is better.

mod across_structures;
mod budget;
mod moves;
mod plan;
mod race;
mod responsibilities;
mod second_factor;
mod simplify;
mod within_structure;

pub use across_structures::search;
pub use budget::Budget;
pub use moves::Reshaping;
pub use plan::Samples;
pub use within_structure::{Candidate, Outcome};
