//! The E-step: one pass over the rows that gives the log-likelihood and its scores.
//!
//! It takes [`ComponentLaw`]s and gives [`Statistics`], and knows nothing of how the laws were
//! parametrised. Inside a law, write Y = ΛX/θ, which is Gamma(m, 1); Λ is one unless the law has a
//! tail index. The score of ln θ is E\[Y\] − m and that of m is E\[ln Y\] − ψ(m), with the
//! expectations taken given what the row shows (Lee and Lin, 2012, section 6, for exact rows).

#[cfg(test)]
mod fixtures;
mod floor;
mod fraction;
mod interpolation;
mod interval;
mod kernel;
mod law;
mod pass;
pub mod scalar;
mod shifted;
mod statistics;
mod terms;
mod vector;

pub use floor::{FLOOR_COST, of_floors};
pub use law::{ComponentLaw, Margin, NilChance};
pub use pass::{RowStatistics, StatisticsSource, pass, work_per_law};
pub use shifted::{ByTarget, Components, ShiftedBlock, ShiftedPass};
pub use statistics::{MarginSums, Scores, Statistics};
pub use terms::{Term, terms_of};
