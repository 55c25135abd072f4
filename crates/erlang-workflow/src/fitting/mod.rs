//! From claims to a tested model: what is asked, how it is done, and what comes back.

mod fitted;
mod job;
mod request;

pub use fitted::Fitted;
pub use request::{FitRequest, Testing};
