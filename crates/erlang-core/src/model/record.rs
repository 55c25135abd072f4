//! The `fit` section of a model file: what is needed to judge or repeat a fit.

use super::FittedComponent;
use crate::Window;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;
use std::fmt;

/// How the components share their scales.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ScaleStructure {
    /// One scale for everything (Lee and Lin, 2012).
    Common,
    /// One scale for each column.
    PerLine,
    /// One scale for each component and column.
    #[default]
    PerComponent,
    /// As `PerComponent`, with a gamma-distributed factor that gives each component Pareto tails.
    Mixed,
}

impl fmt::Display for ScaleStructure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Common => "common",
            Self::PerLine => "per-line",
            Self::PerComponent => "per-component",
            Self::Mixed => "mixed",
        })
    }
}

/// How the number of components is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Criterion {
    /// −2 ln L + parameters · ln(claims).
    #[default]
    Bic,
    /// −2 ln L + 2 · parameters.
    Aic,
}

impl fmt::Display for Criterion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(if *self == Self::Bic { "BIC" } else { "AIC" })
    }
}

/// One model that the search tried.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SearchStep {
    /// Its scale structure.
    pub scale: ScaleStructure,
    /// Its number of components, a scale-mixed one counting once.
    pub components: usize,
    /// Its value of the criterion.
    pub score: f64,
    /// Whether the search gave this structure up because it was too far behind.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub abandoned: bool,
}

/// The window through which one column was seen.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Truncation {
    /// The column's name.
    pub column: String,
    /// No claim below this was recorded.
    pub below: f64,
    /// No claim above this was recorded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub above: Option<f64>,
    /// Whether each row had its own window; `below` and `above` then enclose them all.
    pub per_row: bool,
}

/// The file that a model was fitted to.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Input {
    /// The file's name.
    pub file: String,
    /// The SHA-256 of its bytes.
    pub sha256: String,
    /// The options that shaped the fit, as typed on the command line.
    pub options: Vec<String>,
    /// The same options as data, by name, whichever front end set them. Defaults are left out.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub settings: BTreeMap<String, serde_json::Value>,
    /// How many invalid rows were left out on request.
    pub dropped_rows: usize,
}

/// How a model was fitted, and how well.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct FitRecord {
    /// The log-likelihood of the stored components on the fitted rows, without any penalty.
    pub log_likelihood: f64,
    /// The Bayesian information criterion.
    pub bic: f64,
    /// Akaike's information criterion.
    pub aic: f64,
    /// The number of free parameters.
    pub parameters: usize,
    /// The number of claims: the sum of the rows' weights.
    #[serde(serialize_with = "whole_if_possible")]
    pub rows: f64,
    /// The scale structure.
    pub scale: ScaleStructure,
    /// The criterion that chose the model.
    pub criterion: Criterion,
    /// Whether the fit converged.
    pub converged: bool,
    /// Whether tail weighting was in force. It leaves a fit whose tail is right as it was.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tail_weighted: bool,
    /// The seed of the search.
    pub seed: u64,
    /// The release that made the fit.
    pub product_version: String,
    /// The largest amount recorded in each column.
    pub largest: Vec<f64>,
    /// The largest total recorded in a row.
    pub largest_total: f64,
    /// The truncated columns. The model outside their windows is extrapolation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub truncation: Vec<Truncation>,
    /// The claims file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<Input>,
    /// The components before scale-mixed ones were written out as rungs.
    pub fitted_components: Vec<FittedComponent>,
    /// The best model of each structure, scored on all rows.
    pub structures: Vec<SearchStep>,
    /// The best model of each structure and size, as the search scored it.
    pub search: Vec<SearchStep>,
    /// The components of each bootstrap refit, from which prices get their intervals.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub refits: Vec<Vec<FittedComponent>>,
    /// The smallest tail index of a model that has no fitted components: Sarmanov's, or a transformed one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marginal_tail_index: Option<f64>,
}

fn whole_if_possible<S: Serializer>(count: &f64, out: S) -> Result<S::Ok, S::Error> {
    if count.fract() == 0.0 && (0.0..9e15).contains(count) {
        out.serialize_u64(*count as u64)
    } else {
        out.serialize_f64(*count)
    }
}

impl FitRecord {
    /// The smallest tail index among the components, if any has Pareto tails.
    pub fn tail_index(&self) -> Option<f64> {
        let own = self
            .fitted_components
            .iter()
            .filter_map(|component| component.tail_index);
        own.chain(self.marginal_tail_index).reduce(f64::min)
    }

    /// The window that all rows shared in each of `columns`; open where it varied or there was none.
    pub fn fixed_windows(&self, columns: &[String]) -> Vec<Window> {
        let of = |name: &String| {
            self.truncation
                .iter()
                .find(|cut| cut.column == *name && !cut.per_row)
        };
        let window = |cut: &Truncation| Window {
            low: cut.below,
            high: cut.above.unwrap_or(f64::INFINITY),
        };
        columns
            .iter()
            .map(|name| of(name).map_or(Window::OPEN, window))
            .collect()
    }
}
