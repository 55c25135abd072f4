//! What one claim pays, as a table that is quick to read wherever a year of claims needs it.
//!
//! A fit may have thousands of products, and caps and deductibles cut each of them. All of that is
//! visited once, through its Laplace transform, and leaves a [`Payment`]: a few atoms and one
//! curve. Each module uses only those before it in this list:
//!
//! - `lanes`, `contour`: complex numbers side by side, and where a transform is evaluated;
//! - `schedule`: a payment that is piecewise linear in a loss;
//! - `extent`, `runs`: where a factor can lie, and its transform;
//! - `chain`, `crossing`: the transform of one line in one product, and of its excess over an
//!   amount;
//! - `pieces`: a claim as products of chains, each after some fixed amounts;
//! - `sums`, `bands`, `periodic`, `classes`: from pieces to curves, in one of two ways;
//! - `shifted`, `table`: the sum of those curves, and the payment;
//! - `reshaping`: the payment under a further schedule;
//! - `floored`: the payment on the claims that reach a floor.

mod bands;
mod chain;
mod classes;
mod contour;
mod crossing;
mod extent;
mod floored;
mod lanes;
mod periodic;
mod pieces;
mod reshaping;
mod runs;
mod schedule;
mod shifted;
mod sums;
mod table;

use erlang_core::special::chebyshev as curve;

pub use curve::{Curve, Panel};
pub use floored::has_exact_route;
pub use pieces::{ceiling, has_too_many_caps};
pub use schedule::Schedule;
pub use table::{Atom, Detail, Payment, SAME_AMOUNT};
