//! What a check finds.

use crate::words::{money, p_text};
use serde::Serialize;
use std::cmp::Ordering;
use std::fmt;

/// The name under which the sum of the columns is tested.
pub const TOTAL: &str = "total";
/// The name under which the columns are tested together.
pub const JOINT: &str = "joint";

/// A goodness-of-fit test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TestKind {
    /// Kolmogorov–Smirnov: the largest gap between the distribution functions.
    Ks,
    /// Anderson–Darling, which weighs the tails most.
    Ad,
    /// Pearson's χ² on bins of equal probability.
    Chi2,
}

impl fmt::Display for TestKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Ks => "KS",
            Self::Ad => "AD",
            Self::Chi2 => "χ²",
        })
    }
}

/// What the p-values rest on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// Classical p-values on claims that the fit never saw.
    Classical,
    /// Classical p-values on the claims that were fitted, which flatter the model.
    FittedRows,
    /// A parametric bootstrap that repeats the fit.
    Bootstrap,
}

impl fmt::Display for Basis {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Classical => "classical p-values, valid for claims that the fit never saw",
            Self::FittedRows => "classical p-values on the fitted rows, which flatter the model",
            Self::Bootstrap => "p-values from a parametric bootstrap, valid on the fitted rows",
        })
    }
}

/// What a test is of. A name cannot say, since a column may itself be called "total".
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Column(usize),
    Total,
    Joint,
}

impl Subject {
    /// That of the margin at `place`, where the total follows `width` columns.
    pub fn of_margin(place: usize, width: usize) -> Self {
        if place < width {
            Self::Column(place)
        } else {
            Self::Total
        }
    }
}

/// One test of one column, the total or the joint law.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// A column's name, `total` or `joint`.
    pub of: String,
    /// Which test.
    pub test: TestKind,
    /// Its statistic.
    pub statistic: f64,
    /// Its p-value, on the check's [`Basis`].
    pub p_value: f64,
    /// That p-value, adjusted for all the comparisons of the check. The verdict goes by this.
    pub adjusted_p_value: f64,
    /// The number of claims tested.
    pub claims: usize,
    /// The degrees of freedom of a χ² test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub degrees_of_freedom: Option<usize>,
    #[serde(skip)]
    pub(crate) subject: Subject,
}

impl Test {
    pub(crate) fn new(
        of: &str,
        test: TestKind,
        statistic: f64,
        p_value: f64,
        claims: usize,
    ) -> Self {
        Self {
            of: of.into(),
            test,
            statistic,
            p_value,
            adjusted_p_value: p_value,
            claims,
            degrees_of_freedom: None,
            subject: Subject::Joint,
        }
    }

    /// The p-value to three places, or as a bound.
    pub fn p_text(&self) -> String {
        p_text(self.p_value)
    }
}

/// The tests of each column, the total and the joint law in turn.
pub fn groups(tests: &[Test]) -> impl Iterator<Item = &[Test]> {
    tests.chunk_by(|test, next| test.subject == next.subject)
}

/// One figure from the claims and from the model.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// From the claims; absent where they do not determine it.
    pub data: Option<f64>,
    /// From the model; absent where it is infinite or undefined.
    pub model: Option<f64>,
}

impl Comparison {
    pub(crate) fn new(data: f64, model: f64) -> Self {
        Self {
            data: data.is_finite().then_some(data),
            model: model.is_finite().then_some(model),
        }
    }
}

/// A moment or a quantile.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The order of the moment, or the level of the quantile.
    pub at: f64,
    /// Its values.
    #[serde(flatten)]
    pub values: Comparison,
}

/// The moments and quantiles of one column or the total, inside the truncation window.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// A column's name, or `total`.
    pub of: String,
    /// The first five moments about zero.
    pub moments: Vec<Figure>,
    /// The median and the 90%, 99% and 99.5% quantiles.
    pub quantiles: Vec<Figure>,
    /// How the figures from the claims allow for censoring and truncation, if they must.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub caveat: Option<String>,
    /// Present if chance cannot explain how far the model's mean is from the claims'.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_gap: Option<MeanGap>,
}

/// A model's mean that lies as far from the claims' as three standard errors of a normal law.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MeanGap {
    /// The claims' mean.
    pub observed: f64,
    /// The model's.
    pub fitted: f64,
    /// The normal score of so large a gap.
    pub standard_errors: f64,
    /// Under censoring, the largest amount, at which both means are limited.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<f64>,
}

impl MeanGap {
    /// The finding in words, for the column of this name.
    pub fn describe(&self, column: &str) -> String {
        let limited = self
            .limit
            .map(|limit| format!(", limited to {},", money(limit)));
        format!(
            "the fitted mean of {column}{} is {} against the claims' {}, a gap as rare as {:.1} \
             standard errors, which chance does not explain",
            limited.unwrap_or_default(),
            money(self.fitted),
            money(self.observed),
            self.standard_errors,
        )
    }
}

/// How often two columns both exceed their own observed quantile.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exceedance {
    /// The level of the quantiles.
    pub level: f64,
    /// The share of claims.
    #[serde(flatten)]
    pub rate: Comparison,
}

/// The dependence between two columns.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Association {
    /// The columns' names.
    pub pair: [String; 2],
    /// Kendall's tau-b.
    pub kendall: Comparison,
    /// Spearman's rho, with mid-ranks for ties.
    pub spearman: Comparison,
    /// Pearson's correlation.
    pub pearson: Comparison,
    /// Joint exceedance rates at 90%, 95% and 99%.
    pub exceedances: Vec<Exceedance>,
}

impl Association {
    /// The order that puts the pair with the larger observed |tau| first.
    pub(crate) fn stronger_first(&self, other: &Self) -> Ordering {
        let strength = |pair: &Self| pair.kendall.data.map_or(0.0, f64::abs);
        strength(other).total_cmp(&strength(self))
    }
}
