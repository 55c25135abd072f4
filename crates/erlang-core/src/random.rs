//! One reproducible random stream for each task, so that threads never share a generator.

use rand::SeedableRng;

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
