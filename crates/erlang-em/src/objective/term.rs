//! What the terms of the objective work with. Each adds its part one component at a time.

use crate::data::Column;
use crate::estep::{ComponentLaw, Scores, Statistics};
use crate::structure::{ComponentMut, ComponentRef, Structure};

/// One component, and what a pass found out about it.
pub struct ComponentEvidence<'a> {
    pub structure: &'a dyn Structure,
    pub columns: &'a [Column],
    pub values: ComponentRef<'a>,
    pub laws: &'a [ComponentLaw],
    /// Its scores on the recorded rows.
    pub recorded: Scores<'a>,
    /// Its scores on the rows' own windows, if they have them.
    pub windows: Option<Scores<'a>>,
    /// Its statistics on the outer window, under truncation.
    pub outer_window: Option<&'a Statistics>,
}

/// The objective so far, and its gradient in one component.
pub struct RunningSum<'a> {
    pub value: &'a mut f64,
    pub gradient: ComponentMut<'a>,
}

impl ComponentEvidence<'_> {
    /// Adds `times` the gradient that follows from `scores`, in all but the weight.
    pub fn add_scores(&self, times: f64, scores: Scores, sum: &mut RunningSum) {
        let gradient = &mut sum.gradient;
        self.structure.chain_rule(
            self.values,
            self.columns,
            self.laws,
            scores,
            times,
            gradient,
        );
    }
}
