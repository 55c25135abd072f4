//! The claims in a canonical form: scaled, sorted, and with identical rows merged.

use super::column::quantised;
use super::{Block, BlockWriter, Column, Datum, Kind, Sheet};
use crate::Error;
use erlang_core::random::scramble;
use erlang_core::{Cell, Observations, Window};
use pulp::Arch;
use rayon::prelude::*;
use std::cmp::Ordering;

const FEWEST_CLAIMS: usize = 5;

/// A row of the claims and the number of claims that it stands for.
pub type Row = (u32, f64);

pub struct Source<'a> {
    pub claims: &'a Observations,
    pub columns: Vec<Column>,
    pub arch: Arch,
}

impl<'a> Source<'a> {
    pub fn new(claims: &'a Observations) -> Result<Self, Error> {
        if claims.count() < FEWEST_CLAIMS as f64 {
            return Err(Error::TooFewClaims {
                found: claims.count(),
                needed: FEWEST_CLAIMS,
            });
        }
        let bins = if claims.width() == 1 { 1500 } else { 240 };
        let described: Vec<_> = (0..claims.width())
            .into_par_iter()
            .map(|j| Column::describe(claims, j, bins))
            .collect();
        let mut columns = described.into_iter().collect::<Result<Vec<_>, _>>()?;
        let first = columns[0].unit;
        columns
            .iter_mut()
            .for_each(|column| column.ln_relative_unit = quantised(column.unit / first).ln());
        Ok(Self {
            claims,
            columns,
            arch: Arch::new(),
        })
    }

    fn scaled(&self, amount: f64, j: usize) -> f64 {
        quantised(amount / self.columns[j].unit)
    }

    pub fn between(&self, low: f64, high: f64, j: usize) -> Datum {
        if (low, high) == (0.0, f64::INFINITY) {
            return Datum::Missing;
        }
        // Bounds that rounding would merge stay one step apart.
        let (low, high) = (self.scaled(low, j), self.scaled(high, j));
        Datum::Interval {
            low: low.ln(),
            high: high.max(low * (1.0 + 1e-10)).ln(),
        }
    }

    pub fn datum(&self, row: u32, j: usize) -> Datum {
        match self.claims.bounds(row as usize, j) {
            (_, 0.0) => Datum::Nil,
            (low, high) if low == high => {
                let amount = self.scaled(low, j);
                Datum::Exact {
                    ln: self.columns[j].spread_ln(amount),
                    amount,
                }
            }
            (low, high) => self.between(low, high, j),
        }
    }

    pub fn window(&self, row: u32, j: usize) -> Datum {
        let Window { low, high } = self.claims.windows(row as usize)[j];
        self.between(low, high, j)
    }

    /// A hash of which cells of a row are exact, nil, missing or intervals; zero if all are exact.
    pub fn pattern(&self, row: u32) -> u64 {
        (0..self.columns.len()).fold(0, |hash, j| {
            let kind = match (
                self.claims.cell(row as usize, j),
                self.claims.bounds(row as usize, j),
            ) {
                (Cell::Exact(0.0), _) => Kind::Nil,
                (Cell::Exact(_), _) => return hash,
                (_, (0.0, f64::INFINITY)) => Kind::Missing,
                _ => Kind::Interval,
            };
            scramble(hash ^ (4 * j as u64 + kind as u64))
        })
    }

    fn compare_windows(&self, a: u32, b: u32) -> Ordering {
        let keys = |row: u32| {
            self.claims
                .windows(row as usize)
                .iter()
                .map(|w| (w.low.to_bits(), w.high.to_bits()))
        };
        keys(a).cmp(keys(b))
    }

    fn compare(&self, a: u32, b: u32) -> Ordering {
        let keys = |row: u32| {
            let bounds = (0..self.columns.len()).map(move |j| self.claims.bounds(row as usize, j));
            bounds.map(|(low, high)| (low.to_bits(), high.to_bits()))
        };
        keys(a)
            .cmp(keys(b))
            .then_with(|| self.compare_windows(a, b))
    }

