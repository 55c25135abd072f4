//! A law on the claims that reach a [`Floor`].
//!
//! That event is no box, so the law given it is no sum of products. What is asked of it comes from
//! its probability in each product, from the law of a [`part`] of the sum, or from a [`sample`].

mod part;
mod sample;

pub use part::FlooredPart;
pub use sample::FloorSampler;

use super::products::{Law, Product};
use crate::algebra::factor::Factor;
use crate::algebra::sum::{Measure, Sum};
use crate::error::Error;
use crate::observations::{Floor, Observations};
use crate::parallel::try_map;
use crate::special::chebyshev::{Curve, doublings, panels};
use std::sync::OnceLock;

/// A product's chance of a floor is found to this share of the whole law's.
const SLACK: f64 = 1e-14;

/// The chances of more distinct floors than this are interpolated, to this error in their logs.
const MOST_EXACT_FLOORS: usize = 200;
const INTERPOLATION_NOISE: f64 = 1e-8;

impl Product {
    /// The weight times the masses of the factors outside `columns`.
    fn weight_beside(&self, columns: &[usize]) -> f64 {
        let factors = self.factors.iter().enumerate();
        let others = factors.filter(|(column, _)| !columns.contains(column));
        self.weight * others.map(|(_, factor)| factor.mass()).product::<f64>()
    }
}

impl Law {
    /// The same columns, with all but `columns` made zero.
    fn only(&self, columns: &[usize]) -> Self {
        let of_columns = |product: &Product| {
            Product::new(product.weight_beside(columns), product.factors_of(columns))
        };
        let names = columns.iter().map(|&column| self.columns[column].clone());
        Self::from_products(
            names.collect(),
            self.products.iter().map(of_columns).collect(),
        )
    }

    /// The mass on the claims that reach `floor`.
    #[doc(hidden)]
    pub fn mass_above(&self, floor: &Floor) -> Result<f64, Error> {
        self.only(&floor.columns).total().survival(floor.bound)
    }

    /// As [`mass_above`](Self::mass_above), but an error if there is none.
    #[doc(hidden)]
    pub fn chance_of(&self, floor: &Floor) -> Result<f64, Error> {
        let chance = self.mass_above(floor)?;
        if chance > 0.0 {
            return Ok(chance);
        }
        Err(Error::Undefined(format!(
            "the model has no claims in which {} reaches {}",
            floor.name(&self.columns),
            floor.bound
        )))
    }

    /// The law given `floor`, with its columns made zero.
    #[doc(hidden)]
    pub fn beside(&self, floor: &Floor) -> Result<Self, Error> {
        let visible = self.chance_of(floor)?;
        let reweighted = |product: &Product| {
            let negligible = SLACK * visible / product.weight.abs();
            let sum = Sum::new(product.factors_of(&floor.columns));
            let chance = sum.at(Measure::Survival, floor.bound, negligible)?;

            let mut product = product.clone();
            product.weight *= chance / visible;
            for &column in &floor.columns {
                product.factors[column] = Factor::zero();
            }
            Ok::<_, Error>(product)
        };
        Ok(self.with_products(try_map(&self.products, reweighted)?))
    }

    /// The measure whose density is this law's times (shift + x)^power in one column.
    #[doc(hidden)]
    #[must_use]
    pub fn times_power(&self, column: usize, shift: f64, power: u32) -> Self {
        let mut products = self.products.clone();
        for product in &mut products {
            let factor = &mut product.factors[column];
            for _ in 0..power {
                *factor = Factor::blend([(1.0, &factor.times_amount()), (shift, &*factor)]);
            }
            // A sum is accurate relative to a mass of about one.
            let size = factor.absolute_mass();
            if size > 0.0 {
                *factor = factor.weighted(1.0 / size);
                product.weight *= size;
            }
        }
        self.with_products(products)
    }

