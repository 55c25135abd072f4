//! A weighted sample of claims, laid out for the E-step.

use super::block::Block;
use super::column::Column;
use super::datum::Datum;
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
    /// Each row's truncation window. This is empty unless they differ between rows.
    pub windows: Vec<Block>,
    /// The smallest window that holds every row's. This is empty without truncation.
    pub outer_window: Vec<Datum>,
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

    #[must_use]
    pub fn with_rough_quadrature(mut self) -> Self {
        self.quadrature = Quadrature::Rough;
        self
    }

    /// Takes heaps at face value and integrates finely, as the stated likelihood must.
    pub fn make_exact(&mut self) {
        self.quadrature = Quadrature::Fine;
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
