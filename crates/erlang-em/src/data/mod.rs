//! Claims rearranged for the E-step: free of units and row order, and grouped by pattern.

mod block;
mod column;
mod source;
mod summary;

pub use block::{Block, BlockWriter, Datum, Kind};
pub use column::Column;
pub use source::{Row, Source};
pub use summary::{binned, subsample};

use crate::estep::{Part, Statistics};
use crate::state::State;
use pulp::Arch;

/// Gives the statistics of rows that lie elsewhere, and of their windows.
pub type Remote = Box<dyn Fn(&State, &[Part]) -> [Statistics; 2] + Send + Sync>;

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
    /// Whether integrals over Λ may be rough.
    pub rough: bool,
    pub arch: Arch,
    pub remote: Option<Remote>,
}

impl Sheet {
    pub fn rows(&self) -> usize {
        self.seen.iter().map(|block| block.rows).sum()
    }

    /// Takes heaped amounts at face value again and integrates finely, as the stated likelihood must.
    pub fn make_exact(&mut self) {
        self.rough = false;
        if self.columns.iter().any(Column::has_heaps) {
            self.seen.iter_mut().for_each(Block::unspread);
        }
    }
}
