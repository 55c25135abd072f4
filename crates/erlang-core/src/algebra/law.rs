//! A joint law as a sum of products, Σ w Π f(x).

use super::{Factor, Total};
use crate::Error;
use crate::special::LogSum;
use ndarray::{Array1, Array2};

/// One term of a [`Law`]: a weight times one factor for each column.
#[derive(Debug, Clone, PartialEq)]
pub struct Product {
    /// The term's weight, which may be negative.
    pub weight: f64,
    /// One factor for each column.
    pub factors: Vec<Factor>,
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
        Self::from_products(
            vec!["X".into()],
            vec![Product {
                weight: 1.0,
                factors: vec![factor],
            }],
        )
    }
}

impl Law {
    /// A law from products that each have one factor for each column.
    #[doc(hidden)]
    pub fn from_products(columns: Vec<String>, mut products: Vec<Product>) -> Self {
        products.retain(|p| {
            p.weight != 0.0
                && p.factors
                    .iter()
                    .all(|f| f.nil != 0.0 || !f.terms.is_empty())
        });
        Self { columns, products }
    }

    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The terms of the sum.
    pub fn products(&self) -> &[Product] {
        &self.products
    }

    pub(crate) fn check_column(&self, column: usize) -> Result<(), Error> {
        Error::require(
            column < self.columns.len(),
            "the column index",
            column as f64,
            "below the number of columns",
        )
    }

    /// Σ w Π value(column, factor).
    #[doc(hidden)]
    pub fn expect(&self, value: impl Fn(usize, &Factor) -> f64) -> f64 {
        let of = |product: &Product| {
            product
                .factors
                .iter()
                .enumerate()
                .map(|(j, f)| value(j, f))
                .product::<f64>()
        };
        self.products
            .iter()
            .map(|product| product.weight * of(product))
            .sum()
    }

    /// As [`expect`](Self::expect), in logs.
    #[doc(hidden)]
    pub fn ln_expect(&self, value: impl Fn(usize, &Factor) -> LogSum) -> f64 {
        let mut sum = LogSum::default();
        for product in &self.products {
            let parts = product
                .factors
                .iter()
                .enumerate()
                .map(|(j, factor)| value(j, factor).signed_ln());
            let (weight, exponent) = parts.fold((product.weight, 0.0), |all, one| {
                (all.0 * one.0, all.1 + one.1)
            });
            sum.add(weight, exponent);
        }
        sum.ln()
    }

    fn ln_at(&self, point: &[f64], value: impl Fn(&Factor, f64) -> LogSum) -> Result<f64, Error> {
        Error::require_length("the point", point.len(), self.columns.len())?;
        Error::require(
            !point.iter().any(|x| x.is_nan()),
            "an entry of the point",
            f64::NAN,
            "a number",
        )?;
        Ok(self.ln_expect(|j, factor| value(factor, point[j])))
    }

    /// The log of the joint density. A zero in `point` takes that column's mass at zero, if it has one.
    pub fn ln_density(&self, point: &[f64]) -> Result<f64, Error> {
        Error::require_length("the point", point.len(), self.columns.len())?;
        Error::require(
            !point.iter().any(|x| x.is_nan()),
            "an entry of the point",
            f64::NAN,
            "a number",
        )?;
        let on_mass: Vec<bool> = (0..point.len())
            .map(|j| point[j] == 0.0 && self.products.iter().any(|p| p.factors[j].nil != 0.0))
            .collect();
        Ok(self.ln_expect(|j, factor| {
            if on_mass[j] {
                factor.cdf_sum(0.0)
            } else {
                factor.density_sum(point[j])
            }
        }))
    }

    /// The joint density.
    pub fn density(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_density(point).map(f64::exp)
    }

    /// ln P(every X ≤ its entry of `point`).
    pub fn ln_cdf(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_at(point, Factor::cdf_sum)
    }

    /// P(every X ≤ its entry of `point`).
    pub fn cdf(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_cdf(point).map(f64::exp)
    }

    /// ln P(every X > its entry of `point`).
    pub fn ln_survival(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_at(point, Factor::survival_sum)
    }

