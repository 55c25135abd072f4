//! One type for every kind of model.

use super::mixture::Mixture;
use super::sarmanov::Sarmanov;
use crate::algebra::Law;
use crate::error::Error;
use ndarray::Array2;

/// Any model that can be priced, tested and saved.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// A multivariate Erlang mixture.
    Mixture(Mixture),
    /// Marginals joined by Sarmanov's distribution.
    Sarmanov(Sarmanov),
    /// The result of a transform. It is saved as a mixture, if it [expands](Law::expanded) to one.
    Derived(Law),
}

impl Model {
    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        match self {
            Self::Mixture(mixture) => mixture.columns(),
            Self::Sarmanov(model) => model.law().columns(),
            Self::Derived(law) => law.columns(),
        }
    }

    /// The model as a sum of products.
    pub fn law(&self) -> Law {
        match self {
            Self::Mixture(mixture) => mixture.law(),
            Self::Sarmanov(model) => model.law().clone(),
            Self::Derived(law) => law.clone(),
        }
    }

    /// `rows` simulated ground-up claims.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        match self {
            Self::Mixture(mixture) => Ok(mixture.sample(rows, seed)),
            Self::Sarmanov(model) => model.sample(&[], rows, seed),
            Self::Derived(law) => law.sample(rows, seed),
        }
    }
}
