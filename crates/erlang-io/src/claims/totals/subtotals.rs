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
    let follow = |order: &mut dyn Iterator<Item = usize>| {
        let mut found = Vec::new();
        let (mut sum, mut group) = (0.0, 0);
        for row in order {
            let total = row_total(row);
            // The first group sets the pattern, so it may not be a mere repeated amount.
            let fewest = if found.is_empty() {
                FEWEST_ROWS_IN_SUBTOTAL
            } else {
                1
            };
            if group >= fewest && is_sum(total, sum, group * summed.len()) {
                found.push(row);
                (sum, group) = (0.0, 0);
            } else if group >= MOST_ROWS_OUTSIDE && sum > 2.0 * largest {
                return None;
            } else {
                (sum, group) = (sum + total, group + 1);
            }
        }
        let is_chain = found.len() > 1 && group <= MOST_ROWS_OUTSIDE;
        found.sort_unstable();
        (is_chain && rows >= FEWEST_ROWS_PER_GROUP * found.len()).then_some(found)
    };

    if rows < FEWEST_ROWS_WITHOUT_LABELS {
        return Vec::new();
    }
    let either_way =
        |skipped| follow(&mut (skipped..rows)).or_else(|| follow(&mut (0..rows - skipped).rev()));
    (0..=MOST_ROWS_OUTSIDE)
        .find_map(either_way)
        .unwrap_or_default()
}
