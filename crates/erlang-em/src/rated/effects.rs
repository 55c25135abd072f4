//! The effects of a fit, in the coefficients that it climbs in, with their priors.

use super::design::{Design, Term};
use super::source::{Direction, RawEffect};
use erlang_core::rating::Target;
use nalgebra::DVector;

/// One term's effect on one target.
#[derive(Debug, Clone)]
pub struct Effect {
    pub term: usize,
    pub on: Target,
    pub values: DVector<f64>,
    /// The prior variance of each. Where it is zero, so is the value.
    pub variances: DVector<f64>,
}

impl Effect {
    /// An effect that is dropped.
    pub fn none(design: &Design, term: usize, on: Target) -> Self {
        let zeros = DVector::zeros(design.terms[term].size());
        Self {
            term,
            on,
            values: zeros.clone(),
            variances: zeros,
        }
    }

    pub fn is_dropped(&self) -> bool {
        self.variances.iter().all(|&variance| variance == 0.0)
    }

    pub fn direction(&self) -> Direction {
        Direction {
            term: Some(self.term),
            on: self.on,
        }
    }

    fn raw(&self, term: &Term) -> RawEffect {
        RawEffect {
            term: self.term,
            on: self.on,
            coefficients: (&term.to_basis * &self.values).as_slice().to_vec(),
        }
    }
}

/// Some effects, whose coefficients lie end to end in any vector or matrix about them.
#[derive(Debug, Clone, Default)]
pub struct Effects(pub Vec<Effect>);

impl Effects {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any is on a weight or a nil chance.
    pub fn change_shape(&self) -> bool {
        self.0.iter().any(|effect| effect.on.is_of_shape())
    }

    /// Each with the place of its first coefficient.
    pub fn with_starts(&self) -> impl Iterator<Item = (usize, &Effect)> {
        self.0.iter().scan(0, |end, effect| {
            let start = std::mem::replace(end, *end + effect.values.len());
            Some((start, effect))
        })
    }

    pub fn values(&self) -> DVector<f64> {
        let values = self
            .0
            .iter()
            .flat_map(|effect| effect.values.iter().copied());
        DVector::from_vec(values.collect())
    }

    pub fn variances(&self) -> DVector<f64> {
        let variances = self
            .0
            .iter()
            .flat_map(|effect| effect.variances.iter().copied());
        DVector::from_vec(variances.collect())
    }

    /// The effect of `term` on `on` as it is here, or else dropped.
    pub fn or_none(&self, design: &Design, term: usize, on: Target) -> Effect {
        let known = self.0.iter().find(|own| own.term == term && own.on == on);
        known
            .cloned()
            .unwrap_or_else(|| Effect::none(design, term, on))
    }

    pub fn raw(&self, design: &Design) -> Vec<RawEffect> {
        let raw = |effect: &Effect| effect.raw(&design.terms[effect.term]);
        self.0.iter().map(raw).collect()
    }

    /// These plus `length` times `step`.
    pub fn moved(&self, length: f64, step: &DVector<f64>) -> Self {
        let moved = |(start, effect): (usize, &Effect)| Effect {
            values: &effect.values + length * step.rows(start, effect.values.len()),
            ..effect.clone()
        };
        Self(self.with_starts().map(moved).collect())
    }

    /// The log of the prior density, but for a constant, and its slopes.
    pub fn ln_prior(&self) -> (f64, DVector<f64>) {
        let values = self.values();
        let pull = |value: f64, variance: f64| {
            if variance > 0.0 {
                -value / variance
            } else {
                0.0
            }
        };
        let slopes = values.zip_map(&self.variances(), pull);
        (0.5 * values.dot(&slopes), slopes)
    }

    /// Slopes in the bases' coefficients, as slopes in these.
    pub fn slopes(&self, design: &Design, raw_slopes: Vec<Vec<f64>>) -> DVector<f64> {
        let mut slopes = Vec::new();
        for (effect, raw) in self.0.iter().zip(raw_slopes) {
            let to_basis = &design.terms[effect.term].to_basis;
            slopes.extend(to_basis.tr_mul(&DVector::from_vec(raw)).iter());
        }
        DVector::from_vec(slopes)
    }
}