    /// The distinct rows by pattern and size, whatever order they came in.
    pub fn distinct_rows(&self) -> Vec<Row> {
        let key = |row: u32| {
            let size: f64 = (0..self.columns.len())
                .map(|j| self.scaled(self.claims.bounds(row as usize, j).0, j))
                .sum();
            self.pattern(row) << 43 | size.to_bits() >> 20
        };
        let weight = |row: u32| self.claims.weight(row as usize);
        let mut keyed: Vec<(u32, u64)> = (0..self.claims.rows() as u32)
            .into_par_iter()
            .map(|row| (row, key(row)))
            .collect();
        keyed.retain(|entry| weight(entry.0) > 0.0);
        keyed.par_sort_unstable_by(|a, b| {
            a.1.cmp(&b.1)
                .then_with(|| self.compare(a.0, b.0))
                .then_with(|| weight(a.0).total_cmp(&weight(b.0)))
        });
        let runs = keyed.chunk_by(|a, b| a.1 == b.1 && self.compare(a.0, b.0).is_eq());
        runs.map(|run| (run[0].0, run.iter().map(|entry| weight(entry.0)).sum()))
            .collect()
    }

    fn blocks(&self, rows: &[Row], cell: impl Fn(u32, usize) -> Datum + Sync) -> Vec<Block> {
        let write = |rows: &[Row]| {
            let (mut writer, mut cells) = (BlockWriter::new(self.arch), Vec::new());
            for &(row, weight) in rows {
                cells.clear();
                cells.extend((0..self.columns.len()).map(|j| cell(row, j)));
                writer.push(weight, &cells);
            }
            writer.finish()
        };
        rows.par_chunks(BlockWriter::BLOCK_ROWS)
            .flat_map_iter(write)
            .collect()
    }

    /// A sheet of ready-made blocks, under the window that all rows share.
    pub fn sheet_of(&self, seen: Vec<Block>, count: f64) -> Sheet {
        let outer = self.claims.outer_windows();
        let mut hull: Vec<Datum> = outer
            .iter()
            .enumerate()
            .map(|(j, w)| self.between(w.low, w.high, j))
            .collect();
        if hull.iter().all(|cell| *cell == Datum::Missing) {
            hull.clear();
        }
        Sheet {
            columns: self.columns.clone(),
            seen,
            windows: Vec::new(),
            hull,
            count,
            noise: 1.0,
            rough: false,
            arch: self.arch,
            remote: None,
        }
    }

    pub fn sheet(&self, rows: &[Row]) -> Sheet {
        let mut sheet = self.sheet_of(
            self.blocks(rows, |row, j| self.datum(row, j)),
            rows.iter().map(|row| row.1).sum(),
        );
        if self.claims.has_row_windows() {
            sheet.windows = self.window_blocks(rows);
        }
        sheet
    }

    /// The distinct windows of `rows`, each with the claims seen through it.
    pub fn window_blocks(&self, rows: &[Row]) -> Vec<Block> {
        let open = |row: u32| {
            self.claims
                .windows(row as usize)
                .iter()
                .map(|window| *window == Window::OPEN)
        };
        let mut windows = rows.to_vec();
        windows.par_sort_by(|a, b| {
            open(a.0)
                .cmp(open(b.0))
                .then_with(|| self.compare_windows(a.0, b.0))
        });
        windows.dedup_by(|next, kept| {
            let alike = self.compare_windows(next.0, kept.0).is_eq();
            kept.1 += if alike { next.1 } else { 0.0 };
            alike
        });
        self.blocks(&windows, |row, j| self.window(row, j))
    }

    /// What turns a log-likelihood in the columns' units into one in money.
    pub fn jacobian(&self, sheet: &Sheet) -> f64 {
        let of = |block: &Block| {
            let tiles = block.values().chunks_exact(block.tile * block.features());
            let weight: f64 = tiles
                .map(|tile| tile[..block.tile].iter().sum::<f64>())
                .sum();
            weight
                * block
                    .exact
                    .iter()
                    .map(|&j| self.columns[j].unit.ln())
                    .sum::<f64>()
        };
        -sheet.seen.iter().map(of).sum::<f64>()
    }
}
