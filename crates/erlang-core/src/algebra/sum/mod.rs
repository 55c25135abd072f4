//! The sum of independent factors: by a series on one rate where that is short, and otherwise by
//! inverting its Laplace transform.

mod chernoff;
mod convolution;
mod independent;
mod inverted;
mod measure;
mod series;
mod summands;
mod summed;
mod tail_means;

pub(crate) use chernoff::{Tail, upper_tilt};
pub(crate) use independent::Sum;
pub(crate) use measure::Measure;
pub(crate) use series::{convolved, series_length, shortest_series_length};
pub(crate) use summands::most_phases;
pub(crate) use tail_means::SizeBiased;
