//! What a user may decide about a fit. The defaults need no tuning.

use erlang_core::{Criterion, ScaleStructure};

/// Runs converge in tens of iterations, so this only stops one that is stuck.
pub const DEFAULT_MAX_ITERATIONS: usize = 1000;

/// How hard the search looks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Effort {
    /// Fewer starts at each size.
    Quick,
    /// The default.
    #[default]
    Normal,
    /// More starts, more patience, and every row in the search.
    Thorough,
}

/// The choices behind a fit.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub(crate) scale: Option<ScaleStructure>,
    pub(crate) components: Option<usize>,
    pub(crate) criterion: Criterion,
    pub(crate) seed: u64,
    pub(crate) effort: Effort,
    pub(crate) max_iterations: usize,
    pub(crate) tail_weighted: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            scale: None,
            components: None,
            criterion: Criterion::Bic,
            seed: 1,
            effort: Effort::Normal,
            max_iterations: DEFAULT_MAX_ITERATIONS,
            tail_weighted: true,
        }
    }
}

impl Settings {
    /// The most components that a fit may have.
    pub const MOST_COMPONENTS: usize = 200;

    /// Fixes the scale structure; by default BIC picks it.
    pub fn scale(self, scale: ScaleStructure) -> Self {
        Self {
            scale: Some(scale),
            ..self
        }
    }

    /// Fixes the number of components; by default the criterion picks it.
    pub fn components(self, components: usize) -> Self {
        Self {
            components: Some(components),
            ..self
        }
    }

    /// Sets the criterion for the number of components; BIC by default.
    pub fn criterion(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// Seeds the search's random starts.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Trades time for a wider search.
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Whether the largest claims count for more in a last optimiser run, as they do by default.
    pub fn tail_weighted(self, tail_weighted: bool) -> Self {
        Self {
            tail_weighted,
            ..self
        }
    }

    /// Limits the iterations of any one optimiser run; 1,000 by default.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self {
            max_iterations,
            ..self
        }
    }

    /// What the criterion charges for each parameter, in a fit of `claims`.
    pub(crate) fn parameter_penalty(&self, claims: f64) -> f64 {
        match self.criterion {
            Criterion::Aic => 2.0,
            _ => claims.ln(),
        }
    }
}
