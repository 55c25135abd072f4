//! The claims of one component, standardised, and the axis along which to split them.
//!
//! A component's columns are independent, so its standardised claims should have the identity as
//! their covariance. The leading eigenvector shows where they do not, and an eigenvalue λ promises
//! a gain in proportion to n·(λ − 1 − ln λ), as for a normal law.

use crate::data::{Datum, Row};
use crate::search::responsibilities::{Member, Responsibilities, total_weight};
use crate::structure::{Parameters, Slot};
use erlang_core::random::Stream;
use rand::Rng;

/// Keeps the variance of equal amounts from zero, since it is a divisor.
const LEAST_VARIANCE: f64 = 1e-12;

/// A gamma law's logs have the variance ψ′(m), which is about (1 + this/m)/m for every m ≥ 1.
const TRIGAMMA_CORRECTION: f64 = 0.6;

/// Pseudo-claims of each kind, which keep an observed share of nils from 0 and 1.
const NIL_PSEUDO_CLAIMS: f64 = 0.1;

/// Added to the variance of a nil indicator, so that one rare nil cannot dominate the axis.
const NIL_VARIANCE_FLOOR: f64 = 0.02;

/// The axis need only be roughly right, and close eigenvalues are equally good to split along.
const POWER_ITERATIONS: usize = 24;

/// Every claim promises this much, so that among components that all look right the largest is
/// first.
const PROMISE_PER_CLAIM: f64 = 0.003;

/// Keeps a division finite when a component holds no claims.
pub const NEXT_TO_NO_CLAIMS: f64 = 1e-9;

/// The same for an axis of no length.
const LEAST_LENGTH: f64 = 1e-300;

/// Some weighted claims in one column.
#[derive(Debug, Clone, Copy, Default)]
pub struct LogMoments {
    /// The weights of the positive and of the nil amounts.
    pub positive: f64,
    pub nil: f64,
    /// Of the logs of the positive amounts.
    pub mean: f64,
    pub variance: f64,
}

impl LogMoments {
    pub fn by_column(points: &[Row], members: &[Member], width: usize) -> Vec<Self> {
        let mut columns = vec![Self::default(); width];
        for member in members {
            for (sums, cell) in columns.iter_mut().zip(&points[member.point].cells) {
                sums.add(member.weight, *cell);
            }
        }
        for sums in columns.iter_mut().filter(|sums| sums.positive > 0.0) {
            sums.mean /= sums.positive;
            let variance = sums.variance / sums.positive - sums.mean * sums.mean;
            sums.variance = variance.max(LEAST_VARIANCE);
        }
        columns
    }

    /// While they are summed, `mean` and `variance` hold Σ ln x and Σ (ln x)².
    fn add(&mut self, weight: f64, cell: Datum) {
        match cell {
            Datum::Exact { ln, .. } => {
                self.positive += weight;
                self.mean += weight * ln;
                self.variance += weight * ln * ln;
            }
            Datum::Nil => self.nil += weight,
            _ => {}
        }
    }

    /// The share of nil amounts, with `pseudo_claims` more of each kind.
    pub fn nil_share(&self, pseudo_claims: f64) -> f64 {
        (self.nil + pseudo_claims) / (self.nil + self.positive + 2.0 * pseudo_claims)
    }
}

pub struct Cluster<'a> {
    pub component: usize,
    pub points: &'a [Row],
    pub members: &'a [Member],
    pub moments: Vec<LogMoments>,
    /// For each member: its log amounts and, if any member has a nil, an indicator for each column.
    residuals: Vec<f64>,
    dimension: usize,
    /// The axis along which the claims vary most beyond what independent columns would.
    pub principal_axis: Vec<f64>,
    /// Roughly the log-likelihood that a split along that axis would gain.
    pub promise: f64,
}

impl<'a> Cluster<'a> {
    pub fn new(
        parameters: &Parameters,
        held: &'a Responsibilities,
        component: usize,
        random: &mut Stream,
    ) -> Self {
        let members = &held.members[component];
        let moments = LogMoments::by_column(held.points, members, parameters.width());
        let has_nils = moments.iter().any(|column| column.nil > 0.0);
        let mut cluster = Self {
            component,
            points: held.points,
            members,
            moments,
            residuals: Vec::new(),
            dimension: parameters.width() * if has_nils { 2 } else { 1 },
            principal_axis: Vec::new(),
            promise: 0.0,
        };
        cluster.residuals = cluster.standardised(parameters);

        let mut axis = cluster.random_direction(random);
        let eigenvalue = power_iteration(&cluster.sums_of_products(), &mut axis);
        let claims = total_weight(members);
        let variance = (eigenvalue / claims.max(NEXT_TO_NO_CLAIMS)).max(1.0);
        cluster.principal_axis = axis;
        cluster.promise = claims * (variance - 1.0 - variance.ln() + PROMISE_PER_CLAIM);
        cluster
    }

