//! What the steps of the estimator share: runs of the EM, the criterion, and the record.

use super::em::{Em, Point, Shapes, tidied};
use crate::error::Error;
use crate::fit::{Fit, Warning, published};
use crate::objective::Objective;
use crate::progress::{Progress, ProgressCallback};
use crate::settings::Settings;
use erlang_core::{Component, Observations, ScaleStructure, SearchStep};
use std::collections::BTreeMap;

/// The iterations after a start or a removal, which are enough to judge it.
pub const SETTLING_ITERATIONS: usize = 30;

/// A run of the EM ends on a gain in log-likelihood below this, or below the second for each claim.
/// Neither could change a comparison by the criterion.
const TOLERANCE: f64 = 0.01;
const TOLERANCE_PER_CLAIM: f64 = 1e-6;

pub struct Search<'a> {
    pub claims: &'a Observations,
    pub settings: &'a Settings,
    progress: ProgressCallback<'a>,
    pub em: Em,
    /// The best score of each size.
    scores: BTreeMap<usize, f64>,
    pub share_done: f64,
}

impl<'a> Search<'a> {
    pub fn new(
        claims: &'a Observations,
        settings: &'a Settings,
        progress: ProgressCallback<'a>,
    ) -> Result<Self, Error> {
        Ok(Self {
            claims,
            settings,
            progress,
            em: Em::new(claims)?,
            scores: BTreeMap::new(),
            share_done: 0.0,
        })
    }

    /// The criterion. Each component has its shapes and a weight, and the scale stands in for the
    /// last weight.
    pub fn score(&self, point: &Point) -> f64 {
        let parameters = point.components.len() * (self.claims.width() + 1);
        let penalty = self.settings.parameter_penalty(self.claims.count());
        penalty * parameters as f64 - 2.0 * point.log_likelihood
    }

    pub fn note_score(&mut self, point: &Point) {
        let score = self.score(point);
        let best = self.scores.entry(point.components.len()).or_insert(score);
        *best = best.min(score);
    }

    pub fn tolerance(&self) -> f64 {
        TOLERANCE.max(TOLERANCE_PER_CLAIM * self.claims.count())
    }

    pub fn run(
        &self,
        start: Vec<Component>,
        shapes: Shapes,
        iterations: usize,
    ) -> Result<Point, Error> {
        let progress = Progress {
            scale: ScaleStructure::Common,
            components: start.len(),
            share_done: self.share_done,
        };
        progress.report(self.progress)?;
        let start = self.em.e_step(tidied(start))?;
        Ok(self.continued(start, shapes, iterations)?.0)
    }

    /// The point after the EM, and whether that converged.
    pub fn continued(
        &self,
        mut point: Point,
        shapes: Shapes,
        iterations: usize,
    ) -> Result<(Point, bool), Error> {
        for _ in 0..iterations.min(self.settings.max_iterations) {
            if !point.log_likelihood.is_finite() {
                return Err(Error::Overflow);
            }
            let next = self.em.step(&point, shapes)?;
            let gain = next.log_likelihood - point.log_likelihood;
            point = next;
            if gain < self.tolerance() {
                return Ok((point, true));
            }
        }
        Ok((point, false))
    }

    pub fn published(self, point: Point) -> Result<Fit, Error> {
        let (point, has_converged) = self.continued(point, Shapes::Fixed, usize::MAX)?;
        let parameters = self.em.parameters(&point.components)?;
        let all = &self.em.sample;
        let at = all.evaluate(&parameters);
        let mut fit = published(self.claims, all, &parameters, &at, self.em.ln_jacobian)?;

        let step = |components: usize, score: f64| {
            let mut step = SearchStep::default();
            step.scale = ScaleStructure::Common;
            step.components = components;
            step.score = score;
            step
        };
        let record = &mut fit.record;
        record.search = self
            .scores
            .iter()
            .map(|(&size, &score)| step(size, score))
            .collect();
        record.structures = vec![step(point.components.len(), self.score(&point))];
        self.settings.write_to(record);
        record.converged = has_converged;
        fit.warnings = Warning::unless_converged(has_converged);
        Ok(fit)
    }
}
