//! The options that several commands share, and the parsers of their values.

mod interest;
mod model;
mod reading;
mod testing;
pub mod typed;
pub mod values;

pub use interest::InterestArguments;
pub use model::ModelArguments;
pub use reading::{
    LIMIT_OF_EITHER_KIND, ReadingArguments, limit_of_either_kind, read_claims, read_risks,
    require_one_input,
};
pub use testing::TestingArguments;
