//! Dropping the components that do not earn their price in the criterion.

use super::em::{Point, Shapes};
use super::search::{SETTLING_ITERATIONS, Search};
use crate::error::Error;
use std::ops::Range;

/// Pruning first tries to drop one component in this many at once.
const FIRST_PRUNING_DIVISOR: usize = 4;

impl Search<'_> {
    /// Drops the lightest components while the criterion gains. One whose removal does not pay is
    /// kept, and the next lightest is tried. Down to a fixed size the lightest then go regardless.
    pub fn pruned(&mut self, mut point: Point) -> Result<Point, Error> {
        let fewest = self.settings.components.unwrap_or(1);
        let mut at_once = usize::MAX;
        let mut kept = 0;
        while point.components.len() > fewest.max(kept) {
            let spare = point.components.len() - fewest.max(kept);
            at_once = at_once.min(spare / FIRST_PRUNING_DIVISOR).max(1);
            let smaller = self.without(&point, kept..kept + at_once)?;
            if self.score(&smaller) < self.score(&point) {
                point = smaller;
            } else if at_once > 1 {
                at_once /= 2;
            } else {
                kept += 1;
            }
        }

        while self.settings.components.is_some() && point.components.len() > fewest {
            point = self.without(&point, 0..1)?;
        }
        self.note_score(&point);
        Ok(point)
    }

    /// The point refitted without the components of these `ranks`, the lightest being zero.
    fn without(&mut self, point: &Point, ranks: Range<usize>) -> Result<Point, Error> {
        self.note_score(point);
        let mut others = point.components.clone();
        others.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        others.drain(ranks);
        self.run(others, Shapes::Free, SETTLING_ITERATIONS)
    }
}
