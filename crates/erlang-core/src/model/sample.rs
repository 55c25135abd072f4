//! Seeded simulation from a mixture: choose a component, and then draw its columns independently.

use super::component::Component;
use super::mixture::Mixture;
use crate::random::{BLOCK_ROWS, Stream, in_blocks};
use ndarray::{Array1, Array2};
use ndarray_rand::RandomExt;
use rand::Rng;
use rand_distr::weighted::WeightedIndex;
use rand_distr::{Distribution, Gamma};

const CHECKED: &str = "the parameters were checked when the mixture was built";

/// Draws one column of one component.
struct ColumnSampler {
    nil: f64,
    erlang: Gamma<f64>,
}

impl ColumnSampler {
    fn new(component: &Component, column: usize) -> Self {
        let shape = f64::from(component.shapes[column]);
        Self {
            nil: component.nil_in(column),
            erlang: Gamma::new(shape, component.scales[column]).expect(CHECKED),
        }
    }

    fn sample(&self, random: &mut Stream) -> f64 {
        // A column that is never zero spends no random number on asking.
        if self.nil > 0.0 && random.random::<f64>() < self.nil {
            0.0
        } else {
            self.erlang.sample(random)
        }
    }
}

impl Mixture {
    /// `rows` simulated claims. The same seed gives the same rows on any number of threads.
    pub fn sample(&self, rows: usize, seed: u64) -> Array2<f64> {
        let width = self.columns().len();
        let weights = self.components().iter().map(|component| component.weight);
        let choice = WeightedIndex::new(weights).expect(CHECKED);
        let mut samplers = Vec::new();
        for component in self.components() {
            samplers.extend((0..width).map(|column| ColumnSampler::new(component, column)));
        }

        in_blocks(rows, width, seed, |random, block| {
            // A short block still picks for a full one, so that its rows are a full one's first.
            let picks = Array1::random_using(BLOCK_ROWS, &choice, random);
            for (row, &pick) in block.chunks_mut(width).zip(&picks) {
                for (amount, sampler) in row.iter_mut().zip(&samplers[pick * width..]) {
                    *amount = sampler.sample(random);
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::dependent_pair;
    use ndarray::{Axis, Slice};

    #[test]
    fn a_short_sample_is_the_start_of_a_long_one() {
        let mixture = dependent_pair().expanded().unwrap();
        let long = mixture.sample(9000, 4);
        let start = long.slice_axis(Axis(0), Slice::from(..4100));
        assert_eq!(mixture.sample(4100, 4), start);
        assert_ne!(mixture.sample(4100, 5), start);
    }

    #[test]
    fn means_and_nil_claims_are_within_four_standard_errors() {
        let law = dependent_pair();
        let sample = law.expanded().unwrap().sample(20_000, 1);
        for column in 0..2 {
            let marginal = law.marginal(column).unwrap();
            let mean = sample.column(column).sum() / 2e4;
            assert!((mean - marginal.mean()).abs() < 4.0 * (marginal.variance() / 2e4).sqrt());
        }

        let zeros = sample.iter().filter(|&&amount| amount == 0.0).count() as f64;
        assert!((zeros - 2800.0).abs() < 4.0 * (2800.0 * 0.86_f64).sqrt());
    }
}
