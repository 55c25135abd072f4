//! What one claim pays, as a table that is quick to read wherever a year of claims needs it.
//!
//! A fit may have thousands of products, and caps and deductibles cut each of them. All of that is
//! [tabulated](erlang_core::tabulation) once, and leaves a [`Payment`]: a few atoms and one curve.
//!
//! - `schedule`: a payment that is piecewise linear in a loss;
//! - `pieces`: a claim as products of chains, each after some fixed amounts;
//! - `table`: the payment;
//! - `reshaping`: the payment under a further schedule;
//! - `floored`: the payment on the claims that reach a floor.

mod floored;
mod pieces;
mod reshaping;
mod schedule;
mod table;

use erlang_core::special::chebyshev as curve;

pub use curve::{Curve, Panel};
pub use erlang_core::tabulation::SAME_AMOUNT;
pub use floored::has_exact_route;
pub use pieces::{ceiling, has_too_many_caps};
pub use schedule::Schedule;
pub use table::{Atom, Detail, Payment};