    /// P(every X > its entry of `point`).
    pub fn survival(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_survival(point).map(f64::exp)
    }

    /// The log of [`hazard`](Self::hazard).
    pub fn ln_hazard(&self, point: &[f64]) -> Result<f64, Error> {
        Ok(self.ln_at(point, Factor::density_sum)? - self.ln_survival(point)?)
    }

    /// The multivariate hazard rate: joint density over joint survival.
    pub fn hazard(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_hazard(point).map(f64::exp)
    }

    /// The joint moment E\[Π X^order\], for real orders ≥ 0.
    pub fn moment(&self, orders: &[f64]) -> Result<f64, Error> {
        Error::require_length("the list of orders", orders.len(), self.columns.len())?;
        orders.iter().try_for_each(|&n| {
            Error::require(n >= 0.0 && n.is_finite(), "an order", n, "zero or more")
        })?;
        Ok(self.expect(|j, factor| factor.moment(orders[j])))
    }

    /// E\[exp(−Σ sX)\]; infinite where it diverges.
    pub fn laplace(&self, s: &[f64]) -> Result<f64, Error> {
        Error::require_length("the point", s.len(), self.columns.len())?;
        let value = self.expect(|j, factor| factor.laplace(s[j]));
        Ok(if value.is_finite() {
            value
        } else {
            f64::INFINITY
        })
    }

    /// The mean of each column.
    pub fn mean(&self) -> Array1<f64> {
        let of =
            |i: usize| self.expect(|j, factor| if j == i { factor.mean() } else { factor.mass() });
        (0..self.columns.len()).map(of).collect()
    }

    /// The covariance matrix.
    pub fn covariance(&self) -> Array2<f64> {
        let (mean, width) = (self.mean(), self.columns.len());
        let mut matrix = Array2::zeros((width, width));
        for Product { weight, factors } in &self.products {
            let masses: Vec<f64> = factors.iter().map(Factor::mass).collect();
            let shifts: Vec<f64> = (0..width)
                .map(|j| factors[j].mean() - mean[j] * masses[j])
                .collect();
            for (a, b) in (0..width).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let rest: f64 = (0..width)
                    .filter(|&j| j != a && j != b)
                    .map(|j| masses[j])
                    .product();
                let own = if a == b {
                    factors[a].spread_about(mean[a])
                } else {
                    shifts[a] * shifts[b]
                };
                matrix[[a, b]] += weight * rest * own;
                matrix[[b, a]] = matrix[[a, b]];
            }
        }
        matrix
    }

    /// Pearson's correlation matrix. A column that is always zero is uncorrelated with the others.
    pub fn correlation(&self) -> Array2<f64> {
        let covariance = self.covariance();
        Array2::from_shape_fn(covariance.dim(), |(a, b)| {
            match covariance[[a, a]].sqrt() * covariance[[b, b]].sqrt() {
                _ if a == b => 1.0,
                0.0 => 0.0,
                spread => covariance[[a, b]] / spread,
            }
        })
    }

    /// The law of one column.
    pub fn marginal(&self, column: usize) -> Result<Factor, Error> {
        let alone = self.select(&[column])?;
        Ok(Factor::blend(
            alone
                .products
                .iter()
                .map(|product| (product.weight, &product.factors[0])),
        ))
    }

    /// The joint law of some of the columns, in the order given.
    pub fn select(&self, columns: &[usize]) -> Result<Self, Error> {
        columns
            .iter()
            .try_for_each(|&column| self.check_column(column))?;
        let names: Vec<String> = columns.iter().map(|&j| self.columns[j].clone()).collect();
        crate::model::check_columns(&names)?;
        let keep = |Product { weight, factors }: &Product| Product {
            weight: (0..factors.len())
                .filter(|j| !columns.contains(j))
                .fold(*weight, |w, j| w * factors[j].mass()),
            factors: columns.iter().map(|&j| factors[j].clone()).collect(),
        };
        Ok(Self::from_products(
            names,
            self.products.iter().map(keep).collect(),
        ))
    }

    /// The law of the sum of the columns.
    pub fn total(&self) -> Total {
        Total::new(&self.products)
    }
}
