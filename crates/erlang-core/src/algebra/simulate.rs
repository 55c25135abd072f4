//! Simulation from any law, signed weights included.

use super::likelihood::Scorer;
use super::{Factor, Law, Product, Term};
use crate::Error;
use crate::model::in_blocks;
use crate::random::Stream;
use ndarray::Array2;
use rand::Rng;
use rand_distr::weighted::WeightedIndex;
use rand_distr::{Distribution, Gamma};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The most proposals that one accepted claim may cost on average.
const MOST_PROPOSALS: f64 = 1e3;

/// A choice among zero and some Erlang laws.
struct Draw(WeightedIndex<f64>, Vec<Gamma<f64>>);

impl Draw {
    fn new(factor: &Factor) -> Option<Self> {
        let choice = WeightedIndex::new(
            factor
                .terms
                .iter()
                .map(|term| term.weight)
                .chain([factor.nil]),
        )
        .ok()?;
        Some(Self(
            choice,
            factor
                .terms
                .iter()
                .map(|t| Gamma::new(t.shape.into(), t.scale).ok())
                .collect::<Option<_>>()?,
        ))
    }

    fn sample(&self, random: &mut Stream) -> f64 {
        self.1
            .get(self.0.sample(random))
            .map_or(0.0, |law| law.sample(random))
    }
}

impl Law {
    /// Every weight replaced by its size.
    fn envelope(&self) -> Self {
        let factor = |factor: &Factor| Factor {
            nil: factor.nil.abs(),
            terms: factor
                .terms
                .iter()
                .map(|term| Term {
                    weight: term.weight.abs(),
                    ..*term
                })
                .collect(),
        };
        let product = |p: &Product| Product {
            weight: p.weight.abs(),
            factors: p.factors.iter().map(factor).collect(),
        };
        Self {
            columns: self.columns.clone(),
            products: self.products.iter().map(product).collect(),
        }
    }

    /// `rows` simulated claims. Negative weights are met by rejection from the law of their sizes.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        let (envelope, signed, width) = (
            self.envelope(),
            self.has_negative_weights(),
            self.columns.len(),
        );
        let sizes = envelope
            .products
            .iter()
            .map(|p| p.weight * p.factors.iter().map(Factor::mass).product::<f64>());
        let draws: Option<Vec<Draw>> = envelope
            .products
            .iter()
            .flat_map(|p| &p.factors)
            .map(Draw::new)
            .collect();
        let affordable = sizes.clone().sum::<f64>() <= MOST_PROPOSALS;
        let Some((choice, draws)) = WeightedIndex::new(sizes)
            .ok()
            .zip(draws)
            .filter(|_| affordable)
        else {
            return Err(Error::BeyondLimits(
                "the weights of this law cancel too much to simulate it".into(),
            ));
        };
        let (target, bound, improper) = (
            Scorer::new(self),
            Scorer::new(&envelope),
            AtomicBool::new(false),
        );
        let share_kept = |row: &[f64]| {
            let [target, bound] =
                [&target, &bound].map(|scorer| scorer.ln_chance(row.iter().map(|&x| (x, x))));
            improper.fetch_or(target == f64::NEG_INFINITY, Relaxed);
            (target - bound).exp()
        };
        let amounts = in_blocks(rows, width, seed, |random, block| {
            for row in block.chunks_mut(width) {
                while !improper.load(Relaxed) {
                    let first = choice.sample(random) * width;
                    row.iter_mut()
                        .zip(&draws[first..])
                        .for_each(|(amount, draw)| *amount = draw.sample(random));
                    if !signed || random.random::<f64>() < share_kept(row) {
                        break;
                    }
                }
            }
        });
        match improper.into_inner() {
            true => Err(Error::Undefined(
                "the density is negative in places, so this is no distribution".into(),
            )),
            false => Ok(amounts),
        }
    }
}
