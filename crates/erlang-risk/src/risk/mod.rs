//! One claim as it is priced.
//!
//! - `claim`: its law, and the conditions, factors and caps on its columns;
//! - `floor`: a condition on a sum of its columns;
//! - `joint`: its joint moments under a weighting of each line;
//! - `lines`: the groups of columns that are priced, and what each pays;
//! - `lineage`: how it came from a fit, so that the fit's exact tail can be put through the same
//!   steps.

mod claim;
mod floor;
mod joint;
mod lineage;
mod lines;

pub use claim::Risk;
pub use joint::JointMoments;
pub use lineage::Moment;
pub use lines::ColumnGroup;
