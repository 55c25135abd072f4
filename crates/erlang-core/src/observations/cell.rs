//! One recorded amount, the window through which it was seen, and whether the two can both hold.

use std::ops::RangeInclusive;

/// These leave room on either side for the scales of a model, which span 1e-140 to 1e140.
const POSITIVE_AMOUNTS: RangeInclusive<f64> = 1e-100..=1e100;

/// What is known about one amount.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    /// The amount itself; zero is a nil claim.
    Exact(f64),
    /// The amount lies between the two bounds. The first may be zero and the second infinite.
    /// A band from zero may be a nil claim, unless its column lists nil claims apart.
    Between(f64, f64),
    /// Nothing is known.
    Missing,
}

/// The range outside which a claim would never have been recorded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    /// The deductible or threshold; zero if there is none.
    pub low: f64,
    /// The upper bound; infinite if there is none.
    pub high: f64,
}

impl Window {
    /// No truncation.
    pub const OPEN: Self = Self {
        low: 0.0,
        high: f64::INFINITY,
    };

    /// The low and the high end of each of `windows`.
    #[doc(hidden)]
    pub fn bounds_of(windows: &[Self]) -> Vec<(f64, f64)> {
        windows.iter().map(|own| (own.low, own.high)).collect()
    }

    /// The smallest window that holds both.
    pub(super) fn enclosing(self, other: &Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }
}

impl Cell {
    /// The cell as it is read in a column that lists its nil claims apart: a band from zero then
    /// holds only positive amounts.
    #[doc(hidden)]
    #[must_use]
    pub fn apart_from_nil(self) -> Self {
        match self {
            Self::Between(0.0, high) if high.is_finite() => {
                Self::Between(POSITIVE_AMOUNTS.start().min(0.5 * high), high)
            }
            other => other,
        }
    }

    /// The lower and upper bound, narrowed to `window`; NaN if the amount is missing.
    pub(super) fn bounds_within(self, window: Window) -> (f64, f64) {
        // Adding zero turns −0 into 0.
        match self {
            Self::Exact(amount) => (amount + 0.0, amount + 0.0),
            Self::Between(low, high) => (low.max(window.low) + 0.0, high.min(window.high)),
            Self::Missing => (f64::NAN, f64::NAN),
        }
    }

    /// Checks that the cell can have been recorded through `window`. If not, says why not and what
    /// to do.
    pub(super) fn check(self, window: Window) -> Result<(), String> {
        let floor = window.low;
        let ceiling = window.high;
        if !(floor >= 0.0 && floor < ceiling) {
            return Err(format!(
                "the truncation window {floor} to {ceiling} is empty or negative; \
                 correct its bounds"
            ));
        }

        let (low, high) = match self {
            Self::Exact(amount) => (amount, amount),
            Self::Between(low, high) => (low, high),
            Self::Missing => return Ok(()),
        };
        check_bounds(low, high)?;
        check_overlap(low, high, window)?;

        if [low, high, floor, ceiling].into_iter().any(is_extreme) {
            return Err(format!(
                "{low:e} or one of its bounds is outside 1e-100 to 1e100; \
                 correct it or change the unit"
            ));
        }
        Ok(())
    }
}

fn check_bounds(low: f64, high: f64) -> Result<(), String> {
    if !low.is_finite() || high.is_nan() {
        return Err(format!(
            "{low} is not a finite amount; correct it or leave the row out"
        ));
    }
    let least = low.min(high);
    if least < 0.0 {
        return Err(format!(
            "{least} is negative, and amounts must be zero or more; \
             correct it or leave the row out"
        ));
    }
    if low > high {
        return Err(format!(
            "the lower bound {low} is above the upper bound {high}; swap or correct them"
        ));
    }
    Ok(())
}

fn check_overlap(low: f64, high: f64, window: Window) -> Result<(), String> {
    let floor = window.low;
    let ceiling = window.high;

    // An exact amount may lie on the window's edge, but an interval that only touches it has no
    // probability.
    let is_interval = low < high;
    if high < floor || (high == floor && is_interval) {
        return Err(format!(
            "{high} is below its truncation point {floor}; \
             amounts must be ground-up, so add the deductible back"
        ));
    }
    if low > ceiling || (low == ceiling && is_interval) {
        return Err(format!(
            "{low} is above its truncation point {ceiling}; correct one of them"
        ));
    }
    Ok(())
}

/// Whether an exact amount passes every check, if nothing truncates it.
#[inline]
pub(super) fn is_ordinary(amount: f64) -> bool {
    amount == 0.0 || POSITIVE_AMOUNTS.contains(&amount)
}

fn is_extreme(amount: f64) -> bool {
    amount != 0.0 && amount.is_finite() && !POSITIVE_AMOUNTS.contains(&amount)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAYER: Window = Window {
        low: 2.0,
        high: 9.0,
    };

    #[test]
    fn an_amount_may_touch_its_window_but_an_interval_must_enter_it() {
        assert_eq!(Cell::Exact(2.0).check(LAYER), Ok(()));
        assert_eq!(Cell::Exact(9.0).check(LAYER), Ok(()));
        assert_eq!(Cell::Between(1.0, 2.5).check(LAYER), Ok(()));
        assert!(Cell::Between(1.0, 2.0).check(LAYER).is_err());
        assert!(Cell::Between(9.0, 10.0).check(LAYER).is_err());
    }

    #[test]
    fn each_contradiction_is_named() {
        let cases = [
            (Cell::Exact(f64::INFINITY), "not a finite amount"),
            (Cell::Exact(-1.0), "is negative"),
            (Cell::Between(5.0, 4.0), "above the upper bound"),
            (Cell::Exact(1.0), "below its truncation point"),
            (Cell::Exact(10.0), "above its truncation point"),
            (Cell::Between(3.0, 1e101), "change the unit"),
        ];
        for (cell, words) in cases {
            assert!(cell.check(LAYER).unwrap_err().contains(words), "{cell:?}");
        }
    }
}
