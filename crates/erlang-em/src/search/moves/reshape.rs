//! Moving and tightening one margin of a start, as far as its structure allows.

use crate::structure::{ComponentMut, Slot, Structure};

/// A change in the law of a margin's log amounts.
#[derive(Debug, Clone, Copy)]
pub struct Reshaping {
    /// The rise in the log of the mean.
    pub shift: f64,
    /// The rise in the log shape, which is about the fall in the log of the variance.
    pub tightening: f64,
}

impl Reshaping {
    pub fn apply(self, structure: &dyn Structure, component: &mut ComponentMut, column: usize) {
        if structure.shares_scales() {
            // The shape alone must move the mean, so it cannot also set the spread.
            component[Slot::Shape(column)] += self.shift;
        } else {
            component[Slot::Shape(column)] += self.tightening;
            component[Slot::Scale(column)] += self.shift - self.tightening;
        }
    }
}
