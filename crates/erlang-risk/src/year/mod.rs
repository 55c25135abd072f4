//! The total of a year's [`Payment`](crate::payment::Payment)s, with no grid to choose.
//!
//! The years in which at most one claim is off the payment's atoms hold every jump of the total's
//! distribution and density, and are summed exactly. The other years are smooth. Their transform is
//! inverted on a lattice, which is refined until two in a row agree on the figure that is asked
//! for.
//!
//! - `atoms`: the exact years;
//! - `bounds`, `window`: Chernoff's bounds, and the range of a lattice that they place;
//! - `spreading`, `compound`, `lattice`: the other years;
//! - `total`: both together, and the refinement;
//! - `measures`, `integral`: the figures.

mod atoms;
mod bounds;
mod compound;
mod estimate;
mod integral;
mod lattice;
mod measures;
mod spreading;
mod total;
mod window;

pub use estimate::Estimate;
pub use integral::Integrand;
pub use total::Year;
