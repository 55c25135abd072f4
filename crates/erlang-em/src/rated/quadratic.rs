//! The log-likelihood near some effects, as a quadratic in their coefficients.

use super::design::Design;
use super::effects::Effects;
use super::source::{Direction, Information};
use erlang_core::rating::Target;
use nalgebra::{DMatrix, DVector};

/// The prior precision of a constant. It only keeps the weights, which may all rise together, from
/// being singular.
const CONSTANT_PRECISION: f64 = 0.01;

pub struct Quadratic {
    pub slopes: DVector<f64>,
    pub information: DMatrix<f64>,
}

/// The directions of `effects`, and then a constant for each of their targets.
///
/// The mixture's own scales, weights and nil chances make up for any constant shift.
pub fn with_constants(effects: &Effects) -> Vec<Direction> {
    let mut targets: Vec<Target> = effects.0.iter().map(|effect| effect.on).collect();
    targets.sort_unstable();
    targets.dedup();
    let constants = targets.into_iter().map(|on| Direction { term: None, on });
    effects
        .0
        .iter()
        .map(|effect| effect.direction())
        .chain(constants)
        .collect()
}

impl Quadratic {
    /// From the information about the directions of `effects`, and then any single coefficients.
    pub fn new(design: &Design, effects: &Effects, raw: Information) -> Self {
        let mut products = raw.products;
        for (place, further) in raw.further_curvature.iter().enumerate() {
            products[(place, place)] += further.max(0.0);
        }
        let converted = |matrix: &DMatrix<f64>| in_own_coefficients(design, effects, matrix);
        let slopes = DMatrix::from_row_slice(1, raw.slopes.len(), &raw.slopes);
        Self {
            slopes: converted(&slopes).row(0).transpose(),
            information: converted(&converted(&products).transpose()),
        }
    }

    pub fn size(&self) -> usize {
        self.slopes.len()
    }

    /// The quadratic in these coefficients, with the others held still.
    pub fn among(&self, coefficients: &[usize]) -> Self {
        Self {
            slopes: self.slopes.select_rows(coefficients),
            information: self
                .information
                .select_rows(coefficients)
                .select_columns(coefficients),
        }
    }

    /// The quadratic in the first `kept` coefficients, with the constants after them at their best.
    pub fn without_constants(&self, kept: usize) -> Self {
        let constants = self.size() - kept;
        let among_constants = self.information.view((kept, kept), (constants, constants));
        let variances = DVector::from_element(constants, CONSTANT_PRECISION.recip());
        let covariance = posterior_covariance(&among_constants.into_owned(), &variances);
        let shared = self.information.view((0, kept), (kept, constants));
        let regression = shared * covariance;
        Self {
            slopes: self.slopes.rows(0, kept) - &regression * self.slopes.rows(kept, constants),
            information: self.information.view((0, 0), (kept, kept))
                - regression * shared.transpose(),
        }
    }
}

/// `matrix` with its columns taken from the bases' coefficients to those of `effects`. Any further
/// columns stay as they are.
fn in_own_coefficients(design: &Design, effects: &Effects, matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let to_basis = |place: usize| &design.terms[effects.0[place].term].to_basis;
    let raw_size: usize = (0..effects.0.len())
        .map(|place| to_basis(place).nrows())
        .sum();
    let (size, further) = (effects.values().len(), matrix.ncols() - raw_size);

    let mut converted = DMatrix::zeros(matrix.nrows(), size + further);
    let mut raw_start = 0;
    for (place, (start, _)) in effects.with_starts().enumerate() {
        let (raw_count, count) = to_basis(place).shape();
        let block = matrix.columns(raw_start, raw_count) * to_basis(place);
        converted.columns_mut(start, count).copy_from(&block);
        raw_start += raw_count;
    }
    converted
        .columns_mut(size, further)
        .copy_from(&matrix.columns(raw_size, further));
    converted
}

/// (information + 1/variances)⁻¹, which is zero wherever a variance is. If the information is no
/// number, the prior stands alone.
pub fn posterior_covariance(information: &DMatrix<f64>, variances: &DVector<f64>) -> DMatrix<f64> {
    let free: Vec<usize> = (0..variances.len())
        .filter(|&place| variances[place] > 0.0)
        .collect();
    let mut precision = information.select_rows(&free).select_columns(&free);
    for (index, &place) in free.iter().enumerate() {
        // Rounding may leave a sum of products a little short of definite.
        const ROUNDING: f64 = 1e-12;
        precision[(index, index)] +=
            variances[place].recip() + ROUNDING * precision[(index, index)];
    }
    let Some(inverse) = precision.cholesky().map(|root| root.inverse()) else {
        return DMatrix::from_diagonal(variances);
    };

    let mut covariance = DMatrix::zeros(variances.len(), variances.len());
    for (column, &to_column) in free.iter().enumerate() {
        for (row, &to_row) in free.iter().enumerate() {
            covariance[(to_row, to_column)] = inverse[(row, column)];
        }
    }
    covariance
}
