//! The `fit` section of a model file: what is needed to judge or repeat a fit.
//!
//! The doc comments on these types are the descriptions in the published schema.

use super::rating::Rating;
use super::rungs::{FittedComponent, check_fitted};
use super::tail::{ObservedTail, Tail};
use super::tails::Tails;
use crate::error::Error;
use crate::names::find_exact;
use crate::observations::{Floor, Window};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};
use std::collections::BTreeMap;
use std::fmt;

/// Just under 2^53, up to which floating-point numbers hold every whole number.
const LARGEST_WHOLE_COUNT: f64 = 9e15;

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
    /// As `PerComponent`, with one or two latent factors that give each column a tail of its own.
    Factor,
}

impl fmt::Display for ScaleStructure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Common => "common",
            Self::PerLine => "per-line",
            Self::PerComponent => "per-component",
            Self::Mixed => "mixed",
            Self::Factor => "factor",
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
        out.pad(match self {
            Self::Bic => "BIC",
            Self::Aic => "AIC",
        })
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

/// The window through which one column, or a sum of columns, was seen.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Truncation {
    /// The column's name, or for a sum its columns' names joined by `+`.
    pub column: String,
    /// The columns of a sum; absent for one column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sum_of: Vec<String>,
    /// No claim below this was recorded.
    pub below: f64,
    /// No claim above this was recorded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub above: Option<f64>,
    /// Whether each row had its own window; `below` and `above` then enclose them all.
    pub per_row: bool,
}

impl Truncation {
    /// Whether it is of a sum of columns.
    pub fn is_of_sum(&self) -> bool {
        !self.sum_of.is_empty()
    }

    fn window(&self) -> Window {
        Window {
            low: self.below,
            high: self.above.unwrap_or(f64::INFINITY),
        }
    }

    fn check(&self, columns: &[String]) -> Result<(), Error> {
        let names = match self.is_of_sum() {
            true => &self.sum_of[..],
            false => std::slice::from_ref(&self.column),
        };
        if let Some(name) = names.iter().find(|name| !columns.contains(name)) {
            return Err(Error::Columns(format!(
                "`fit.truncation` names {name}, which is not in `columns`"
            )));
        }
        let distinct = columns.iter().filter(|name| names.contains(name)).count();
        if self.is_of_sum() && (distinct < names.len().max(2) || self.above.is_some()) {
            let why = "a sum in `fit.truncation` has two or more distinct columns, and no `above`";
            return Err(Error::ModelFile(why.into()));
        }
        Error::require(
            self.below >= 0.0 && self.above.is_none_or(|above| above > self.below),
            "`fit.truncation.below`",
            self.below,
            "zero or more, and less than `above`",
        )
    }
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
    /// Whether tail weighting was in force. It barely moves a fit whose tail is right.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tail_weighted: bool,
    /// The seed of the search.
    pub seed: u64,
    /// The number of components, if it was fixed and not chosen by the criterion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixed_components: Option<usize>,
    /// How hard the search looked, if not as by default: `quick` or `thorough`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effort: Option<String>,
    /// The limit on the iterations of one optimiser run, if not the default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_iterations: Option<usize>,
    /// The estimator, if not the default search: `lee-lin`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// The scale of that estimator's start, if it was fixed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_scale: Option<f64>,
    /// The release that made the fit.
    pub product_version: String,
    /// The largest amount recorded in each column.
    pub largest: Vec<f64>,
    /// The largest total recorded in a row.
    pub largest_total: f64,
    /// The fitted tail of each column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tails: Vec<Tail>,
    /// Whether the columns of a transformed model are independent, or as nearly so as Sarmanov's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tails_apart: bool,
    /// What the largest claims of each column say of its tail; null where they are too few.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub observed_tails: Vec<Option<ObservedTail>>,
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
    // A second line of doc comment would put a line break in the schema.
    #[doc = "The smallest tail index of a model that has no fitted components: Sarmanov's, or a \
             transformed one."]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marginal_tail_index: Option<f64>,
    /// The effects of the rating factors, if the fit had any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rating: Option<Rating>,
    /// In the plain model of one risk, the values of its rating factors.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub at: BTreeMap<String, String>,
}

/// Writes `349` and not `349.0`, though weights can make a count fractional.
fn whole_if_possible<S: Serializer>(count: &f64, out: S) -> Result<S::Ok, S::Error> {
    if count.fract() == 0.0 && (0.0..LARGEST_WHOLE_COUNT).contains(count) {
        out.serialize_u64(*count as u64)
    } else {
        out.serialize_f64(*count)
    }
}

impl FitRecord {
    /// The smallest tail index among the columns, if any has a Pareto tail.
    pub fn tail_index(&self) -> Option<f64> {
        let of_components = Tails::of_components(&self.fitted_components)
            .total()
            .index();
        let indices = of_components.into_iter().chain(self.marginal_tail_index);
        indices.reduce(f64::min)
    }

