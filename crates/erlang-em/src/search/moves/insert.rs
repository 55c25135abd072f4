//! Adding a component on one claim.

use super::reshape::Reshaping;
use crate::data::{Column, Datum};
use crate::search::responsibilities::Responsibilities;
use crate::structure::{Parameters, Slot};

/// The new component starts about 88% sure of its claim's pattern of nils, and can still move.
const PATTERN_LOG_ODDS: f64 = 2.0;

/// A new component: a tighter copy of the one that holds a claim, centred on that claim.
pub struct Insertion {
    pub point: usize,
    /// Its weight, before all the weights are scaled to sum to one.
    pub weight: f64,
    /// How far its log shapes lie above its parent's.
    pub tightening: f64,
}

impl Insertion {
    pub fn apply(&self, start: &mut Parameters, held: &Responsibilities, columns: &[Column]) {
        let structure = start.structure;
        let copy = start.values.duplicate(held.fits[self.point].component);
        let mut new = start.values.component_mut(copy);
        new[Slot::Weight] = self.weight.ln();
        structure.after_insertion(&mut new, self.tightening);

        for (column, cell) in held.points[self.point].cells.iter().enumerate() {
            let nil_log_odds = match *cell {
                Datum::Exact { ln, .. } => {
                    let reshaping = Reshaping {
                        shift: ln - new[Slot::Shape(column)] - new[Slot::Scale(column)],
                        tightening: self.tightening,
                    };
                    reshaping.apply(structure, &mut new, column);
                    -PATTERN_LOG_ODDS
                }
                Datum::Nil => PATTERN_LOG_ODDS,
                _ => continue,
            };
            if columns[column].has_nils() {
                new[Slot::Nil(column)] = nil_log_odds;
            }
        }
    }
}
