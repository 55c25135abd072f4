//! From a rating factor's value to the coefficients that make up its effect.

use super::spline::Spline;
use crate::observations::{Covariate, CovariateKind, CovariateValues};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// What tables and messages call the level of a factor that is missing.
pub const MISSING_LEVEL: &str = "(missing)";

/// A level's name as tables and messages show it.
pub fn level_label(name: &str) -> String {
    if name.is_empty() { MISSING_LEVEL } else { name }.into()
}

/// The functions of a factor, of which each effect is a weighted sum.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// For a text.
    Levels(Levels),
    /// For a number or a date.
    Spline(Spline),
}

/// The levels that were fitted. An empty name is that of a missing value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Levels {
    /// Those that have a coefficient each.
    pub names: Vec<String>,
    /// The rarest of very many, which share one more coefficient.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pooled: Vec<String>,
}

impl Levels {
    /// The place of each level's coefficient.
    pub fn places(&self) -> HashMap<&str, usize> {
        let own = self.names.iter().map(String::as_str).zip(0..);
        let pooled = self.pooled.iter().map(|name| (&name[..], self.names.len()));
        own.chain(pooled).collect()
    }
}

/// The weights that one value puts on some neighbouring coefficients.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    /// The first of those coefficients.
    pub first: usize,
    /// Any that would lie beyond the last coefficient are zero.
    pub weights: [f64; Self::MOST_WEIGHTS],
}

impl Place {
    /// As many cubic B-splines overlap.
    pub const MOST_WEIGHTS: usize = 4;

    /// Effects are centred on the fitted claims, so no effect is the average one.
    pub const AVERAGE: Self = Self::new(0, [0.0; Self::MOST_WEIGHTS]);

    pub(super) const fn new(first: usize, weights: [f64; Self::MOST_WEIGHTS]) -> Self {
        Self { first, weights }
    }

    /// All on one coefficient.
    pub const fn only(coefficient: usize) -> Self {
        Self::new(coefficient, [1.0, 0.0, 0.0, 0.0])
    }

    /// The value here of the effect that has these `coefficients`.
    #[inline]
    pub fn effect(&self, coefficients: &[f64]) -> f64 {
        let terms = self.weights.iter().zip(&coefficients[self.first..]);
        terms.map(|(weight, value)| weight * value).sum()
    }

    /// Adds `amount` times each weight to its entry of `sums`.
    #[inline]
    pub fn spread(&self, amount: f64, sums: &mut [f64]) {
        for (sum, weight) in sums[self.first..].iter_mut().zip(self.weights) {
            *sum += amount * weight;
        }
    }
}

/// Finds the places of the rows of one factor.
pub struct Locator<'a>(Lookup<'a>);

enum Lookup<'a> {
    Levels {
        by_code: Vec<Place>,
        codes: &'a [u32],
    },
    Spline {
        spline: &'a Spline,
        positions: Vec<f64>,
        values: &'a [f64],
    },
}

impl Locator<'_> {
    /// The place of one row.
    #[inline]
    pub fn place(&self, row: usize) -> Place {
        match &self.0 {
            Lookup::Levels { by_code, codes } => by_code[codes[row] as usize],
            Lookup::Spline {
                spline,
                positions,
                values,
            } => spline.place(positions, values[row]),
        }
    }
}

impl Basis {
    /// What its factor's values are.
    pub fn kind(&self) -> CovariateKind {
        match self {
            Self::Levels(_) => CovariateKind::Level,
            Self::Spline(spline) if spline.dates => CovariateKind::Date,
            Self::Spline(_) => CovariateKind::Number,
        }
    }

    /// The number of an effect's coefficients.
    pub fn size(&self) -> usize {
        match self {
            Self::Levels(levels) => levels.names.len() + usize::from(!levels.pooled.is_empty()),
            Self::Spline(spline) => spline.missing_place() + 1,
        }
    }

    /// `None` if `covariate` is of another kind. A level that was never fitted is average here; it
    /// is the reader that refuses one.
    pub fn locator<'a>(&'a self, covariate: &'a Covariate) -> Option<Locator<'a>> {
        let lookup = match (self, &covariate.values) {
            _ if self.kind() != covariate.kind() => return None,
            (Self::Levels(levels), CovariateValues::Levels { names, codes }) => {
                let places = levels.places();
                let place = |name: &String| match places.get(&name[..]) {
                    Some(&coefficient) => Place::only(coefficient),
                    None => Place::AVERAGE,
                };
                let by_code = names.iter().map(place).collect();
                Lookup::Levels { by_code, codes }
            }
            (
                Self::Spline(spline),
                CovariateValues::Numbers(values) | CovariateValues::Dates(values),
            ) => Lookup::Spline {
                spline,
                positions: spline.knot_positions(),
                values,
            },
            _ => return None,
        };
        Some(Locator(lookup))
    }

    pub(super) fn problem(&self) -> Option<&'static str> {
        match self {
            Self::Levels(levels) if levels.names.is_empty() => Some("it has no levels"),
            Self::Levels(levels) => {
                let is_distinct = levels.places().len() == levels.names.len() + levels.pooled.len();
                (!is_distinct).then_some("a level is listed twice")
            }
            Self::Spline(spline) => spline.problem(),
        }
    }
}
