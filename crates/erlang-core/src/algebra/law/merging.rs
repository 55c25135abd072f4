//! A law multiplied out, with like products added up, so that signed parts cancel.

use super::products::{Law, Product};
use crate::algebra::factor::Factor;
use crate::checks::MOST_COMPONENTS;
use crate::error::Error;
use std::collections::BTreeMap;

/// A sum this small beside the sizes of its parts is rounding error.
const ROUNDING: f64 = 1e-13;

/// Adding up this many combinations takes a few seconds.
const MOST_COMBINATIONS: f64 = 1e7;

fn too_many_components() -> Error {
    let why = "multiplied out, this law has over 200,000 components; price it from its source, \
               or take fewer columns";
    Error::BeyondLimits(why.into())
}

/// One column's Erlang law, or with shape zero its mass at zero. Positive numbers sort as their
/// bits do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    scale_bits: u64,
    shape: u32,
}

impl Choice {
    const NIL: Self = Self {
        scale_bits: 0,
        shape: 0,
    };

    fn factor(self) -> Factor {
        match self {
            Self::NIL => Factor::zero(),
            _ => Factor::unchecked_erlang(self.shape, f64::from_bits(self.scale_bits)),
        }
    }
}

/// The parts of a factor with their weights.
fn choices(factor: &Factor) -> impl Iterator<Item = (Choice, f64)> {
    let erlangs = factor.terms.iter().map(|term| {
        let choice = Choice {
            scale_bits: term.scale.to_bits(),
            shape: term.shape,
        };
        (choice, term.weight)
    });
    let nil = (factor.nil != 0.0).then_some((Choice::NIL, factor.nil));
    nil.into_iter().chain(erlangs)
}

#[derive(Default)]
struct Weight {
    sum: f64,
    sum_of_sizes: f64,
}

/// The weight so far of each combination of one choice in every column.
#[derive(Default)]
struct Tally {
    weights: BTreeMap<Vec<Choice>, Weight>,
    /// The choices in the columns before those that are being added.
    chosen: Vec<Choice>,
}

impl Tally {
    fn add(&mut self, weight: f64, factors: &[Factor]) -> Result<(), Error> {
        let Some((first, later)) = factors.split_first() else {
            let entry = self.weights.entry(self.chosen.clone()).or_default();
            entry.sum += weight;
            entry.sum_of_sizes += weight.abs();
            return match self.weights.len() {
                ..=MOST_COMPONENTS => Ok(()),
                _ => Err(too_many_components()),
            };
        };
        for (choice, share) in choices(first) {
            self.chosen.push(choice);
            self.add(weight * share, later)?;
            self.chosen.pop();
        }
        Ok(())
    }
}

impl Law {
    /// The same law with one Erlang law or a zero in every factor, and no two products alike. They
    /// are sorted by each column's scale and then its shape.
    #[doc(hidden)]
    pub fn merged(&self) -> Result<Self, Error> {
        let combinations = |product: &Product| -> f64 {
            let counts = product
                .factors
                .iter()
                .map(|own| choices(own).count() as f64);
            counts.product()
        };
        if self.products.iter().map(combinations).sum::<f64>() > MOST_COMBINATIONS {
            return Err(too_many_components());
        }

        let mut tally = Tally::default();
        for product in &self.products {
            tally.add(product.weight, &product.factors)?;
        }

        let mut products = Vec::new();
        for (chosen, weight) in tally.weights {
            if weight.sum.abs() > ROUNDING * weight.sum_of_sizes {
                let factors = chosen.into_iter().map(Choice::factor).collect();
                products.push(Product::new(weight.sum, factors));
            }
        }
        Ok(self.with_products(products))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns, exponential, varied_factor};

    #[test]
    fn a_negative_product_cancels_against_part_of_a_positive_one() -> Result<(), Error> {
        let varied = varied_factor();
        let products = vec![
            Product::new(2.0, vec![varied.clone(), exponential(1.0)]),
            Product::new(-2.0 * varied.nil, vec![Factor::zero(), exponential(1.0)]),
        ];
        let law = Law::from_products(columns(2), products);
        let merged = law.merged()?;

        assert_eq!(merged.products.len(), varied.terms.len());
        assert!(!merged.has_negative_weights());
        assert_close(merged.cdf(&[2.0, 1.0])?, law.cdf(&[2.0, 1.0])?, 1e-14);
        Ok(())
    }
}
