//! Rows of one pattern, laid out so that the vector kernel reads them in order.

use pulp::{Arch, Simd, WithSimd};

/// The most rows in a block. Blocks are the unit of parallel work and of summation.
const BLOCK_ROWS: usize = 4096;
/// The vectors in a tile: enough independent work to hide the latency of a multiply-add.
const UNROLL: usize = 4;

/// One cell, in its column's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Datum {
    /// A positive amount. For a heap or a bin these are the means of ln x and of x.
    Exact {
        ln: f64,
        amount: f64,
    },
    Nil,
    Missing,
    /// The logs of the bounds. An interval from zero includes a nil amount.
    Interval {
        low: f64,
        high: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Exact,
    Nil,
    Missing,
    Interval,
}

impl Datum {
    pub fn kind(self) -> Kind {
        self.parts().0
    }

    pub fn parts(self) -> (Kind, [f64; 2]) {
        match self {
            Self::Exact { ln, amount } => (Kind::Exact, [ln, amount]),
            Self::Nil => (Kind::Nil, [0.0; 2]),
            Self::Missing => (Kind::Missing, [0.0; 2]),
            Self::Interval { low, high } => (Kind::Interval, [low, high]),
        }
    }

    pub fn from_parts(kind: Kind, [first, second]: [f64; 2]) -> Self {
        match kind {
            Kind::Exact => Self::Exact {
                ln: first,
                amount: second,
            },
            Kind::Nil => Self::Nil,
            Kind::Missing => Self::Missing,
            Kind::Interval => Self::Interval {
                low: first,
                high: second,
            },
        }
    }

    /// The log of one amount that stands for the cell, if it says anything about a positive one.
    pub fn typical_ln(self) -> Option<f64> {
        match self {
            Self::Exact { ln, .. } => Some(ln),
            Self::Interval { low, high } => match (low.is_finite(), high.is_finite()) {
                (true, true) => Some(0.5 * (low + high)),
                (true, false) => Some(low),
                (false, true) => Some(high - 0.7),
                (false, false) => None,
            },
            _ => None,
        }
    }
}

/// The numbers in one vector of `arch`.
pub fn lanes(arch: Arch) -> usize {
    struct Lanes;
    impl WithSimd for Lanes {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            size_of::<S::f64s>() / 8
        }
    }
    arch.dispatch(Lanes)
}

/// Tiles of rows. A tile holds the weights, then (ln x, x) for each exact column, then the two log
/// bounds for each interval column. The last tile is padded with rows of weight zero.
pub struct Block {
    pub kinds: Vec<Kind>,
    pub exact: Vec<usize>,
    pub intervals: Vec<usize>,
    pub rows: usize,
    /// The rows in a tile.
    pub tile: usize,
    storage: Vec<f64>,
    /// Where the first cache line of `storage` starts.
    start: usize,
}

impl Block {
    /// `staged` holds the features row by row.
    fn new(kinds: Vec<Kind>, staged: &[f64], lanes: usize) -> Self {
        let of_kind = |kind| {
            (0..kinds.len())
                .filter(|&j| kinds[j] == kind)
                .collect::<Vec<_>>()
        };
        let (exact, intervals) = (of_kind(Kind::Exact), of_kind(Kind::Interval));
        let features = 1 + 2 * (exact.len() + intervals.len());
        let rows = staged.len() / features;
        let tile = if rows > 2 * lanes {
            UNROLL * lanes
        } else {
            lanes
        };
        let padded = rows.next_multiple_of(tile);
        let mut storage = vec![0.0; padded * features + 8];
        let start = storage.as_ptr().align_offset(64);
        storage.truncate(start + padded * features);
        for (index, target) in storage[start..]
            .chunks_exact_mut(tile * features)
            .enumerate()
        {
            for lane in 0..tile {
                let row = index * tile + lane;
                let values = &staged[row.min(rows - 1) * features..][..features];
                for feature in usize::from(row >= rows)..features {
                    target[feature * tile + lane] = values[feature];
                }
            }
        }
        Self {
            kinds,
            exact,
            intervals,
            rows,
            tile,
            storage,
            start,
        }
    }

    pub fn features(&self) -> usize {
        1 + 2 * (self.exact.len() + self.intervals.len())
    }

    pub fn values(&self) -> &[f64] {
        &self.storage[self.start..]
    }

    /// One row's weight and cells.
    pub fn row(&self, row: usize) -> (f64, Vec<Datum>) {
        let at = |feature: usize| {
            self.values()
                [(row / self.tile * self.features() + feature) * self.tile + row % self.tile]
        };
        let mut cells: Vec<Datum> = self
            .kinds
            .iter()
            .map(|&kind| Datum::from_parts(kind, [0.0; 2]))
            .collect();
        for (place, &j) in self.exact.iter().chain(&self.intervals).enumerate() {
            cells[j] = Datum::from_parts(self.kinds[j], [at(1 + 2 * place), at(2 + 2 * place)]);
        }
        (at(0), cells)
    }

    pub(super) fn unspread(&mut self) {
        let (tile, features) = (self.tile, self.features());
        for values in self.storage[self.start..].chunks_exact_mut(tile * features) {
            for pair in values[tile..]
                .chunks_exact_mut(2 * tile)
                .take(self.exact.len())
            {
                (0..tile).for_each(|lane| pair[lane] = pair[tile + lane].ln());
            }
        }
    }
}

/// Collects rows into blocks. Rows of one pattern should arrive together.
pub struct BlockWriter {
    lanes: usize,
    kinds: Vec<Kind>,
    staged: Vec<f64>,
    rows: usize,
    blocks: Vec<Block>,
}

impl BlockWriter {
    pub const BLOCK_ROWS: usize = BLOCK_ROWS;

    pub fn new(arch: Arch) -> Self {
        Self {
            lanes: lanes(arch),
            kinds: Vec::new(),
            staged: Vec::new(),
            rows: 0,
            blocks: Vec::new(),
        }
    }

    pub fn push(&mut self, weight: f64, cells: &[Datum]) {
        if self.rows == BLOCK_ROWS
            || !cells
                .iter()
                .map(|cell| cell.kind())
                .eq(self.kinds.iter().copied())
        {
            self.close_block();
            self.kinds = cells.iter().map(|cell| cell.kind()).collect();
        }
        self.rows += 1;
        self.staged.push(weight);
        for kind in [Kind::Exact, Kind::Interval] {
            cells
                .iter()
                .filter(|cell| cell.kind() == kind)
                .for_each(|cell| self.staged.extend(cell.parts().1));
        }
    }

    fn close_block(&mut self) {
        if self.rows > 0 {
            self.blocks
                .push(Block::new(self.kinds.clone(), &self.staged, self.lanes));
        }
        self.staged.clear();
        self.rows = 0;
    }

    pub fn finish(mut self) -> Vec<Block> {
        self.close_block();
        self.blocks
    }
}
