//! A sheet's rows as its reader sees them, with what the [`Markup`] adds to their values.

use super::markup::{Markup, Merge, Uncalculated};
use crate::cell::{CellKind, ParsedCell};
use crate::limits::MOST_COLUMNS;
use crate::table::{StoredCell, StoredRow};
use std::collections::BTreeMap;

/// Completes rows, which must come in their order.
pub struct AsShown<'a> {
    /// Those that start in later rows.
    merges: &'a [Merge],
    uncalculated: &'a [Uncalculated],
    /// By column, the value of a merge that has started, and its last row.
    open_merges: BTreeMap<usize, (StoredCell, usize)>,
    /// The columns in which a merged number holds for each row. An amount would be counted again.
    describing_columns: Vec<usize>,
    /// The rows that held nothing but sums that were never calculated.
    pub totals: Vec<usize>,
}

impl<'a> AsShown<'a> {
    pub fn new(markup: &'a Markup, describing_columns: Vec<usize>) -> Self {
        Self {
            merges: &markup.merges,
            uncalculated: &markup.uncalculated,
            open_merges: BTreeMap::new(),
            describing_columns,
            totals: Vec::new(),
        }
    }

    /// The row, unless it is empty or a total.
    pub fn complete(&mut self, mut row: StoredRow) -> Option<StoredRow> {
        let is_total = self.mark_formulas(&mut row);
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

    /// Marks the formulas that have no results, and says whether they make the row a total.
    fn mark_formulas(&mut self, row: &mut StoredRow) -> bool {
        let end = self
            .uncalculated
            .partition_point(|formula| formula.place.0 <= row.number);
        let (reached, later) = self.uncalculated.split_at(end);
        self.uncalculated = later;

        let mut has_sum = false;
        for &Uncalculated { place, is_total } in reached {
            if place.0 == row.number && place.1 < MOST_COLUMNS {
                let cell = StoredCell {
                    text: "=…".into(),
                    parsed: ParsedCell::without_value(CellKind::Uncalculated),
                };
                row.set(place.1, cell);
                has_sum |= is_total;
            }
        }
        has_sum && !row.kinds().any(CellKind::is_number)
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
