//! Sarmanov's density as a sum of products: one of the marginals, and one more for each dependent
//! pair, in which those two columns have the signed factors f·φ.

use super::corners::is_nowhere_negative;
use super::kernel::Kernel;
use crate::algebra::{Factor, Law, Product};
use crate::checks::check_columns;
use crate::error::Error;
use std::collections::HashSet;

/// The most Erlang terms in the model, as in a transformed law.
const MOST_TERMS: usize = 10_000_000;
/// With the density kernel α grows as the product of two scales, so only overflow is ruled out.
const LARGEST_ALPHA: f64 = 1e290;

/// The density Π f(x) · (1 + Σ α φ(x) φ(y)), with the sum over pairs of columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Sarmanov {
    marginals: Vec<Factor>,
    kernel: Kernel,
    dependence: Vec<([usize; 2], f64)>,
    /// The least and greatest φ of each column.
    ranges: Vec<[f64; 2]>,
    law: Law,
}

fn check_dependence(dependence: &[([usize; 2], f64)], width: usize) -> Result<(), Error> {
    let mut seen = HashSet::new();
    for (index, &([first, second], alpha)) in dependence.iter().enumerate() {
        let number = index + 1;
        let low = first.min(second);
        let high = first.max(second);
        if low == high || high >= width || !seen.insert([low, high]) {
            return Err(Error::Columns(format!(
                "dependence {number} must name two different columns that no other does"
            )));
        }

        let place = format_args!("dependence {number}: alpha");
        Error::require(alpha.abs() <= LARGEST_ALPHA, place, alpha, "finite")?;
    }
    Ok(())
}

impl Sarmanov {
    /// Joins `marginals` with an α for each listed pair of columns. See
    /// [`is_valid`](Self::is_valid).
    pub fn new(
        columns: Vec<String>,
        marginals: Vec<Factor>,
        kernel: Kernel,
        dependence: Vec<([usize; 2], f64)>,
    ) -> Result<Self, Error> {
        check_columns(&columns)?;
        Error::require_length("`marginals`", marginals.len(), columns.len())?;
        check_dependence(&dependence, columns.len())?;

        // The size is checked column by column, before any factor is copied for its pairs.
        let independent = Product::new(1.0, marginals.clone());
        let mut terms = independent.footprint() * dependence.len();
        let mut signed_factors = Vec::new();
        let mut ranges = Vec::new();
        for (column, marginal) in marginals.iter().enumerate() {
            let (signed, range) = kernel.applied_to(marginal)?;
            let pairs = dependence.iter().filter(|(pair, _)| pair.contains(&column));
            terms += signed.terms().len() * pairs.count().max(1);
            if terms > MOST_TERMS {
                let why = "this Sarmanov model needs more than ten million terms";
                return Err(Error::BeyondLimits(why.into()));
            }
            signed_factors.push(signed);
            ranges.push(range);
        }

        let mut products = vec![independent];
        for &(pair, alpha) in &dependence {
            let mut factors = marginals.clone();
            for column in pair {
                factors[column] = signed_factors[column].clone();
            }
            products.push(Product::new(alpha, factors));
        }

        Ok(Self {
            marginals,
            kernel,
            dependence,
            ranges,
            law: Law::from_products(columns, products),
        })
    }

    /// The law of each column.
    pub fn marginals(&self) -> &[Factor] {
        &self.marginals
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// Each dependent pair of columns with its α.
    pub fn dependence(&self) -> &[([usize; 2], f64)] {
        &self.dependence
    }

    /// The least and greatest φ of each column.
    pub(super) fn ranges(&self) -> &[[f64; 2]] {
        &self.ranges
    }

    /// The model as a sum of products.
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// Whether the density is nowhere negative.
    ///
    /// The bracket is linear in each φ, so its least value lies at a corner of their ranges. A
    /// branch-and-bound search finds it, and fails only if it needs more than 2^24 corners.
    pub fn is_valid(&self) -> Result<bool, Error> {
        is_nowhere_negative(&self.dependence, &self.ranges).ok_or_else(|| {
            let why = "too many columns depend on each other to check every corner";
            Error::BeyondLimits(why.into())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns, exponential};

    fn joined(dependence: Vec<([usize; 2], f64)>) -> Result<Sarmanov, Error> {
        let marginals = [1.0, 2.0, 5.0].map(exponential).into();
        Sarmanov::new(columns(3), marginals, Kernel::Fgm, dependence)
    }

    #[test]
    fn only_the_listed_pair_is_correlated_and_the_marginals_stay() {
        let model = joined(vec![([2, 0], 0.8)]).unwrap();
        let correlation = model.law().correlation();
        assert_close(correlation[[0, 2]], 0.8 / 4.0, 1e-14);
        assert!(correlation[[0, 1]].abs() < 1e-15);
        assert_close(
            model.law().marginal(2).unwrap().survival(5.0),
            (-1_f64).exp(),
            1e-14,
        );
    }

    #[test]
    fn a_pair_must_be_two_known_columns_and_be_listed_once() {
        assert!(joined(vec![([1, 1], 0.1)]).is_err());
        assert!(joined(vec![([0, 3], 0.1)]).is_err());
        assert!(joined(vec![([0, 1], 0.1), ([1, 0], 0.1)]).is_err());
    }
}
