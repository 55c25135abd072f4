//! The terms of a fit: each usable rating factor's basis, and the priors of its coefficients.

mod levels;
mod overlap;
mod spline;

use crate::fit::RatingWarning;
use erlang_core::rating::Basis;
use erlang_core::{CovariateValues, Observations};
use nalgebra::DMatrix;
use std::ops::Range;

/// Among fewer rows, values that all differ are no sign of an id.
const FEWEST_ROWS_FOR_AN_ID: usize = 20;

/// Coefficients that share a prior variance, and so are kept or dropped together.
#[derive(Debug, Clone)]
pub struct Part {
    pub coefficients: Range<usize>,
    /// Whether it is a yearly trend, which is not shrunk, since it is carried into the future.
    pub is_trend: bool,
}

/// One factor, as a fit sees it.
#[derive(Debug, Clone)]
pub struct Term {
    /// Its place among the claims' factors.
    pub covariate: usize,
    pub basis: Basis,
    /// From the fit's coefficients to the basis's. The former are independent in the prior, move
    /// the effect about alike, and leave its mean over the claims at zero.
    pub to_basis: DMatrix<f64>,
    pub parts: Vec<Part>,
    /// The claims of each level; empty for a spline.
    pub claims_by_level: Vec<f64>,
}

impl Term {
    /// The number of the fit's coefficients in one effect.
    pub fn size(&self) -> usize {
        self.to_basis.ncols()
    }

    pub fn has_trend(&self) -> bool {
        self.parts.iter().any(|part| part.is_trend)
    }
}

pub struct Design {
    pub terms: Vec<Term>,
    pub warnings: Vec<RatingWarning>,
}

/// Why a factor has no term.
enum Unusable {
    Constant,
    Id,
}

impl Design {
    pub fn new(claims: &Observations) -> Self {
        let mut terms = Vec::new();
        let mut warnings = Vec::new();
        for (place, covariate) in claims.covariates().iter().enumerate() {
            let term = match &covariate.values {
                CovariateValues::Levels { names, codes } => {
                    levels::term(claims, place, names, codes)
                }
                CovariateValues::Numbers(values) | CovariateValues::Dates(values) => {
                    spline::term(claims, place, values)
                }
            };
            let name = covariate.name.clone();
            match term {
                Ok(term) => {
                    warnings.extend(levels::warnings(&name, &term));
                    warnings.extend(spline::stray_dates(claims, covariate));
                    terms.push(term);
                }
                Err(Unusable::Constant) => warnings.push(RatingWarning::ConstantCovariate(name)),
                Err(Unusable::Id) => warnings.push(RatingWarning::IdAsCovariate(name)),
            }
        }
        warnings.extend(overlap::warnings(claims, &terms));
        Self { terms, warnings }
    }
}

/// Whether so many `distinct` values in the rows of `claims` leave most of them with one claim.
fn are_mostly_unique(distinct: usize, claims: &Observations) -> bool {
    claims.rows() >= FEWEST_ROWS_FOR_AN_ID && 2.0 * distinct as f64 > claims.count()
}
