//! What is left of an amount beyond a threshold (Willmot and Woo 2015, section 2.5).
//!
//! By the threshold a Poisson number k of phases has passed. If k is below the shape m, what is
//! left is Erlang with shape m − k and the same scale.

use super::combination::{Factor, ScaleGroup, Term};
use super::scaled::{Scaled, ScaledTerm};
use crate::special::{ln_poisson, poisson_terms};

/// Counts less likely than e^(−depth) times the likeliest are dropped: about 4e-31 of it.
const DEPTH_FOR_ONE_TERM: f64 = 70.0;
/// Several terms reach further, as the one that admits the likeliest count may have a tiny weight.
const DEPTH_FOR_SEVERAL_TERMS: f64 = 120.0;
/// The discount favours high counts, so their probabilities are followed far below rounding.
const DISCOUNTED_CUT: f64 = 1e-40;

/// The Poisson law of the number of phases that have passed, where it is not negligible.
struct PhasesPassed {
    /// The log probability of the likeliest count.
    ln_peak: f64,
    highest: usize,
    /// Relative to the peak, by falling count from `highest`, and so by rising shape of what is
    /// left.
    chances: Vec<f64>,
}

impl PhasesPassed {
    /// The counts by `amount` that leave some term of `group` unfinished.
    fn new(group: ScaleGroup, amount: f64) -> Self {
        let mean = amount / group.scale;
        let largest_shape = group.largest_shape() as usize;
        let mode = (mean as usize).min(largest_shape - 1);
        let ln_peak = ln_poisson(mode as f64, mean);

        let depth = match group.terms {
            [_] => DEPTH_FOR_ONE_TERM,
            _ => DEPTH_FOR_SEVERAL_TERMS,
        };
        let chance = |count: usize| {
            let ln_relative = ln_poisson(count as f64, mean) - ln_peak;
            (ln_relative > -depth).then(|| ln_relative.exp())
        };

        let mut chances: Vec<f64> = (mode..largest_shape).map_while(chance).collect();
        let highest = mode + chances.len() - 1;
        chances.reverse();
        chances.extend((0..mode).rev().map_while(chance));
        Self {
            ln_peak,
            highest,
            chances,
        }
    }
}

/// What is left of the terms of `group` beyond `amount`, one term for each shape.
fn remainders(group: ScaleGroup, amount: f64) -> impl Iterator<Item = ScaledTerm> {
    let passed = PhasesPassed::new(group, amount);
    let smallest_shape = group.terms[0].shape as usize;
    let fewest_left = smallest_shape.saturating_sub(passed.highest).max(1);
    let most_left = group.largest_shape() as usize + passed.chances.len() - 1 - passed.highest;

    let mut weights = vec![0.0; most_left + 1 - fewest_left];
    for term in group.terms {
        // The highest counts may finish this term, and then leave nothing of it.
        let shape = term.shape as usize;
        let finishing = (passed.highest + 1).saturating_sub(shape);
        let first_left = shape + finishing - passed.highest;

        let targets = &mut weights[first_left - fewest_left..];
        for (sum, chance) in targets
            .iter_mut()
            .zip(passed.chances.iter().skip(finishing))
        {
            *sum += term.weight * chance;
        }
    }

    let by_shape = weights.into_iter().zip(fewest_left as u32..);
    by_shape.map(move |(weight, shape)| ScaledTerm {
        ln_multiplier: passed.ln_peak,
        term: Term::new(weight, shape, group.scale),
    })
}

impl Factor {
    /// f(x + amount) for x > 0.
    pub(crate) fn beyond(&self, amount: f64) -> Scaled {
        let mut terms = Vec::new();
        for group in self.scale_groups() {
            terms.extend(remainders(group, amount));
        }
        Scaled::from_terms(0.0, terms)
    }

    /// The law of (X − deductible)₊.
    #[doc(hidden)]
    pub fn excess(&self, deductible: f64) -> Self {
        Self {
            nil: self.cdf(deductible),
            ..self.beyond(deductible).multiplied_out()
        }
    }

    /// E\[e^(−s(X − amount)); X > amount\].
    #[doc(hidden)]
    pub fn laplace_beyond(&self, amount: f64, s: f64) -> f64 {
        let mut sum = 0.0;
        for term in &self.terms {
            let shape = term.shape as usize;
            let mean = amount / term.scale;
            let ln_phase = -(s * term.scale).ln_1p();
            poisson_terms(mean, 0, shape - 1, DISCOUNTED_CUT, |passed, chance| {
                let discount = ((shape - passed) as f64 * ln_phase).exp();
                sum += term.weight * chance * discount;
            });
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{FAR, assert_close, factor, integral, varied_factor};

    #[test]
    fn what_lies_beyond_is_the_shifted_density_even_where_that_underflows() {
        let wide = factor(0.0, &[(0.5, 2, 1.0), (0.5, 900, 1.0)]);
        for law in [varied_factor(), wide] {
            for amount in [0.0, 1.5, 700.0, 1e4] {
                let beyond = law.beyond(amount);
                let ln_found = beyond.ln_multiplier + beyond.factor.ln_survival(2.0);
                assert_close(ln_found, law.ln_survival(amount + 2.0), 1e-12);
            }
        }
    }

    #[test]
    fn the_excess_moves_what_is_below_the_deductible_to_zero() {
        let law = varied_factor();
        let excess = law.excess(3.0);
        assert_close(excess.mass(), 1.0, 1e-14);
        assert_close(
            excess.mean(),
            integral(3.0, FAR, |x| law.survival(x)),
            1e-11,
        );
    }

    #[test]
    fn the_discounted_tail_matches_quadrature() {
        let law = varied_factor();
        let expected = integral(3.0, FAR, |x| (-0.4 * (x - 3.0)).exp() * law.density(x));
        assert_close(law.laplace_beyond(3.0, 0.4), expected, 1e-11);
    }
}
