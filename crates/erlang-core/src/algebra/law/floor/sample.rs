//! Draws claims that reach a floor, however rare they are.
//!
//! A product whose sum S is mostly too small is tilted by e^(tS), with the t of Chernoff's bound. A
//! proposal that reaches the floor b is then kept with probability e^(−t(S − b)).

use crate::algebra::law::simulate::Proposer;
use crate::algebra::law::{Law, Product};
use crate::algebra::sum::upper_tilt;
use crate::error::Error;
use crate::observations::Floor;
use crate::random::{Stream, in_blocks};
use ndarray::Array2;
use rand::Rng;
use std::sync::OnceLock;

/// Ends the work on a law that all but never reaches its floor, even when tilted.
const MOST_PROPOSALS: usize = 100_000;

/// Draws from a law, given a floor.
pub struct FloorSampler<'a> {
    law: &'a Law,
    floor: Floor,
    proposer: Proposer,
    /// The t of each of the proposer's products.
    tilts: Vec<f64>,
    /// The law with every weight made positive, if it has negative ones.
    envelope: Option<Law>,
}

impl<'a> FloorSampler<'a> {
    /// Fails if no claim reaches `floor`.
    pub fn new(law: &'a Law, floor: Floor) -> Result<Self, Error> {
        let envelope = law.has_negative_weights().then(|| law.envelope());
        let products = envelope.as_ref().unwrap_or(law).products().iter();
        let (tilts, products) = products.map(|product| tilted(product, &floor)).unzip();
        let columns = law.columns().to_vec();
        let proposer = Proposer::new(&Law { columns, products });
        Ok(Self {
            proposer: proposer.ok_or_else(|| too_rare(law, &floor))?,
            law,
            floor,
            tilts,
            envelope,
        })
    }

    /// Fills in a claim whose sum reaches `bound`, which must be no less than the floor's own.
    pub fn draw(&self, bound: f64, random: &mut Stream, claim: &mut [f64]) -> Result<(), Error> {
        for _ in 0..MOST_PROPOSALS {
            let tilt = self.tilts[self.proposer.propose(random, claim)];
            let sum = self.floor.sum(claim);
            if sum < bound {
                continue;
            }
            let mut ln_chance = -tilt * (sum - self.floor.bound);
            if let Some(envelope) = &self.envelope {
                ln_chance += self.law.ln_density(claim)? - envelope.ln_density(claim)?;
            }
            if random.random::<f64>() < ln_chance.exp() {
                return Ok(());
            }
        }
        Err(too_rare(self.law, &self.floor))
    }

    /// `rows` claims.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        let width = self.law.width();
        let failure = OnceLock::new();
        let claims = in_blocks(rows, width, seed, |random, block| {
            for claim in block
                .chunks_mut(width)
                .take_while(|_| failure.get().is_none())
            {
                if let Err(error) = self.draw(self.floor.bound, random, claim) {
                    failure.get_or_init(|| error);
                }
            }
        });
        failure.into_inner().map_or(Ok(claims), Err)
    }
}

/// A product's t, and the product times e^(t(S − b)).
fn tilted(product: &Product, floor: &Floor) -> (f64, Product) {
    let tilt = upper_tilt(&product.factors_of(&floor.columns), floor.bound);
    let mut product = product.clone();
    let mut ln_multiplier = -tilt * floor.bound;
    for &column in &floor.columns {
        let scaled = product.factors[column].tilted(0, tilt).normalised();
        ln_multiplier += scaled.ln_multiplier;
        product.factors[column] = scaled.factor;
    }
    product.weight *= ln_multiplier.exp();
    (tilt, product)
}

fn too_rare(law: &Law, floor: &Floor) -> Error {
    Error::BeyondLimits(format!(
        "under this model {} reaches its truncation point too rarely to simulate",
        floor.name(law.columns())
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, dependent_pair};

    #[test]
    fn the_draws_have_the_exact_means_even_if_one_claim_in_a_billion_is_seen() {
        let law = dependent_pair();
        for level in [0.3, 1.0 - 1e-9] {
            let floor = Floor {
                columns: vec![0, 1],
                bound: law.total().quantile(level).unwrap(),
            };
            let sampler = FloorSampler::new(&law, floor.clone()).unwrap();
            let claims = sampler.sample(40_000, 1).unwrap();
            for column in 0..2 {
                let seen = law.times_power(column, 0.0, 1).mass_above(&floor).unwrap();
                let found = claims.column(column).mean().unwrap();
                assert_close(found, seen / (1.0 - level), 0.02);
            }
        }
    }
}
