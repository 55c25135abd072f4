//! A year of excess-of-loss layers on each claim: each layer's price, and the gross, ceded and net.
//!
//! - `terms`, `distortion`, `request`: what is asked;
//! - `figure`, `results`: what is given;
//! - `cover`: what each party pays on one claim;
//! - `annual`: from the law of a year's sum to its figures, under annual terms;
//! - `exact`: the figures that follow from one such sum;
//! - `years`, `size`, `simulated`: the others, such as the net of several layers with
//!   reinstatements;
//! - `draft`, `accuracy`, `review`: both together, the check on their errors, and the cautions;
//! - `pricing`: the whole job.

mod accuracy;
mod annual;
mod cover;
mod distortion;
mod draft;
mod exact;
mod figure;
mod pricing;
mod request;
mod results;
mod review;
mod simulated;
mod size;
mod terms;
mod years;

pub use distortion::Distortion;
pub use figure::Figure;
pub use request::TreatyRequest;
pub use results::{AnnualLevel, AnnualLoss, DistortionPrice, PricedLayer, Treaty};
pub use terms::TreatyLayer;
