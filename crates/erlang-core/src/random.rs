//! One reproducible random stream for each task, so that threads never share a generator.

use ndarray::Array2;
use rand::SeedableRng;
use rayon::prelude::*;

/// Rows drawn from one random stream. The first rows of a sample do not depend on its size.
pub(crate) const BLOCK_ROWS: usize = 4096;

/// The generator behind every seeded result.
pub type Stream = rand_pcg::Pcg64Mcg;

/// The stream numbered `task` under `seed`.
pub fn stream(seed: u64, task: u64) -> Stream {
    Stream::seed_from_u64(scramble(scramble(seed) ^ task))
}

/// The SplitMix64 finaliser: neighbouring inputs give unrelated outputs.
pub fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// A `rows` × `width` matrix whose blocks are filled in parallel, each from its own stream.
pub(crate) fn in_blocks(
    rows: usize,
    width: usize,
    seed: u64,
    fill: impl Fn(&mut Stream, &mut [f64]) + Sync,
) -> Array2<f64> {
    let mut amounts = vec![0.0; rows * width];
    amounts
        .par_chunks_mut(BLOCK_ROWS * width)
        .enumerate()
        .for_each(|(task, block)| fill(&mut stream(seed, task as u64), block));
    Array2::from_shape_vec((rows, width), amounts).expect("the buffer has rows × width entries")
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::Rng;

    #[test]
    fn scrambling_zero_gives_the_first_output_of_splitmix64() {
        assert_eq!(scramble(0), 0xe220_a839_7b1d_cdaf);
    }

    #[test]
    fn each_block_starts_its_own_stream() {
        let first_draws = in_blocks(BLOCK_ROWS + 1, 1, 7, |random, block| {
            block[0] = random.random();
        });
        assert_eq!(first_draws[[BLOCK_ROWS, 0]], stream(7, 1).random::<f64>());
        assert_ne!(first_draws[[BLOCK_ROWS, 0]], first_draws[[0, 0]]);
    }
}
