//! The claims in a canonical form: scaled, sorted, and with identical rows merged.
//!
//! A fit sees the claims only in this form, so it cannot depend on their units or their order.

use super::amounts::quantised;
use super::anchors::{Anchor, anchors, moment_sums};
use super::block::{Block, BlockWriter};
use super::column::Column;
use super::datum::{Datum, Kind};
use super::floors::RowFloors;
use super::ridges::spread_ridges;
use super::sample::{Quadrature, Sample};
use crate::error::Error;
use erlang_core::parallel::try_map;
use erlang_core::random::scramble;
use erlang_core::{Cell, Observations, Window};
use pulp::Arch;
use rayon::prelude::*;
use std::cmp::Ordering;

/// With fewer claims even one component would be set by the priors more than by the data.
const FEWEST_CLAIMS: usize = 5;

/// The bins in the grid of a lone column: so fine that binning it loses next to nothing.
const BINS_OF_ONE_COLUMN: usize = 1500;

/// The bins of each of several columns, which are fewer since the grids multiply.
const BINS_OF_SEVERAL_COLUMNS: usize = 240;

/// Bounds that scaling would merge stay this far apart, so that their interval has a probability.
const NARROWEST_INTERVAL: f64 = 1e-10;

/// A sort key holds a row's pattern in its upper bits, above this many bits of the row's size.
const SIZE_BITS: u32 = 43;

/// A row of the claims, and the number of claims that it stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WeightedRow {
    pub index: usize,
    pub weight: f64,
}

/// Claims with a description of each column, which gives its unit.
pub struct ScaledClaims<'a> {
    pub claims: &'a Observations,
    pub columns: Vec<Column>,
    /// The instruction set that samples are laid out for.
    pub arch: Arch,
}

impl<'a> ScaledClaims<'a> {
    pub fn new(claims: &'a Observations) -> Result<Self, Error> {
        if claims.count() < FEWEST_CLAIMS as f64 {
            return Err(Error::TooFewClaims {
                found: claims.count(),
                needed: FEWEST_CLAIMS,
            });
        }
        let bins = match claims.width() {
            1 => BINS_OF_ONE_COLUMN,
            _ => BINS_OF_SEVERAL_COLUMNS,
        };
        let describe = |column| Column::describe(claims, column, bins);
        let mut columns = try_map(0..claims.width(), describe)?;

        let first_unit = columns[0].unit;
        for column in &mut columns {
            column.ln_relative_unit = quantised(column.unit / first_unit).ln();
        }
        spread_ridges(claims, &mut columns);
        Ok(Self::in_units_of(claims, columns))
    }

