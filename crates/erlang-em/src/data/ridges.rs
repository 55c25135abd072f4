//! Columns that are often equal or in one proportion, such as paid and incurred, or gross and net.
//!
//! Such claims lie on a line, where a density can grow without end. A fit would spend all its
//! components on sharpening that line, and bend the tails to do it. So the amounts of those columns
//! are spread a little, as heaps are, and beyond that nothing is gained.

use super::column::Column;
use erlang_core::random::scramble;
use erlang_core::{Cell, Observations};
use rayon::prelude::*;

/// The spread, as a share of the column's deviation in the logs. It adds a quarter of a percent to
/// their variance, and is about as fine as the rungs of one factor can follow.
const SPREAD: f64 = 0.05;

/// Ratios within this share of the deviation in the logs are the same but for rounding.
const RATIO_WINDOW: f64 = 0.002;

/// A ridge holds at least this share of the rows. A continuous ratio does so only if it varies by
/// less than the spread.
const LEAST_SHARE: f64 = 0.02;

/// Fewer rows than this can share a ratio by chance.
const FEWEST_ROWS: usize = 8;

/// The rows that are looked at: enough to see that share, and fewer when there are many pairs.
const MOST_ROWS: usize = 2000;
const FEWEST_ROWS_OF_A_WIDE_FILE: usize = 200;
const MOST_ROWS_TIMES_PAIRS: usize = 1_000_000;

/// Spreads the amounts of each column that lies on a ridge with another.
pub fn spread_ridges(claims: &Observations, columns: &mut [Column]) {
    let width = columns.len();
    let later = |first: usize| (first + 1..width).map(move |second| [first, second]);
    let pairs: Vec<[usize; 2]> = (0..width).flat_map(later).collect();
    if pairs.is_empty() {
        return;
    }
    let wanted = (MOST_ROWS_TIMES_PAIRS / pairs.len()).clamp(FEWEST_ROWS_OF_A_WIDE_FILE, MOST_ROWS);
    let rows = some_distinct_logs(claims, columns, wanted);

    let is_ridge = |&[first, second]: &[usize; 2]| {
        let deviation = columns[first]
            .ln_deviation
            .min(columns[second].ln_deviation);
        let ln_ratios = rows.iter().map(|logs| logs[first] - logs[second]);
        has_cluster(
            ln_ratios.filter(|ratio| ratio.is_finite()).collect(),
            RATIO_WINDOW * deviation,
        )
    };
    let ridges: Vec<[usize; 2]> = pairs.into_par_iter().filter(is_ridge).collect();
    for place in ridges.into_iter().flatten() {
        let column = &mut columns[place];
        column.heaps.spread_all(SPREAD * column.ln_deviation);
    }
}

/// The logs of about `wanted` rows, not finite where an amount is not exact and positive. They are
/// chosen by a hash of their amounts, so the order of the claims does not matter.
fn some_distinct_logs(claims: &Observations, columns: &[Column], wanted: usize) -> Vec<Vec<f64>> {
    let amounts = |row: usize| {
        columns
            .iter()
            .enumerate()
            .map(move |(place, column)| match claims.cell(row, place) {
                Cell::Exact(amount) => column.scaled(amount),
                _ => 0.0,
            })
    };
    let hashed = |row: usize| {
        let hash = amounts(row).fold(0, |hash, amount| scramble(hash ^ amount.to_bits()));
        (hash, row)
    };
    let rows = (0..claims.rows()).into_par_iter();
    let mut by_hash: Vec<(u64, usize)> = rows
        .filter(|&row| claims.weight(row) > 0.0)
        .map(hashed)
        .collect();
    by_hash.par_sort_unstable_by_key(|&(hash, _)| hash);
    by_hash.dedup_by_key(|&mut (hash, _)| hash);

    let logs = |&(_, row): &(u64, usize)| amounts(row).map(f64::ln).collect();
    by_hash.iter().take(wanted).map(logs).collect()
}

/// Whether enough of `values` lie within one `window`.
fn has_cluster(mut values: Vec<f64>, window: f64) -> bool {
    values.sort_unstable_by(f64::total_cmp);
    let needed = FEWEST_ROWS + (LEAST_SHARE * values.len() as f64) as usize;
    values
        .windows(needed)
        .any(|run| run[needed - 1] - run[0] <= window)
}

#[cfg(test)]
mod tests {
    use crate::data::ScaledClaims;
    use erlang_core::Observations;
    use erlang_core::random::stream;
    use ndarray::Array2;
    use rand::Rng;

    /// Which columns are spread when the second is `ratio` times the first in `share` of the rows.
    fn spread_columns(share: f64, ratio: f64) -> Vec<bool> {
        let mut random = stream(1, 0);
        let draw = || (4.0 * random.random::<f64>()).exp();
        let mut amounts = Array2::from_shape_simple_fn((1000, 3), draw);
        for row in 0..(1000.0 * share) as usize {
            amounts[[row, 1]] = ratio * amounts[[row, 0]];
        }
        let names = ["A", "B", "C"].map(String::from).to_vec();
        let claims = Observations::from_amounts(names, amounts.view()).unwrap();
        let columns = ScaledClaims::new(&claims).unwrap().columns;
        columns
            .iter()
            .map(|column| column.heaps.mean_ln(1.0) < 0.0)
            .collect()
    }

    #[test]
    fn only_the_columns_that_share_a_ratio_are_spread() {
        assert_eq!(spread_columns(0.0, 1.0), [false; 3]);
        assert_eq!(spread_columns(0.7, 1.0), [true, true, false]);
        assert_eq!(spread_columns(0.05, 0.3), [true, true, false]);
    }
}
