//! The law of the total of a [`Risk`](crate::Risk), for one claim or for a year of them, and every
//! single figure that follows from it.

mod allocation;
mod frequency;
mod law;
mod layer;
mod moments;
mod premiums;
mod variance;

pub use allocation::tabulated_allocation;
pub use frequency::Frequency;
pub use law::{LEAST_PROBABILITY, Loss, TailMeasures};
pub use layer::Layer;