    /// Claims in units that were settled elsewhere.
    pub fn in_units_of(claims: &'a Observations, columns: Vec<Column>) -> Self {
        Self {
            claims,
            columns,
            arch: Arch::new(),
        }
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The moments that tail weighting holds a fit to.
    pub fn anchors(&self) -> Vec<Anchor> {
        anchors(&moment_sums(self.claims, &self.columns), &self.columns)
    }

    /// The cell for an amount between two sums of money.
    pub fn between(&self, low: f64, high: f64, column: usize) -> Datum {
        if low == 0.0 && high == f64::INFINITY {
            return Datum::Missing;
        }
        let low = self.columns[column].scaled(low);
        let high = self.columns[column].scaled(high);
        Datum::Interval {
            low: low.ln(),
            high: high.max(low * (1.0 + NARROWEST_INTERVAL)).ln(),
        }
    }

    pub(super) fn datum(&self, row: usize, column: usize) -> Datum {
        let mut cell = self.claims.cell(row, column);
        // The whole column decides what a band from zero holds, and a shard sees only a part.
        if self.columns[column].lists_nils {
            cell = cell.apart_from_nil();
        }
        let implied = self.claims.implied_bounds(row, column);
        let bounds = match cell {
            Cell::Between(low, high) if implied == self.claims.bounds(row, column) => (low, high),
            _ => implied,
        };
        match bounds {
            (_, 0.0) => Datum::Nil,
            (low, high) if low == high => {
                let amount = self.columns[column].scaled(low);
                let ln = self.columns[column].heaps.mean_ln(amount);
                Datum::Exact { ln, amount }
            }
            (low, high) => self.between(low, high, column),
        }
    }

    pub(super) fn window(&self, row: usize, column: usize) -> Datum {
        let Window { low, high } = self.claims.windows(row)[column];
        self.between(low, high, column)
    }

    /// The smallest window that holds every row's; empty without truncation.
    pub fn outer_window(&self) -> Vec<Datum> {
        let mut cells = Vec::new();
        for (column, window) in self.claims.outer_windows().iter().enumerate() {
            cells.push(self.between(window.low, window.high, column));
        }
        if cells.iter().all(|cell| *cell == Datum::Missing) {
            cells.clear();
        }
        cells
    }

    /// A hash of a row's pattern. It is zero if all cells are exact, so those rows sort first.
    pub(super) fn pattern_hash(&self, row: usize) -> u64 {
        let mut hash = 0;
        for column in 0..self.width() {
            let kind = match self.claims.cell(row, column) {
                Cell::Exact(0.0) => Kind::Nil,
                Cell::Exact(_) => continue,
                // Under truncation even a missing amount is known to lie within its window.
                _ if self.claims.implied_bounds(row, column) == (0.0, f64::INFINITY) => {
                    Kind::Missing
                }
                _ => Kind::Interval,
            };
            hash = scramble(hash ^ (4 * column as u64 + kind as u64));
        }
        hash
    }

    /// Orders rows by pattern, so that blocks are long, and then by size.
    fn sort_key(&self, row: usize) -> u64 {
        let least_amount = |column: usize| {
            let (low, _) = self.claims.bounds(row, column);
            self.columns[column].scaled(low)
        };
        let size: f64 = (0..self.width()).map(least_amount).sum();
        // A size has no sign, so 63 bits order it.
        let leading_bits = size.to_bits() >> (63 - SIZE_BITS);
        self.pattern_hash(row) << SIZE_BITS | leading_bits
    }

    fn compare_windows(&self, first: usize, second: usize) -> Ordering {
        let bits = |window: &Window| (window.low.to_bits(), window.high.to_bits());
        let windows = |row: usize| self.claims.windows(row).iter().map(bits);
        let by_floor = || {
            self.claims
                .floor(first)
                .total_cmp(&self.claims.floor(second))
        };
        windows(first).cmp(windows(second)).then_with(by_floor)
    }

    fn compare_rows(&self, first: usize, second: usize) -> Ordering {
        let bits = |row: usize, column: usize| {
            let (low, high) = self.claims.bounds(row, column);
            (low.to_bits(), high.to_bits())
        };
        let cells = |row: usize| (0..self.width()).map(move |column| bits(row, column));
        let by_cells = cells(first).cmp(cells(second));
        by_cells.then_with(|| self.compare_windows(first, second))
    }

    /// The distinct rows by pattern and size, whatever order they came in.
    pub fn distinct_rows(&self) -> Vec<WeightedRow> {
        struct Keyed {
            row: usize,
            key: u64,
        }
        let with_key = |row| Keyed {
            row,
            key: self.sort_key(row),
        };
        let weight = |entry: &Keyed| self.claims.weight(entry.row);
        let compare = |first: &Keyed, second: &Keyed| {
            let by_key = first.key.cmp(&second.key);
            by_key.then_with(|| self.compare_rows(first.row, second.row))
        };

        let rows = (0..self.claims.rows()).into_par_iter();
        let mut keyed: Vec<Keyed> = rows.map(with_key).collect();
        keyed.retain(|entry| weight(entry) > 0.0);
        // Ordering equal rows by weight fixes the order in which their weights are summed.
        keyed.par_sort_unstable_by(|first, second| {
            compare(first, second).then_with(|| weight(first).total_cmp(&weight(second)))
        });

        let merge = |run: &[Keyed]| WeightedRow {
            index: run[0].row,
            weight: run.iter().map(weight).sum(),
        };
        let runs = keyed.chunk_by(|first, second| compare(first, second).is_eq());
        runs.map(merge).collect()
    }

    /// The sample of `rows`, which should be in the order of [`Self::distinct_rows`].
    pub fn sample(&self, rows: &[WeightedRow]) -> Sample {
        let recorded = self.blocks(rows, |row, column| self.datum(row, column));
        let mut sample = self.sample_of_blocks(recorded, rows);
        if self.claims.has_row_windows() {
            sample.windows = self.window_blocks(rows);
        }
        sample
    }

    /// A sample of ready-made blocks that stand for `rows`, as yet without each row's window.
    pub(super) fn sample_of_blocks(&self, recorded: Vec<Block>, rows: &[WeightedRow]) -> Sample {
        let sample = Sample {
            columns: self.columns.clone(),
            recorded,
            with_open_tops: Vec::new(),
            windows: Vec::new(),
            outer_window: self.outer_window(),
            floors: match self.claims.has_row_floors() {
                true => self.row_floors(rows),
                false => RowFloors::default(),
            },
            outer_floor: self.outer_floor(),
            claims: rows.iter().map(|row| row.weight).sum(),
            variance_inflation: 1.0,
            quadrature: Quadrature::Fine,
            arch: self.arch,
        };
        sample.with_open_tops_continued()
    }

    /// The distinct windows of `rows`, each with the claims seen through it.
    pub fn window_blocks(&self, rows: &[WeightedRow]) -> Vec<Block> {
        let is_open = |window: &Window| *window == Window::OPEN;
        let pattern = |row: &WeightedRow| self.claims.windows(row.index).iter().map(is_open);

        let mut windows = rows.to_vec();
        windows.par_sort_by(|first, second| {
            let by_pattern = pattern(first).cmp(pattern(second));
            by_pattern.then_with(|| self.compare_windows(first.index, second.index))
        });
        windows.dedup_by(|next, kept| {
            let is_repeat = self.compare_windows(next.index, kept.index).is_eq();
            if is_repeat {
                kept.weight += next.weight;
            }
            is_repeat
        });
        self.blocks(&windows, |row, column| self.window(row, column))
    }

    fn blocks(
        &self,
        rows: &[WeightedRow],
        cell_at: impl Fn(usize, usize) -> Datum + Sync,
    ) -> Vec<Block> {
        let write = |rows: &[WeightedRow]| {
            let mut writer = BlockWriter::new(self.arch);
            let mut cells = Vec::new();
            for row in rows {
                cells.clear();
                cells.extend((0..self.width()).map(|column| cell_at(row.index, column)));
                writer.push(row.weight, &cells);
            }
            writer.finish()
        };
        let chunks = rows.par_chunks(Block::MOST_ROWS);
        chunks.flat_map_iter(write).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Row;
    use crate::data::fixtures::{one_column, sample_of};

    fn canonical_rows(amounts: [f64; 6]) -> Vec<Row> {
        let sample = sample_of(&one_column(amounts.map(Cell::Exact)));
        sample.recorded.iter().flat_map(Block::unpacked).collect()
    }

    #[test]
    fn units_and_order_leave_no_trace() {
        let in_units = canonical_rows([3.0, 0.0, 1.0, 3.0, 17.0, 5.0]);
        let in_tenths = canonical_rows([1.7, 0.3, 0.5, 0.1, 0.0, 0.3]);
        assert_eq!(in_units, in_tenths);
    }

    #[test]
    fn identical_rows_merge_and_complete_rows_come_first() {
        let rows = canonical_rows([3.0, 0.0, 1.0, 3.0, 17.0, 5.0]);
        let weights: Vec<f64> = rows.iter().map(|row| row.weight).collect();
        assert_eq!(weights, [1.0, 2.0, 1.0, 1.0, 1.0]);
        assert_eq!(rows[4].cells, [Datum::Nil]);
    }

    #[test]
    fn only_exact_amounts_change_with_the_unit() {
        let exact = [2.0, 4.0, 8.0].map(Cell::Exact);
        let others = [Cell::Exact(0.0), Cell::Between(2.0, 8.0)];
        let sample = sample_of(&one_column(exact.into_iter().chain(others)));
        assert!((sample.ln_jacobian() + 3.0 * 4.0_f64.ln()).abs() < 1e-12);
    }
}