    /// The components that the search chose: with rating factors, those of the average risk.
    #[doc(hidden)]
    pub fn chosen_components(&self) -> &[FittedComponent] {
        match &self.rating {
            Some(rating) => &rating.components,
            None => &self.fitted_components,
        }
    }

    /// The log-likelihood of the fitted rows, each under its own law.
    #[doc(hidden)]
    pub fn own_log_likelihood(&self) -> f64 {
        let rating = self.rating.as_ref();
        rating.map_or(self.log_likelihood, |rating| rating.log_likelihood)
    }

    /// Whether the fit had rating factors, also if this is now the model of one risk.
    #[doc(hidden)]
    pub fn had_covariates(&self) -> bool {
        self.rating.is_some() || !self.at.is_empty()
    }

    /// The window that all rows shared in each of `columns`; open where it varied or there was
    /// none.
    pub fn fixed_windows(&self, columns: &[String]) -> Vec<Window> {
        let fixed_window = |name: &String| {
            self.truncation
                .iter()
                .filter(|truncation| !truncation.per_row && !truncation.is_of_sum())
                .find(|truncation| truncation.column == *name)
                .map_or(Window::OPEN, Truncation::window)
        };
        columns.iter().map(fixed_window).collect()
    }

    /// The floor that all rows shared on a sum of some of `columns`, if there was one.
    #[doc(hidden)]
    pub fn fixed_floor(&self, columns: &[String]) -> Option<Floor> {
        let is_fixed = |own: &&Truncation| own.is_of_sum() && !own.per_row && own.below > 0.0;
        let truncation = self.truncation.iter().find(is_fixed)?;
        let places = truncation
            .sum_of
            .iter()
            .map(|name| find_exact(columns, name));
        Some(Floor {
            columns: places.collect::<Option<_>>()?,
            bound: truncation.below,
        })
    }

    /// Checks the parts that prices rely on against the model's `columns`.
    pub(super) fn check(&self, columns: &[String]) -> Result<(), Error> {
        for truncation in &self.truncation {
            truncation.check(columns)?;
        }
        if self.truncation.len() > 1 && self.truncation.iter().any(Truncation::is_of_sum) {
            let why = "a sum in `fit.truncation` must be its only entry";
            return Err(Error::ModelFile(why.into()));
        }
        let lists = [
            ("`fit.largest`", self.largest.len()),
            ("`fit.tails`", self.tails.len()),
            ("`fit.observed_tails`", self.observed_tails.len()),
        ];
        for (name, length) in lists.into_iter().filter(|&(_, length)| length > 0) {
            Error::require_length(name, length, columns.len())?;
        }
        for index in self.tails.iter().filter_map(|tail| tail.index()) {
            Error::require(index > 1.0, "an index in `fit.tails`", index, "above 1")?;
        }
        for (index, refit) in self.refits.iter().enumerate() {
            let number = index + 1;
            check_fitted(refit, columns).map_err(|error| {
                Error::ModelFile(format!("`fit.refits`, entry {number}: {error}"))
            })?;
        }
        if let Some(rating) = &self.rating {
            rating.check(columns)?;
        }
        check_fitted(&self.fitted_components, columns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::columns;
    use serde_json::{Value, json};

    fn record(fields: Value) -> FitRecord {
        serde_json::from_value(fields).unwrap()
    }

    #[test]
    fn only_a_window_that_all_rows_shared_is_fixed() {
        let fit = record(json!({"truncation": [
            {"column": "B", "below": 2.0, "above": 9.0},
            {"column": "A", "below": 1.0, "per_row": true},
        ]}));
        let layer = Window {
            low: 2.0,
            high: 9.0,
        };
        assert_eq!(
            fit.fixed_windows(&columns(3)),
            [Window::OPEN, layer, Window::OPEN]
        );
    }

    #[test]
    fn a_record_that_does_not_fit_its_model_is_refused() {
        let no_mean = json!({"weight": 1, "shapes": [1], "scales": [1], "tail_index": 1});
        let cases = [
            (json!({"truncation": [{"column": "a"}]}), "names a"),
            (
                json!({"truncation": [{"column": "A", "above": 0}]}),
                "less than `above`",
            ),
            (
                json!({"truncation": [{"column": "A+A", "sum_of": ["A", "A"]}]}),
                "two or more distinct",
            ),
            (json!({"largest": [1, 2]}), "`fit.largest`"),
            (
                json!({"observed_tails": [null, null]}),
                "`fit.observed_tails`",
            ),
            (
                json!({"tails": [{"kind": "pareto", "index": 0}]}),
                "above 1",
            ),
            (json!({"refits": [[], [no_mean]]}), "entry 2: component 1"),
            (
                json!({"fitted_components": [no_mean]}),
                "the tail index is 1",
            ),
        ];
        for (fields, words) in cases {
            let error = record(fields).check(&columns(1)).unwrap_err();
            assert!(error.to_string().contains(words), "{error}");
        }
    }
}
