//! The rating factors of claims. The code calls them covariates, since "factor" has other jobs.

use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What the values of a rating factor are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CovariateKind {
    /// Numbers, whose effect is smooth.
    Number,
    /// Dates, whose effect is a yearly trend.
    Date,
    /// Names, each with an effect of its own.
    Level,
}

/// One value for each row.
#[derive(Debug, Clone, PartialEq)]
pub enum CovariateValues {
    /// NaN is missing.
    Numbers(Vec<f64>),
    /// In years and their fractions; NaN is missing.
    Dates(Vec<f64>),
    /// The empty name is missing.
    Levels {
        /// The distinct names, of which some may be in no row.
        names: Arc<[String]>,
        /// The place of each row's name.
        codes: Vec<u32>,
    },
}

impl CovariateValues {
    /// These `values`, which may be `dates`.
    pub fn of_numbers(values: Vec<f64>, dates: bool) -> Self {
        match dates {
            true => Self::Dates(values),
            false => Self::Numbers(values),
        }
    }
}

/// One rating factor of some rows.
#[derive(Debug, Clone, PartialEq)]
pub struct Covariate {
    /// Its column's name.
    pub name: String,
    /// Its values.
    pub values: CovariateValues,
    /// Whether its name is that of an id, such as "policy no".
    pub is_named_as_id: bool,
}

impl Covariate {
    /// A factor whose name says nothing of its nature.
    pub fn new(name: impl Into<String>, values: CovariateValues) -> Self {
        Self {
            name: name.into(),
            values,
            is_named_as_id: false,
        }
    }

    /// What its values are.
    pub fn kind(&self) -> CovariateKind {
        match self.values {
            CovariateValues::Numbers(_) => CovariateKind::Number,
            CovariateValues::Dates(_) => CovariateKind::Date,
            CovariateValues::Levels { .. } => CovariateKind::Level,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        match &self.values {
            CovariateValues::Numbers(values) | CovariateValues::Dates(values) => values.len(),
            CovariateValues::Levels { codes, .. } => codes.len(),
        }
    }

    /// The same factor in these rows, which may repeat.
    #[must_use]
    pub fn in_rows(&self, rows: &[usize]) -> Self {
        fn picked<T: Copy>(values: &[T], rows: &[usize]) -> Vec<T> {
            rows.iter().map(|&row| values[row]).collect()
        }
        let values = match &self.values {
            CovariateValues::Numbers(values) => CovariateValues::Numbers(picked(values, rows)),
            CovariateValues::Dates(values) => CovariateValues::Dates(picked(values, rows)),
            CovariateValues::Levels { names, codes } => CovariateValues::Levels {
                names: Arc::clone(names),
                codes: picked(codes, rows),
            },
        };
        Self {
            name: self.name.clone(),
            values,
            is_named_as_id: self.is_named_as_id,
        }
    }
}
