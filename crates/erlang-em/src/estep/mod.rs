//! The E-step: one pass over the rows that gives the log-likelihood and its scores.
//!
//! Inside a component, write Y = ΛX/θ, which is Gamma(m, 1). The score of ln θ is E\[Y\] − m and
//! that of m is E\[ln Y\] − ψ(m), with the expectations taken given what the row shows.

mod fraction;
mod interval;
mod kernel;
mod parts;
pub mod scalar;
mod table;
mod terms;
mod vector;

pub use parts::{Part, Statistics};

use crate::data::{Block, Sheet};
use rayon::prelude::*;

/// Below this many rows × components a pass is too short to share between threads.
const PARALLEL_WORK: usize = 100_000;

/// Sums over `blocks` in a fixed order, so that the thread count cannot change the result.
pub fn pass(sheet: &Sheet, blocks: &[Block], parts: &[Part]) -> Statistics {
    let run = |task: &[Block]| {
        let mut sums = Statistics::zero(parts.len(), sheet.columns.len());
        task.iter()
            .for_each(|block| kernel::accumulate(sheet, block, parts, &mut sums));
        sums
    };
    let work: usize = blocks
        .iter()
        .map(|block| block.rows * (1 + 8 * block.intervals.len()))
        .sum();
    if work * parts.len() < PARALLEL_WORK {
        return run(blocks);
    }
    let tasks: Vec<Statistics> = blocks
        .par_chunks(blocks.len().div_ceil(128))
        .map(run)
        .collect();
    let mut total = Statistics::zero(parts.len(), sheet.columns.len());
    tasks.iter().for_each(|task| total.add(task));
    total
}
