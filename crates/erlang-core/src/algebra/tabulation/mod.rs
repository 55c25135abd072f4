//! The survival function of a sum of columns, as a table that is quick to read.
//!
//! A fit may have thousands of products. Each is visited once, through its Laplace transform on
//! nodes that all amounts share. Each module uses only those before it in this list:
//!
//! - `lanes`, `contour`: complex numbers side by side, and where a transform is evaluated;
//! - `extent`, `runs`: where a factor can lie, and its transform;
//! - `chain`, `crossing`: the transform of one line in one product, and of its excess over an
//!   amount;
//! - `piece`: a product of chains;
//! - `sums`, `bands`, `periodic`, `classes`: from pieces to curves, in one of two ways;
//! - `shifted`: the sum of those curves;
//! - `total`: all of that for the plain total of a law.

mod bands;
mod chain;
mod classes;
mod contour;
mod crossing;
mod extent;
mod lanes;
mod periodic;
mod piece;
mod runs;
mod shifted;
mod sums;
mod total;

pub use chain::Chain;
pub use classes::tabulated;
pub use crossing::{Crossing, beyond};
pub use extent::Extent;
pub use piece::Piece;
pub use shifted::{ShiftedCurve, sum_of_curves};
pub use total::tabulated_total;

/// Amounts that agree this closely differ only by the rounding of sums of a contract's terms.
pub const SAME_AMOUNT: f64 = 1e-12;
