//! The factor itself: f = nil · δ₀ + Σ weight · Erlang(shape, scale), and how one is built.

use crate::checks::{
    check_erlang, check_probability, check_weight, check_weight_sum, needs_rescaling,
};
use crate::error::Error;

/// Weights whose sum is this small beside their sizes add up to zero.
const CANCELLED: f64 = 1e-13;

/// One weighted Erlang law.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Term {
    /// Its weight; negative only inside a signed factor.
    pub weight: f64,
    /// The number of exponential phases, at least one.
    pub shape: u32,
    /// The mean of each phase.
    pub scale: f64,
}

impl Term {
    pub(crate) fn new(weight: f64, shape: u32, scale: f64) -> Self {
        Self {
            weight,
            shape,
            scale,
        }
    }

    pub(crate) fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// The shape as a real number.
    pub(crate) fn phases(&self) -> f64 {
        f64::from(self.shape)
    }

    /// The mean of the Erlang law, whatever its weight.
    pub(crate) fn erlang_mean(&self) -> f64 {
        self.phases() * self.scale
    }
}

/// The terms of a factor that share one scale, by rising shape. There is at least one.
#[derive(Clone, Copy)]
pub(crate) struct ScaleGroup<'a> {
    pub scale: f64,
    pub terms: &'a [Term],
}

impl ScaleGroup<'_> {
    pub fn largest_shape(&self) -> u32 {
        self.terms[self.terms.len() - 1].shape
    }
}

/// A one-column Erlang mixture with an optional mass at zero.
///
/// Inside a [`Law`](crate::Law) its weights may be signed and need not sum to one.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Factor {
    pub(crate) nil: f64,
    /// Sorted by scale and then shape, with no two alike.
    pub(crate) terms: Vec<Term>,
}

impl Factor {
    /// A mixture of `terms` and a mass `nil` at zero, whose weights sum to within 1e-6 of one.
    pub fn new(nil: f64, terms: Vec<Term>) -> Result<Self, Error> {
        check_probability("the mass at zero", nil)?;
        for (index, term) in terms.iter().enumerate() {
            let number = index + 1;
            check_weight(format_args!("term {number}, weight"), term.weight)?;
            check_erlang(format_args!("term {number}"), term.shape, term.scale)?;
        }

        let factor = Self::signed(nil, terms);
        let mass = factor.mass();
        check_weight_sum(mass)?;
        if needs_rescaling(mass) {
            return Ok(factor.weighted(1.0 / mass));
        }
        Ok(factor)
    }

    /// A single Erlang law.
    pub fn erlang(shape: u32, scale: f64) -> Result<Self, Error> {
        check_erlang("the Erlang law", shape, scale)?;
        Ok(Self::unchecked_erlang(shape, scale))
    }

    pub(crate) fn unchecked_erlang(shape: u32, scale: f64) -> Self {
        Self {
            nil: 0.0,
            terms: vec![Term::new(1.0, shape, scale)],
        }
    }

    /// The law of an amount that is always zero.
    pub fn zero() -> Self {
        Self {
            nil: 1.0,
            terms: Vec::new(),
        }
    }

    /// Any combination, unchecked.
    #[doc(hidden)]
    pub fn signed(nil: f64, mut terms: Vec<Term>) -> Self {
        terms.sort_by(|a, b| a.scale.total_cmp(&b.scale).then(a.shape.cmp(&b.shape)));
        terms.dedup_by(|next, kept| {
            let is_alike = next.shape == kept.shape && next.scale == kept.scale;
            if is_alike {
                kept.weight += next.weight;
            }
            is_alike
        });
        terms.retain(|term| term.weight != 0.0);
        Self { nil, terms }
    }

    /// Σ weight · factor.
    #[doc(hidden)]
    pub fn blend<'a>(parts: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut nil = 0.0;
        let mut terms = Vec::new();
        for (weight, factor) in parts {
            let reweighted = |term: &Term| term.with_weight(weight * term.weight);
            nil += weight * factor.nil;
            terms.extend(factor.terms.iter().map(reweighted));
        }
        Self::signed(nil, terms)
    }

    /// Every weight multiplied by `by`.
    #[doc(hidden)]
    pub fn weighted(&self, by: f64) -> Self {
        Self::blend([(by, self)])
    }

    /// The mass at zero.
    pub fn nil(&self) -> f64 {
        self.nil
    }

    /// The Erlang terms, by scale and then shape.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The sum of all weights: one for a probability law.
    pub fn mass(&self) -> f64 {
        self.nil + self.erlang_mass()
    }

    /// The mass, or zero if the weights cancel but for rounding, as those of Sarmanov's f·φ do.
    pub(crate) fn net_mass(&self) -> f64 {
        let mass = self.mass();
        if mass.abs() < CANCELLED * self.absolute_mass() {
            0.0
        } else {
            mass
        }
    }

    /// The sum of the weights without the mass at zero.
    pub(crate) fn erlang_mass(&self) -> f64 {
        self.terms.iter().map(|term| term.weight).sum()
    }

    /// The sum of the weights' absolute values.
    pub(crate) fn absolute_mass(&self) -> f64 {
        let erlangs: f64 = self.terms.iter().map(|term| term.weight.abs()).sum();
        self.nil.abs() + erlangs
    }

    /// The only term, if there is just one and no mass at zero.
    pub(crate) fn lone_term(&self) -> Option<Term> {
        match self.terms[..] {
            [term] if self.nil == 0.0 => Some(term),
            _ => None,
        }
    }

    /// The largest scale, or zero if there are no terms.
    pub(crate) fn largest_scale(&self) -> f64 {
        self.terms.last().map_or(0.0, |term| term.scale)
    }

    /// The terms, one scale at a time.
    pub(crate) fn scale_groups(&self) -> impl Iterator<Item = ScaleGroup<'_>> {
        let runs = self.terms.chunk_by(|a, b| a.scale == b.scale);
        runs.map(|terms| ScaleGroup {
            scale: terms[0].scale,
            terms,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor, varied_factor};

    #[test]
    fn terms_are_sorted_and_merged_and_those_that_cancel_are_dropped() {
        let terms = [
            (0.25, 2, 3.0),
            (1.0, 7, 2.0),
            (0.5, 9, 1.0),
            (0.25, 2, 3.0),
            (-1.0, 7, 2.0),
        ];
        let expected = [Term::new(0.5, 9, 1.0), Term::new(0.5, 2, 3.0)];
        assert_eq!(factor(0.0, &terms).terms(), expected);
    }

    #[test]
    fn weights_are_rescaled_unless_only_rounding_is_amiss() {
        let mass = |weight| Factor::new(0.0, vec![Term::new(weight, 1, 1.0)]).map(|f| f.mass());
        assert_close(mass(1.0 - 1e-7).unwrap(), 1.0, 1e-15);
        assert_eq!(mass(1.0 - 1e-14), Ok(1.0 - 1e-14));
        assert!(mass(1.0 - 1e-5).is_err());
    }

    #[test]
    fn a_signed_blend_tells_its_mass_from_its_absolute_mass() {
        let blend = Factor::blend([(-2.0, &varied_factor()), (3.0, &Factor::zero())]);
        assert_close(blend.mass(), 1.0, 1e-15);
        assert_close(blend.absolute_mass(), 2.6 + 1.6, 1e-15);
    }
}
