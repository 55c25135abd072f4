//! Binning: a small sample that stands for a long file of one or two columns.
//!
//! The rows in each cell of a grid are replaced by their means of ln x and of x. One gamma law
//! sees nothing else, so all that is lost is how responsibilities vary within a bin.

use super::block::{Block, BlockWriter};
use super::datum::{Datum, Kind};
use super::sample::Sample;
use super::scaled::{ScaledClaims, WeightedRow};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A row has up to two cells, and then the two windows of those cells.
const PLACES: usize = 4;
const FIRST_WINDOW: usize = 2;

/// Rows are binned in chunks of a fixed size, so that threads cannot change the order of the sums.
const CHUNK_ROWS: usize = 1 << 16;

/// Which bin a row falls in. Bins sort by pattern first, so that blocks are long.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BinKey {
    kinds: [Kind; PLACES],
    /// The grid position of each amount, or of both bounds of an interval.
    positions: [[u16; 2]; PLACES],
}

/// The weight of a bin, and the weighted sums of the numbers of its rows.
#[derive(Default)]
struct BinSums {
    weight: f64,
    numbers: [[f64; 2]; PLACES],
}

impl BinSums {
    fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        let sums = self.numbers.as_flattened_mut();
        for (sum, more) in sums.iter_mut().zip(other.numbers.as_flattened()) {
            *sum += more;
        }
    }
}

/// Every row is hashed, and the standard hasher would take a sixth of a fit to one long column.
type Bins = FxHashMap<BinKey, BinSums>;

/// The columns' grids, with `coarseness` of their finest bins taken as one.
struct Grid<'a> {
    scaled: &'a ScaledClaims<'a>,
    coarseness: usize,
    has_row_windows: bool,
}

/// Replaces the rows in each bin by their means, for one or two columns.
///
/// A row's own windows are binned with it, so that it stays inside them.
pub fn binned(scaled: &ScaledClaims, rows: &[WeightedRow], coarseness: usize) -> Sample {
    let grid = Grid {
        scaled,
        coarseness,
        has_row_windows: scaled.claims.has_row_windows(),
    };
    let bins = grid.sorted_bins(rows);

    let cells = 0..scaled.width();
    let mut sample = scaled.sample_of_blocks(grid.blocks_of_means(&bins, cells), rows);
    if grid.has_row_windows {
        let windows = FIRST_WINDOW..FIRST_WINDOW + scaled.width();
        sample.windows = grid.blocks_of_means(&bins, windows);
    }
    sample.with_rough_quadrature()
}

impl Grid<'_> {
    fn sorted_bins(&self, rows: &[WeightedRow]) -> Vec<(BinKey, BinSums)> {
        let chunks = rows.par_chunks(CHUNK_ROWS);
        let partial: Vec<_> = chunks.map(|chunk| self.bins_of(chunk)).collect();

        let mut bins = Bins::default();
        for (key, sums) in partial.into_iter().flatten() {
            bins.entry(key).or_default().add(&sums);
        }
        let mut bins: Vec<_> = bins.into_iter().collect();
        bins.sort_unstable_by_key(|(key, _)| *key);
        bins
    }

    fn bins_of(&self, rows: &[WeightedRow]) -> Bins {
        let mut bins = Bins::default();
        for row in rows {
            let (key, sums) = self.locate(row);
            bins.entry(key).or_default().add(&sums);
        }
        bins
    }

    /// A row's bin, and what the row adds to it.
    fn locate(&self, row: &WeightedRow) -> (BinKey, BinSums) {
        let mut key = BinKey {
            kinds: [Kind::Missing; PLACES],
            positions: [[0; 2]; PLACES],
        };
        let mut sums = BinSums {
            weight: row.weight,
            ..BinSums::default()
        };
        let mut enter = |place: usize, column: usize, datum: Datum| {
            let numbers = datum.numbers();
            key.kinds[place] = datum.kind();
            key.positions[place][0] = self.position(column, numbers[0]);
            if datum.kind() == Kind::Interval {
                key.positions[place][1] = self.position(column, numbers[1]);
            }
            sums.numbers[place] = numbers.map(|number| row.weight * number);
        };

        for column in 0..self.scaled.width() {
            enter(column, column, self.scaled.datum(row.index, column));
            if self.has_row_windows {
                let window = self.scaled.window(row.index, column);
                enter(FIRST_WINDOW + column, column, window);
            }
        }
        (key, sums)
    }

    /// The open end of an interval has a position of its own, since it cannot be averaged.
    fn position(&self, column: usize, ln: f64) -> u16 {
        if !ln.is_finite() {
            return 0;
        }
        let edges = &self.scaled.columns[column].bin_edges;
        let finest_bin = edges.partition_point(|&edge| edge < ln);
        1 + (finest_bin / self.coarseness) as u16
    }

    fn blocks_of_means(&self, bins: &[(BinKey, BinSums)], places: Range<usize>) -> Vec<Block> {
        let mut writer = BlockWriter::new(self.scaled.arch);
        for (key, sums) in bins {
            let mean_at = |place: usize| {
                let means = sums.numbers[place].map(|sum| sum / sums.weight);
                Datum::from_numbers(key.kinds[place], means)
            };
            let cells: Vec<Datum> = places.clone().map(mean_at).collect();
            writer.push(sums.weight, &cells);
        }
        writer.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, weighted_sums};

    #[test]
    fn bins_keep_the_sufficient_statistics_of_a_gamma_law() {
        let claims = complete_claims(4000);
        let scaled = ScaledClaims::new(&claims).unwrap();
        let rows = scaled.distinct_rows();
        let bins = binned(&scaled, &rows, 15);

        assert!(bins.rows() < 300);
        let expected = weighted_sums(&scaled.sample(&rows));
        for (found, expected) in weighted_sums(&bins).iter().zip(expected) {
            assert!((found - expected).abs() < 1e-8, "{found}, {expected}");
        }
    }
}
