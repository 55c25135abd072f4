//! The figures of a description. In JSON an infinite one is `"inf"` and an undefined one `null`.

use crate::notice::Notice;
use erlang_core::message::{Explain, Wording};
use erlang_core::{Kernel, Tail};
use erlang_risk::json;
use serde::Serialize;

/// The outcome of a [`DescribeRequest`](crate::DescribeRequest).
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// The model in a phrase.
    pub model: String,
    /// Each line on its own.
    pub lines: Vec<LineDescription>,
    /// Each pair of lines.
    pub association: Vec<PairDescription>,
    /// All the lines together, at each level; empty if there is only one.
    pub exceedances: Vec<JointExceedance>,
    /// Present for a Sarmanov model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sarmanov: Option<SarmanovDescription>,
    /// What each kernel admits between each pair, if that was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kernels: Vec<KernelRange>,
    /// Which claims were described, where that is not obvious.
    pub notes: Vec<String>,
    /// Reasons to treat the figures with care.
    pub warnings: Vec<String>,
    /// The notes and the warnings as data. They are left out of the JSON.
    #[serde(skip)]
    pub notices: Vec<Notice>,
}

impl Description {
    /// Writes `notes` and `warnings` afresh from `notices`, with each option as `wording` spells
    /// it. Until then they are spelt as flags.
    pub fn reword(&mut self, wording: &dyn Wording) {
        let texts = |is_warning: bool| {
            let alike = self
                .notices
                .iter()
                .filter(|own| own.is_warning() == is_warning);
            alike.map(|own| own.explain().worded(wording)).collect()
        };
        (self.notes, self.warnings) = (texts(false), texts(true));
    }
}

/// One line on its own.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineDescription {
    /// The column's name.
    pub name: String,
    /// The mean.
    #[serde(serialize_with = "json::figure")]
    pub mean: f64,
    /// The variance.
    #[serde(serialize_with = "json::figure")]
    pub variance: f64,
    /// The skewness; NaN if the variance is zero or infinite.
    #[serde(serialize_with = "json::figure")]
    pub skewness: f64,
    /// The kurtosis, which is 3 for a normal law; NaN likewise.
    #[serde(serialize_with = "json::figure")]
    pub kurtosis: f64,
    /// The probability of a nil amount.
    pub nil: f64,
    /// One for each level.
    pub quantiles: Vec<Quantile>,
    /// The kind of its far tail.
    pub tail: Tail,
}

/// The smallest amount that is not exceeded with some probability.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quantile {
    /// That probability.
    pub level: f64,
    /// The amount.
    pub amount: f64,
}

/// The dependence between two lines. Each correlation is NaN if a line is always nil.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PairDescription {
    /// The lines' names.
    pub pair: [String; 2],
    /// Pearson's correlation; NaN if a variance is infinite.
    pub pearson: f64,
    /// Kendall's tau-b.
    pub kendall: f64,
    /// Spearman's rho, with mid-ranks.
    pub spearman: f64,
    /// One for each level.
    pub exceedances: Vec<JointExceedance>,
}

/// The chance that several lines each exceed their own quantile.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointExceedance {
    /// The level of the quantiles.
    pub level: f64,
    /// That chance.
    pub probability: f64,
    /// The same if the lines were independent.
    pub independent: f64,
}

/// Whether a Sarmanov model is a distribution, and how far each of its terms may go.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SarmanovDescription {
    /// The kernel.
    pub kernel: Kernel,
    /// Whether the density is nowhere negative; `None` if it has too many corners to check.
    pub valid: Option<bool>,
    /// The model's terms and then, with up to twelve columns, the pairs that have none.
    pub dependence: Vec<SarmanovTerm>,
}

/// One term of a Sarmanov model.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SarmanovTerm {
    /// The names of its two or more columns.
    pub columns: Vec<String>,
    /// Its α.
    pub alpha: f64,
    /// The least and greatest α that keep the density positive while the other terms stay. `None`
    /// if no α does, or there are too many corners to check.
    pub alpha_range: Option<[f64; 2]>,
    /// The Pearson's correlations that these give a pair with finite variances.
    pub pearson_range: Option<[f64; 2]>,
}

/// The dependence that one kernel admits between two marginals on their own (Ratovomirija, Tamraz
/// and Vernic 2018, Table 6).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct KernelRange {
    /// The lines' names.
    pub pair: [String; 2],
    /// `density`, `exponential`, `power` or `fgm`.
    pub kernel: String,
    /// The least and greatest α.
    #[serde(serialize_with = "json::list")]
    pub alpha_range: [f64; 2],
    /// The Pearson's correlations that they give, if the variances are finite.
    pub pearson_range: Option<[f64; 2]>,
}
