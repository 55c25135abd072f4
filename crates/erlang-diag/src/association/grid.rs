//! Rank correlations of a law with too many terms for the closed form, from its probabilities on a
//! grid of quantiles.
//!
//! The error falls as the square of the cell, so Richardson's (4·fine − coarse)/3 over two grids
//! removes most of it.

use super::concordance::{Concordance, Pair, weight_in_pair};
use crate::margin::{Curve, ModelMargin};
use erlang_core::parallel::try_map;
use erlang_core::tabulation::Extent;
use erlang_core::{Error, Factor, Law, Product};
use rayon::prelude::*;
use std::f64::consts::PI;

/// The cells of the positive amounts: enough for four places, and even, so that they pair up.
const CELLS: usize = 96;
/// A law with this many products leaves out those lighter than `NEGLIGIBLE_PRODUCT`.
const MANY_PRODUCTS: usize = 100;
/// Even ten thousand such products cannot move the fourth place.
const NEGLIGIBLE_PRODUCT: f64 = 1e-9;
/// A product reaches only some rows of the table, and those that it leaves this light are skipped.
const NEGLIGIBLE_ROW: f64 = 1e-14;

/// A factor's mass at zero, and then in each cell.
type Masses = [f64; CELLS + 1];

/// The concordance of each of `pairs`. `law` is measured from the lower ends of the `columns`.
pub fn concordances(law: &Law, columns: &[ModelMargin], pairs: &[Pair]) -> Vec<Concordance> {
    let edges: Vec<Vec<f64>> = columns.iter().map(|one| upper_edges(&one.curve)).collect();
    on_grid(law, &edges, pairs)
}

/// The same, given the marginals of `law` itself.
pub fn concordances_of_law(
    law: &Law,
    marginals: &[Factor],
    pairs: &[Pair],
) -> Result<Vec<Concordance>, Error> {
    let edges = try_map(marginals, |marginal| {
        // A column that is always nil has no quantile above that, and any edges serve it.
        let edge = |level: f64| {
            if level < 1.0 {
                marginal.quantile(level)
            } else {
                Ok(0.0)
            }
        };
        let mut edges = try_map(levels(marginal.nil()).collect::<Vec<_>>(), edge)?;
        edges.push(f64::INFINITY);
        Ok::<_, Error>(edges)
    })?;
    Ok(on_grid(law, &edges, pairs))
}

fn on_grid(law: &Law, edges: &[Vec<f64>], pairs: &[Pair]) -> Vec<Concordance> {
    let keeps_all = law.products().len() < MANY_PRODUCTS;
    let products: Vec<BinnedProduct> = law
        .products()
        .par_iter()
        .filter(|product| keeps_all || product.weight.abs() > NEGLIGIBLE_PRODUCT)
        .map(|product| BinnedProduct::new(product, edges))
        .collect();

    let of_pair = |&pair: &Pair| {
        let table = ContingencyTable::of_pair(&products, pair);
        let fine = table.concordance();
        let coarse = table.coarsened().concordance();
        Concordance {
            tau: (4.0 * fine.tau - coarse.tau) / 3.0,
            rho: (4.0 * fine.rho - coarse.rho) / 3.0,
        }
    };
    pairs.par_iter().map(of_pair).collect()
}

/// The level of the upper edge of each cell but the last.
fn levels(nil: f64) -> impl Iterator<Item = f64> {
    (1..CELLS).map(move |cell| {
        // Cells narrow towards both ends, where dependence concentrates.
        let share = 0.5 - 0.5 * (PI * cell as f64 / CELLS as f64).cos();
        nil + (1.0 - nil) * share
    })
}

/// The upper edge of each cell, measured from the lower end of the support.
fn upper_edges(curve: &Curve) -> Vec<f64> {
    let edge = |level: f64| curve.quantile(level) - curve.support.low;
    levels(curve.support.nil)
        .map(edge)
        .chain([f64::INFINITY])
        .collect()
}

/// A product, with the masses of each of its factors.
struct BinnedProduct<'a> {
    product: &'a Product,
    masses: Vec<Masses>,
}

impl<'a> BinnedProduct<'a> {
    fn new(product: &'a Product, edges: &[Vec<f64>]) -> Self {
        let columns = product.factors.iter().zip(edges);
        let masses = columns
            .map(|(factor, edges)| masses(factor, edges))
            .collect();
        Self { product, masses }
    }
}

fn masses(factor: &Factor, upper_edges: &[f64]) -> Masses {
    let mut masses = [factor.nil(); CELLS + 1];
    let mut below = factor.nil();
    let extent = Extent::of(factor);
    let cdf = |edge: f64| match edge {
        _ if edge < extent.low() => factor.nil(),
        _ if edge > extent.high() => factor.mass(),
        _ => factor.cdf(edge),
    };
    for (mass, &edge) in masses[1..].iter_mut().zip(upper_edges) {
        *mass = cdf(edge) - below;
        below += *mass;
    }
    masses
}

