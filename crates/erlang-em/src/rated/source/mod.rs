//! What a fit asks of claims that have rating factors, wherever they lie.
//!
//! All of it is sums over the rows, in the coefficients of the factors' own bases.

mod places;
mod rows;

pub use places::{Places, sums_of_products};
pub use rows::RatedRows;

use crate::data::{Column, Datum, ScaledClaims, ScaledFloor};
use crate::estep::{ComponentLaw, Components, RowStatistics, StatisticsSource};
use erlang_core::rating::Target;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::slice;
use std::sync::OnceLock;

/// What the priors and the grids of a mixture go by: the claims, with some effects divided out.
#[derive(Debug, Clone)]
pub struct Frame {
    pub columns: Vec<Column>,
    pub outer_window: Vec<Datum>,
    pub claims: f64,
}

impl Frame {
    pub fn of(scaled: &ScaledClaims) -> Self {
        Self {
            columns: scaled.columns.clone(),
            outer_window: scaled.outer_window(),
            claims: scaled.claims.count(),
        }
    }
}

/// One effect, in its term's basis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RawEffect {
    pub term: usize,
    pub on: Target,
    pub coefficients: Vec<f64>,
}

/// What one pass finds. Its log-likelihood is in money.
pub struct Evidence {
    pub statistics: RowStatistics,
    /// The slopes in each effect's coefficients.
    pub slopes: Vec<Vec<f64>>,
}

/// The coefficients that a term would have on a target. Without a term it is one, for all rows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Direction {
    pub term: Option<usize>,
    pub on: Target,
}

/// What the information is wanted about.
pub struct Inquiry<'a> {
    pub directions: &'a [Direction],
    /// Whether the products between different terms are left at zero.
    pub is_within_terms: bool,
    /// The mixture's laws after small steps in its own parameters. Each adds one more coefficient,
    /// which is in units of its step.
    pub nudged: &'a [Vec<ComponentLaw>],
}

/// The scores of the rows in an [`Inquiry`]'s coefficients, summed.
pub struct Information {
    pub slopes: Vec<f64>,
    /// The sums of their products, which estimate the information (Berndt et al., 1974).
    pub products: DMatrix<f64>,
    /// For the log odds of an event, how far the curvature exceeds the diagonal of those. Where an
    /// event is expected and never seen, the products alone would miss nearly all of it.
    pub further_curvature: Vec<f64>,
}

/// Claims that can answer for any mixture and effects.
pub trait RatedSource: Send + Sync {
    fn frame(&self) -> &Frame;

    fn evidence(&self, mixture: Components, effects: &[RawEffect]) -> Evidence;

    fn information(
        &self,
        mixture: Components,
        effects: &[RawEffect],
        inquiry: &Inquiry,
    ) -> Information;
}

/// A source with its effects held still, on which the mixture is fitted like any other.
pub struct AtEffects<'a> {
    source: &'a dyn RatedSource,
    effects: &'a [RawEffect],
    /// By component and column; empty for zeros.
    pub ln_share_ratios: Vec<Vec<f64>>,
    /// The slopes in the effects, from the first pass.
    pub first_slopes: OnceLock<Vec<Vec<f64>>>,
}

impl<'a> AtEffects<'a> {
    pub fn new(source: &'a dyn RatedSource, effects: &'a [RawEffect]) -> Self {
        Self {
            source,
            effects,
            ln_share_ratios: Vec::new(),
            first_slopes: OnceLock::new(),
        }
    }
}

impl StatisticsSource for AtEffects<'_> {
    fn columns(&self) -> &[Column] {
        &self.source.frame().columns
    }

    fn outer_window(&self) -> &[Datum] {
        &self.source.frame().outer_window
    }

    fn outer_floor(&self) -> Option<&ScaledFloor> {
        None
    }

    fn claims(&self) -> f64 {
        self.source.frame().claims
    }

    fn ln_share_ratio(&self, component: usize, column: usize) -> f64 {
        self.ln_share_ratios
            .get(component)
            .map_or(0.0, |own| own[column])
    }

    /// Takes the laws as one component, so there must be no effect on the weights.
    fn statistics(&self, laws: &[ComponentLaw]) -> RowStatistics {
        let spans = slice::from_ref(&(0..laws.len())).to_vec();
        self.statistics_of(Components {
            laws,
            spans: &spans,
        })
    }

    fn statistics_of(&self, mixture: Components) -> RowStatistics {
        let evidence = self.source.evidence(mixture, self.effects);
        _ = self.first_slopes.set(evidence.slopes);
        evidence.statistics
    }
}
