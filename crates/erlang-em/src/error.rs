//! Why a fit fails. No message names an option, so each reads the same from any front end.

use erlang_core::Observations;

/// Why claims could not be fitted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are too few claims to fit anything.
    #[error(
        "there are only {found} claims and a fit needs at least {needed}; \
         add rows, or check the weights"
    )]
    TooFewClaims {
        /// The sum of the rows' weights.
        found: f64,
        /// The fewest that can be fitted.
        needed: usize,
    },
    /// A column does not determine a law.
    #[error("column {column}: {problem}")]
    Column {
        /// The column's name.
        column: String,
        /// What is wrong, and the remedy.
        problem: String,
    },
    /// A setting cannot be met.
    #[error("{0}")]
    Settings(String),
    /// The likelihood could not be evaluated in floating point.
    #[error(
        "the amounts span too many powers of ten to fit; \
         check the largest and smallest for errors"
    )]
    Overflow,
    /// The progress callback asked to stop.
    #[error("the fit was interrupted")]
    Interrupted,
    /// The fitted law could not be stored.
    #[error(transparent)]
    Model(#[from] erlang_core::Error),
}

impl Error {
    pub(crate) fn in_column(claims: &Observations, column: usize, problem: String) -> Self {
        let column = claims.columns()[column].clone();
        Self::Column { column, problem }
    }
}
