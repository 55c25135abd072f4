//! Factors that others all but determine, as an age is by a date and a year of birth.
//!
//! The priors keep such a fit stable, and its prices are good for risks like those of the file. But
//! the claims cannot say which of the factors has the effect.

use super::Term;
use crate::fit::RatingWarning;
use crate::rated::source::{Places, sums_of_products};
use erlang_core::Observations;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// A factor is determined once others explain this share of its variance. Its standard errors are
/// then seven times what they would be alone.
const DETERMINED_SHARE: f64 = 0.98;

/// Keeps the regression on the others defined, far below the variance of any level.
const RIDGE: f64 = 1e-10;

/// About this many rows, evenly spread, show an overlap as well as all.
const MOST_ROWS: usize = 50_000;

/// The covariances over the claims of all the terms' curves and levels.
struct Covariances<'a> {
    terms: &'a [Term],
    spans: Vec<Range<usize>>,
    matrix: DMatrix<f64>,
}

impl<'a> Covariances<'a> {
    fn new(claims: &Observations, terms: &'a [Term]) -> Self {
        let rows: Vec<usize> = (0..claims.rows())
            .step_by(claims.rows().div_ceil(MOST_ROWS).max(1))
            .collect();
        let all: f64 = rows.iter().map(|&row| claims.weight(row)).sum();
        let shares: Vec<f64> = rows.iter().map(|&row| claims.weight(row) / all).collect();
        let places_of =
            |term: &Term| Places::new(&term.basis, &claims.covariates()[term.covariate], &rows);
        let places: Vec<Places> = terms.par_iter().map(places_of).collect();

        let mut spans: Vec<Range<usize>> = Vec::new();
        for term in terms {
            let start = spans.last().map_or(0, |span| span.end);
            spans.push(start..start + term.size());
        }
        let size = spans.last().map_or(0, |span| span.end);
        let mut matrix = DMatrix::zeros(size, size);
        for (one, other) in
            (0..terms.len()).flat_map(|one| (0..=one).map(move |other| (one, other)))
        {
            let products = sums_of_products(&places[one], &places[other], &shares);
            let block = terms[one].to_basis.transpose() * products * &terms[other].to_basis;
            let corner = (spans[one].start, spans[other].start);
            matrix.view_mut(corner, block.shape()).copy_from(&block);
        }
        matrix.fill_upper_triangle_with_lower_triangle();
        Self {
            terms,
            spans,
            matrix,
        }
    }

    /// Whether the levels or the line of the `target` term follow from the `others`.
    fn is_determined(&self, target: usize, others: &[usize]) -> bool {
        let first_part = self.terms[target].parts[0].coefficients.clone();
        let own: Vec<usize> = first_part
            .map(|place| self.spans[target].start + place)
            .collect();
        let given: Vec<usize> = others
            .iter()
            .flat_map(|&other| self.spans[other].clone())
            .collect();

        let rows = self.matrix.select_rows(&given);
        let ridge = DMatrix::from_diagonal_element(given.len(), given.len(), RIDGE);
        let Some(root) = (rows.select_columns(&given) + ridge).cholesky() else {
            return false;
        };
        let shared = rows.select_columns(&own);
        let variance: f64 = own.iter().map(|&place| self.matrix[(place, place)]).sum();
        shared.dot(&root.solve(&shared)) > DETERMINED_SHARE * variance
    }

    /// The fewest other terms that determine `target`; empty if all of them do not.
    fn determining(&self, target: usize) -> Vec<usize> {
        let mut others: Vec<usize> = (0..self.terms.len()).filter(|&own| own != target).collect();
        if !self.is_determined(target, &others) {
            return Vec::new();
        }
        for spared in others.clone().into_iter().rev() {
            let fewer: Vec<usize> = others
                .iter()
                .copied()
                .filter(|&own| own != spared)
                .collect();
            if self.is_determined(target, &fewer) {
                others = fewer;
            }
        }
        others
    }
}

/// One warning for each set of factors that overlap.
pub(super) fn warnings(claims: &Observations, terms: &[Term]) -> Vec<RatingWarning> {
    let covariances = Covariances::new(claims, terms);
    let name = |term: usize| claims.covariates()[terms[term].covariate].name.clone();
    let targets = (0..terms.len()).into_par_iter();
    let by_target: Vec<Vec<usize>> = targets.map(|own| covariances.determining(own)).collect();

    let mut named_sets: Vec<Vec<usize>> = Vec::new();
    let mut warnings = Vec::new();
    for (target, others) in by_target.into_iter().enumerate().rev() {
        let mut set = [&others[..], &[target]].concat();
        set.sort_unstable();
        if !others.is_empty() && !named_sets.contains(&set) {
            named_sets.push(set);
            warnings.push(RatingWarning::CollinearCovariates {
                covariate: name(target),
                others: others.into_iter().map(name).collect(),
            });
        }
    }
    warnings
}