    /// The log probability that each row of `claims` reaches its floor; empty if they have none.
    pub(super) fn ln_chances_of_floors(&self, claims: &Observations) -> Result<Vec<f64>, Error> {
        if !claims.has_floor() {
            return Ok(Vec::new());
        }
        let total = self.only(claims.summed_columns()).total();
        let floors = || (0..claims.rows()).map(|row| claims.floor(row));
        let mut distinct: Vec<f64> = floors().filter(|&bound| bound > 0.0).collect();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();

        let ln_chances = if distinct.len() <= MOST_EXACT_FLOORS {
            try_map(&distinct, |&bound| total.ln_survival(bound))?
        } else {
            interpolated(&distinct, |bound| total.ln_survival(bound))?
        };
        let of_row = |bound: f64| match distinct.binary_search_by(|own| own.total_cmp(&bound)) {
            Ok(place) => ln_chances[place],
            Err(_) => 0.0,
        };
        Ok(floors().map(of_row).collect())
    }
}

/// A smooth and slow `function` at many rising amounts.
fn interpolated(
    amounts: &[f64],
    function: impl Fn(f64) -> Result<f64, Error>,
) -> Result<Vec<f64>, Error> {
    let breaks = doublings(amounts[0], amounts[amounts.len() - 1]);
    let curve = tabulated(&breaks, |amount| {
        Ok((function(amount)?, INTERPOLATION_NOISE))
    })?;
    Ok(amounts.iter().map(|&amount| curve.at(amount, 0)).collect())
}

/// The curve of a `function` that gives a value and its noise, and may fail.
fn tabulated(
    breaks: &[f64],
    function: impl Fn(f64) -> Result<(f64, f64), Error>,
) -> Result<Curve, Error> {
    let failure = OnceLock::new();
    let panels = panels(breaks, 1, &|at, values| {
        let (value, noise) = function(at).unwrap_or_else(|error| {
            failure.get_or_init(|| error);
            (0.0, f64::INFINITY)
        });
        values[0] = value;
        noise
    });
    failure.into_inner().map_or(Ok(Curve::new(panels, 1)), Err)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observations::Cell;
    use crate::testing::{assert_close, columns, dependent_pair, exponential, independent};

    #[test]
    fn the_likelihood_divides_by_the_chance_of_each_rows_floor() {
        // Two unit exponentials pass b together with probability (1 + b)·e^(−b).
        let law = independent(&[exponential(1.0), exponential(1.0)]);
        for distinct in [3, 2 * MOST_EXACT_FLOORS] {
            let floor = |row: usize| 9.0 * row as f64 / distinct as f64;
            let mut claims = Observations::with_floors(columns(2), vec![0, 1]).unwrap();
            for row in 0..distinct {
                let cells = [Cell::Exact(4.0), Cell::Exact(5.0)];
                claims
                    .push_with_floor(row, &cells, (&[], floor(row)), 1.0)
                    .unwrap();
            }
            for (row, found) in law
                .log_likelihoods(&claims)
                .unwrap()
                .into_iter()
                .enumerate()
            {
                assert_close(found, floor(row) - floor(row).ln_1p() - 9.0, 1e-9);
            }
        }
    }

    #[test]
    fn a_power_of_one_column_gives_its_moment_on_the_claims_that_are_seen() {
        let law = independent(&[exponential(1.0), exponential(1.0)]);
        let floor = Floor {
            columns: vec![0, 1],
            bound: 3.0,
        };
        // E[A; A + B > b] is the chance that an Erlang law of shape three exceeds b.
        let expected = (8.5 + 2.0 * 4.0) * (-3_f64).exp();
        let found = law.times_power(0, 2.0, 1).mass_above(&floor).unwrap();
        assert_close(found, expected, 1e-10);
    }

    #[test]
    fn the_law_beside_a_floor_has_mass_one() {
        let floor = Floor {
            columns: vec![0, 1],
            bound: 6.0,
        };
        let beside = dependent_pair().beside(&floor).unwrap();
        assert_close(beside.expect(|_, factor| factor.nil()), 1.0, 1e-9);
    }
}
