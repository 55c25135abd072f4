//! One term of a law that is to be tabulated.

use super::chain::{Chain, Totals};
use super::extent::Extent;
use std::sync::Arc;

/// A weight times one chain for each line.
pub struct Piece {
    pub weight: f64,
    pub chains: Vec<Arc<Chain>>,
}

impl Piece {
    fn over_lines(&self, weight: f64, of_chain: impl Fn(&Chain) -> Totals) -> Totals {
        let lines = self.chains.iter().map(|chain| of_chain(chain));
        lines.fold(Totals::at_zero(weight), Totals::convolved)
    }

    pub fn totals(&self) -> Totals {
        self.over_lines(self.weight, |chain| chain.totals)
    }

    /// The totals with every weight made positive.
    pub fn sizes(&self) -> Totals {
        self.over_lines(self.weight.abs(), |chain| chain.sizes)
    }

    pub fn extent(&self) -> Extent {
        let lines = self.chains.iter().map(|chain| chain.extent());
        lines.fold(Extent::default(), Extent::plus)
    }

    /// One line's part of the mean.
    pub fn mean_of(&self, line: usize) -> f64 {
        let part = |(place, chain): (usize, &Arc<Chain>)| match place == line {
            true => chain.totals.mean,
            false => chain.totals.mass,
        };
        self.weight * self.chains.iter().enumerate().map(part).product::<f64>()
    }
}
