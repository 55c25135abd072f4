//! Prices, capital allocation, multiple lives and reserves from an Erlang mixture.
//!
//! [`price`], [`life`] and [`reserve`] each answer a request with every figure of one command.
//! [`Risk`] and [`Loss`] give single figures for any law.
//!
//! ```
//! use erlang_core::{Component, Mixture};
//! use erlang_risk::Risk;
//!
//! let parts = vec![Component::new(0.7, vec![1, 2], vec![9.0, 2.5]), Component::new(0.3, vec![1, 3], vec![90.0, 8.0])];
//! let risk = Risk::new(Mixture::new(vec!["Loss".into(), "ALAE".into()], parts)?.law());
//! let loss = risk.loss(None)?;
//! let shares = loss.allocation(0.995)?;
//! assert!((shares[0] + shares[1] - loss.tail_value_at_risk(0.995)?).abs() < 1e-6);
//! # Ok::<(), erlang_core::Error>(())
//! ```

mod json;
mod life;
mod price;
mod reserve;

pub use life::{
    AtLeast, Exactly, LifeRequest, LifeValues, Lives, PresentValues, life, order_statistics,
};
pub use price::{
    Bounds, Dependence, Figures, Frequency, Layer, LayerPrice, Level, Limited, Line, Loss,
    Portfolio, PriceRequest, Prices, Risk, StopLoss, price,
};
pub use reserve::{
    ClaimsProcess, Horizon, Izawa, Moments, Quantity, Severity, parse_duration, reserve,
};

use erlang_core::Error;

/// The place of the column called `name`, whatever its case.
#[doc(hidden)]
pub fn column_index(columns: &[String], name: &str) -> Result<usize, Error> {
    let alike = |column: &String| column.trim().to_lowercase() == name.trim().to_lowercase();
    let found = columns
        .iter()
        .position(|column| column == name)
        .or_else(|| columns.iter().position(alike));
    found.ok_or_else(|| {
        Error::Columns(format!(
            "the model has no column {name}; choose from {}",
            columns.join(", ")
        ))
    })
}
