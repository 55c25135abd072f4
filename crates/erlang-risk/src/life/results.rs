//! The values that [`life`](crate::life) gives.

use crate::json::Figure;
use serde::{Serialize, Serializer};

/// The expected present values of one benefit. A value is absent if it needs a term and there is
/// none, or if it would sum over more than 5,000 years. Under a negative force a whole-life value
/// may be infinite, which in JSON is `"inf"`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct PresentValues {
    /// Whole-life and continuous.
    pub whole_life: f64,
    /// Within the term, and continuous.
    pub temporary: Option<f64>,
    /// Whole-life: an annuity paid yearly in advance, or an insurance paid at the end of the year.
    pub annual: Option<f64>,
    /// The same within the term.
    pub annual_temporary: Option<f64>,
}

impl PresentValues {
    /// Writes each value that is present under its own key, such as `temporary_annuity`.
    fn write<S: Serializer>(&self, benefit: &str, out: S) -> Result<S::Ok, S::Error> {
        let by_prefix = [
            ("", Some(self.whole_life)),
            ("temporary_", self.temporary),
            ("annual_", self.annual),
            ("annual_temporary_", self.annual_temporary),
        ];
        let present = by_prefix
            .into_iter()
            .filter_map(|(prefix, value)| Some((format!("{prefix}{benefit}"), Figure(value?))));
        out.collect_map(present)
    }

    fn as_annuity<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.write("annuity", out)
    }

    fn as_insurance<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.write("insurance", out)
    }

    fn as_schedule<S: Serializer>(values: &Option<Self>, out: S) -> Result<S::Ok, S::Error> {
        values.unwrap_or_default().as_annuity(out)
    }
}

/// The status that lasts while at least some number of lives survive.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AtLeast {
    /// That number: one is the last survivor, and all is the joint life.
    pub survivors: usize,
    /// The probability that the status lasts the term.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub survival: Option<f64>,
    /// One unit, paid when it fails.
    #[serde(flatten, serialize_with = "PresentValues::as_insurance")]
    pub insurance: PresentValues,
    /// One unit a year while it lasts.
    #[serde(flatten, serialize_with = "PresentValues::as_annuity")]
    pub annuity: PresentValues,
}

/// The time during which exactly some number of lives survive.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exactly {
    /// That number.
    pub survivors: usize,
    /// The probability of it at the end of the term.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub survival: Option<f64>,
    /// One unit a year during that time.
    #[serde(flatten, serialize_with = "PresentValues::as_annuity")]
    pub annuity: PresentValues,
}

/// The values under one dependence.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lives {
    /// For at least 1, 2, … survivors.
    pub at_least: Vec<AtLeast>,
    /// For exactly 1, 2, … survivors.
    pub exactly: Vec<Exactly>,
    /// The annuity with the requested payments.
    #[serde(
        serialize_with = "PresentValues::as_schedule",
        skip_serializing_if = "Option::is_none"
    )]
    pub payments: Option<PresentValues>,
}

/// The values under the model, and under independent lives with the same marginals.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LifeValues {
    /// Under the model.
    #[serde(flatten)]
    pub model: Lives,
    /// Under independence.
    pub independent: Lives,
}
