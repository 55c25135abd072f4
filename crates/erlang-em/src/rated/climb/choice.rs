//! Which effects a climb has: the candidates, and those of them that a selection keeps.

use super::{Climb, height};
use crate::rated::effects::{Effect, Effects};
use crate::rated::quadratic::{Quadratic, posterior_covariance, with_constants};
use crate::rated::selection::{self, STARTING_VARIANCE};
use crate::rated::source::Inquiry;
use erlang_core::rating::Target;
use nalgebra::DVector;

/// A term is tried on the shape only if that takes no more coefficients than this. More could not
/// pay for themselves on any file that would leave time to weigh them.
const MOST_SHAPE_COEFFICIENTS: usize = 400;

/// Which effects a selection weighs, beside those that are there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Scales,
    ScalesAndShape,
}

impl Climb<'_> {
    /// Gives every term an effect on every column's scales, under a wide prior.
    pub fn open_all_scales(&mut self) {
        let mut effects = self.candidates(&[]);
        effects
            .0
            .iter_mut()
            .for_each(|effect| effect.variances.fill(STARTING_VARIANCE));
        self.effects = effects;
        self.reweigh();
    }

    /// Takes the covariance of the effects afresh, and keeps their priors.
    pub fn reweigh(&mut self) {
        let effects = self.effects.clone();
        let quadratic = self
            .quadratic(&effects, false)
            .without_constants(effects.values().len());
        self.adopt(&effects, &quadratic, &effects.variances());
    }

    /// Chooses the effects and their priors afresh. Says whether that changed which are kept.
    pub fn select(&mut self, scope: Scope) -> bool {
        let kept = |effects: &Effects| -> Vec<(usize, Target, Vec<bool>)> {
            let parts = |effect: &Effect| effect.variances.iter().map(|&own| own > 0.0).collect();
            effects
                .0
                .iter()
                .map(|own| (own.term, own.on, parts(own)))
                .collect()
        };
        let before = kept(&self.effects);

        let mut shaping: Vec<usize> = self
            .effects
            .0
            .iter()
            .filter(|own| own.on.is_of_shape())
            .map(|own| own.term)
            .collect();
        if scope == Scope::ScalesAndShape {
            shaping.extend(self.screened(&shaping));
        }
        let candidates = self.candidates(&shaping);
        let quadratic = self
            .quadratic(&candidates, false)
            .without_constants(candidates.values().len());
        let variances = selection::variances(self.design, &candidates, &quadratic, self.penalty);
        self.adopt(&candidates, &quadratic, &variances);
        kept(&self.effects) != before
    }

    /// Whether some term would pay on the shape.
    pub fn promises_shape(&self) -> bool {
        !self.screened(&[]).is_empty()
    }

    /// The weights, unless there is one, and the chances of nil in the columns that have any.
    ///
    /// A trend may not move the weights. That could pass for growth, and would stop in the future.
    fn shape_targets(&self, term: usize) -> Vec<Target> {
        let (columns, size) = (&self.source.frame().columns, self.parameters.size());
        let can_move = |target: &Target| match *target {
            Target::Scale(_) => false,
            Target::Nil(column) => columns[column].has_nils(),
            Target::Weight(_) => size > 1 && !self.design.terms[term].has_trend(),
        };
        Target::all(columns.len(), size).filter(can_move).collect()
    }

    /// The effects of one term on the scales, and on the shape too if it `is_shaping`.
    fn candidates_of(&self, term: usize, is_shaping: bool) -> impl Iterator<Item = Effect> {
        let of_scales = (0..self.parameters.width()).map(Target::Scale);
        let of_shape = self
            .shape_targets(term)
            .into_iter()
            .filter(move |_| is_shaping);
        of_scales
            .chain(of_shape)
            .map(move |on| self.effects.or_none(self.design, term, on))
    }

    fn candidates(&self, shaping: &[usize]) -> Effects {
        let terms = 0..self.design.terms.len();
        Effects(
            terms
                .flat_map(|term| self.candidates_of(term, shaping.contains(&term)))
                .collect(),
        )
    }

    /// The terms beside the `known` ones that would pay on the shape if the others stood still.
    fn screened(&self, known: &[usize]) -> Vec<usize> {
        let is_tried = |&term: &usize| {
            let coefficients = self.design.terms[term].size() * self.shape_targets(term).len();
            (1..=MOST_SHAPE_COEFFICIENTS).contains(&coefficients) && !known.contains(&term)
        };
        let mut tried: Vec<usize> = (0..self.design.terms.len()).filter(is_tried).collect();
        if tried.is_empty() {
            return tried;
        }
        let all = Effects(
            tried
                .iter()
                .flat_map(|&term| self.candidates_of(term, true))
                .collect(),
        );
        let quadratic = self.quadratic(&all, true);
        let constants = all.values().len()..quadratic.size();

        let mut start = 0;
        tried.retain(|&term| {
            let own = Effects(self.candidates_of(term, true).collect());
            let size = own.values().len();
            let places: Vec<usize> = (start..start + size).chain(constants.clone()).collect();
            start += size;
            let alone = quadratic.among(&places).without_constants(size);
            let variances = selection::variances(self.design, &own, &alone, self.penalty);
            let is_kept = |(start, effect): (usize, &Effect)| {
                effect.on.is_of_shape() && variances.rows(start, effect.values.len()).max() > 0.0
            };
            own.with_starts().any(is_kept)
        });
        tried
    }

    /// The quadratic in `effects`, which hold those that are there, and then in their constants.
    fn quadratic(&self, effects: &Effects, is_within_terms: bool) -> Quadratic {
        let inquiry = Inquiry {
            directions: &with_constants(effects),
            is_within_terms,
            nudged: &[],
        };
        let (mixture, raw) = (
            self.expansion(&self.parameters),
            self.effects.raw(self.design),
        );
        let information = self
            .source
            .information(mixture.components(), &raw, &inquiry);
        Quadratic::new(self.design, effects, information)
    }

    /// Takes those of the `candidates` that have `variances`.
    fn adopt(&mut self, candidates: &Effects, quadratic: &Quadratic, variances: &DVector<f64>) {
        let mut effects = Effects::default();
        let mut places = Vec::new();
        for (start, candidate) in candidates.with_starts() {
            let mut effect = candidate.clone();
            effect
                .variances
                .copy_from(&variances.rows(start, effect.values.len()));
            effect
                .values
                .zip_apply(&effect.variances, |value, variance| {
                    *value *= f64::from(variance > 0.0)
                });
            if !effect.is_dropped() {
                places.extend(start..start + effect.values.len());
                effects.0.push(effect);
            }
        }
        self.covariance =
            posterior_covariance(&quadratic.among(&places).information, &effects.variances());
        self.at = height(&*self.source, self.design, &self.parameters, &effects);
        self.effects = effects;
    }
}
