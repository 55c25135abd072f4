//! What the front ends show of a model, so that they need no mathematics of their own.

mod distribution;
mod pricing;
mod simulation;

pub use distribution::{Distribution, JointFunction, TotalFunction};
pub use pricing::{exceedance_plot, mean_total, treaty_plot};
pub use simulation::simulated_batches;
