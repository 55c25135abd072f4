//! From a model and a request to every price.
//!
//! The figures come from `closed_form`, or from `simulated` where the law has none.
//! `docs/architecture.md` says how to add one.

mod caution;
mod closed_form;
mod expenses;
mod extrapolation;
mod intervals;
mod joint;
mod pricing;
mod request;
mod results;
mod review;
mod simulated;
mod simulation;

pub use caution::Caution;
pub(crate) use intervals::{FEWEST_REFITS, interval};
pub use joint::{JointFigure, JointPremiums, JointTail};
pub use pricing::price;
pub use request::PriceRequest;
pub use results::{Bounds, Figures, LayerPrice, Level, Limited, Line, Prices, StopLoss};
pub(crate) use review::{improper_density, of_model};
