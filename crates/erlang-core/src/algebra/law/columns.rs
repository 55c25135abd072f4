//! The law of some of the columns, or of sums over groups of them.

use super::products::{Law, Product, check_law_room};
use crate::algebra::factor::Factor;
use crate::algebra::sum::{convolved, series_length, shortest_series_length};
use crate::checks::check_columns;
use crate::error::Error;
use crate::parallel::try_map;

/// A fit has up to thousands of products, and a series this long for each is just within the size
/// of a law.
const LONGEST_SERIES_ON_ONE_SCALE: f64 = 1e4;

/// `factors` cut into consecutive groups of the given sizes.
fn in_groups<'a>(mut factors: &'a [Factor], sizes: &[usize]) -> impl Iterator<Item = &'a [Factor]> {
    sizes.iter().map(move |&size| {
        let (group, rest) = factors.split_at(size);
        factors = rest;
        group
    })
}

fn sum_of_group(factors: &[Factor]) -> Result<Factor, Error> {
    match factors {
        // A lone column keeps its own scales.
        [only] => Ok(only.clone()),
        _ => convolved(factors, None),
    }
}

impl Law {
    /// The law of one column.
    pub fn marginal(&self, column: usize) -> Result<Factor, Error> {
        let alone = self.select(&[column])?;
        let products = alone.products.iter();
        let parts = products.map(|product| (product.weight, &product.factors[0]));
        Ok(Factor::blend(parts))
    }

    /// The names of some columns, which must exist and be distinct.
    pub(super) fn names_of(&self, columns: &[usize]) -> Result<Vec<String>, Error> {
        let mut names = Vec::new();
        for &column in columns {
            self.check_column(column)?;
            names.push(self.columns[column].clone());
        }
        check_columns(&names)?;
        Ok(names)
    }

    /// The joint law of some of the columns, in the order given.
    pub fn select(&self, columns: &[usize]) -> Result<Self, Error> {
        let names = self.names_of(columns)?;
        let narrowed = |product: &Product| {
            // A column that is integrated out leaves its mass, which in a signed factor is not one.
            let mut weight = product.weight;
            for (column, factor) in product.factors.iter().enumerate() {
                if !columns.contains(&column) {
                    weight *= factor.net_mass();
                }
            }
            Product::new(weight, product.factors_of(columns))
        };
        let products = self.products.iter().map(narrowed).collect();
        Ok(Self::from_products(names, products))
    }

    /// The law of the sum of all the columns as one column, with every term on the law's smallest
    /// scale (Lee and Lin 2012, Theorem 5.1). Where that takes too many terms, each product keeps
    /// its own smallest.
    pub fn summed(&self) -> Result<Factor, Error> {
        let scale = self
            .smallest_scales()
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        let lengths = self
            .products
            .iter()
            .map(|own| series_length(&own.factors, scale));
        let is_short = lengths.fold(0.0, f64::max) <= LONGEST_SERIES_ON_ONE_SCALE;
        let common_scale = is_short.then_some(scale);

        let length = |product: &Product| match common_scale {
            Some(scale) => series_length(&product.factors, scale),
            None => shortest_series_length(&product.factors),
        };
        check_law_room("the sum", self.products.iter().map(length).sum())?;

        let sum = |product: &Product| match common_scale {
            Some(_) => convolved(&product.factors, common_scale),
            None => sum_of_group(&product.factors),
        };
        let sums = try_map(&self.products, sum)?;
        let weights = self.products.iter().map(|product| product.weight);
        Ok(Factor::blend(weights.zip(&sums)))
    }

    /// The joint law of the sums over named groups of columns. No column may be in two groups.
    pub fn grouped(&self, groups: &[(String, Vec<usize>)]) -> Result<Self, Error> {
        let mut names = Vec::new();
        let mut sizes = Vec::new();
        let mut members = Vec::new();
        for (name, columns) in groups {
            names.push(name.clone());
            sizes.push(columns.len());
            members.extend(columns);
        }
        check_columns(&names)?;
        let chosen = self.select(&members)?;

        let terms = chosen
            .products
            .iter()
            .flat_map(|product| in_groups(&product.factors, &sizes))
            .filter(|group| group.len() > 1)
            .map(shortest_series_length);
        check_law_room("summing these groups", terms.sum()).map_err(|error| match error {
            Error::BeyondLimits(why) => Error::BeyondLimits(format!("{why}; sum one at a time")),
            other => other,
        })?;

        let mut products = Vec::new();
        for product in &chosen.products {
            let sums = in_groups(&product.factors, &sizes).map(sum_of_group);
            products.push(Product::new(
                product.weight,
                sums.collect::<Result<_, _>>()?,
            ));
        }
        Ok(Self::from_products(names, products))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{FAR, assert_close, dependent_pair, exponential, independent, integral};

    #[test]
    fn a_marginal_integrates_the_other_column_out() {
        let law = dependent_pair();
        let expected = integral(0.0, FAR, |b| law.density(&[2.0, b]).unwrap());
        assert_close(law.marginal(0).unwrap().density(2.0), expected, 1e-11);
    }

    #[test]
    fn selecting_reorders_and_refuses_unknown_or_repeated_columns() {
        let law = dependent_pair();
        let swapped = law.select(&[1, 0]).unwrap();
        assert_eq!(swapped.columns(), ["B", "A"]);
        assert_eq!(swapped.cdf(&[1.0, 4.0]), law.cdf(&[4.0, 1.0]));
        assert!(law.select(&[2]).is_err());
        assert!(law.select(&[0, 0]).is_err());
    }

    #[test]
    fn each_group_becomes_the_sum_of_its_members() {
        let law = independent(&[exponential(1.0), exponential(5.0), exponential(2.0)]);
        let groups = [("Alone".into(), vec![1]), ("Pair".into(), vec![2, 0])];
        let found = law.grouped(&groups).unwrap().cdf(&[4.0, 3.0]).unwrap();
        let expected = -(-0.8_f64).exp_m1() * (-1.5_f64).exp_m1().powi(2);
        assert_close(found, expected, 1e-13);
    }
}