/// A square table of the probabilities of two ordered columns.
struct ContingencyTable {
    rows: Vec<Vec<f64>>,
}

impl ContingencyTable {
    fn zeros(side: usize) -> Self {
        let rows = vec![vec![0.0; side]; side];
        Self { rows }
    }

    fn of_pair(products: &[BinnedProduct], pair: Pair) -> Self {
        let [first, second] = pair;
        let mut table = Self::zeros(CELLS + 1);
        for BinnedProduct { product, masses } in products {
            let weight = weight_in_pair(product, pair);
            for (row, first_mass) in table.rows.iter_mut().zip(masses[first]) {
                let row_mass = weight * first_mass;
                if row_mass.abs() > NEGLIGIBLE_ROW {
                    for (cell, second_mass) in row.iter_mut().zip(&masses[second]) {
                        *cell += row_mass * second_mass;
                    }
                }
            }
        }
        table
    }

    /// The cells merged two by two. The mass at zero stays apart.
    fn coarsened(&self) -> Self {
        let mut coarse = Self::zeros(CELLS / 2 + 1);
        for (i, row) in self.rows.iter().enumerate() {
            for (j, mass) in row.iter().enumerate() {
                coarse.rows[i.div_ceil(2)][j.div_ceil(2)] += mass;
            }
        }
        coarse
    }

    /// Claims that share a row or a column count as tied.
    fn concordance(&self) -> Concordance {
        let side = self.rows.len();
        let column_total = |j: usize| self.rows.iter().map(|row| row[j]).sum();
        let column_totals: Vec<f64> = (0..side).map(column_total).collect();
        let row_totals: Vec<f64> = self.rows.iter().map(|row| row.iter().sum()).collect();
        let column_signs = mean_signs(&column_totals);

        let mut concordance = Concordance::default();
        let mut earlier_rows = vec![0.0; side];
        for (row, row_sign) in self.rows.iter().zip(mean_signs(&row_totals)) {
            let signs_against_earlier = mean_signs(&earlier_rows);
            for (j, mass) in row.iter().enumerate() {
                // Twice, since either of two claims may be the one in the earlier row.
                concordance.tau += 2.0 * mass * signs_against_earlier[j];
                concordance.rho += 3.0 * mass * row_sign * column_signs[j];
                earlier_rows[j] += mass;
            }
        }
        concordance
    }
}

/// For each cell, the mass below it less the mass above it.
fn mean_signs(masses: &[f64]) -> Vec<f64> {
    let total: f64 = masses.iter().sum();
    let mut cumulative = 0.0;
    let mut signs = Vec::with_capacity(masses.len());
    for mass in masses {
        cumulative += mass;
        signs.push(2.0 * cumulative - mass - total);
    }
    signs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::association::closed_form;
    use crate::fixtures::assert_near;
    use erlang_core::{Component, FittedComponent, Mixture, Observations};

    #[test]
    fn a_two_by_two_table_has_twice_its_determinant_as_tau() {
        let rows = vec![vec![0.4, 0.1], vec![0.2, 0.3]];
        let found = ContingencyTable { rows }.concordance();
        let determinant = 0.4 * 0.3 - 0.1 * 0.2;
        assert_near(found.tau, 2.0 * determinant, 1e-15);
        assert_near(found.rho, 3.0 * determinant, 1e-15);
    }

    #[test]
    fn the_grid_agrees_with_the_closed_form() {
        let components = [
            Component::new(0.7, vec![9, 14], vec![1.0, 2.0]).with_nil(vec![0.3, 0.1]),
            Component::new(0.3, vec![2, 30], vec![40.0, 9.0]).with_nil(vec![0.0, 0.1]),
        ];
        let heavy_tailed = components.map(|base| FittedComponent::new(base, Some(2.0)));
        let names = vec!["A".to_string(), "B".to_string()];
        let mixture = Mixture::from_fitted(names.clone(), &heavy_tailed, 1.0).unwrap();
        let claims = Observations::from_amounts(names, mixture.sample(500, 1).view()).unwrap();
        let law = mixture.law();
        let columns = [0, 1].map(|column| ModelMargin::of_column(&law, &claims, column).unwrap());

        let on_grid = concordances(&law, &columns, &[[0, 1]])[0];
        let exact = closed_form::concordances(&law, &[[0, 1]])[0];
        assert_near(on_grid.tau, exact.tau, 2e-5);
        assert_near(on_grid.rho, exact.rho, 2e-5);
    }
}
