//! Where some rows lie in one term's basis: a sparse block of the design matrix.

use erlang_core::Covariate;
use erlang_core::rating::{Basis, Place};
use nalgebra::DMatrix;
use std::ops::Range;

/// Room after a basis's coefficients, so that all of a place's weights can always be used.
const PADDING: usize = Place::MOST_WEIGHTS - 1;

pub struct Places {
    /// The number of the basis's coefficients.
    pub size: usize,
    /// Each row's first coefficient.
    firsts: Vec<u32>,
    /// Its weights from there on; empty if each row is all on its first.
    weights: Vec<[f64; Place::MOST_WEIGHTS]>,
}

impl Places {
    /// The places of these `rows` of a factor, which must be of the basis's kind.
    pub fn new(basis: &Basis, covariate: &Covariate, rows: &[usize]) -> Self {
        let locator = basis
            .locator(covariate)
            .expect("a basis is made from its factor");
        let size = basis.size();
        let places = rows.iter().map(|&row| locator.place(row));
        let (firsts, weights) = match basis {
            // A level that the basis lacks lies in the padding, where it has no effect.
            Basis::Levels(_) => {
                let first = |place: Place| {
                    if place == Place::AVERAGE {
                        size
                    } else {
                        place.first
                    }
                };
                (
                    places.map(|place| first(place) as u32).collect(),
                    Vec::new(),
                )
            }
            Basis::Spline(_) => places
                .map(|place| (place.first as u32, place.weights))
                .unzip(),
        };
        Self {
            size,
            firsts,
            weights,
        }
    }

    /// Those of a constant.
    pub fn constant(rows: usize) -> Self {
        Self {
            size: 1,
            firsts: vec![0; rows],
            weights: Vec::new(),
        }
    }

    /// The value in each of `rows` of the effect that has these `coefficients`.
    pub fn effects(&self, coefficients: &[f64], rows: Range<usize>) -> Vec<f64> {
        let padded = [coefficients, &[0.0; PADDING]].concat();
        let firsts = self.firsts[rows.clone()]
            .iter()
            .map(|&first| first as usize);
        if self.weights.is_empty() {
            return firsts.map(|first| padded[first]).collect();
        }
        let effect = |(first, weights): (usize, &[f64; Place::MOST_WEIGHTS])| {
            let own = &padded[first..first + Place::MOST_WEIGHTS];
            (0..Place::MOST_WEIGHTS)
                .map(|step| weights[step] * own[step])
                .sum::<f64>()
        };
        firsts.zip(&self.weights[rows]).map(effect).collect()
    }

    /// For each coefficient, the sum over `rows` of its weight times the row's entry of `values`.
    pub fn sums(&self, values: &[f64], rows: Range<usize>) -> Vec<f64> {
        let mut sums = vec![0.0; self.size + PADDING];
        let firsts = self.firsts[rows.clone()].iter().zip(values);
        if self.weights.is_empty() {
            firsts.for_each(|(&first, value)| sums[first as usize] += value);
        } else {
            for ((&first, &value), weights) in firsts.zip(&self.weights[rows]) {
                add_multiple(&mut sums[first as usize..], value, weights);
            }
        }
        sums.truncate(self.size);
        sums
    }
}

/// Adds `times` each of `weights` to the first of `sums`, as one vector operation.
#[inline(always)]
fn add_multiple(sums: &mut [f64], times: f64, weights: &[f64; Place::MOST_WEIGHTS]) {
    let sums: &mut [f64; Place::MOST_WEIGHTS] = sums.first_chunk_mut().expect("there is padding");
    let mut added = *sums;
    for step in 0..Place::MOST_WEIGHTS {
        added[step] += times * weights[step];
    }
    *sums = added;
}

/// For each coefficient of `one` and each of `other`, the sum over all rows of their weights times
/// the row's entry of `values`.
pub fn sums_of_products(one: &Places, other: &Places, values: &[f64]) -> DMatrix<f64> {
    // A spline's weights should run down a column, where they lie side by side.
    if one.weights.is_empty() && !other.weights.is_empty() {
        return sums_of_products(other, one, values).transpose();
    }
    let height = one.size + PADDING;
    let mut sums = DMatrix::zeros(height, other.size + PADDING);
    let by_column = sums.as_mut_slice();
    let corner = |(&row, &column): (&u32, &u32)| row as usize + height * column as usize;
    let rows = one.firsts.iter().zip(&other.firsts).map(corner).zip(values);

    if one.weights.is_empty() {
        rows.for_each(|(corner, value)| by_column[corner] += value);
    } else if other.weights.is_empty() {
        for ((corner, &value), down) in rows.zip(&one.weights) {
            add_multiple(&mut by_column[corner..], value, down);
        }
    } else {
        for (((corner, value), down), across) in rows.zip(&one.weights).zip(&other.weights) {
            for (step, weight) in across.iter().enumerate() {
                add_multiple(
                    &mut by_column[corner + step * height..],
                    value * weight,
                    down,
                );
            }
        }
    }
    sums.resize(one.size, other.size, 0.0)
}
