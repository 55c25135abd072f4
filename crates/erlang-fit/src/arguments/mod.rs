//! The options that several commands share, and the parsers of their values.

mod interest;
mod reading;
mod testing;
pub mod typed;
pub mod values;

pub use interest::InterestArguments;
pub use reading::{ReadingArguments, read_claims};
pub use testing::TestingArguments;
