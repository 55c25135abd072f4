//! Rows that add up other rows, and are no claims.
//!
//! A total taken for a claim would be the largest by far, and would set the tail. But "Total" can
//! also describe a real loss, so a label is checked against the sums where it can be.

use crate::names::listed;
use crate::note::NoteKind;
use crate::table::{Column, RawTable};
use std::ops::Range;

/// The most by which rounding to units, or to cents, moves a number.
const UNIT_ROUNDING: f64 = 0.5;
const CENT_ROUNDING: f64 = 0.005;
/// Rounding errors are independent, so n of them add up to about √n times one. This many times
/// that is about 3.5 standard deviations.
const ROUNDING_MARGIN: f64 = 2.0;
/// Rounding may explain at most this share of a total, so that a large claim is not taken for one.
const MOST_ROUNDING_SHARE: f64 = 1e-4;
/// The further share of a total that allows for floating-point error in a long sum.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// A row without a label must sum this many rows, since one claim can equal a few by chance.
const FEWEST_ROWS_WITHOUT_LABEL: usize = 5;
/// A subtotal must sum this many, since the sum of one row is only a repeated amount.
const FEWEST_ROWS_IN_SUBTOTAL: usize = 2;

/// Finds the rows that total the `summed` columns, and notes that they are left out.
pub fn leave_out(table: &mut RawTable, summed: &[usize]) -> Vec<usize> {
    let totals = find(table, summed);
    if !totals.is_empty() {
        let number = |&row: &usize| table.row_numbers[row].to_string();
        let numbers = listed(&totals.iter().map(number).collect::<Vec<_>>());
        let rows = if totals.len() == 1 { "row" } else { "rows" };
        let text = format!("left out {rows} {numbers}: a total, not a claim");
        table.notes.push(NoteKind::RowsLeftOut.says(text));
    }
    totals
}

/// Those of the first `rows` that are not among the rising `totals`.
pub fn other_rows(rows: usize, totals: &[usize]) -> impl Iterator<Item = usize> {
    rows_except(0..rows, totals)
}

fn rows_except(rows: Range<usize>, skipped: &[usize]) -> impl Iterator<Item = usize> {
    rows.filter(|row| skipped.binary_search(row).is_err())
}

/// The subtotals and the closing total, rising. The last row needs either a label of its own or
/// the right sums; any other row needs both.
fn find(table: &RawTable, summed: &[usize]) -> Vec<usize> {
    let Some(last) = table.rows().checked_sub(1) else {
        return Vec::new();
    };
    let labelled = &table.rows_labelled_total;
    let is_subtotal = |group: Range<usize>| {
        group.len() >= FEWEST_ROWS_IN_SUBTOTAL && is_followed_by_sums(table, summed, group, &[])
    };

    let mut totals = Vec::new();
    let mut group_start = 0;
    for &row in labelled.iter().filter(|&&row| row < last) {
        if is_subtotal(group_start..row) {
            totals.push(row);
        }
        group_start = row + 1;
    }

    let sums_all =
        last >= FEWEST_ROWS_WITHOUT_LABEL && is_followed_by_sums(table, summed, 0..last, &totals);
    let has_label = labelled.last() == Some(&last);
    // If the word also stands in rows that are claims, it proves nothing in the last.
    let labels_mark_totals = labelled.len() == totals.len() + 1;
    if sums_all || (has_label && (labels_mark_totals || is_subtotal(group_start..last))) {
        totals.push(last);
    }
    totals
}

/// Whether the row after `group` holds its sums, leaving out `skipped`, in most of the columns
/// where it holds anything.
fn is_followed_by_sums(
    table: &RawTable,
    summed: &[usize],
    group: Range<usize>,
    skipped: &[usize],
) -> bool {
    let mut stated = 0;
    let mut matching = 0;
    for column in summed.iter().map(|&j| &table.columns[j]) {
        let total = column.value(group.end);
        if total.is_nan() {
            continue;
        }
        stated += 1;
        let gap = (sum(column, group.clone(), skipped) - total).abs();
        if total > 0.0 && gap <= tolerance(total, group.len()) {
            matching += 1;
        }
    }
    2 * matching > stated
}

fn sum(column: &Column, rows: Range<usize>, skipped: &[usize]) -> f64 {
    let values = rows_except(rows, skipped).map(|row| column.value(row));
    values.filter(|value| !value.is_nan()).sum()
}

/// How far a `total` may lie from the sum of its `rows`, if they were rounded after it was taken.
fn tolerance(total: f64, rows: usize) -> f64 {
    let of_one_row = if total.fract() == 0.0 {
        UNIT_ROUNDING
    } else {
        CENT_ROUNDING
    };
    let rounding = of_one_row * (rows as f64).sqrt() * ROUNDING_MARGIN;
    rounding.min(MOST_ROUNDING_SHARE * total) + RELATIVE_TOLERANCE * total
}

#[cfg(test)]
mod tests {
    use super::*;

    const NONE: [usize; 0] = [];

    fn totals(cells: &str, labelled: &[usize]) -> Vec<usize> {
        let mut table = RawTable::of(&[("Loss", cells)]);
        table.rows_labelled_total = labelled.into();
        find(&table, &[0])
    }

    #[test]
    fn a_last_row_without_a_label_needs_the_sum_of_enough_rows() {
        assert_eq!(totals("10|20|30|40|50|150", &[]), [5]);
        assert_eq!(totals("10|20|30|40|50|151", &[]), NONE);
        assert_eq!(totals("10|20|30|40|100", &[]), NONE);
    }

    #[test]
    fn a_large_total_may_be_off_by_the_rounding_of_its_rows() {
        assert_eq!(totals("10000|20000|30000|40000|50000|150002", &[]), [5]);
        assert_eq!(totals("10000|20000|30000|40000|50000|150003", &[]), NONE);
    }

    #[test]
    fn a_label_is_enough_only_in_the_last_row() {
        assert_eq!(totals("10|20|99", &[2]), [2]);
        assert_eq!(totals("10|20|99|40", &[2]), NONE);
    }

    #[test]
    fn a_word_that_also_describes_claims_is_no_label() {
        assert_eq!(totals("10|20|99|40|75", &[2, 4]), NONE);
    }

    #[test]
    fn subtotals_are_not_counted_in_the_closing_total() {
        assert_eq!(totals("10|20|30|5|7|12|42", &[2, 5]), [2, 5, 6]);
        assert_eq!(totals("10|20|99|5|7|12", &[2, 5]), [5]);
    }

    #[test]
    fn most_of_the_stated_sums_must_match() {
        let table = RawTable::of(&[
            ("Right", "1|2|3|4|5|15"),
            ("Wrong", "1|2|3|4|5|9"),
            ("Blank", "1|2|3|4|5|"),
        ]);
        assert_eq!(find(&table, &[0, 2]), [5]);
        assert_eq!(find(&table, &[0, 1]), NONE);
    }
}
