//! Turning columns of exact amounts into rows, on all threads.

use super::cell::is_ordinary;
use super::nils::NilListing;
use rayon::prelude::*;

/// Rows whose amounts stay in a core's own cache while they are copied.
const ROWS_IN_A_TASK: usize = 4096;

/// How many of the first `rows` have an ordinary amount in every column, before one has not.
pub fn count_ordinary_rows(columns: &[&[f64]], rows: usize) -> usize {
    let lengths = columns.iter().map(|amounts| amounts.len());
    let rows = lengths.fold(rows, usize::min);
    let is_unusual = |&row: &usize| !columns.iter().all(|amounts| is_ordinary(amounts[row]));

    // A short run is not worth the threads, and a file with many gaps has nothing else.
    let early_end = (0..rows.min(ROWS_IN_A_TASK)).find(is_unusual);
    let later_rows = (ROWS_IN_A_TASK..rows)
        .into_par_iter()
        .with_min_len(ROWS_IN_A_TASK);
    let later_end = || later_rows.by_exponential_blocks().find_first(is_unusual);
    early_end.or_else(later_end).unwrap_or(rows)
}

/// Adds the first `rows` of `columns` to `amounts`, row by row, and to each column's listing.
pub fn append(
    columns: &[&[f64]],
    rows: usize,
    amounts: &mut Vec<f64>,
    listings: &mut [NilListing],
) {
    let width = columns.len();
    let start = amounts.len();
    match start {
        // New memory is zero without being written.
        0 => *amounts = vec![0.0; rows * width],
        _ => amounts.resize(start + rows * width, 0.0),
    }

    let fill = |(task, block): (usize, &mut [f64])| {
        let fill_column = |(j, column): (usize, &&[f64])| {
            let own = &column[task * ROWS_IN_A_TASK..][..block.len() / width];
            for (row, amount) in block.chunks_exact_mut(width).zip(own) {
                // Adding zero turns −0 into 0.
                row[j] = amount + 0.0;
            }
            NilListing::of_amounts(own)
        };
        Vec::from_iter(columns.iter().enumerate().map(fill_column))
    };
    let blocks = amounts[start..].par_chunks_mut(ROWS_IN_A_TASK * width);
    for of_block in blocks.enumerate().map(fill).collect::<Vec<_>>() {
        for (listing, more) in listings.iter_mut().zip(of_block) {
            listing.add_amounts_of(more);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Cell, Observations};

    #[test]
    fn rows_in_bulk_are_those_that_are_pushed_one_by_one() {
        let first: Vec<f64> = (0..20_000).map(|row| f64::from(row % 97)).collect();
        let mut second: Vec<f64> = (0..20_000).map(f64::from).rev().collect();
        second[15_000] = -1.0;
        let numbers: Vec<u32> = (2..20_002).collect();

        let empty = || Observations::new(vec!["A".into(), "B".into()]).unwrap();
        let mut in_bulk = empty();
        assert_eq!(in_bulk.extend_exact(&[&first, &second], &numbers[..5]), 5);
        let rest = in_bulk.extend_exact(&[&first[5..], &second[5..]], &numbers[5..]);
        assert_eq!(rest, 14_995);

        let mut pushed = empty();
        for row in 0..15_000 {
            let cells = [first[row], second[row]].map(Cell::Exact);
            pushed.push(row + 2, &cells, &[], 1.0).unwrap();
        }
        assert!(format!("{in_bulk:?}") == format!("{pushed:?}"));
    }
}