    /// What one column's variance in the logs is measured against.
    fn expected_variance(&self, parameters: &Parameters, column: usize) -> f64 {
        let observed = self.moments[column].variance;
        if !parameters.structure.shares_scales() {
            return observed;
        }
        // A shared scale cannot follow the spread, so more than the law's own is a reason to split.
        let inverse_shape = (-parameters.values[(self.component, Slot::Shape(column))]).exp();
        observed.min(inverse_shape * (1.0 + TRIGAMMA_CORRECTION * inverse_shape))
    }

    /// A cell that says nothing has the residual zero.
    fn standardised(&self, parameters: &Parameters) -> Vec<f64> {
        let width = parameters.width();
        let precision = |column| self.expected_variance(parameters, column).powf(-0.5);
        let precisions: Vec<f64> = (0..width).map(precision).collect();

        let mut residuals = Vec::with_capacity(self.members.len() * self.dimension);
        for member in self.members {
            let cells = &self.points[member.point].cells;
            for (column, cell) in cells.iter().enumerate() {
                residuals.push(match *cell {
                    Datum::Exact { ln, .. } => {
                        (ln - self.moments[column].mean) * precisions[column]
                    }
                    _ => 0.0,
                });
            }
            if self.dimension > width {
                let with_moments = cells.iter().zip(&self.moments);
                residuals.extend(with_moments.map(|(cell, moments)| nil_residual(*cell, moments)));
            }
        }
        residuals
    }

    /// The covariance matrix of the residuals times the number of claims, by rows.
    fn sums_of_products(&self) -> Vec<f64> {
        let mut matrix = vec![0.0; self.dimension * self.dimension];
        for (residuals, member) in self.residuals.chunks(self.dimension).zip(self.members) {
            for (row, first) in matrix.chunks_exact_mut(self.dimension).zip(residuals) {
                for (sum, second) in row.iter_mut().zip(residuals) {
                    *sum += member.weight * first * second;
                }
            }
        }
        matrix
    }

    fn random_direction(&self, random: &mut Stream) -> Vec<f64> {
        let entry = |_| random.random_range(-1.0..1.0);
        (0..self.dimension).map(entry).collect()
    }

    /// With equal chances, any direction or one single coordinate.
    pub fn random_axis(&self, random: &mut Stream) -> Vec<f64> {
        let mut axis = self.random_direction(random);
        if random.random() {
            axis.fill(0.0);
            axis[random.random_range(0..self.dimension)] = 1.0;
        }
        axis
    }

    /// Where each member lies along `axis`.
    pub fn positions_along(&self, axis: &[f64]) -> Vec<f64> {
        let by_member = self.residuals.chunks(self.dimension);
        by_member.map(|residuals| dot(residuals, axis)).collect()
    }
}

/// The standardised indicator of a positive amount.
fn nil_residual(cell: Datum, moments: &LogMoments) -> f64 {
    let share = moments.nil_share(NIL_PSEUDO_CLAIMS);
    let deviation = (share * (1.0 - share) + NIL_VARIANCE_FLOOR).sqrt();
    match cell {
        Datum::Exact { .. } => share / deviation,
        Datum::Nil => (share - 1.0) / deviation,
        _ => 0.0,
    }
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// Turns `axis` towards the leading eigenvector of `matrix`, and returns the eigenvalue.
fn power_iteration(matrix: &[f64], axis: &mut Vec<f64>) -> f64 {
    let mut length = 0.0;
    for _ in 0..POWER_ITERATIONS {
        let rows = matrix.chunks_exact(axis.len());
        *axis = rows.map(|row| dot(row, axis)).collect();
        length = dot(axis, axis).sqrt().max(LEAST_LENGTH);
        axis.iter_mut().for_each(|entry| *entry /= length);
    }
    // The axis points towards large claims, so that a cut can be placed in the upper tail.
    if axis.iter().sum::<f64>() < 0.0 {
        axis.iter_mut().for_each(|entry| *entry = -*entry);
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn power_iteration_finds_the_leading_eigenpair_pointing_upwards() {
        // The eigenvalues are 6 along (2, 1), and 1.
        let mut axis = vec![-1.0, 0.3];
        let eigenvalue = power_iteration(&[5.0, 2.0, 2.0, 2.0], &mut axis);
        assert!((eigenvalue - 6.0).abs() < 1e-12);
        assert!((axis[0] - 2.0 / 5.0_f64.sqrt()).abs() < 1e-12);
    }
}
