//! The figures of the joint premiums.

use crate::json;
use serde::Serialize;

/// One figure of each line, of their total and of their product. In JSON an infinite one is
/// `"inf"`, and one that is undefined or too large for a number is `null`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointFigure {
    /// That of each line, by name.
    #[serde(serialize_with = "json::by_name")]
    pub lines: Vec<(String, f64)>,
    /// That of their sum.
    #[serde(serialize_with = "json::figure")]
    pub total: f64,
    /// That of their product.
    #[serde(serialize_with = "json::figure")]
    pub product: f64,
}

/// The claims in which every line exceeds its own threshold.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointTail {
    /// The level whose VaRs are the thresholds, unless those were given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,
    /// The threshold of each line that has one.
    #[serde(serialize_with = "json::by_name")]
    pub thresholds: Vec<(String, f64)>,
    /// The probability of such a claim.
    pub probability: f64,
    /// The mean over them.
    pub mean: JointFigure,
    /// The variance over them.
    pub variance: JointFigure,
    /// The mean plus the loading times the variance.
    pub premium: JointFigure,
}

/// The joint premiums that were asked for.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointPremiums {
    /// The means once the density is multiplied by exp(Σ loading·X).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub esscher: Option<JointFigure>,
    /// The means once it is multiplied by Π X^power.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size_biased: Option<JointFigure>,
    /// The tail-variance premium at each level, or above the given thresholds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tail_variance: Vec<JointTail>,
}
