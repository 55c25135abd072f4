//! The law of some of the columns, or of sums over groups of them.

use super::products::{Law, Product, check_law_room};
use crate::algebra::factor::Factor;
use crate::algebra::sum::{convolved, shortest_series_length};
use crate::checks::check_columns;
use crate::error::Error;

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
                    weight *= factor.mass();
                }
            }
            Product::new(weight, product.factors_of(columns))
        };
        let products = self.products.iter().map(narrowed).collect();
        Ok(Self::from_products(names, products))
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
        check_law_room("summing these groups", terms.sum())?;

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
