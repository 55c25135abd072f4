//! A pass over all the rows, wherever they lie.

use super::floor::{of_floor, of_floors};
use super::law::ComponentLaw;
use super::shifted::Components;
use super::statistics::Statistics;
use super::{kernel, scalar};
use crate::data::{Anchor, Block, Column, Datum, Sample, ScaledFloor};
use rayon::prelude::*;
use std::ops::Range;

/// Below this many rows × laws a pass is too short to repay sharing it between threads.
const LEAST_PARALLEL_WORK: usize = 100_000;

/// Roughly what an interval costs in exact rows, since it is handled one row at a time.
const INTERVAL_COST: usize = 40;

/// With this many laws even one block is long work, and is cut into parts of about these rows:
/// enough to repay setting the laws up again.
const LEAST_LAWS_FOR_PARTS: usize = 250;
const ROWS_PER_PART: usize = 700;

/// Tasks are cut without regard to the threads, so there must be enough for any machine.
const MOST_TASKS: usize = 128;

/// The statistics of some rows, and of the windows through which they were seen.
pub struct RowStatistics {
    pub recorded: Statistics,
    /// `None` if every row has the outer window.
    pub windows: Option<Statistics>,
}

/// Claims that can answer with their statistics: a [`Sample`] in memory, or shards elsewhere.
pub trait StatisticsSource: Sync {
    fn columns(&self) -> &[Column];

    /// The smallest window that holds every row's; empty without truncation.
    fn outer_window(&self) -> &[Datum];

    /// The lowest of the rows' floors on a sum. Claims that have one have no window.
    fn outer_floor(&self) -> Option<&ScaledFloor>;

    /// The statistics of one claim of which it is known only that it was recorded; `None` if any
    /// would be.
    fn of_visible(&self, laws: &[ComponentLaw]) -> Option<Statistics> {
        match (self.outer_floor(), self.outer_window()) {
            (Some(floor), _) => Some(of_floor(laws, self.columns(), floor)),
            (None, []) => None,
            (None, window) => Some(scalar::of_one_claim(laws, self.columns(), window)),
        }
    }

    /// The number of claims.
    fn claims(&self) -> f64;

    /// The moments that a fit is held to; none unless it is tail-weighted.
    fn anchors(&self) -> &[Anchor] {
        &[]
    }

    /// The log of how much more of a component's positive amounts the rows expect in a column than
    /// its own weight says. Only rows that have weights of their own differ.
    fn ln_share_ratio(&self, _component: usize, _column: usize) -> f64 {
        0.0
    }

    fn statistics(&self, laws: &[ComponentLaw]) -> RowStatistics;

    /// The same, for a source to which it matters which laws make up each component.
    fn statistics_of(&self, mixture: Components) -> RowStatistics {
        self.statistics(mixture.laws)
    }
}

impl StatisticsSource for Sample {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn outer_window(&self) -> &[Datum] {
        &self.outer_window
    }

    fn outer_floor(&self) -> Option<&ScaledFloor> {
        self.outer_floor.as_ref()
    }

    fn claims(&self) -> f64 {
        self.claims
    }

    fn statistics(&self, laws: &[ComponentLaw]) -> RowStatistics {
        let windows = match self.row_floors() {
            [] => (!self.windows.is_empty()).then(|| pass(self, &self.windows, laws)),
            floors => Some(of_floors(laws, &self.columns, floors)),
        };
        RowStatistics {
            recorded: pass(self, &self.recorded, laws),
            windows,
        }
    }
}

/// What one law adds to the cost of a pass over `blocks`, in exact rows.
pub fn work_per_law(blocks: &[Block]) -> usize {
    let of_block = |block: &Block| block.rows * (1 + INTERVAL_COST * block.interval_columns.len());
    blocks.iter().map(of_block).sum()
}

/// Some tiles of a block.
struct Part<'a> {
    block: &'a Block,
    tiles: Range<usize>,
}

/// An even number of parts if there are several, so that two cores share them alike.
fn parts_of(block: &Block, laws: usize) -> impl Iterator<Item = Part<'_>> {
    let is_cut = laws >= LEAST_LAWS_FOR_PARTS && block.rows > ROWS_PER_PART;
    let parts = match is_cut {
        true => block.rows.div_ceil(ROWS_PER_PART).next_multiple_of(2),
        false => 1,
    };
    let start = move |part: usize| block.tiles() * part / parts;
    (0..parts).map(move |part| Part {
        block,
        tiles: start(part)..start(part + 1),
    })
}

/// Sums over `blocks` of `sample` in a fixed order, so that threads cannot change the result.
pub fn pass(sample: &Sample, blocks: &[Block], laws: &[ComponentLaw]) -> Statistics {
    let zero = || Statistics::zero(laws.len(), sample.columns.len());
    let sum_over = |parts: &[Part]| {
        let mut sums = zero();
        for part in parts {
            kernel::accumulate(sample, part.block, part.tiles.clone(), laws, &mut sums);
        }
        sums
    };

    let parts = blocks.iter().flat_map(|block| parts_of(block, laws.len()));
    let parts: Vec<Part> = parts.collect();
    if work_per_law(blocks) * laws.len() < LEAST_PARALLEL_WORK {
        return sum_over(&parts);
    }

    let tasks = parts.par_chunks(parts.len().div_ceil(MOST_TASKS));
    let partial_sums: Vec<Statistics> = tasks.map(sum_over).collect();
    let mut total = zero();
    for sums in &partial_sums {
        total.add(sums);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{Deductible, complete_claims, messy_claims, sample_of};
    use crate::estep::fixtures::two_laws;

    #[test]
    fn the_kernel_matches_its_scalar_twin_on_every_kind_of_cell() {
        let sample = sample_of(&messy_claims(Deductible::RowByRow));
        for tail_index in [None, Some(2.5)] {
            let laws = two_laws(tail_index);
            for blocks in [&sample.recorded, &sample.windows] {
                let kernel = pass(&sample, blocks, &laws).flattened();
                let twin = scalar::pass(&sample.columns, blocks, &laws).flattened();
                assert!((kernel[0] - twin[0]).abs() < 1e-5);
                // The kernel interpolates the scores of censored cells by cubics.
                for (kernel, twin) in kernel.iter().zip(twin) {
                    assert!((kernel - twin).abs() < 1e-2, "{kernel}, {twin}");
                }
            }
        }
    }

    #[test]
    fn threads_change_no_bit() {
        let sample = sample_of(&complete_claims(LEAST_PARALLEL_WORK));
        let on_threads = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let run = || pass(&sample, &sample.recorded, &two_laws(None));
            pool.unwrap().install(run)
        };
        assert_eq!(on_threads(1), on_threads(3));
    }
}
