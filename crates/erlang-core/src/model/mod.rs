//! Models as they are stored, checked and sampled.

mod checks;
mod document;
mod file;
mod mixture;
mod record;
mod rungs;
mod sample;
mod sarmanov;

#[doc(hidden)]
pub use checks::check_columns;
pub use checks::{MOST_COLUMNS, MOST_COMPONENTS, MOST_SHAPE};
pub(crate) use checks::{check_erlang, check_weight, check_weight_sum};
pub use file::{Model, ModelFile};
pub use mixture::{Component, Mixture};
pub use record::{Criterion, FitRecord, Input, ScaleStructure, SearchStep, Truncation};
pub use rungs::FittedComponent;
pub(crate) use sample::in_blocks;
pub use sarmanov::{Admissible, Kernel, Sarmanov};
