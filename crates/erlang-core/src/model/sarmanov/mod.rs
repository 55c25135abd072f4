//! Erlang-mixture marginals joined by Sarmanov's distribution (Ratovomirija, Tamraz and Vernic
//! 2018).

mod corners;
mod interaction;
mod joint;
mod kernel;
mod peak;
mod sample;

pub use interaction::Interaction;
pub use joint::Sarmanov;
pub use kernel::{Admissible, Kernel};
