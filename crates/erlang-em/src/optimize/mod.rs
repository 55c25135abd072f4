//! Maximising any objective, and rounding the shapes.
//!
//! A [`Run`] takes M-steps at first, and then quasi-Newton steps that are scaled by the linearised
//! M-step. It keeps a step only if the objective rises, so it is monotone whatever the step.

mod curvature;
mod gamma;
mod information;
mod mstep;
mod rounding;
mod run;
mod space;

pub use curvature::Curvature;
pub use information::InverseInformation;
pub use mstep::m_step;
pub use rounding::{nudged, rounded};
pub use run::{JUDGED_ITERATIONS, Run, StoppingRule};
pub use space::{QUASI_NEWTON_TRIES, SCORING_TRIES, Scaling, Vector, bounded_step, first_rise};
