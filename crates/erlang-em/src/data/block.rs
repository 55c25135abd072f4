//! Rows of one pattern, laid out so that the vector kernel reads them in order.
//!
//! A block is a run of tiles. A tile holds one feature of all its rows, then the next feature:
//! the weights, then ln x and x for each exact column, then the two log bounds of each interval
//! column. The last tile is padded with rows of weight zero.

use super::datum::{Datum, Kind, Row};
use super::neighbours::gather_into_tiles;
use pulp::{Arch, Simd, WithSimd};

/// Aligned to this, no vector straddles two cache lines.
const CACHE_LINE_BYTES: usize = 64;

/// Rows that share a pattern. Blocks are the unit of parallel work and of summation.
pub struct Block {
    pub pattern: Vec<Kind>,
    pub exact_columns: Vec<usize>,
    pub interval_columns: Vec<usize>,
    pub rows: usize,
    pub rows_per_tile: usize,
    storage: Vec<f64>,
    /// Where the first cache line of `storage` starts.
    start: usize,
}

impl Block {
    /// Enough rows to repay a block's setup, and few enough to share a long file among threads.
    pub const MOST_ROWS: usize = 4096;

    /// The vectors in a full tile: enough independent work to hide the latency of a multiply-add.
    pub const VECTORS_PER_TILE: usize = 4;

    /// `staged` holds the features row by row.
    fn new(pattern: Vec<Kind>, staged: &[f64], lanes: usize) -> Self {
        let mut block = Self::blank(pattern, staged, lanes);
        block.transpose_from(staged, &block.order_of(staged));
        block
    }

