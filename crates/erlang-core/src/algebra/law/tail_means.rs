//! Each column's part of the mean of the total's tail, from which capital is allocated.

use super::products::{Law, Product};
use super::total::FINE_SLACK;
use crate::algebra::sum::SizeBiased;
use crate::error::Error;
use crate::parallel::try_map;

/// From this many products on, one inversion for all columns beats a total for each, whose series
/// would serve every amount.
const MANY_PRODUCTS: usize = 300;

impl Law {
    /// E\[Xⱼ; S > x\] for each x of `amounts`, and within that for each column.
    #[doc(hidden)]
    pub fn tail_means(&self, amounts: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        if self.products.len() < MANY_PRODUCTS {
            self.tail_means_by_column(amounts)
        } else {
            self.tail_means_by_product(amounts)
        }
    }

    fn tail_means_by_column(&self, amounts: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        let of_column = |column: usize| -> Result<Vec<f64>, Error> {
            let mut products = self.products.clone();
            for product in &mut products {
                product.factors[column] = product.factors[column].times_amount();
            }
            let size_biased = Law::from_products(self.columns().to_vec(), products).total();
            amounts.iter().map(|&x| size_biased.survival(x)).collect()
        };
        let by_column = try_map(0..self.columns().len(), of_column)?;
        let at = |place: usize| by_column.iter().map(|column| column[place]).collect();
        Ok((0..amounts.len()).map(at).collect())
    }

    fn tail_means_by_product(&self, amounts: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        let weighted = |product| -> (f64, SizeBiased) {
            let &Product {
                weight,
                ref factors,
            } = product;
            (weight, SizeBiased::new(factors))
        };
        let mut pieces: Vec<_> = self.products.iter().map(weighted).collect();
        // Those that matter most go first, so that the rest need little relative accuracy.
        let mean = |sum: &SizeBiased| sum.means.iter().sum::<f64>().abs();
        pieces.retain(|(weight, sum)| *weight != 0.0 && sum.means.iter().any(|&mean| mean != 0.0));
        pieces.sort_by(|(_, first), (_, second)| mean(second).total_cmp(&mean(first)));

        try_map(amounts, |&x| {
            let mut totals = vec![0.0_f64; self.columns().len()];
            for (weight, sum) in &pieces {
                let negligible = |total: &f64| FINE_SLACK * (total / weight).abs();
                let negligible: Vec<f64> = totals.iter().map(negligible).collect();
                let parts = if x > 0.0 {
                    sum.above(x, &negligible)?
                } else {
                    sum.means.clone()
                };
                for (total, part) in totals.iter_mut().zip(parts) {
                    *total += weight * part;
                }
            }
            Ok(totals)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::factor::Factor;
    use crate::random::stream;
    use crate::testing::{assert_close, columns, factor};
    use rand::Rng;

    #[test]
    fn one_inversion_gives_what_a_total_for_each_column_does() {
        let mut random = stream(2, 0);
        for case in 0..30 {
            let mut product = || {
                let mut erlang = |unit: f64| {
                    let nil = if case % 3 == 0 { random.random() } else { 0.0 };
                    let shape = random.random_range(0.0_f64..6.5).exp() as u32;
                    let mean = unit * random.random_range(-3.0_f64..3.0).exp();
                    factor(nil, &[(1.0 - nil, shape, mean / f64::from(shape))])
                };
                let factors = vec![erlang(1.0), Factor::zero(), erlang(1e-6), erlang(3.0)];
                Product::new(0.2, factors)
            };
            let products = (0..5).map(|_| product()).collect();
            let law = Law::from_products(columns(4), products);

            let mut amounts = [0.5, 0.9, 0.9999]
                .map(|level| law.total().quantile(level).unwrap())
                .to_vec();
            amounts.push(0.0);
            let together = law.tail_means_by_product(&amounts).unwrap().concat();
            let apart = law.tail_means_by_column(&amounts).unwrap().concat();
            for (together, apart) in together.into_iter().zip(apart) {
                assert_close(together, apart, 1e-8);
            }
        }
    }
}
