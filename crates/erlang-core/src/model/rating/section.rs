//! The `fit.rating` section of a model file.
//!
//! The doc comments on these types are the descriptions in the published schema.

use super::basis::Basis;
use super::shifts::Target;
use crate::error::Error;
use crate::model::rungs::{FittedComponent, check_fitted};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// How the law of a claim depends on its rating factors.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Rating {
    /// The log-likelihood of the fitted rows, each under its own law. BIC and AIC rest on this.
    pub log_likelihood: f64,
    /// The components of the average risk, at which every effect is zero.
    pub components: Vec<FittedComponent>,
    /// The rungs of a risk reach as far as a truncation window of this probability needs.
    pub visible: f64,
    /// The factors that were given, whether or not they have an effect.
    pub covariates: Vec<RatedCovariate>,
}

/// One rating factor and its effects.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RatedCovariate {
    /// Its column's name.
    pub name: String,
    /// Absent if the factor could not be used, as an id cannot.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
    /// Empty if the factor was dropped.
    #[doc(hidden)]
    #[serde(default)]
    pub effects: Vec<Effect>,
    /// What each level, or each of some values, does to the ground-up mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub relativities: Vec<Relativity>,
    /// For a date or a year, the yearly rate at which each column's positive amounts grow.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trend: Vec<Estimate>,
}

/// What a factor adds to one log scale, log odds of a nil amount, or log weight.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Effect {
    /// What it is added to.
    pub on: Target,
    /// One for each function of the factor's basis.
    pub coefficients: Vec<f64>,
}

/// The means of a risk that is average but for one factor, over those of the average risk.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Relativity {
    /// The factor's level or value, as text.
    pub at: String,
    /// The same as a number, unless it is a level or missing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// The fitted claims of a level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claims: Option<f64>,
    /// The ratio in each column.
    pub columns: Vec<Estimate>,
}

/// A fitted figure and its standard error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Estimate {
    /// The figure.
    pub estimate: f64,
    /// Its standard error, given the model's structure and its choice of effects.
    pub standard_error: f64,
}

impl Estimate {
    /// A figure and its standard error.
    #[doc(hidden)]
    pub fn new(estimate: f64, standard_error: f64) -> Self {
        Self {
            estimate,
            standard_error,
        }
    }
}

impl RatedCovariate {
    /// Whether the factor has any effect.
    pub fn is_used(&self) -> bool {
        !self.effects.is_empty()
    }

    /// At most `most` relativities, in their order: the commonest levels, or values spread over the
    /// range together with that of a missing one.
    #[doc(hidden)]
    pub fn leading_relativities(&self, most: usize) -> Vec<&Relativity> {
        let all = &self.relativities;
        let mut places: Vec<usize> = (0..all.len()).collect();
        if all.len() <= most || all.iter().any(|own| own.claims.is_some()) {
            let claims = |&place: &usize| all[place].claims.unwrap_or_default();
            places.sort_by(|one, other| claims(other).total_cmp(&claims(one)));
            places.truncate(most);
        } else {
            let values = all.iter().take_while(|own| own.value.is_some()).count();
            let steps = most.saturating_sub(all.len() - values + 1).max(1);
            let spread = (0..=steps).map(|step| step * values.saturating_sub(1) / steps);
            places = spread.chain(values..all.len()).collect();
        }
        places.sort_unstable();
        places.dedup();
        places.into_iter().map(|place| &all[place]).collect()
    }

    fn problem(&self, width: usize, components: usize) -> Option<&'static str> {
        let size = || self.basis.as_ref().map(Basis::size);
        let has_target = |effect: &Effect| match effect.on {
            Target::Scale(column) | Target::Nil(column) => column < width,
            Target::Weight(component) => component < components,
        };
        let is_whole = |effect: &Effect| Some(effect.coefficients.len()) == size();
        let is_by_column = |relativity: &Relativity| relativity.columns.len() == width;

        if let Some(problem) = self.basis.as_ref().and_then(Basis::problem) {
            Some(problem)
        } else if !self.effects.iter().all(has_target) {
            Some("an effect is on a column or a component that the model does not have")
        } else if !self.effects.iter().all(is_whole) {
            Some("an effect needs one coefficient for each function of the `basis`")
        } else if !self.relativities.iter().all(is_by_column) {
            Some("a relativity needs one entry for each column")
        } else if ![0, width].contains(&self.trend.len()) {
            Some("a `trend` needs one entry for each column")
        } else {
            None
        }
    }
}

impl Rating {
    /// The factors that have an effect.
    pub fn used(&self) -> impl Iterator<Item = &RatedCovariate> {
        self.covariates.iter().filter(|own| own.is_used())
    }

    /// Whether any factor has an effect. If none has, the model is the plain fit.
    pub fn has_effects(&self) -> bool {
        self.used().next().is_some()
    }

    pub(in crate::model) fn check(&self, columns: &[String]) -> Result<(), Error> {
        let refuse = |problem: String| Error::ModelFile(format!("`fit.rating`: {problem}"));
        check_fitted(&self.components, columns).map_err(|error| refuse(error.to_string()))?;
        if !self.components.iter().any(|own| own.base.weight > 0.0) {
            return Err(refuse("it needs `components` of some weight".into()));
        }
        let is_chance = self.visible > 0.0 && self.visible <= 1.0;
        let place = "`fit.rating.visible`";
        Error::require(is_chance, place, self.visible, "above 0 and at most 1")?;

        let mut names = HashSet::new();
        for covariate in &self.covariates {
            if !names.insert(&covariate.name) {
                return Err(refuse(format!("{} is listed twice", covariate.name)));
            }
            if let Some(problem) = covariate.problem(columns.len(), self.components.len()) {
                return Err(refuse(format!("{}: {problem}", covariate.name)));
            }
        }
        Ok(())
    }
}