    /// Some rows of one pattern, which keep their order.
    pub fn in_order<'a>(rows: impl Iterator<Item = &'a Row>, arch: Arch) -> Self {
        let mut pattern = None;
        let mut staged = Vec::new();
        for row in rows {
            pattern.get_or_insert_with(|| row.pattern().collect());
            stage(&mut staged, row.weight, &row.cells);
        }
        let mut block = Self::blank(pattern.unwrap_or_default(), &staged, lanes(arch));
        block.transpose_from(&staged, &Vec::from_iter(0..block.rows));
        block
    }

    /// The rows in a tile of any block but a very short one.
    pub fn rows_per_full_tile(arch: Arch) -> usize {
        Self::VECTORS_PER_TILE * lanes(arch)
    }

    /// The same rows with each column's amounts and bounds divided by e^`ln_divisors`, which has
    /// an entry for each row, or none.
    pub fn divided<'a>(&self, ln_divisors: impl Fn(usize) -> &'a [f64]) -> Self {
        let mut block = Self {
            pattern: self.pattern.clone(),
            exact_columns: self.exact_columns.clone(),
            interval_columns: self.interval_columns.clone(),
            storage: Vec::new(),
            ..*self
        };
        block.allocate();
        block.storage[block.start..].copy_from_slice(self.values());

        let columns = self.exact_columns.iter().chain(&self.interval_columns);
        for (place, &column) in columns.enumerate() {
            let by_tile = ln_divisors(column).chunks(self.rows_per_tile);
            for (tile, ln_divisors) in block.tiles_mut().zip(by_tile) {
                let numbers = &mut tile[(1 + 2 * place) * self.rows_per_tile..];
                let (firsts, seconds) = numbers.split_at_mut(self.rows_per_tile);
                for ((first, second), &ln) in firsts.iter_mut().zip(seconds).zip(ln_divisors) {
                    let cell = Datum::from_numbers(self.pattern[column], [*first, *second]);
                    [*first, *second] = cell.divided(ln).numbers();
                }
            }
        }
        block
    }

    /// Room for the rows of `staged`.
    fn blank(pattern: Vec<Kind>, staged: &[f64], lanes: usize) -> Self {
        let mut block = Self {
            exact_columns: columns_of_kind(&pattern, Kind::Exact),
            interval_columns: columns_of_kind(&pattern, Kind::Interval),
            pattern,
            rows: 0,
            rows_per_tile: lanes,
            storage: Vec::new(),
            start: 0,
        };
        block.rows = staged.len() / block.features();
        // A rare pattern would fill a full tile mostly with padding.
        if block.rows > 2 * lanes {
            block.rows_per_tile = Self::VECTORS_PER_TILE * lanes;
        }
        block.allocate();
        block
    }

    fn allocate(&mut self) {
        let length = self.rows.next_multiple_of(self.rows_per_tile) * self.features();
        let slack = CACHE_LINE_BYTES / size_of::<f64>();
        self.storage = vec![0.0; length + slack];
        self.start = self.storage.as_ptr().align_offset(CACHE_LINE_BYTES);
        self.storage.truncate(self.start + length);
    }

    /// Rows arrive by size, which already keeps one column's neighbours and equal intervals together.
    fn order_of(&self, staged: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.rows).collect();
        let dimensions = self.exact_columns.len();
        if dimensions > 1 && self.interval_columns.is_empty() {
            let features = self.features();
            let ln_amount = |row: usize, place: usize| staged[row * features + 1 + 2 * place];
            gather_into_tiles(&mut order, self.rows_per_tile, dimensions, &ln_amount);
        }
        order
    }

    fn transpose_from(&mut self, staged: &[f64], order: &[usize]) {
        let features = self.features();
        let rows = self.rows;
        let rows_per_tile = self.rows_per_tile;
        for (index, tile) in self.tiles_mut().enumerate() {
            for lane in 0..rows_per_tile {
                // Padding repeats the last row without its weight, so that its density is finite.
                let row = index * rows_per_tile + lane;
                let first_feature = usize::from(row >= rows);
                let values = &staged[order[row.min(rows - 1)] * features..][..features];
                for feature in first_feature..features {
                    tile[feature * rows_per_tile + lane] = values[feature];
                }
            }
        }
    }

    /// The numbers in one row.
    pub fn features(&self) -> usize {
        1 + 2 * (self.exact_columns.len() + self.interval_columns.len())
    }

    pub fn tiles(&self) -> usize {
        self.rows.div_ceil(self.rows_per_tile)
    }

    /// All the tiles, end to end.
    pub fn values(&self) -> &[f64] {
        &self.storage[self.start..]
    }

    fn tiles_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let length = self.rows_per_tile * self.features();
        self.storage[self.start..].chunks_exact_mut(length)
    }

    /// The number of claims that the rows stand for.
    pub fn claims(&self) -> f64 {
        let length = self.rows_per_tile * self.features();
        let weight_of = |tile: &[f64]| tile[..self.rows_per_tile].iter().sum::<f64>();
        self.values().chunks_exact(length).map(weight_of).sum()
    }

    /// The rows, unpacked. This is for work that is done once, or that checks the kernel.
    pub fn unpacked(&self) -> impl Iterator<Item = Row> {
        (0..self.rows).map(|row| self.unpack(row))
    }

    fn unpack(&self, row: usize) -> Row {
        let tile = row / self.rows_per_tile;
        let lane = row % self.rows_per_tile;
        let feature = |feature: usize| {
            self.values()[(tile * self.features() + feature) * self.rows_per_tile + lane]
        };

        let without_numbers = |&kind: &Kind| Datum::from_numbers(kind, [0.0; 2]);
        let mut cells: Vec<Datum> = self.pattern.iter().map(without_numbers).collect();
        let with_numbers = self.exact_columns.iter().chain(&self.interval_columns);
        for (place, &column) in with_numbers.enumerate() {
            let numbers = [feature(1 + 2 * place), feature(2 + 2 * place)];
            cells[column] = Datum::from_numbers(self.pattern[column], numbers);
        }
        let weight = feature(0);
        Row { weight, cells }
    }

    /// Sets each ln x to the log of its x, which undoes the spreading of heaps.
    pub(super) fn take_at_face_value(&mut self) {
        let rows_per_tile = self.rows_per_tile;
        let exact_columns = self.exact_columns.len();
        for tile in self.tiles_mut() {
            let columns = tile[rows_per_tile..].chunks_exact_mut(2 * rows_per_tile);
            for column in columns.take(exact_columns) {
                let (logs, amounts) = column.split_at_mut(rows_per_tile);
                for (ln, amount) in logs.iter_mut().zip(amounts) {
                    *ln = amount.ln();
                }
            }
        }
    }
}

