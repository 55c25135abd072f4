//! Operations that turn each Erlang density into a combination of others: stretching, multiplying
//! by x, by an exponential or by another density, and integrating the tail.

use super::combination::{Factor, Term};
use super::scaled::{Scaled, ScaledTerm};
use crate::checks::check_room;
use crate::error::Error;
use crate::special::{ln_binomial, ln_rising};

/// The most terms that an operation may put in one factor, which then takes 48 MB.
const MOST_TERMS: f64 = 2e6;

/// The product of two Erlang densities, which is a multiple of one whose rate is the sum of theirs.
fn product_of_terms(first: &Term, second: &Term) -> Term {
    let scale_sum = first.scale + second.scale;
    let shape = first.shape + second.shape - 1;
    let ln_chance = ln_binomial(
        f64::from(first.shape - 1),
        f64::from(shape - 1),
        second.scale / scale_sum,
        first.scale / scale_sum,
    );
    Term {
        weight: first.weight * second.weight * ln_chance.exp() / scale_sum,
        shape,
        scale: first.scale * second.scale / scale_sum,
    }
}

impl Factor {
    /// The law of `by` times X.
    pub(crate) fn stretched(&self, by: f64) -> Self {
        let stretch = |term: &Term| Term::new(term.weight, term.shape, term.scale * by);
        Self {
            nil: self.nil,
            terms: self.terms.iter().map(stretch).collect(),
        }
    }

    /// x·f(x).
    #[doc(hidden)]
    pub fn times_amount(&self) -> Self {
        let size_biased = |term: &Term| Term {
            weight: term.weight * term.phases() * term.scale,
            shape: term.shape + 1,
            scale: term.scale,
        };
        Self {
            nil: 0.0,
            terms: self.terms.iter().map(size_biased).collect(),
        }
    }

    /// x^power · e^(loading·x) · f(x), for a loading below every rate.
    pub(crate) fn tilted(&self, power: u32, loading: f64) -> Scaled {
        let order = f64::from(power);
        let tilt = |term: &Term| {
            let ln_moment = ln_rising(term.phases(), order) + order * term.scale.ln();
            let ln_rate_ratio = (-loading * term.scale).ln_1p();
            let scale = term.scale / (1.0 - loading * term.scale);
            ScaledTerm {
                ln_multiplier: ln_moment - (term.phases() + order) * ln_rate_ratio,
                term: Term::new(term.weight, term.shape + power, scale),
            }
        };

        let nil = if power == 0 { self.nil } else { 0.0 };
        Scaled::from_terms(nil, self.terms.iter().map(tilt).collect())
    }

    /// The survival function, as a combination of Erlang densities.
    ///
    /// That of shape m is the scale times the sum of the densities of shapes 1 to m.
    pub(crate) fn integrated_tail(&self) -> Result<Self, Error> {
        let lengths = self
            .scale_groups()
            .map(|group| f64::from(group.largest_shape()));
        check_room("the result", lengths.sum(), MOST_TERMS)?;

        let mut terms = Vec::new();
        for group in self.scale_groups() {
            let mut by_falling_shape = group.terms.iter().rev().peekable();
            let mut weight_above = 0.0;
            for shape in (1..=group.largest_shape()).rev() {
                if let Some(term) = by_falling_shape.next_if(|term| term.shape == shape) {
                    weight_above += term.weight;
                }
                terms.push(Term::new(weight_above * group.scale, shape, group.scale));
            }
        }
        Ok(Self::signed(0.0, terms))
    }

    /// The product of two densities (Ratovomirija, Tamraz and Vernic 2018, Lemma 2.2).
    pub(crate) fn times(&self, other: &Self) -> Result<Self, Error> {
        let pairs = self.terms.len() as f64 * other.terms.len() as f64;
        check_room("the result", pairs, MOST_TERMS)?;

        let mut terms = Vec::new();
        for first in &self.terms {
            for second in &other.terms {
                terms.push(product_of_terms(first, second));
            }
        }
        Ok(Self::signed(0.0, terms))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor, varied_factor};

    /// Asserts that `found` has the density `expected`, in the body and in both tails.
    #[track_caller]
    fn assert_density(found: &Factor, expected: impl Fn(f64) -> f64) {
        for x in [0.01, 1.0, 6.0, 80.0] {
            assert_close(found.density(x), expected(x), 1e-12);
        }
    }

    #[test]
    fn stretching_changes_the_unit() {
        let law = varied_factor();
        assert_density(&law.stretched(4.0), |x| law.density(x / 4.0) / 4.0);
    }

    #[test]
    fn multiplying_by_the_amount_removes_the_mass_at_zero() {
        let law = varied_factor();
        assert_density(&law.times_amount(), |x| x * law.density(x));
        assert_eq!(law.times_amount().nil, 0.0);
        assert_eq!(law.tilted(1, 0.0).multiplied_out().nil, 0.0);
    }

    #[test]
    fn tilting_multiplies_by_a_power_and_an_exponential() {
        let law = varied_factor();
        let tilted = law.tilted(3, 0.4).multiplied_out();
        assert_density(&tilted, |x| x.powi(3) * (0.4 * x).exp() * law.density(x));
        assert_close(law.tilted(0, -2.0).multiplied_out().nil, 0.2, 1e-15);
    }

    #[test]
    fn the_integrated_tail_has_the_survival_function_for_its_density() {
        let law = varied_factor();
        assert_density(&law.integrated_tail().unwrap(), |x| law.survival(x));
    }

    #[test]
    fn densities_multiply_point_by_point() {
        let law = varied_factor();
        let other = factor(0.0, &[(0.5, 1, 3.0), (0.5, 20, 0.7)]);
        assert_density(&law.times(&other).unwrap(), |x| {
            law.density(x) * other.density(x)
        });
    }

    #[test]
    fn a_result_with_too_many_terms_is_refused() {
        let outcome = factor(0.0, &[(1.0, 3_000_000, 1.0)]).integrated_tail();
        assert!(matches!(outcome, Err(Error::BeyondLimits(_))));
    }
}
