//! Moments and the Laplace transform of a law. Within a product the columns are independent.

use super::products::{Law, Product};
use crate::algebra::factor::Factor;
use crate::error::Error;
use ndarray::{Array1, Array2};

/// Adds one product's share of the covariances about `means` to `matrix`.
///
/// Each factor is centred before it is multiplied, so that large means do not cancel.
fn add_covariances(matrix: &mut Array2<f64>, product: &Product, means: &Array1<f64>) {
    let factors = &product.factors;
    let width = means.len();
    let masses: Vec<f64> = factors.iter().map(Factor::mass).collect();
    let deviations: Vec<f64> = (0..width)
        .map(|column| factors[column].mean() - means[column] * masses[column])
        .collect();

    for a in 0..width {
        for b in 0..=a {
            let others = (0..width).filter(|&column| column != a && column != b);
            let mass_of_others: f64 = others.map(|column| masses[column]).product();
            let centred_moment = if a == b {
                factors[a].second_moment_about(means[a])
            } else {
                deviations[a] * deviations[b]
            };
            matrix[[a, b]] += product.weight * mass_of_others * centred_moment;
            matrix[[b, a]] = matrix[[a, b]];
        }
    }
}

impl Law {
    /// The joint moment E\[Π X^order\], for real orders ≥ 0.
    pub fn moment(&self, orders: &[f64]) -> Result<f64, Error> {
        self.check_length("the list of orders", orders)?;
        for &order in orders {
            let holds = order >= 0.0 && order.is_finite();
            Error::require(holds, "an order", order, "zero or more")?;
        }
        Ok(self.expect(|column, factor| factor.moment(orders[column])))
    }

    /// E\[exp(−Σ sX)\]; infinite where it diverges.
    pub fn laplace(&self, s: &[f64]) -> Result<f64, Error> {
        self.check_length("the point", s)?;
        let value = self.expect(|column, factor| factor.laplace(s[column]));
        // Signed weights can turn a divergence into −∞ or NaN.
        Ok(if value.is_finite() {
            value
        } else {
            f64::INFINITY
        })
    }

    /// The mean of each column.
    pub fn mean(&self) -> Array1<f64> {
        (0..self.width())
            .map(|column| self.mean_of(column))
            .collect()
    }

    fn mean_of(&self, wanted: usize) -> f64 {
        self.expect(|column, factor| {
            if column == wanted {
                factor.mean()
            } else {
                factor.mass()
            }
        })
    }

    /// The covariance matrix.
    pub fn covariance(&self) -> Array2<f64> {
        let means = self.mean();
        let mut matrix = Array2::zeros((self.width(), self.width()));
        for product in &self.products {
            add_covariances(&mut matrix, product, &means);
        }
        matrix
    }

    /// Pearson's correlation matrix. A column that is always zero is uncorrelated with the others.
    pub fn correlation(&self) -> Array2<f64> {
        let covariance = self.covariance();
        let deviations = covariance.diag().mapv(f64::sqrt);
        Array2::from_shape_fn(covariance.dim(), |(a, b)| {
            let spread = deviations[a] * deviations[b];
            if a == b {
                1.0
            } else if spread == 0.0 {
                0.0
            } else {
                covariance[[a, b]] / spread
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns, exponential};

    /// Two exponentials that have scale 1 or scale 3 together, and a column of zeros.
    fn shared_scale() -> Law {
        let product = |scale| {
            let factors = vec![exponential(scale), exponential(scale), Factor::zero()];
            Product::new(0.5, factors)
        };
        Law::from_products(columns(3), vec![product(1.0), product(3.0)])
    }

    #[test]
    fn a_shared_scale_gives_its_variance_to_the_covariance() {
        let law = shared_scale();
        assert_eq!(law.mean().to_vec(), [2.0, 2.0, 0.0]);
        assert_eq!(law.moment(&[1.0, 2.0, 0.0]), Ok(28.0));
        assert_eq!(law.covariance().row(0).to_vec(), [6.0, 1.0, 0.0]);
        assert_close(law.correlation()[[1, 0]], 1.0 / 6.0, 1e-15);
        assert_eq!(law.correlation().row(2).to_vec(), [0.0, 0.0, 1.0]);
    }

    #[test]
    fn the_transform_diverges_with_its_slowest_product() {
        let law = shared_scale();
        let expected = 0.5 / (2.0 * 3.0) + 0.5 / (4.0 * 7.0);
        assert_close(law.laplace(&[1.0, 2.0, 9.0]).unwrap(), expected, 1e-15);
        assert_eq!(law.laplace(&[-0.5, 0.0, 0.0]), Ok(f64::INFINITY));
    }
}
