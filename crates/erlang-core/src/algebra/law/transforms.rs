//! Transforms that map each factor and keep the mass: a change of rate, of unit, or a deductible.

use super::products::{Law, Product, check_law_room};
use crate::algebra::factor::Factor;
use crate::algebra::sum::{convolved, series_length};
use crate::checks::{STRETCHES, check_amount, check_probability, check_weight_sum};
use crate::error::Error;
use std::slice;

impl Law {
    /// Each factor replaced by `map(column, factor)`.
    fn mapped(&self, map: impl Fn(usize, &Factor) -> Result<Factor, Error>) -> Result<Self, Error> {
        let mut products = Vec::new();
        for product in &self.products {
            let factors = product.factors.iter().enumerate();
            let mapped = factors.map(|(column, factor)| map(column, factor));
            products.push(Product::new(
                product.weight,
                mapped.collect::<Result<_, _>>()?,
            ));
        }
        Ok(self.with_products(products))
    }

    /// The same law with one scale in each column, none above that column's smallest (Willmot and
    /// Woo 2015, Proposition 1).
    pub fn with_scales(&self, scales: &[f64]) -> Result<Self, Error> {
        self.check_length("the list of scales", scales)?;
        for (&scale, smallest) in scales.iter().zip(self.smallest_scales()) {
            let holds = scale > 0.0 && scale <= smallest;
            Error::require(holds, "a scale", scale, "positive and at most the smallest")?;
        }

        let terms_needed = |product: &Product| -> f64 {
            let on_scales = product.factors.iter().zip(scales);
            on_scales
                .map(|(factor, &scale)| series_length(slice::from_ref(factor), scale))
                .sum()
        };
        check_law_room(
            "a common rate",
            self.products.iter().map(terms_needed).sum(),
        )?;

        self.mapped(|column, factor| convolved(slice::from_ref(factor), Some(scales[column])))
    }

    /// The smallest scale in each column; infinite in a column that is always zero.
    pub fn smallest_scales(&self) -> Vec<f64> {
        let smallest = |column: usize| {
            self.factors_in(column)
                .filter_map(|factor| factor.terms.first())
                .map(|term| term.scale)
                .fold(f64::INFINITY, f64::min)
        };
        (0..self.width()).map(smallest).collect()
    }

    /// Each column multiplied by its factor: inflation, or a quota share. Zero removes a line.
    pub fn scaled(&self, factors: &[f64]) -> Result<Self, Error> {
        self.check_length("the list of factors", factors)?;
        for &by in factors {
            let holds = by == 0.0 || STRETCHES.contains(&by);
            Error::require(holds, "a factor", by, "zero, or 1e-12 to 1e12")?;
        }

        self.mapped(|column, factor| match factors[column] {
            0.0 => Ok(Factor::zero().weighted(factor.net_mass())),
            by => Ok(factor.stretched(by)),
        })
    }

    /// The first N columns, with the others zero, for an independent N that is 0, 1, … with these
    /// `chances`. Its total is the random sum of Willmot and Woo (2015, section 2.4).
    pub fn random_lines(&self, chances: &[f64]) -> Result<Self, Error> {
        if chances.len() != self.width() + 1 {
            return Err(Error::Undefined(format!(
                "the number of lines runs from 0 to {}, so it needs {} probabilities, not {}",
                self.width(),
                self.width() + 1,
                chances.len(),
            )));
        }
        for &chance in chances {
            check_probability("the probability of a number of lines", chance)?;
        }
        let sum = chances.iter().sum();
        check_weight_sum(sum)?;
        let footprint: usize = self.products.iter().map(Product::footprint).sum();
        let outcomes = chances.iter().filter(|&&chance| chance > 0.0).count();
        check_law_room("a random number of lines", (outcomes * footprint) as f64)?;

        let none = vec![Factor::zero(); self.width()];
        let mut products = vec![Product::new(chances[0] / sum, none)];
        for (count, &chance) in chances.iter().enumerate().skip(1) {
            if chance > 0.0 {
                let kept: Vec<f64> = (0..self.width()).map(|j| f64::from(j < count)).collect();
                for product in self.scaled(&kept)?.products {
                    products.push(Product::new(chance / sum * product.weight, product.factors));
                }
            }
        }
        Ok(self.with_products(products))
    }

    /// The law of (X − deductible)₊ in each column.
    pub fn excess(&self, deductibles: &[f64]) -> Result<Self, Error> {
        self.check_length("the list of deductibles", deductibles)?;
        for &deductible in deductibles {
            check_amount("a deductible", deductible)?;
        }
        self.mapped(|column, factor| Ok(factor.excess(deductibles[column])))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_close, dependent_pair};

    #[test]
    fn a_change_of_rate_changes_no_probability() {
        let law = dependent_pair();
        assert_eq!(law.smallest_scales(), [0.5, 1.0]);

        let changed = law.with_scales(&[0.4, 1.0]).unwrap();
        assert!(
            changed
                .factors_in(0)
                .all(|factor| factor.largest_scale() == 0.4)
        );
        let expected = law.cdf(&[3.0, 2.0]).unwrap();
        assert_close(changed.cdf(&[3.0, 2.0]).unwrap(), expected, 1e-13);
        assert!(law.with_scales(&[0.6, 1.0]).is_err());
    }

    #[test]
    fn a_factor_of_zero_removes_a_line_and_leaves_the_other() {
        let law = dependent_pair();
        let found = law.scaled(&[0.0, 3.0]).unwrap().cdf(&[0.0, 6.0]).unwrap();
        assert_close(found, law.marginal(1).unwrap().cdf(2.0), 1e-14);
    }

    #[test]
    fn deductibles_shift_the_joint_cdf() {
        let law = dependent_pair();
        let found = law.excess(&[1.0, 2.0]).unwrap().cdf(&[0.0, 3.0]).unwrap();
        assert_close(found, law.cdf(&[1.0, 5.0]).unwrap(), 1e-13);
    }
}
