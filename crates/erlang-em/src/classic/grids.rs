//! Choosing the scale of Tijms's start, which all but decides the final one.

use super::em::{Point, Shapes};
use super::search::{SETTLING_ITERATIONS, Search};
use super::start::occupied_cells;
use crate::error::Error;
use erlang_core::random::scramble;
use erlang_core::{Component, MOST_SHAPE};

/// The coarsest grid has this many cells up to the largest amount, and the finest 2^16 times as
/// many, which resolves amounts that span five powers of ten.
const FEWEST_CELLS: f64 = 2.0;
const MOST_DOUBLINGS: i32 = 16;

/// The grids stop getting finer once so many in a row have done no better. One that is coarser than
/// the best fit's own scale does not count, since it cannot show more than that fit does.
const PATIENCE: usize = 2;

/// With many columns almost every claim has a cell of its own, so only the fullest are kept.
const MOST_STARTING_COMPONENTS: usize = 1000;

/// The usual share of the time that the starts take, for the progress.
pub const SHARE_OF_STARTS: f64 = 0.6;

impl Search<'_> {
    fn largest_amount(&self) -> f64 {
        let amounts = |row| (0..self.claims.width()).map(move |j| self.claims.bounds(row, j).0);
        (0..self.claims.rows())
            .flat_map(amounts)
            .fold(0.0, f64::max)
    }

    /// The best of the pruned starts on ever finer grids.
    pub fn best_start(&mut self) -> Result<Point, Error> {
        let coarsest = self.largest_amount() / FEWEST_CELLS;
        let mut best = self.pruned_start(coarsest)?;
        let mut failures = 0;
        for doublings in 1..=MOST_DOUBLINGS {
            self.share_done = SHARE_OF_STARTS * f64::from(doublings) / f64::from(MOST_DOUBLINGS);
            let scale = coarsest / 2_f64.powi(doublings);
            let point = self.pruned_start(scale)?;
            // A grid too coarse for the size that was asked for is no rival.
            let wanted = self.settings.components.unwrap_or(0);
            let is_large_enough = |point: &Point| point.components.len() >= wanted;
            let is_better = self.score(&point) < self.score(&best) - self.tolerance();
            if !is_large_enough(&best) || (is_large_enough(&point) && is_better) {
                best = point;
                failures = 0;
            } else if scale < best.components[0].scales[0] {
                failures += 1;
            }
            if failures == PATIENCE {
                break;
            }
        }
        Ok(best)
    }

    /// Tijms's start on this scale, once it is pruned.
    pub fn pruned_start(&mut self, scale: f64) -> Result<Point, Error> {
        let is_valid = scale.is_finite() && scale * f64::from(MOST_SHAPE) >= self.largest_amount();
        let expected = "finite, and at least a ten-millionth of the largest amount";
        erlang_core::Error::require(is_valid, "the scale of the start", scale, expected)?;

        let mut cells: Vec<(u64, Component)> =
            (0..).zip(occupied_cells(self.claims, scale)?).collect();
        // Equally full cells are shuffled, or those of the largest claims would all be left out.
        cells.sort_by_key(|(place, _)| scramble(*place));
        cells.sort_by(|(_, a), (_, b)| b.weight.total_cmp(&a.weight));
        cells.truncate(MOST_STARTING_COMPONENTS);

        let start = cells
            .into_iter()
            .map(|(_, cell)| cell)
            .filter(|cell| cell.weight > 0.0);
        let point = self.run(start.collect(), Shapes::Free, SETTLING_ITERATIONS)?;
        self.pruned(point)
    }
}
