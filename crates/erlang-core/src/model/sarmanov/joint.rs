//! Sarmanov's density as a sum of products: one of the marginals, and one more for each term of
//! its bracket, in which that term's columns have the signed factors f·φ.

use super::corners::{admissible_alpha, is_nowhere_negative};
use super::interaction::{Interaction, check_interactions};
use super::kernel::{Kernel, loading};
use crate::algebra::{Factor, Law, Product};
use crate::checks::check_columns;
use crate::error::Error;
use std::ops::RangeInclusive;

/// The most Erlang terms in the model, as in a transformed law.
const MOST_TERMS: usize = 10_000_000;

/// The density Π f(x) · (1 + Σ α Π φ(x)), with the sum over pairs or larger sets of columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Sarmanov {
    marginals: Vec<Factor>,
    kernel: Kernel,
    interactions: Vec<Interaction>,
    /// Those of two columns.
    dependence: Vec<([usize; 2], f64)>,
    /// The least and greatest φ of each column.
    ranges: Vec<[f64; 2]>,
    /// E\[Xφ\] over the standard deviation of each column.
    loadings: Vec<f64>,
    law: Law,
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
        let of_pair = |(pair, alpha): ([usize; 2], f64)| Interaction::new(pair.into(), alpha);
        let interactions = dependence.into_iter().map(of_pair).collect();
        Self::with_interactions(columns, marginals, kernel, interactions)
    }

    /// The same with terms of any number of columns.
    pub fn with_interactions(
        columns: Vec<String>,
        marginals: Vec<Factor>,
        kernel: Kernel,
        interactions: Vec<Interaction>,
    ) -> Result<Self, Error> {
        check_columns(&columns)?;
        Error::require_length("`marginals`", marginals.len(), columns.len())?;
        check_interactions(&interactions, columns.len())?;

        // The size is checked column by column, before any factor is copied for its terms.
        let independent = Product::new(1.0, marginals.clone());
        let mut terms = independent.footprint() * interactions.len();
        let mut signed_factors = Vec::new();
        let mut ranges = Vec::new();
        for (column, marginal) in marginals.iter().enumerate() {
            let (signed, range) = kernel.applied_to(marginal)?;
            let uses = interactions
                .iter()
                .filter(|own| own.columns.contains(&column));
            terms += signed.terms().len() * uses.count().max(1);
            if terms > MOST_TERMS {
                let why = "this Sarmanov model needs more than ten million terms";
                return Err(Error::BeyondLimits(why.into()));
            }
            signed_factors.push(signed);
            ranges.push(range);
        }

        let mut products = vec![independent];
        for interaction in &interactions {
            let mut factors = marginals.clone();
            for &column in &interaction.columns {
                factors[column] = signed_factors[column].clone();
            }
            products.push(Product::new(interaction.alpha, factors));
        }

        let loadings = marginals.iter().zip(&signed_factors).map(loading).collect();
        let of_pair = |own: &Interaction| Some((own.pair()?, own.alpha));
        Ok(Self {
            marginals,
            kernel,
            dependence: interactions.iter().filter_map(of_pair).collect(),
            interactions,
            ranges,
            loadings,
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

    /// Each dependent pair of columns with its α. [`interactions`](Self::interactions) also has
    /// any larger terms.
    pub fn dependence(&self) -> &[([usize; 2], f64)] {
        &self.dependence
    }

    /// Every term of the bracket, pairs included.
    pub fn interactions(&self) -> &[Interaction] {
        &self.interactions
    }

    /// Whether some term has three or more columns.
    pub fn has_higher_terms(&self) -> bool {
        self.interactions.len() > self.dependence.len()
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
        is_nowhere_negative(&self.interactions, &self.ranges).ok_or_else(too_many_corners)
    }

    /// Pearson's correlation of two columns for each unit of their α. No other term changes it.
    #[doc(hidden)]
    pub fn correlation_per_alpha(&self, [first, second]: [usize; 2]) -> f64 {
        self.loadings[first] * self.loadings[second]
    }

    /// The values of the α of these columns that keep the density positive while every other term
    /// stays as it is. The range is empty if none does.
    pub fn admissible_alpha(&self, columns: &[usize]) -> Result<RangeInclusive<f64>, Error> {
        let own = Interaction::new(columns.to_vec(), 1.0);
        check_interactions(std::slice::from_ref(&own), self.marginals.len())?;
        admissible_alpha(&own, &self.interactions, &self.ranges).ok_or_else(too_many_corners)
    }
}

fn too_many_corners() -> Error {
    let why = "too many columns depend on each other to check every corner";
    Error::BeyondLimits(why.into())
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

    fn with_triple(pair: f64, triple: f64) -> Sarmanov {
        let marginals = [1.0, 2.0, 5.0].map(exponential).into();
        let terms = vec![
            Interaction::new(vec![0, 1], pair),
            Interaction::new(vec![2, 0, 1], triple),
        ];
        Sarmanov::with_interactions(columns(3), marginals, Kernel::Fgm, terms).unwrap()
    }

    #[test]
    fn a_term_of_three_columns_gives_the_fgm_copula_and_is_sampled() -> Result<(), Error> {
        let model = with_triple(0.3, 0.7);
        let point = [0.7, 1.4, 3.5];
        let below = 1.0 - f64::exp(-0.7);
        let above = 1.0 - below;
        let copula = below.powi(3) * (1.0 + 0.3 * above.powi(2) + 0.7 * above.powi(3));
        assert_close(model.law().cdf(&point)?, copula, 1e-13);

        // The third term adds 0.011, which is ten standard errors.
        let claims = model.sample(&[], 100_000, 1)?;
        let rows = claims.rows().into_iter();
        let inside = rows.filter(|row| row.iter().zip(point).all(|(&x, end)| x <= end));
        assert!((inside.count() as f64 / 1e5 - copula).abs() < 0.004);
        Ok(())
    }

    /// FGM kernels reach ±1, so the two terms share a budget of one.
    #[test]
    fn a_term_of_three_columns_counts_in_the_validity_and_in_the_ranges() -> Result<(), Error> {
        assert!(with_triple(0.3, -0.7).is_valid()?);
        assert!(!with_triple(0.3, 0.71).is_valid()?);

        let range = with_triple(0.3, 0.1).admissible_alpha(&[0, 1, 2])?;
        assert_close(*range.start(), -0.7, 1e-13);
        assert_close(*range.end(), 0.7, 1e-13);
        assert!(with_triple(1.2, 0.1).admissible_alpha(&[0, 2])?.is_empty());
        Ok(())
    }

    #[test]
    fn a_pair_must_be_two_known_columns_and_be_listed_once() {
        assert!(joined(vec![([1, 1], 0.1)]).is_err());
        assert!(joined(vec![([0, 3], 0.1)]).is_err());
        assert!(joined(vec![([0, 1], 0.1), ([1, 0], 0.1)]).is_err());
    }
}
