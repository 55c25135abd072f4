//! The law of the total of a [`Risk`](crate::Risk), for one claim or for a year of them, and every
//! single figure that follows from it.

mod allocation;
mod annual;
mod comb;
mod frequency;
mod law;
mod layer;
mod moments;
mod premiums;

pub use frequency::Frequency;
pub use law::{Loss, TailMeasures};
pub use layer::Layer;
