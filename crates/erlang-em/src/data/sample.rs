//! A weighted sample of claims, laid out for the E-step.

use super::block::Block;
use super::column::Column;
use super::datum::Datum;
use super::floors::{RowFloors, ScaledFloor};
use super::open_top::continued;
use pulp::Arch;

/// How finely the E-step integrates where it has no closed form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quadrature {
    /// Good to about 1e-5, which is enough to optimise by.
    Rough,
    /// Good enough for the likelihood that is stated.
    Fine,
}

/// Everything that one pass of the E-step reads.
pub struct Sample {
    pub columns: Vec<Column>,
    /// The rows as they were recorded.
    pub recorded: Vec<Block>,
    /// The blocks that `recorded` holds only in the form that continues their open top bands.
    pub(super) with_open_tops: Vec<Block>,
    /// Each row's truncation window. This is empty unless they differ between rows.
    pub windows: Vec<Block>,
    /// The smallest window that holds every row's. This is empty without truncation.
    pub outer_window: Vec<Datum>,
    /// Each row's floor on a sum. This is empty unless they differ between rows.
    pub(super) floors: RowFloors,
    /// The lowest of the rows' floors, if that hides anything.
    pub outer_floor: Option<ScaledFloor>,
    /// The number of claims that the rows stand for.
    pub claims: f64,
    /// How much subsampling inflates what a parameter gains by chance; one if no row was left out.
    pub variance_inflation: f64,
    pub quadrature: Quadrature,
    /// The instruction set that the blocks are laid out for.
    pub arch: Arch,
}

impl Sample {
    /// The number of distinct rows, which is what a pass costs.
    pub fn rows(&self) -> usize {
        self.recorded.iter().map(|block| block.rows).sum()
    }

    /// The rows' own floors, each with its claims; empty if all share one.
    pub fn row_floors(&self) -> &[(ScaledFloor, f64)] {
        self.floors.at(self.quadrature)
    }

    #[must_use]
    pub fn with_rough_quadrature(mut self) -> Self {
        self.quadrature = Quadrature::Rough;
        self
    }

    /// Applies the prior of each column whose top band is open.
    pub(super) fn with_open_tops_continued(mut self) -> Self {
        self.with_open_tops = self.take_blocks_with_open_tops();
        let columns = self.columns.iter().enumerate();
        let tops = columns.filter_map(|(place, column)| Some((place, column.open_top?)));
        let blocks = continued(&self.with_open_tops, tops, self.arch);
        self.recorded.extend(blocks);
        self
    }

    fn take_blocks_with_open_tops(&mut self) -> Vec<Block> {
        let has_open_top = |&column: &usize| self.columns[column].open_top.is_some();
        let may_hold_one = |block: &mut Block| block.interval_columns.iter().any(has_open_top);
        self.recorded.extract_if(.., may_hold_one).collect()
    }

    /// Takes heaps and open bands at face value and integrates finely, as the stated likelihood
    /// must.
    pub fn make_exact(&mut self) {
        self.quadrature = Quadrature::Fine;
        if !self.with_open_tops.is_empty() {
            self.take_blocks_with_open_tops();
            self.recorded.append(&mut self.with_open_tops);
        }
        let has_heaps = self.columns.iter().any(|column| !column.heaps.is_empty());
        if has_heaps {
            self.recorded.iter_mut().for_each(Block::take_at_face_value);
        }
    }

    /// What to add to a log-likelihood in the columns' units to get one in money.
    ///
    /// Only exact amounts have a density; the probability of any other cell has no unit.
    pub fn ln_jacobian(&self) -> f64 {
        let ln_unit = |&column: &usize| self.columns[column].unit.ln();
        let of_block = |block: &Block| {
            let per_claim: f64 = block.exact_columns.iter().map(ln_unit).sum();
            block.claims() * per_claim
        };
        -self.recorded.iter().map(of_block).sum::<f64>()
    }
}
