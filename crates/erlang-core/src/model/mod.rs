//! Models as they are fitted, checked, stored and sampled. Each converts to a [`Law`](crate::Law).

mod any;
mod component;
mod document;
mod expansion;
mod far_tail;
mod file;
mod latent;
mod layout;
mod mixture;
pub mod rating;
mod record;
mod rungs;
mod sample;
mod sarmanov;
mod tail;
mod tails;
mod weighted;

pub use any::Model;
pub use component::Component;
pub use far_tail::{FarTail, Known};
pub use file::ModelFile;
pub use latent::LatentFactor;
pub use mixture::Mixture;
pub use record::{Criterion, FitRecord, Input, ScaleStructure, SearchStep, Truncation};
pub use rungs::FittedComponent;
pub use sarmanov::{Admissible, Interaction, Kernel, Sarmanov};
pub use tail::{InfiniteMean, ObservedTail, Tail};
pub use tails::Tails;
pub use weighted::Weighting;
