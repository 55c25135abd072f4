//! Seeded simulation.

use super::Mixture;
use crate::random::{Stream, stream};
use ndarray::{Array1, Array2};
use ndarray_rand::RandomExt;
use rand::Rng;
use rand_distr::weighted::WeightedIndex;
use rand_distr::{Distribution, Gamma};
use rayon::prelude::*;

/// Rows drawn from one random stream. The first rows of a sample do not depend on its size.
const BLOCK: usize = 4096;

/// A `rows` × `width` matrix whose blocks are filled in parallel, each from its own stream.
pub(crate) fn in_blocks(
    rows: usize,
    width: usize,
    seed: u64,
    fill: impl Fn(&mut Stream, &mut [f64]) + Sync,
) -> Array2<f64> {
    let mut amounts = vec![0.0; rows * width];
    amounts
        .par_chunks_mut(BLOCK * width)
        .enumerate()
        .for_each(|(task, block)| fill(&mut stream(seed, task as u64), block));
    Array2::from_shape_vec((rows, width), amounts).expect("the buffer has rows × width entries")
}

impl Mixture {
    /// `rows` simulated claims. The same seed gives the same rows on any number of threads.
    pub fn sample(&self, rows: usize, seed: u64) -> Array2<f64> {
        const CHECKED: &str = "the parameters were checked when the mixture was built";
        let (components, width) = (self.components(), self.columns().len());
        let choice =
            WeightedIndex::new(components.iter().map(|component| component.weight)).expect(CHECKED);
        let laws: Vec<Gamma<f64>> = (components
            .iter()
            .flat_map(|c| c.shapes.iter().zip(&c.scales)))
        .map(|(&shape, &scale)| Gamma::new(shape.into(), scale).expect(CHECKED))
        .collect();
        in_blocks(rows, width, seed, |random, block| {
            let picks = Array1::random_using(BLOCK, &choice, random);
            for (row, &pick) in block.chunks_mut(width).zip(&picks) {
                for (j, amount) in row.iter_mut().enumerate() {
                    let nil = components[pick].nil_in(j);
                    if nil == 0.0 || random.random::<f64>() >= nil {
                        *amount = laws[pick * width + j].sample(random);
                    }
                }
            }
        })
    }
}
