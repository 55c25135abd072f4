//! Rows that add up other rows, and are no claims.

use crate::table::Table;

/// Whether `row` holds the sums of the rows from `start` up to it, leaving out `skipped`.
fn adds_up(table: &Table, amounts: &[usize], start: usize, row: usize, skipped: &[usize]) -> bool {
    let matches = |&j: &usize| {
        let (column, stated) = (&table.columns[j], table.columns[j].value(row));
        let parts = (start..row)
            .filter(|row| skipped.binary_search(row).is_err())
            .map(|row| column.value(row));
        let sum: f64 = parts.filter(|value| !value.is_nan()).sum();
        let rounding =
            if stated.fract() == 0.0 { 0.5 } else { 0.005 } * ((row - start) as f64).sqrt() * 2.0;
        (!stated.is_nan()).then(|| {
            stated > 0.0 && (sum - stated).abs() <= rounding.min(1e-4 * stated) + 1e-9 * stated
        })
    };
    let verdicts: Vec<bool> = amounts.iter().filter_map(matches).collect();
    2 * verdicts.iter().filter(|&&holds| holds).count() > verdicts.len()
}

/// The subtotals and the closing total, rising. The last row needs either a label of its own or
/// the right sums; any other row needs both.
pub fn total_rows(table: &Table, amounts: &[usize]) -> Vec<usize> {
    let Some(last) = table.rows.len().checked_sub(1) else {
        return Vec::new();
    };
    let (mut totals, mut start) = (Vec::new(), 0);
    for &row in table.labelled.iter().filter(|&&row| row < last) {
        if row > start + 1 && adds_up(table, amounts, start, row, &[]) {
            totals.push(row);
        }
        start = row + 1;
    }
    let labelled = table.labelled.last() == Some(&last);
    let sums_match = last >= 5 && adds_up(table, amounts, 0, last, &totals);
    if sums_match
        || (labelled
            && (table.labelled.len() == totals.len() + 1
                || (last > start + 1 && adds_up(table, amounts, start, last, &[]))))
    {
        totals.push(last);
    }
    totals
}
