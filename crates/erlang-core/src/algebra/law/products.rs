//! The law itself: its products, how one is built, and expectations that factor over the columns.

use crate::algebra::factor::Factor;
use crate::checks::check_room;
use crate::error::Error;
use crate::special::LogSum;

/// The most Erlang terms in a transformed law, which then takes 240 MB.
const MOST_TERMS: f64 = 1e7;
/// A factor and its allocation take about as much memory as this many terms.
const FACTOR_OVERHEAD: usize = 3;

/// Refuses to build `what` if it needs more terms than a law may have.
pub(super) fn check_law_room(what: &str, terms: f64) -> Result<(), Error> {
    check_room(what, terms, MOST_TERMS)
}

/// One term of a [`Law`]: a weight times one factor for each column.
#[derive(Debug, Clone, PartialEq)]
pub struct Product {
    /// The term's weight, which may be negative.
    pub weight: f64,
    /// One factor for each column.
    pub factors: Vec<Factor>,
}

impl Product {
    pub(crate) fn new(weight: f64, factors: Vec<Factor>) -> Self {
        Self { weight, factors }
    }

    /// The weight times the mass of every factor.
    pub(super) fn mass(&self) -> f64 {
        self.weight * self.factors.iter().map(Factor::mass).product::<f64>()
    }

    /// The memory that the product takes, counted in terms.
    pub(crate) fn footprint(&self) -> usize {
        let of_factor = |factor: &Factor| FACTOR_OVERHEAD + factor.terms.len();
        self.factors.iter().map(of_factor).sum()
    }

    /// Copies of the factors of some columns, in the order given.
    pub(super) fn factors_of(&self, columns: &[usize]) -> Vec<Factor> {
        let copy = |&column: &usize| self.factors[column].clone();
        columns.iter().map(copy).collect()
    }

    fn vanishes(&self) -> bool {
        let is_empty = |factor: &Factor| factor.nil == 0.0 && factor.terms.is_empty();
        self.weight == 0.0 || self.factors.iter().any(is_empty)
    }
}

/// A joint law of named columns, kept as a sum of products so that no transform expands it.
///
/// Methods that take a point fail only if it does not have one entry for each column.
#[derive(Debug, Clone, PartialEq)]
pub struct Law {
    pub(crate) columns: Vec<String>,
    pub(crate) products: Vec<Product>,
}

impl From<Factor> for Law {
    /// A law of one column, named X.
    fn from(factor: Factor) -> Self {
        Self::from_products(vec!["X".into()], vec![Product::new(1.0, vec![factor])])
    }
}

impl Law {
    /// A law from products that each have one factor for each column.
    #[doc(hidden)]
    pub fn from_products(columns: Vec<String>, mut products: Vec<Product>) -> Self {
        products.retain(|product| !product.vanishes());
        Self { columns, products }
    }

    /// Another law on the same columns.
    pub(super) fn with_products(&self, products: Vec<Product>) -> Self {
        Self::from_products(self.columns.clone(), products)
    }

    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The terms of the sum.
    pub fn products(&self) -> &[Product] {
        &self.products
    }

    /// Whether some weight is negative. Such a law may still be proper, as Sarmanov's can be.
    pub fn has_negative_weights(&self) -> bool {
        let is_signed =
            |factor: &Factor| factor.nil < 0.0 || factor.terms.iter().any(|term| term.weight < 0.0);
        self.products.iter().any(|product| product.weight < 0.0) || self.factors().any(is_signed)
    }

    /// Whether a column is zero in every product.
    #[doc(hidden)]
    pub fn is_always_nil(&self, column: usize) -> bool {
        self.factors_in(column)
            .all(|factor| factor.terms.is_empty())
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// Every factor of every product.
    pub(super) fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.products.iter().flat_map(|product| &product.factors)
    }

    /// Each product's factor for one column.
    pub(super) fn factors_in(&self, column: usize) -> impl Iterator<Item = &Factor> {
        self.products
            .iter()
            .map(move |product| &product.factors[column])
    }

    pub(super) fn check_column(&self, column: usize) -> Result<(), Error> {
        Error::require(
            column < self.width(),
            "the column index",
            column as f64,
            "below the number of columns",
        )
    }

    /// Checks that `list` has one entry for each column.
    pub(super) fn check_length<Entry>(&self, place: &str, list: &[Entry]) -> Result<(), Error> {
        Error::require_length(place, list.len(), self.width())
    }

    /// Σ w Π value(column, factor).
    #[doc(hidden)]
    pub fn expect(&self, value: impl Fn(usize, &Factor) -> f64) -> f64 {
        let share = |product: &Product| {
            let factors = product.factors.iter().enumerate();
            let values = factors.map(|(column, factor)| value(column, factor));
            product.weight * values.product::<f64>()
        };
        self.products.iter().map(share).sum()
    }

    /// As [`expect`](Self::expect), in logs.
    #[doc(hidden)]
    pub fn ln_expect(&self, value: impl Fn(usize, &Factor) -> LogSum) -> f64 {
        let mut sum = LogSum::default();
        for product in &self.products {
            let mut weight = product.weight;
            let mut exponent = 0.0;
            for (column, factor) in product.factors.iter().enumerate() {
                let (sign, ln_size) = value(column, factor).signed_ln();
                weight *= sign;
                exponent += ln_size;
            }
            sum.add(weight, exponent);
        }
        sum.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns, exponential};

    #[test]
    fn products_that_are_zero_everywhere_are_dropped() {
        let products = vec![
            Product::new(0.0, vec![exponential(1.0)]),
            Product::new(0.5, vec![Factor::default()]),
            Product::new(1.0, vec![Factor::zero()]),
        ];
        let law = Law::from_products(columns(1), products.clone());
        assert_eq!(law.products(), &products[2..]);
    }

    #[test]
    fn signs_of_weights_and_of_factors_multiply() {
        // The sum of exponentials with scales 1 and 2 has density 2·f₂ − f₁.
        let products = vec![
            Product::new(-2.0, vec![exponential(2.0).weighted(-1.0)]),
            Product::new(-1.0, vec![exponential(1.0)]),
        ];
        let law = Law::from_products(columns(1), products);
        assert!(law.has_negative_weights());
        assert_close(law.expect(|_, factor| factor.mean()), 3.0, 1e-15);

        let expected = (-1.5_f64).exp() - (-3_f64).exp();
        let found = law.ln_expect(|_, factor| factor.density_sum(3.0));
        assert_close(found, expected.ln(), 1e-14);
    }
}
