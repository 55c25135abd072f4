//! Claims rearranged for the E-step: free of units and row order, and grouped by pattern.

mod block;
mod column;
mod source;
mod summary;

pub use block::{Block, BlockWriter, Datum, Kind};
pub use column::Column;
pub use source::{Row, Source};
pub use summary::{binned, subsample};

use pulp::Arch;

/// Everything that one pass reads.
pub struct Sheet {
    pub columns: Vec<Column>,
    pub seen: Vec<Block>,
    /// Each row's truncation window, where they differ between rows.
    pub windows: Vec<Block>,
    /// The smallest window that holds every row's; empty without truncation.
    pub hull: Vec<Datum>,
    /// The number of claims.
    pub count: f64,
    /// How much a subsample inflates the chance gain of a parameter; one if no row was left out.
    pub noise: f64,
    pub arch: Arch,
}

impl Sheet {
    pub fn rows(&self) -> usize {
        self.seen.iter().map(|block| block.rows).sum()
    }

    /// Takes heaped amounts at face value again, as the stated likelihood must.
    pub fn unspread(&mut self) {
        if self.columns.iter().any(Column::has_heaps) {
            self.seen.iter_mut().for_each(Block::unspread);
        }
    }
}
