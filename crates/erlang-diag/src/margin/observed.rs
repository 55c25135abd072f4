//! A column of the claims as the records from which its law is estimated.

use super::curve::Curve;
use super::empirical::{Empirical, Entry, Record};
use crate::cells::{Bounds, Precision, recorded_rows};
use crate::rounding::Rounding;
use erlang_core::Observations;

/// A band's claims are spread over at most this many amounts, however heavy its row.
const MOST_PIECES: f64 = 200.0;
/// The fractional parts of the golden ratio's multiples are evenly spread, so the rows of one band
/// fill it without random draws.
const GOLDEN_SECTION: f64 = 0.618_033_988_75;

#[derive(Default)]
pub struct ObservedColumn {
    records: Vec<Record>,
    entries: Vec<Entry>,
    has_censoring: bool,
    has_late_entry: bool,
    has_bands: bool,
    has_row_ceilings: bool,
    /// Whether another column has a window for each row. Through their dependence that picks out
    /// some amounts of this one, which no estimate from this column alone can undo.
    is_selected_by_others: bool,
}

impl ObservedColumn {
    /// `model` says where in its band a banded amount lies.
    pub fn new(claims: &Observations, column: usize, model: &Curve) -> Self {
        Self::before(&Rounding::default(), claims, column, model)
    }

    /// The same, with each amount spread over the ranges from which `rounding` may have taken it.
    pub fn before(
        rounding: &Rounding,
        claims: &Observations,
        column: usize,
        model: &Curve,
    ) -> Self {
        let mut observed = Self::default();
        observed.records.reserve(claims.rows());
        for row in recorded_rows(claims, column) {
            let bounds = Bounds::of_cell(claims, row, column);
            let window = claims.windows(row)[column];
            let weight = claims.weight(row);
            match bounds.precision(window) {
                Precision::Exact => {
                    let origins = rounding.origins_inside(bounds.low, window);
                    for origin in &origins {
                        observed.add_band(origin.range, weight * origin.chance, row, model);
                    }
                    let moved: f64 = origins.iter().map(|origin| origin.chance).sum();
                    let staying = weight * (1.0 - moved).max(0.0);
                    observed.records.push(Record::exact(bounds.low, staying));
                }
                Precision::Censored => observed.add_censored(bounds.low, weight),
                Precision::Banded => observed.add_band(bounds, weight, row, model),
            }

            if claims.has_row_windows() {
                let deductible = window.low;
                observed.entries.push(Entry { deductible, weight });
                observed.has_late_entry |= deductible > model.support.low;
            }
            observed.has_row_ceilings |= window.high < model.support.high;
        }
        let varies = |other: usize| {
            let mut windows = (0..claims.rows()).map(|row| claims.windows(row)[other]);
            other != column && windows.any(|window| window != claims.windows(0)[other])
        };
        observed.is_selected_by_others =
            claims.has_row_windows() && (0..claims.width()).any(varies);
        observed
    }

    fn add_censored(&mut self, amount: f64, weight: f64) {
        self.has_censoring = true;
        self.records.push(Record {
            amount,
            weight,
            is_censored: true,
        });
    }

    /// Spreads a row's claims over equally likely parts of their band.
    fn add_band(&mut self, band: Bounds, weight: f64, row: usize, model: &Curve) {
        self.has_bands = true;
        let range = model.odds_range(band);
        let pieces = weight.ceil().min(MOST_PIECES);
        let offset = (row as f64 * GOLDEN_SECTION + 0.5).fract();
        for piece in 0..pieces as usize {
            let share = (piece as f64 + offset) / pieces;
            let amount = model.amount_at(range.at_share(share));
            let inside = amount.clamp(band.low, band.high);
            self.records.push(Record::exact(inside, weight / pieces));
        }
    }

    /// How the observed figures allow for censoring and truncation, if they must.
    pub fn caveat(&self) -> Option<String> {
        let mut caveats = Vec::new();
        if self.has_censoring || self.has_late_entry {
            caveats.push("observed figures are Kaplan–Meier estimates");
        }
        if self.has_censoring {
            caveats.push("observed moments stop at the largest amount");
        }
        if self.has_bands {
            caveats.push("amounts known only by their band are spread over it as the model says");
        }
        if self.has_row_ceilings {
            caveats.push("observed figures do not allow for the rows' own upper truncation");
        }
        if self.is_selected_by_others {
            caveats.push("observed figures do not allow for the rows' truncation in other columns");
        }
        (!caveats.is_empty()).then(|| caveats.join("; "))
    }

    /// Whether the records estimate the model's law, with a sampling error that is known.
    pub fn is_comparable(&self) -> bool {
        !(self.has_row_ceilings || self.is_selected_by_others)
    }

    pub fn into_law(mut self) -> Empirical {
        self.records.retain(|record| record.weight > 0.0);
        Empirical::new(self.records, self.entries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, claims_inside, exponentials};
    use crate::margin::model::ModelMargin;
    use erlang_core::{Cell, Window};

    #[test]
    fn a_band_gets_the_models_mean_inside_it() {
        let claims = claims_inside([Window::OPEN], &[[Cell::Between(0.0, 2.0)]; 1000]);
        let model = ModelMargin::of_column(&exponentials(&[1.0]), &claims, 0).unwrap();
        let law = ObservedColumn::new(&claims, 0, &model.curve).into_law();

        // For a unit exponential, E[X | X < b] = 1 − b/(e^b − 1).
        assert_near(law.moments[0], 1.0 - 2.0 / 2_f64.exp_m1(), 2e-3);
    }
}
