//! Simulation from any law, signed weights included.
//!
//! A claim is proposed from the envelope, the law with every weight made positive, and is kept with
//! probability density/envelope.

use super::likelihood::Scorer;
use super::products::{Law, Product};
use crate::algebra::factor::{Factor, Term};
use crate::error::Error;
use crate::random::{Stream, in_blocks};
use ndarray::Array2;
use rand::Rng;
use rand_distr::weighted::WeightedIndex;
use rand_distr::{Distribution, Gamma};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The most proposals that one accepted claim may cost on average, which is the envelope's mass.
const MOST_PROPOSALS: f64 = 1e3;

/// A density that touches zero may be rounded this far below it.
const CHANCE_ROUNDING: f64 = 1e-12;

/// The chance that a proposed claim is kept.
type Chance<'a> = &'a (dyn Fn(&[f64]) -> f64 + Sync);

/// Draws from one factor with positive weights.
struct FactorSampler {
    /// Chooses a term, or with its last entry the mass at zero.
    choice: WeightedIndex<f64>,
    erlangs: Vec<Gamma<f64>>,
}

impl FactorSampler {
    fn new(factor: &Factor) -> Option<Self> {
        let weights = factor.terms.iter().map(|term| term.weight);
        let erlang = |term: &Term| Gamma::new(term.phases(), term.scale).ok();
        Some(Self {
            choice: WeightedIndex::new(weights.chain([factor.nil])).ok()?,
            erlangs: factor.terms.iter().map(erlang).collect::<Option<_>>()?,
        })
    }

    fn sample(&self, random: &mut Stream) -> f64 {
        match self.erlangs.get(self.choice.sample(random)) {
            Some(erlang) => erlang.sample(random),
            None => 0.0,
        }
    }
}

/// Draws from an envelope.
pub(super) struct Proposer {
    choice: WeightedIndex<f64>,
    /// Product by product, one for each column.
    factors: Vec<FactorSampler>,
}

impl Proposer {
    /// `None` if it has no mass.
    pub fn new(envelope: &Law) -> Option<Self> {
        let masses = envelope.products.iter().map(Product::mass);
        Some(Self {
            choice: WeightedIndex::new(masses).ok()?,
            factors: envelope
                .factors()
                .map(FactorSampler::new)
                .collect::<Option<_>>()?,
        })
    }

    /// Fills in `row`, and returns the place of the product that it came from.
    pub fn propose(&self, random: &mut Stream, row: &mut [f64]) -> usize {
        let product = self.choice.sample(random);
        let first = product * row.len();
        for (amount, factor) in row.iter_mut().zip(&self.factors[first..]) {
            *amount = factor.sample(random);
        }
        product
    }
}

impl Law {
    /// Every weight replaced by its absolute value.
    pub(super) fn envelope(&self) -> Self {
        let mut envelope = self.clone();
        for product in &mut envelope.products {
            product.weight = product.weight.abs();
            for factor in &mut product.factors {
                factor.nil = factor.nil.abs();
                for term in &mut factor.terms {
                    term.weight = term.weight.abs();
                }
            }
        }
        envelope
    }

    /// `rows` simulated claims. Negative weights are met by rejection from the law of their sizes.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        if !self.has_negative_weights() {
            return self.sample_kept(rows, seed, 1.0, None);
        }
        let envelope = self.envelope();
        let target = Scorer::new(self);
        let bound = Scorer::new(&envelope);
        let chance_of_keeping = |row: &[f64]| {
            let exactly = row.iter().map(|&amount| (amount, amount));
            match target.ln_chance(exactly.clone()) {
                f64::NEG_INFINITY => -1.0,
                ln_target => (ln_target - bound.ln_chance(exactly)).exp(),
            }
        };
        let proposals = envelope.products.iter().map(Product::mass).sum();
        envelope.sample_kept(rows, seed, proposals, Some(&chance_of_keeping))
    }

    /// Draws from this law, whose weights are positive, until `rows` claims are kept. That takes
    /// `proposals` for each on average. A negative chance means that the target is no distribution.
    pub(crate) fn sample_kept(
        &self,
        rows: usize,
        seed: u64,
        proposals: f64,
        chance_of_keeping: Option<Chance>,
    ) -> Result<Array2<f64>, Error> {
        let Some(proposer) = Proposer::new(self).filter(|_| proposals <= MOST_PROPOSALS) else {
            let why = "the weights of this law cancel too much to simulate it";
            return Err(Error::BeyondLimits(why.into()));
        };

        let is_improper = AtomicBool::new(false);
        let amounts = in_blocks(rows, self.width(), seed, |random, block| {
            for row in block.chunks_mut(self.width()) {
                // Once any thread has met a negative density, all of them give up.
                while !is_improper.load(Relaxed) {
                    proposer.propose(random, row);
                    let Some(chance) = chance_of_keeping.map(|chance| chance(row)) else {
                        break;
                    };
                    if chance < -CHANCE_ROUNDING {
                        is_improper.store(true, Relaxed);
                    }
                    if random.random::<f64>() < chance {
                        break;
                    }
                }
            }
        });

        if is_improper.into_inner() {
            let why = "the density is negative in places, so this is no distribution";
            return Err(Error::Undefined(why.into()));
        }
        Ok(amounts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{dependent_pair, factor};

    /// Asserts that a sample's share at or below `point` is within four standard errors of the cdf.
    #[track_caller]
    fn assert_sample_follows(law: &Law, point: &[f64]) {
        let sample = law.sample(20_000, 3).unwrap();
        let rows = sample.rows().into_iter();
        let below = rows.filter(|row| row.iter().zip(point).all(|(amount, x)| amount <= x));
        let share = below.count() as f64 / 2e4;

        let chance = law.cdf(point).unwrap();
        let error = (chance * (1.0 - chance) / 2e4).sqrt();
        assert!(
            (share - chance).abs() < 4.0 * error,
            "{share} is not {chance}"
        );
    }

    #[test]
    fn a_sample_has_the_laws_dependence_and_nil_claims() {
        assert_sample_follows(&dependent_pair(), &[3.0, 2.0]);
        assert_sample_follows(&dependent_pair(), &[0.0, 2.0]);
    }

    #[test]
    fn rejection_gives_the_signed_law() {
        let sum_of_two_exponentials = factor(0.0, &[(-1.0, 1, 1.0), (2.0, 1, 2.0)]);
        assert_sample_follows(&sum_of_two_exponentials.into(), &[0.5]);
    }

    #[test]
    fn a_negative_density_or_too_much_cancellation_is_refused() {
        let negative_tail = Law::from(factor(0.0, &[(2.0, 1, 1.0), (-1.0, 1, 2.0)]));
        assert!(matches!(
            negative_tail.sample(1000, 1),
            Err(Error::Undefined(_))
        ));

        let cancelling = Law::from(factor(0.0, &[(-1e4, 1, 1.0), (10_001.0, 1, 1.0001)]));
        assert!(matches!(
            cancelling.sample(1, 1),
            Err(Error::BeyondLimits(_))
        ));
    }
}
