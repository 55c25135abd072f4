//! A sheet's rows as its reader sees them, with what the [`Markup`] adds to their values.

use super::markup::{Markup, Merge, Place};
use crate::cell::{CellKind, ParsedCell};
use crate::limits::MOST_COLUMNS;
use crate::table::{StoredCell, StoredRow};
use std::collections::BTreeMap;

/// Completes rows, which must come in their order.
pub struct AsShown<'a> {
    uncalculated: &'a [Place],
    sums: &'a [Place],
    /// Those that start in later rows.
    merges: &'a [Merge],
    /// By column, the value of a merge that has started, and its last row.
    open_merges: BTreeMap<usize, (StoredCell, usize)>,
    /// The columns in which a merged number holds for each row. An amount would be counted again.
    describing_columns: Vec<usize>,
    /// The rows that held no number but the sums of their columns.
    pub totals: Vec<usize>,
}

impl<'a> AsShown<'a> {
    pub fn new(markup: &'a Markup, describing_columns: Vec<usize>) -> Self {
        Self {
            merges: &markup.merges,
            uncalculated: &markup.uncalculated,
            sums: &markup.sums,
            open_merges: BTreeMap::new(),
            describing_columns,
            totals: Vec::new(),
        }
    }

    /// The row, unless it is empty or a total.
    pub fn complete(&mut self, mut row: StoredRow) -> Option<StoredRow> {
        self.mark_formulas(&mut row);
        let is_total = self.is_total(&row);
        self.open_merges_in(&row);
        if is_total {
            self.totals.push(row.number);
        }
        if is_total || row.cells.is_empty() {
            return None;
        }

        for (&column, (cell, _)) in &self.open_merges {
            let holds_for_each =
                !cell.parsed.kind.is_number() || self.describing_columns.contains(&column);
            if holds_for_each {
                row.set(column, cell.clone());
            }
        }
        Some(row)
    }

    /// Marks the formulas that have no results.
    fn mark_formulas(&self, row: &mut StoredRow) {
        for column in columns_in(self.uncalculated, row.number).filter(|&j| j < MOST_COLUMNS) {
            let cell = StoredCell {
                text: "=…".into(),
                parsed: ParsedCell::without_value(CellKind::Uncalculated),
            };
            row.set(column, cell);
        }
    }

    /// A sum is a total whatever it comes to, as one of the rows that a filter shows is.
    fn is_total(&self, row: &StoredRow) -> bool {
        let sums: Vec<usize> = columns_in(self.sums, row.number).collect();
        let is_other_number =
            |(j, kind): (usize, CellKind)| kind.is_number() && sums.binary_search(&j).is_err();
        !sums.is_empty() && !row.kinds().enumerate().any(is_other_number)
    }

    fn open_merges_in(&mut self, row: &StoredRow) {
        self.open_merges
            .retain(|_, (_, last_row)| *last_row >= row.number);
        let end = self
            .merges
            .partition_point(|merge| merge.first.0 <= row.number);
        let (reached, later) = self.merges.split_at(end);
        self.merges = later;

        for merge in reached.iter().filter(|merge| merge.first.0 == row.number) {
            let column = merge.first.1;
            if let Some(cell) = row.cells.get(column) {
                self.open_merges
                    .insert(column, (cell.clone(), merge.last_row));
            }
        }
    }
}

/// The columns of those of the rising `places` that are in one row.
fn columns_in(places: &[Place], row: usize) -> impl Iterator<Item = usize> {
    let from_row = &places[places.partition_point(|place| place.0 < row)..];
    from_row
        .iter()
        .take_while(move |place| place.0 == row)
        .map(|place| place.1)
}
