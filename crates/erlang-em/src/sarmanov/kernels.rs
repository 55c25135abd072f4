//! The kernels φ of the fitted marginals, evaluated on the claims.
//!
//! Each is divided by its range, so that every α is of order one whatever the unit of money.

use super::dependence::Point;
use crate::error::Error;
use erlang_core::{Factor, Kernel, Observations};
use rayon::prelude::*;

/// A kernel has mean zero. If it reaches below zero by less than this share of its range, it is
/// all but constant on the claims, and α cannot be estimated.
const LEAST_DEPTH: f64 = 1e-6;

/// One column's marginal density f, the signed density f·φ, and the least and greatest φ.
struct ColumnKernel<'a> {
    marginal: &'a Factor,
    signed: Factor,
    extremes: [f64; 2],
}

impl ColumnKernel<'_> {
    fn range(&self) -> f64 {
        self.extremes[1] - self.extremes[0]
    }

    /// E\[φ(X)\] over its range, given that X lies within the bounds.
    fn mean_within(&self, low: f64, high: f64) -> f64 {
        let mass = |factor: &Factor| {
            if low == high {
                factor.density_sum(low)
            } else {
                factor.between_sum(low, high)
            }
        };
        let (sign, ln_signed) = mass(&self.signed).signed_ln();
        sign * (ln_signed - mass(self.marginal).ln()).exp() / self.range()
    }
}

pub struct Kernels<'a> {
    columns: Vec<ColumnKernel<'a>>,
}

impl<'a> Kernels<'a> {
    pub fn new(
        claims: &Observations,
        marginals: &'a [Factor],
        kernel: Kernel,
    ) -> Result<Self, Error> {
        let mut columns = Vec::with_capacity(marginals.len());
        for marginal in marginals {
            let (signed, extremes) = kernel.applied_to(marginal)?;
            columns.push(ColumnKernel {
                marginal,
                signed,
                extremes,
            });
        }

        let is_flat = |column: &ColumnKernel| -column.extremes[0] < LEAST_DEPTH * column.range();
        if let Some(column) = columns.iter().position(is_flat) {
            let problem = "the kernel is all but constant over these amounts; \
                           change their unit or the kernel";
            return Err(Error::in_column(claims, column, problem.into()));
        }
        Ok(Self { columns })
    }

    fn point(&self, weight: f64, bounds: impl Fn(usize) -> (f64, f64)) -> Point {
        let mut kernels = Vec::with_capacity(self.columns.len());
        for (index, column) in self.columns.iter().enumerate() {
            let (low, high) = bounds(index);
            kernels.push(column.mean_within(low, high));
        }
        Point { weight, kernels }
    }

    /// The rows, and then their windows. A window divides the likelihood, so its weight is
    /// negative.
    pub fn observed(&self, claims: &Observations) -> Vec<Point> {
        let of_row = |row| self.point(claims.weight(row), |column| claims.bounds(row, column));
        let of_window = |row: usize, weight: f64| {
            let windows = claims.windows(row);
            self.point(-weight, |column| {
                (windows[column].low, windows[column].high)
            })
        };

        let rows = || (0..claims.rows()).into_par_iter();
        let mut points: Vec<Point> = rows().map(of_row).collect();
        if claims.has_row_windows() {
            points.par_extend(rows().map(|row| of_window(row, claims.weight(row))));
        } else {
            points.push(of_window(0, claims.count()));
        }
        points
    }

    /// Every combination of least and greatest kernels. The density is linear in each kernel, so it
    /// is positive everywhere if it is at these.
    pub fn corners(&self) -> Vec<Vec<f64>> {
        let corner = |choices: usize| {
            let extreme = |(index, column): (usize, &ColumnKernel)| {
                column.extremes[choices >> index & 1] / column.range()
            };
            self.columns.iter().enumerate().map(extreme).collect()
        };
        (0..1 << self.columns.len()).map(corner).collect()
    }

    /// The α of each pair for the kernels as they are, not divided by their ranges.
    pub fn in_their_own_units(
        &self,
        pairs: &[[usize; 2]],
        alphas: &[f64],
    ) -> Vec<([usize; 2], f64)> {
        let rescaled = |(&pair, alpha): (&[usize; 2], &f64)| {
            let [first, second] = pair.map(|column| self.columns[column].range());
            (pair, alpha / first / second)
        };
        pairs.iter().zip(alphas).map(rescaled).collect()
    }
}