/// Appends the features of one row.
fn stage(staged: &mut Vec<f64>, weight: f64, cells: &[Datum]) {
    staged.push(weight);
    for kind in [Kind::Exact, Kind::Interval] {
        for cell in cells.iter().filter(|cell| cell.kind() == kind) {
            staged.extend(cell.numbers());
        }
    }
}

fn columns_of_kind(pattern: &[Kind], kind: Kind) -> Vec<usize> {
    (0..pattern.len())
        .filter(|&column| pattern[column] == kind)
        .collect()
}

/// The numbers in one vector of `arch`.
fn lanes(arch: Arch) -> usize {
    struct Lanes;

    impl WithSimd for Lanes {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            size_of::<S::f64s>() / size_of::<f64>()
        }
    }

    arch.dispatch(Lanes)
}

/// Collects rows into blocks. Rows of one pattern should arrive together.
pub struct BlockWriter {
    lanes: usize,
    /// The pattern, features and number of the rows that wait for the next block.
    pattern: Vec<Kind>,
    staged: Vec<f64>,
    staged_rows: usize,
    blocks: Vec<Block>,
}

impl BlockWriter {
    pub fn new(arch: Arch) -> Self {
        Self {
            lanes: lanes(arch),
            pattern: Vec::new(),
            staged: Vec::new(),
            staged_rows: 0,
            blocks: Vec::new(),
        }
    }

    pub fn push(&mut self, weight: f64, cells: &[Datum]) {
        let pattern = cells.iter().map(|cell| cell.kind());
        let has_same_pattern = pattern.clone().eq(self.pattern.iter().copied());
        if self.staged_rows == Block::MOST_ROWS || !has_same_pattern {
            self.close_block();
            self.pattern = pattern.collect();
        }

        self.staged_rows += 1;
        stage(&mut self.staged, weight, cells);
    }

    fn close_block(&mut self) {
        if self.staged_rows > 0 {
            let block = Block::new(self.pattern.clone(), &self.staged, self.lanes);
            self.blocks.push(block);
        }
        self.staged.clear();
        self.staged_rows = 0;
    }

    pub fn finish(mut self) -> Vec<Block> {
        self.close_block();
        self.blocks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbered_row(number: usize, first_cell: Datum) -> Row {
        let amount = 1.0 + number as f64;
        let ln = amount.ln();
        Row {
            weight: 2.0,
            cells: vec![first_cell, Datum::Exact { ln, amount }],
        }
    }

    #[test]
    fn rows_come_back_as_written_and_padding_has_no_weight() {
        let interval = Datum::Interval {
            low: 0.5,
            high: 2.0,
        };
        let many = (0..Block::MOST_ROWS + 37).map(|number| numbered_row(number, interval));
        let few = (0..3).map(|number| numbered_row(number, Datum::Nil));
        let rows: Vec<Row> = many.chain(few).collect();

        for arch in [Arch::new(), Arch::Scalar] {
            let mut writer = BlockWriter::new(arch);
            for row in &rows {
                writer.push(row.weight, &row.cells);
            }
            let blocks = writer.finish();

            let claims: Vec<f64> = blocks.iter().map(Block::claims).collect();
            assert_eq!(claims, [2.0 * Block::MOST_ROWS as f64, 74.0, 6.0]);
            assert!(blocks.iter().flat_map(Block::unpacked).eq(rows.clone()));
        }
    }
}
