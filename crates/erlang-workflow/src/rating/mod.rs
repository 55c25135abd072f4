//! Using a model that has rating factors: the model of one risk, and figures for many.

mod at;
mod prediction;

pub use at::RiskRequest;
pub use prediction::{PredictRequest, Predictions, Predictor};
