//! From a model and a request to every price.
//!
//! To add a price, give its formula a method on [`Loss`](crate::Loss) in `loss/premiums.rs`, ask
//! for it with a field of [`PriceRequest`], and fill a field of [`Figures`] in
//! `closed_form::figures`. Then have `simulated::figures` estimate or refuse it, and list it in
//! `intervals::slots` if the bootstrap is to give it an interval.

mod caution;
mod closed_form;
mod intervals;
mod pricing;
mod request;
mod results;
mod review;
mod simulated;
mod simulation;

pub use caution::Caution;
pub use pricing::price;
pub use request::PriceRequest;
pub use results::{Bounds, Figures, LayerPrice, Level, Limited, Line, Prices, StopLoss};
