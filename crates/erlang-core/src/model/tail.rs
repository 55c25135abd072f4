//! How fast the chance of a large amount falls in one column.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The kind of a column's far tail, as fitted. The stored rungs follow it as far as they reach.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Tail {
    /// That of an Erlang law, the lightest.
    #[default]
    Exponential,
    /// Lighter than lognormal, and heavier than exponential.
    Weibull,
    /// Every moment is finite, but the high ones are huge.
    Lognormal,
    /// The chance of exceeding x falls as x^(−index).
    Pareto {
        /// Moments of this order and above are infinite.
        index: f64,
    },
}

impl Tail {
    /// The order from which moments are infinite, if there is one.
    pub fn index(self) -> Option<f64> {
        match self {
            Self::Pareto { index } => Some(index),
            _ => None,
        }
    }

    /// Whether the moment of this order is finite.
    pub fn has_moment(self, order: f64) -> bool {
        self.index().is_none_or(|index| order < index)
    }

    /// The heavier of the two, which is also the tail of a sum or a mixture of them.
    #[must_use]
    pub fn heavier(self, other: Self) -> Self {
        if other.heaviness() > self.heaviness() {
            other
        } else {
            self
        }
    }

    /// Orders tails by kind, and then by index.
    fn heaviness(self) -> (u8, f64) {
        match self {
            Self::Exponential => (0, 0.0),
            Self::Weibull => (1, 0.0),
            Self::Lognormal => (2, 0.0),
            Self::Pareto { index } => (3, -index),
        }
    }
}

impl fmt::Display for Tail {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exponential => out.pad("exponential"),
            Self::Weibull => out.pad("Weibull-like"),
            Self::Lognormal => out.pad("lognormal"),
            Self::Pareto { index } => out.pad(&format!("Pareto, index {index:.2}")),
        }
    }
}

/// What a column's largest claims say of its tail, whatever the model.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ObservedTail {
    /// The index of the Pareto law that fits them best (Hill, 1975).
    pub index: f64,
    /// How many claims that rests on.
    pub claims: f64,
}

impl ObservedTail {
    /// An estimate from the largest `claims`.
    pub fn new(index: f64, claims: f64) -> Self {
        Self { index, claims }
    }
}

/// A fit keeps its tail indices a little above one, and a prior holds them further off. So an
/// index below this is one that the claims pushed against that bound.
const INDEX_AT_THE_BOUND: f64 = 1.1;

/// The reason to think that a column's mean may be infinite, though a model's never is.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct InfiniteMean {
    /// The column's name.
    pub column: String,
    /// What its largest claims say, if their index is one or less. Otherwise the evidence is that
    /// the fitted index is as low as a fit allows.
    pub observed: Option<ObservedTail>,
}

impl InfiniteMean {
    pub(super) fn of(column: &str, fitted: Tail, observed: Option<ObservedTail>) -> Option<Self> {
        let observed = observed.filter(|observed| observed.index <= 1.0);
        let is_at_the_bound = !fitted.has_moment(INDEX_AT_THE_BOUND);
        (observed.is_some() || is_at_the_bound).then(|| Self {
            column: column.into(),
            observed,
        })
    }
}

impl fmt::Display for InfiniteMean {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let column = &self.column;
        match self.observed {
            Some(ObservedTail { index, claims }) => write!(
                out,
                "the {claims:.0} largest amounts of {column} point to a tail index of {index:.2}"
            )?,
            None => write!(out, "the tail index of {column} is as low as a fit allows")?,
        }
        out.write_str(
            ", so its mean may be infinite; only limited prices (VaR, limits and layers) are \
             then meaningful",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn pareto(index: f64) -> Tail {
        Tail::Pareto { index }
    }

    #[test]
    fn the_heavier_tail_wins_in_either_order() {
        let rising = [
            Tail::Exponential,
            Tail::Weibull,
            Tail::Lognormal,
            pareto(9.0),
            pareto(2.0),
        ];
        for pair in rising.windows(2) {
            assert_eq!(pair[0].heavier(pair[1]), pair[1]);
            assert_eq!(pair[1].heavier(pair[0]), pair[1]);
        }
    }

    #[test]
    fn a_moment_at_the_index_is_infinite() {
        assert!(pareto(2.0).has_moment(1.99));
        assert!(!pareto(2.0).has_moment(2.0));
        assert!(Tail::Lognormal.has_moment(50.0));
    }

    #[test]
    fn either_the_claims_or_the_bound_can_point_to_an_infinite_mean() {
        let doubt =
            |fitted, index| InfiniteMean::of("A", fitted, Some(ObservedTail::new(index, 40.0)));
        assert_eq!(doubt(pareto(1.3), 1.2), None);

        let of_claims = doubt(Tail::Lognormal, 0.7).unwrap().to_string();
        assert!(of_claims.starts_with("the 40 largest amounts of A point to a tail index of 0.70"));
        let of_bound = doubt(pareto(1.05), 1.2).unwrap().to_string();
        assert!(of_bound.contains("as low as a fit allows, so its mean may be infinite"));
    }
}
