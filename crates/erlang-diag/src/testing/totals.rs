//! The total of each claim: unrounded for its tests, and as recorded for its figures.

use super::completion::is_exact;
use crate::margin::{ModelMargin, ObservedTotals, Record};
use erlang_core::Observations;

/// The totals of the claims that are tested, and their law.
pub struct Totals {
    pub model: ModelMargin,
    /// The row of each.
    pub rows: Vec<usize>,
    /// With their unknown parts drawn from the model.
    pub amounts: Vec<f64>,
}

impl Totals {
    /// Every exact row as it stands, and the tested claims for the others.
    pub fn observed(&self, claims: &Observations) -> ObservedTotals {
        let recorded = |row: usize| {
            (0..claims.width())
                .map(|column| claims.bounds(row, column).0)
                .sum()
        };
        let mut records = Vec::with_capacity(claims.rows());
        let mut inexact_claims = 0.0;
        let mut largest_recorded = 0.0_f64;
        for row in 0..claims.rows() {
            let total = recorded(row);
            largest_recorded = largest_recorded.max(total);
            match is_exact(claims, row) {
                true => records.push(Record::exact(total, claims.weight(row))),
                false => inexact_claims += claims.weight(row),
            }
        }

        let tested = self.rows.iter().copied().zip(self.amounts.iter().copied());
        let imputed = tested.clone().filter(|&(row, _)| !is_exact(claims, row));
        let weight = inexact_claims / imputed.clone().count() as f64;
        records.extend(imputed.map(|(_, total)| Record::exact(total, weight)));

        let share = 1.0 / self.rows.len() as f64;
        let rounded =
            tested.filter(|&(row, total)| is_exact(claims, row) && total != recorded(row));
        let undone = |(row, total)| [(total, share), (recorded(row), -share)];
        ObservedTotals {
            records,
            is_imputed: inexact_claims > 0.0,
            largest_recorded,
            unrounding: rounded.flat_map(undone).collect(),
        }
    }
}
