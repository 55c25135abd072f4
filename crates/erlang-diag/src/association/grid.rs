//! Rank correlations of a law with too many terms for the closed form, from its probabilities on a
//! grid of quantiles. The error falls as the square of the cell, so two grids extrapolate it away.

use crate::curve::log_odds;
use crate::subject::Reference;
use erlang_core::{Law, Product};
use rayon::prelude::*;

/// The cells of the positive amounts. One more, the first, holds the mass at zero.
const CELLS: usize = 96;
type Masses = [f64; CELLS + 1];

/// [tau, rho] of a square table of probabilities, in which ties count for nothing.
fn of_table(table: &[Vec<f64>]) -> [f64; 2] {
    let leads = |masses: Vec<f64>| {
        let (whole, mut below) = (masses.iter().sum::<f64>(), 0.0);
        let lead = |mass: f64| {
            below += mass;
            2.0 * below - mass - whole
        };
        masses.into_iter().map(lead).collect::<Vec<f64>>()
    };
    let across = leads(
        (0..table.len())
            .map(|j| table.iter().map(|row| row[j]).sum())
            .collect(),
    );
    let down = leads(table.iter().map(|row| row.iter().sum()).collect());
    let (mut earlier, mut sums) = (vec![0.0; table.len()], [0.0; 2]);
    for (row, down) in table.iter().zip(down) {
        for ((mass, lead), across) in row.iter().zip(leads(earlier.clone())).zip(&across) {
            sums = [
                sums[0] + 2.0 * mass * lead,
                sums[1] + 3.0 * mass * down * across,
            ];
        }
        earlier
            .iter_mut()
            .zip(row)
            .for_each(|(sum, mass)| *sum += mass);
    }
    sums
}

/// [tau, rho] for each of `pairs`, before the correction for ties at zero. `law` is measured from the
/// lower ends of the `columns`.
pub fn concordances(law: &Law, columns: &[Reference], pairs: &[[usize; 2]]) -> Vec<[f64; 2]> {
    let knots = |Reference { curve, .. }: &Reference| {
        // Cells narrow towards both ends, where dependence concentrates.
        let level = |k: usize| 0.5 - 0.5 * (std::f64::consts::PI * k as f64 / CELLS as f64).cos();
        let amount = |k: usize| {
            curve.amount(log_odds(
                curve.support.nil + (1.0 - curve.support.nil) * level(k),
            ))
        };
        (1..CELLS)
            .map(|k| amount(k) - curve.support.low)
            .chain([f64::INFINITY])
            .collect::<Vec<f64>>()
    };
    let knots: Vec<Vec<f64>> = columns.iter().map(knots).collect();
    let products: Vec<&Product> = law
        .products()
        .iter()
        .filter(|p| p.weight.abs() > 1e-9 || law.products().len() < 100)
        .collect();
    let masses_of = |product: &&Product| {
        let of = |(factor, knots): (&erlang_core::Factor, &Vec<f64>)| {
            let (mut masses, mut below) = ([factor.nil(); CELLS + 1], factor.nil());
            for (mass, &knot) in masses[1..].iter_mut().zip(knots) {
                *mass = factor.cdf(knot) - below;
                below += *mass;
            }
            masses
        };
        product
            .factors
            .iter()
            .zip(&knots)
            .map(of)
            .collect::<Vec<Masses>>()
    };
    let masses: Vec<Vec<Masses>> = products.par_iter().map(masses_of).collect();
    let of_pair = |&[a, b]: &[usize; 2]| {
        let mut fine = vec![vec![0.0; CELLS + 1]; CELLS + 1];
        for (product, masses) in products.iter().zip(&masses) {
            let others = (0..masses.len()).filter(|&j| j != a && j != b);
            let weight = others.fold(product.weight, |weight, j| {
                weight * product.factors[j].mass()
            });
            for (row, mass) in fine
                .iter_mut()
                .zip(masses[a])
                .filter(|entry| (weight * entry.1).abs() > 1e-14)
            {
                row.iter_mut()
                    .zip(&masses[b])
                    .for_each(|(sum, other)| *sum += weight * mass * other);
            }
        }
        let mut coarse = vec![vec![0.0; CELLS / 2 + 1]; CELLS / 2 + 1];
        for (i, row) in fine.iter().enumerate() {
            row.iter()
                .enumerate()
                .for_each(|(j, mass)| coarse[i.div_ceil(2)][j.div_ceil(2)] += mass);
        }
        let (fine, coarse) = (of_table(&fine), of_table(&coarse));
        [0, 1].map(|kind| (4.0 * fine[kind] - coarse[kind]) / 3.0)
    };
    pairs.par_iter().map(of_pair).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::{Component, FittedComponent, Mixture, Observations};

    #[test]
    fn the_grid_agrees_with_the_closed_form() {
        let parts = [
            (0.7, vec![9, 14], vec![1.0, 2.0], 0.3),
            (0.3, vec![2, 30], vec![40.0, 9.0], 0.0),
        ];
        let parts = parts.map(|(w, shapes, scales, nil)| {
            FittedComponent::new(
                Component::new(w, shapes, scales).with_nil(vec![nil, 0.1]),
                Some(2.0),
            )
        });
        let mixture = Mixture::from_fitted(vec!["A".into(), "B".into()], &parts, 1.0).unwrap();
        let (law, claims) = (
            mixture.law(),
            Observations::from_amounts(mixture.columns().into(), mixture.sample(500, 1).view())
                .unwrap(),
        );
        let columns = [0, 1].map(|j| Reference::of_column(&law, &claims, j).unwrap());
        let (grid, closed) = (
            concordances(&law, &columns, &[[0, 1]])[0],
            super::super::model::concordances(&law, &[[0, 1]]).unwrap()[0],
        );
        assert!(
            (grid[0] - closed[0]).abs() < 2e-5 && (grid[1] - closed[1]).abs() < 2e-5,
            "{grid:?} against {closed:?}"
        );
    }
}
