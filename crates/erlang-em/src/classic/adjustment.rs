//! Trying each shape one up and one down, with the EM run after each.

use super::em::{Point, Shapes};
use super::search::Search;
use crate::error::Error;
use erlang_core::MOST_SHAPE;

/// The iterations that judge a change of one shape, which barely disturbs the others.
const TRIAL_ITERATIONS: usize = 4;

/// Sweeps over the shapes end once one gains less than a single parameter would cost by AIC, which
/// takes a few; the limit only stops a crawl.
const LEAST_GAIN_OF_SWEEP: f64 = 1.0;
const MOST_SWEEPS: usize = 50;

impl Search<'_> {
    /// Raises each shape, from the largest component down, while the likelihood gains; then lowers
    /// each, from the smallest up; and so on while that pays.
    pub fn adjusted(&self, mut point: Point) -> Result<Point, Error> {
        let width = self.claims.width();
        for _ in 0..MOST_SWEEPS {
            (point, _) = self.continued(point, Shapes::Free, usize::MAX)?;
            let before = point.log_likelihood;
            let places = 0..point.components.len() * width;
            let raised = places.clone().rev().map(|place| (place, 1));
            for (place, change) in raised.chain(places.map(|place| (place, -1))) {
                while let Some(better) = self.with_shape_moved(&point, place, change)? {
                    point = better;
                }
            }
            if point.log_likelihood < before + LEAST_GAIN_OF_SWEEP {
                break;
            }
        }
        Ok(point)
    }

    /// The point with one shape changed, if that raises the likelihood. The shapes are numbered by
    /// component and then column.
    fn with_shape_moved(
        &self,
        point: &Point,
        place: usize,
        change: i32,
    ) -> Result<Option<Point>, Error> {
        let mut components = point.components.clone();
        let Some(shape) = components
            .iter_mut()
            .flat_map(|own| &mut own.shapes)
            .nth(place)
        else {
            return Ok(None);
        };
        *shape = shape.saturating_add_signed(change);
        if !(1..=MOST_SHAPE).contains(shape) {
            return Ok(None);
        }

        let to_beat = point.log_likelihood + self.tolerance();
        let mut moved = self.run(components, Shapes::Fixed, 0)?;
        for iterations_left in (0..TRIAL_ITERATIONS).rev() {
            let before = moved.log_likelihood;
            moved = self.em.step(&moved, Shapes::Fixed)?;
            // The gains only shrink, so a trial that this one could not bring home is over.
            let gain = moved.log_likelihood - before;
            if moved.log_likelihood + gain * iterations_left as f64 <= to_beat {
                return Ok(None);
            }
        }
        let keeps_size = moved.components.len() == point.components.len();
        Ok(keeps_size.then_some(moved))
    }
}
