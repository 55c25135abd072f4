//! Claims laid out so that each row keeps its identity, and can be given a law of its own.
//!
//! No rows are merged. A pass multiplies a row's scales by dividing its amounts, its bounds and its
//! window instead, so the layout holds them as they were recorded.

use super::block::Block;
use super::column::Column;
use super::datum::{Datum, Kind, Row};
use super::neighbours::gather_into_tiles;
use super::sample::Quadrature;
use super::scaled::ScaledClaims;
use pulp::Arch;
use rayon::prelude::*;
use std::ops::Range;

/// Few enough rows that some thousands are shared evenly among threads.
const ROWS_IN_A_BLOCK: usize = 1280;

/// Rows that share the pattern of their cells, and that of their windows.
pub struct RowBlock {
    /// Their places in the sample.
    pub rows: Range<usize>,
    pub recorded: Block,
    /// In the same order. All cells are missing where nothing is truncated.
    pub windows: Block,
}

pub struct RowSample {
    pub columns: Vec<Column>,
    pub blocks: Vec<RowBlock>,
    /// The row of the claims that each place comes from, and the claims that it stands for.
    pub origins: Vec<usize>,
    pub weights: Vec<f64>,
    pub quadrature: Quadrature,
    pub arch: Arch,
}

/// A row on its way into a block.
struct Staged {
    origin: usize,
    recorded: Row,
    windows: Row,
    /// Where it is expected to lie once it is divided: the log of each exact amount.
    position: Vec<f64>,
}

impl Staged {
    fn patterns(&self) -> impl Iterator<Item = Kind> {
        self.recorded.pattern().chain(self.windows.pattern())
    }
}

impl RowSample {
    /// The rows of `scaled`, in the units of `columns`. Rows are neighbours if they are close once
    /// divided by e^`ln_stretch` of their row and column.
    ///
    /// A rough sample spreads heaps and continues open top bands, as the search does.
    pub fn new(
        scaled: &ScaledClaims,
        columns: Vec<Column>,
        quadrature: Quadrature,
        ln_stretch: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Self {
        let unit_ratio = |(new, old): (&Column, &Column)| (new.unit / old.unit).ln();
        let ln_units: Vec<f64> = columns
            .iter()
            .zip(&scaled.columns)
            .map(unit_ratio)
            .collect();
        let converted = |weight: f64, cells: &mut dyn Iterator<Item = Datum>| {
            let cells = cells.zip(&ln_units).map(|(cell, &ln)| cell.divided(ln));
            let cells = cells.collect();
            Row { weight, cells }
        };
        let stage = |(origin, row): (usize, Row)| {
            let mut windows = (0..scaled.width()).map(|column| scaled.window(origin, column));
            let position = row
                .cells
                .iter()
                .enumerate()
                .filter_map(|(column, cell)| match cell {
                    Datum::Exact { ln, .. } => Some(ln - ln_stretch(origin, column)),
                    _ => None,
                });
            Staged {
                origin,
                position: position.collect(),
                recorded: converted(row.weight, &mut row.cells.iter().copied()),
                windows: converted(row.weight, &mut windows),
            }
        };
        let rows = rows_of(scaled, quadrature).into_par_iter();
        let mut staged: Vec<Staged> = rows.map(stage).collect();
        staged.par_sort_by(|one, other| {
            let size = |own: &Staged| own.position.iter().sum::<f64>();
            let by_pattern = one.patterns().cmp(other.patterns());
            by_pattern.then_with(|| size(one).total_cmp(&size(other)))
        });

        let mut sample = Self {
            columns,
            blocks: Vec::new(),
            origins: Vec::new(),
            weights: Vec::new(),
            quadrature,
            arch: scaled.arch,
        };
        for alike in staged.chunk_by(|one, other| one.patterns().eq(other.patterns())) {
            // An even number of equal blocks keeps two cores busy to the end.
            let blocks = match alike.len() <= ROWS_IN_A_BLOCK / 2 {
                true => 1,
                false => alike.len().div_ceil(ROWS_IN_A_BLOCK).next_multiple_of(2),
            };
            for rows in alike.chunks(alike.len().div_ceil(blocks)) {
                sample.add_block(rows);
            }
        }
        sample
    }

    fn add_block(&mut self, rows: &[Staged]) {
        let mut order: Vec<usize> = (0..rows.len()).collect();
        let dimensions = rows[0].position.len();
        if dimensions > 1 {
            let position = |row: usize, axis: usize| rows[row].position[axis];
            gather_into_tiles(
                &mut order,
                Block::rows_per_full_tile(self.arch),
                dimensions,
                &position,
            );
        }

        let ordered = || order.iter().map(|&place| &rows[place]);
        let start = self.origins.len();
        self.origins.extend(ordered().map(|row| row.origin));
        self.weights
            .extend(ordered().map(|row| row.recorded.weight));
        self.blocks.push(RowBlock {
            rows: start..self.origins.len(),
            recorded: Block::in_order(ordered().map(|row| &row.recorded), self.arch),
            windows: Block::in_order(ordered().map(|row| &row.windows), self.arch),
        });
    }
}

/// Each row that has weight, with its place in the claims.
fn rows_of(scaled: &ScaledClaims, quadrature: Quadrature) -> Vec<(usize, Row)> {
    let datum = |row: usize, column: usize| match scaled.datum(row, column) {
        Datum::Exact { amount, .. } if quadrature == Quadrature::Fine => Datum::Exact {
            ln: amount.ln(),
            amount,
        },
        cell => cell,
    };
    let with_origin = |row: usize| {
        let weight = scaled.claims.weight(row);
        let cells = (0..scaled.width())
            .map(|column| datum(row, column))
            .collect();
        (weight > 0.0).then_some((row, Row { weight, cells }))
    };
    let rows = (0..scaled.claims.rows()).into_par_iter();
    let mut rows: Vec<(usize, Row)> = rows.filter_map(with_origin).collect();

    for (place, column) in scaled.columns.iter().enumerate() {
        if let Some(top) = column.open_top.filter(|_| quadrature == Quadrature::Rough) {
            top.spread(place, &mut rows);
        }
    }
    rows
}
