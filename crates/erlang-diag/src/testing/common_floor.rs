//! Claims that each had their own floor on a sum, cut down to a sample of one law.
//!
//! Above any amount, the rows whose floors are no higher were all seen alike. The amount that keeps
//! the most claims is taken.

use super::TestBattery;
use crate::cells::Bounds;
use erlang_core::parallel::try_map;
use erlang_core::random::{scramble, stream};
use erlang_core::{Cell, Error, Observations};

/// The floors at which a row is kept: from its own up to its sum.
struct Span {
    floors: Bounds,
    weight: f64,
}

impl TestBattery<'_> {
    /// The claims above one floor, or `None` if they share one already. Amounts that are rounded or
    /// unknown are drawn from the model, since they decide which rows reach it.
    pub fn above_common_floor(&self) -> Result<Option<Observations>, Error> {
        let claims = self.claims;
        if !claims.has_row_floors() {
            return Ok(None);
        }
        let summed = claims.summed_columns();
        let drawn = try_map(0..claims.rows(), |row| {
            let mut random = stream(scramble(self.seed), row as u64);
            self.completer.amounts(row, &mut random)
        })?;
        let span = |(row, amounts): (usize, &Vec<f64>)| {
            let sum: f64 = summed.iter().map(|&column| amounts[column]).sum();
            Span {
                floors: Bounds::new(claims.floor(row), sum.max(claims.floor(row))),
                weight: claims.weight(row),
            }
        };
        let spans: Vec<Span> = drawn.iter().enumerate().map(span).collect();
        let floor = best_floor(&spans);

        let mut common = Observations::with_floors(claims.columns().to_vec(), summed.to_vec())?;
        for (row, Span { floors, weight }) in spans.into_iter().enumerate() {
            if !(floors.low..=floors.high).contains(&floor) {
                continue;
            }
            let cell = |column: usize| match claims.cell(row, column) {
                Cell::Exact(_) => Cell::Exact(drawn[row][column]),
                inexact => inexact,
            };
            let cells: Vec<Cell> = (0..claims.width()).map(cell).collect();
            common.push_with_floor(claims.source_row(row), &cells, (&[], floor), weight)?;
        }
        Ok(Some(common))
    }
}

/// The floor that lies in the most spans, by weight.
fn best_floor(spans: &[Span]) -> f64 {
    let starts = spans.iter().map(|span| (span.floors.low, span.weight));
    let ends = spans.iter().map(|span| (span.floors.high, -span.weight));
    let mut changes: Vec<(f64, f64)> = starts.chain(ends).collect();
    // The sort is stable, so at one amount the starts come before the ends.
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut kept, mut most, mut best) = (0.0, 0.0, 0.0);
    for (amount, change) in changes {
        kept += change;
        if kept > most {
            (most, best) = (kept, amount);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_high_floor_that_few_rows_have_is_not_taken() {
        let span = |(low, high)| Span {
            floors: Bounds::new(low, high),
            weight: 1.0,
        };
        let spans = [
            (0.0, 1.0),
            (0.0, 2.0),
            (0.0, 9.0),
            (2.0, 3.0),
            (2.0, 4.0),
            (8.0, 9.0),
        ];
        assert_eq!(best_floor(&spans.map(span)), 2.0);
    }
}
