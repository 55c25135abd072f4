//! The figures of [`reserve`](crate::reserve).

use crate::json;
use serde::Serialize;

/// The moments of one quantity. In JSON an infinite figure is `"inf"` and an undefined one `null`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moments {
    /// The mean of each line.
    #[serde(serialize_with = "json::list")]
    pub mean: Vec<f64>,
    /// The covariance matrix.
    #[serde(serialize_with = "json::matrix")]
    pub covariance: Vec<Vec<f64>>,
    /// The correlation matrix; NaN where a variance is zero or infinite.
    #[serde(serialize_with = "json::matrix")]
    pub correlation: Vec<Vec<f64>>,
    /// The joint moment about zero of each further order asked for.
    #[serde(serialize_with = "json::list", skip_serializing_if = "Vec::is_empty")]
    pub moments: Vec<f64>,
}

/// Every quantity at one horizon.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Horizon {
    /// The horizon, which may be infinite.
    #[serde(serialize_with = "json::figure")]
    pub horizon: f64,
    /// [`Quantity::Incurred`](crate::Quantity::Incurred).
    pub incurred: Moments,
    /// [`Quantity::Reported`](crate::Quantity::Reported).
    pub reported: Moments,
    /// [`Quantity::Paid`](crate::Quantity::Paid).
    pub paid: Moments,
    /// [`Quantity::Ibnr`](crate::Quantity::Ibnr).
    pub ibnr: Moments,
    /// [`Quantity::IbnrCount`](crate::Quantity::IbnrCount).
    pub ibnr_count: Moments,
}
