//! A factor with a common multiplier held apart as a log, so that a rare event does not underflow.

use super::combination::{Factor, Term};

/// e^`ln_multiplier` times a factor.
pub(crate) struct Scaled {
    pub ln_multiplier: f64,
    pub factor: Factor,
}

/// e^`ln_multiplier` times a term.
pub(super) struct ScaledTerm {
    pub ln_multiplier: f64,
    pub term: Term,
}

impl Scaled {
    pub fn plain(factor: Factor) -> Self {
        Self {
            ln_multiplier: 0.0,
            factor,
        }
    }

    /// The sum of a mass at zero and `terms`, with the largest weight taken out as the multiplier.
    pub(super) fn from_terms(nil: f64, terms: Vec<ScaledTerm>) -> Self {
        let ln_largest = terms
            .iter()
            .map(|scaled| scaled.ln_multiplier + scaled.term.weight.abs().ln())
            .fold(nil.abs().ln(), f64::max);
        if ln_largest == f64::NEG_INFINITY {
            return Self::plain(Factor::default());
        }

        let relative = |weight: f64, ln_multiplier: f64| {
            let ln_relative = weight.abs().ln() + ln_multiplier - ln_largest;
            ln_relative.exp().copysign(weight)
        };
        let terms = terms.into_iter().map(|scaled| {
            let weight = relative(scaled.term.weight, scaled.ln_multiplier);
            scaled.term.with_weight(weight)
        });
        Self {
            ln_multiplier: ln_largest,
            factor: Factor::signed(relative(nil, 0.0), terms.collect()),
        }
    }

    /// The same combination, with a factor whose weights' absolute values sum to one.
    pub fn normalised(&self) -> Self {
        let size = self.factor.absolute_mass();
        Self {
            ln_multiplier: self.ln_multiplier + size.ln(),
            factor: self.factor.weighted(1.0 / size),
        }
    }

    pub fn multiplied_out(&self) -> Factor {
        self.factor.weighted(self.ln_multiplier.exp())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn signs_and_ratios_survive_a_multiplier_that_would_underflow() {
        let rare = |weight, shape| ScaledTerm {
            ln_multiplier: -5000.0,
            term: Term::new(weight, shape, 1.0),
        };
        let scaled = Scaled::from_terms(0.0, vec![rare(3.0, 1), rare(-1.0, 2)]).normalised();
        assert_close(scaled.ln_multiplier, 4_f64.ln() - 5000.0, 1e-15);
        assert_close(scaled.factor.terms[0].weight, 0.75, 1e-12);
        assert_close(scaled.factor.terms[1].weight, -0.25, 1e-12);
    }
}
