//! Sums of products of one-dimensional Erlang combinations: the form that every law here takes.
//!
//! An operation is written once on a [`Factor`] and lifted to the [`Law`] Σ w Π f(x). Each module
//! uses only those before it in this list:
//!
//! - `inversion`: from a Laplace transform back to its function;
//! - `factor`: one column;
//! - `sum`: the sum of independent columns;
//! - `law`: dependent columns, their transforms and their total;
//! - `tabulation`: the total of thousands of products, as a table.

mod factor;
mod inversion;
mod law;
mod sum;
#[doc(hidden)]
pub mod tabulation;

pub use factor::{Factor, Term};
pub(crate) use law::gamma_ladder;
pub use law::{FloorSampler, FlooredPart, Law, Product, Total, likelihood};
