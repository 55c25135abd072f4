//! A table in brief: the rows that may be totals, and the sums of the runs of rows between them.
//!
//! The outlines of a table's parts, end to end, are an outline of the whole. So totals are found in
//! the same way whether the rows are in one place or in many.

use crate::table::RawTable;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A total may stand both above and below its claims, so two rows can be larger than all of them.
const LARGEST_ROWS_KEPT: usize = 2;

/// A total with a mean, a count, a maximum and the like under it.
pub const MOST_ROWS_OF_A_FOOTER: usize = 6;

/// One row that may be a total, or a run of rows that cannot be.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    /// Its first row.
    pub row: usize,
    pub rows: usize,
    /// For each summed column; absent where no row has a value.
    pub sums: Vec<Option<f64>>,
    /// For each summed column, how many of the rows are not nil.
    pub claims: Vec<usize>,
    /// Whether it is one row, and that says "total".
    pub is_labelled: bool,
    /// Whether it has rows that say "total" and are known to be claims.
    pub has_labelled_claims: bool,
}

/// The outline of the `summed` columns, in which the `labelled` rows stand alone.
pub fn outline(table: &RawTable, summed: &[usize], labelled: &[usize]) -> Vec<Entry> {
    let rows = table.rows();
    let mut alone = labelled.to_vec();
    alone.push(0);
    alone.extend(rows.saturating_sub(MOST_ROWS_OF_A_FOOTER)..rows);
    // A total is the largest row in most columns, so in one of the first two.
    for &j in summed.iter().take(2) {
        alone.extend(largest_rows(table.columns[j].values()));
    }

    let ends = alone.iter().flat_map(|&row| [row, row + 1]);
    let mut cuts: Vec<usize> = ends.filter(|&cut| cut <= rows).collect();
    cuts.sort_unstable();
    cuts.dedup();

    let entry = |cut: &[usize]| {
        let of_column = |&j: &usize| sum_and_count(table.columns[j].values(), cut[0]..cut[1]);
        let (sums, claims) = summed.iter().map(of_column).unzip();
        Entry {
            row: cut[0],
            rows: cut[1] - cut[0],
            sums,
            claims,
            is_labelled: labelled.binary_search(&cut[0]).is_ok(),
            has_labelled_claims: false,
        }
    };
    cuts.windows(2).map(entry).collect()
}

fn largest_rows(values: &[f64]) -> Vec<usize> {
    let mut largest: Vec<usize> = Vec::new();
    let mut least_kept = 0.0;
    for (row, &value) in values.iter().enumerate() {
        if value > least_kept {
            largest.insert(
                largest.partition_point(|&other| values[other] >= value),
                row,
            );
            largest.truncate(LARGEST_ROWS_KEPT);
            least_kept = largest
                .get(LARGEST_ROWS_KEPT - 1)
                .map_or(0.0, |&last| values[last]);
        }
    }
    largest
}

/// The sum of the values in `rows` if there are any, and how many are not nil.
fn sum_and_count(values: &[f64], rows: Range<usize>) -> (Option<f64>, usize) {
    let values = &values[rows.start.min(values.len())..rows.end.min(values.len())];
    let (mut sum, mut known, mut claims) = (0.0_f64, 0, 0);
    for value in values.iter().filter(|value| value.is_finite()) {
        sum += value;
        known += 1;
        claims += usize::from(*value != 0.0);
    }
    ((known > 0 && sum.is_finite()).then_some(sum), claims)
}
