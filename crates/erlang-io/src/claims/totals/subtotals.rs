//! Rows that add up the group above or below them.

use super::outline::Entry;
use super::sums::{Sums, is_sum};
use crate::table::RawTable;

/// A subtotal must sum this many, since the sum of one row is only a repeated amount.
const FEWEST_ROWS_IN_SUBTOTAL: usize = 2;

/// Without labels there must be this many rows, in groups of this many on average, for chance not
/// to make a chain of sums among round amounts.
const FEWEST_ROWS_WITHOUT_LABELS: usize = 20;
const FEWEST_ROWS_PER_GROUP: usize = 4;
/// The rows at either end that may lie outside every group, being a total of all and its like.
const MOST_ROWS_OUTSIDE: usize = 4;

/// The labelled rows that sum the group above them or, if more do, the group below.
pub fn labelled_subtotals(entries: &[Entry]) -> Vec<usize> {
    let closing = closing_totals(entries, 0..entries.len());
    let mut opening = closing_totals(entries, (0..entries.len()).rev());
    opening.reverse();
    if opening.len() > closing.len() {
        opening
    } else {
        closing
    }
}

/// The labelled rows that sum those since the last label, going through the places in `order`.
fn closing_totals(entries: &[Entry], order: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut found = Vec::new();
    let mut longer_groups = 0;
    let mut labels = 0;
    let mut group = Sums::default();
    // The very first row may be a total of all, without a label.
    let mut group_after_first = Sums::default();

    for (step, place) in order.enumerate() {
        let entry = &entries[place];
        if !entry.is_labelled {
            group.add(entry);
            if step > 0 {
                group_after_first.add(entry);
            }
            continue;
        }
        labels += 1;
        let groups = [&mut group, &mut group_after_first].map(std::mem::take);
        if let Some(summed) = groups.iter().find(|group| group.are_stated_by(entry, 0, 1)) {
            found.push((place, summed.rows));
            longer_groups += usize::from(summed.rows >= FEWEST_ROWS_IN_SUBTOTAL);
        }
    }

    // Where the labels are seen to mark subtotals, a group may have a single claim.
    let labels_mark_totals = longer_groups > 0 && 2 * found.len() > labels;
    found.retain(|&(_, rows)| labels_mark_totals || rows >= FEWEST_ROWS_IN_SUBTOTAL);
    found.into_iter().map(|(place, _)| place).collect()
}

/// The rows of a chain of groups and their sums that runs through the whole table, rising.
///
/// No row is above the `largest`, so an ordinary table is given up after a few.
pub fn chain_of_subtotals(table: &RawTable, summed: &[usize], largest: f64) -> Vec<usize> {
    let rows = table.rows();
    let row_total = |row: usize| {
        let values = summed.iter().map(|&j| table.columns[j].value(row));
        values.filter(|value| value.is_finite()).sum::<f64>()
    };
    // Two equal claims can be taken for a group of one, so that is allowed only in a second try.
    let follow = |order: &dyn Fn(usize) -> usize, rows: usize| {
        let totals = || (0..rows).map(order).map(|row| (row, row_total(row)));
        let with_fewest = |fewest| chain(totals(), fewest, largest, summed.len());
        with_fewest(FEWEST_ROWS_IN_SUBTOTAL).or_else(|| with_fewest(1))
    };
    let either_way = |skipped: usize| {
        let rest = rows - skipped;
        follow(&|step| skipped + step, rest).or_else(|| follow(&|step| rest - 1 - step, rest))
    };

    if rows < FEWEST_ROWS_WITHOUT_LABELS {
        return Vec::new();
    }
    let found = (0..=MOST_ROWS_OUTSIDE).find_map(either_way);
    found
        .filter(|found| rows >= FEWEST_ROWS_PER_GROUP * found.len())
        .unwrap_or_default()
}

/// The rows, rising, whose `totals` of so many `columns` each sum the `fewest` or more before them.
fn chain(
    totals: impl Iterator<Item = (usize, f64)>,
    fewest: usize,
    largest: f64,
    columns: usize,
) -> Option<Vec<usize>> {
    let mut found = Vec::new();
    let (mut sum, mut group) = (0.0, 0);
    for (row, total) in totals {
        if group >= fewest && is_sum(total, sum, group * columns) {
            found.push(row);
            (sum, group) = (0.0, 0);
        } else if group >= MOST_ROWS_OUTSIDE && sum > 2.0 * largest {
            return None;
        } else {
            (sum, group) = (sum + total, group + 1);
        }
    }
    found.sort_unstable();
    (found.len() > 1 && group <= MOST_ROWS_OUTSIDE).then_some(found)
}
