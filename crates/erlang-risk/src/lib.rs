//! Prices, capital allocation, multiple lives and reserves from an Erlang mixture.
//!
//! [`price`], [`life`] and [`reserve`] each answer a request with every figure of one command, and
//! so does [`TreatyRequest::price`].
//! [`Risk`] and [`Loss`] give single figures for any law, and a [`Transform`] makes one model
//! from another.
//!
//! ```
//! use erlang_core::{Component, Mixture};
//! use erlang_risk::Risk;
//!
//! let small = Component::new(0.7, vec![1, 2], vec![9.0, 2.5]);
//! let large = Component::new(0.3, vec![1, 3], vec![90.0, 8.0]);
//! let mixture = Mixture::new(vec!["Loss".into(), "ALAE".into()], vec![small, large])?;
//!
//! let risk = Risk::new(mixture.law());
//! let loss = risk.loss(None)?;
//! let shares = loss.allocation(0.995)?;
//! assert!((shares[0] + shares[1] - loss.tail_value_at_risk(0.995)?).abs() < 1e-6);
//! # Ok::<(), erlang_core::Error>(())
//! ```

mod amounts;
mod compact;
mod dependence;
mod error;
mod expense;
mod input;
#[doc(hidden)]
pub mod json;
mod life;
mod loss;
mod one_column;
mod orders;
mod payment;
mod portfolio;
mod price;
mod reserve;
mod risk;
mod tail;
#[cfg(test)]
mod testing;
mod transform;
mod treaty;
mod year;

#[doc(hidden)]
pub use amounts::{AmountList, amount};
pub use dependence::Dependence;
pub use error::PriceError;
pub use expense::{Expense, ExpenseRule};
pub use life::{
    AtLeast, Exactly, LifeRequest, LifeValues, Lives, PresentValues, life, order_statistics,
};
pub use loss::{Frequency, Layer, Loss};
pub use portfolio::Portfolio;
pub use price::{
    Bounds, Caution, Figures, JointFigure, JointPremiums, JointTail, LayerPrice, Level, Limited,
    Line, PriceRequest, Prices, StopLoss, price,
};
pub use reserve::{
    Arrivals, ClaimsProcess, Horizon, Izawa, Moments, Quantity, Severity, parse_duration, reserve,
};
#[doc(hidden)]
pub use risk::JointMoments;
pub use risk::Risk;
pub use transform::Transform;
pub use treaty::{
    AnnualLevel, AnnualLoss, Distortion, DistortionPrice, Figure, PricedLayer, Treaty, TreatyLayer,
    TreatyRequest,
};

/// The place of the column called `name`, whatever its case.
///
/// It stays for programs that call it; new code takes `erlang_core::names::model_column`.
#[doc(hidden)]
pub fn column_index(columns: &[String], name: &str) -> Result<usize, erlang_core::Error> {
    erlang_core::names::model_column(columns, name)
}
