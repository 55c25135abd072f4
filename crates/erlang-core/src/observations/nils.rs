//! Whether a column's band from zero holds nil claims.
//!
//! A table with a line for nil claims beside "up to 1,000" counts none of them in that band. But
//! where some rows give a small amount exactly and others only its band, the banding belongs to the
//! row, and hides a nil claim as it does any other.

use super::cell::Cell;

/// What the cells of one column have shown so far.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct NilListing {
    has_nil: bool,
    least_exact_amount: f64,
    /// The upper end of the narrowest band from zero.
    least_band_end: f64,
}

impl NilListing {
    pub const EMPTY: Self = Self {
        has_nil: false,
        least_exact_amount: f64::INFINITY,
        least_band_end: f64::INFINITY,
    };

    pub fn of_amounts(amounts: &[f64]) -> Self {
        let least_positive = |least: f64, &amount: &f64| match amount > 0.0 && amount < least {
            true => amount,
            false => least,
        };
        Self {
            has_nil: amounts.contains(&0.0),
            least_exact_amount: amounts.iter().fold(f64::INFINITY, least_positive),
            ..Self::EMPTY
        }
    }

    pub fn add_amounts_of(&mut self, other: Self) {
        self.has_nil |= other.has_nil;
        self.least_exact_amount = self.least_exact_amount.min(other.least_exact_amount);
    }

    #[inline]
    pub fn add(&mut self, cell: Cell) {
        match cell {
            Cell::Exact(0.0) | Cell::Between(_, 0.0) => self.has_nil = true,
            Cell::Exact(amount) => self.least_exact_amount = self.least_exact_amount.min(amount),
            Cell::Between(0.0, end) => self.least_band_end = self.least_band_end.min(end),
            Cell::Between(..) | Cell::Missing => {}
        }
    }

    /// Whether there are both nil claims and bands from zero, and the bands hold none of them.
    pub fn is_apart(self) -> bool {
        let is_banded_by_size = self.least_band_end <= self.least_exact_amount;
        self.has_nil && self.least_band_end.is_finite() && is_banded_by_size
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_apart(cells: &[Cell]) -> bool {
        let mut listing = NilListing::EMPTY;
        cells.iter().for_each(|&cell| listing.add(cell));
        listing.is_apart()
    }

    #[test]
    fn nils_are_apart_only_if_every_small_amount_is_banded() {
        let (nil, band) = (Cell::Exact(0.0), Cell::Between(0.0, 10.0));
        assert!(is_apart(&[nil, band]));
        assert!(is_apart(&[band, Cell::Exact(10.0), nil]));
        assert!(!is_apart(&[nil, band, Cell::Exact(3.0)]));
        assert!(!is_apart(&[band, Cell::Exact(12.0)]));
    }
}
