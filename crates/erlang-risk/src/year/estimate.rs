//! A computed figure that knows how far it may be off.

use erlang_core::Error;
use std::ops::{Add, Mul, Sub};

/// The relative error that every figure is promised to hold.
const PROMISED: f64 = 1e-6;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// An estimate of the absolute error.
    pub error: f64,
}

impl Estimate {
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    pub fn exact(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    /// The same from zero to `most`. Whatever lay outside was error, and must not pass for a figure
    /// that has settled at an end.
    pub fn clamped(self, most: f64) -> Self {
        let value = self.value.clamp(0.0, most);
        Self::new(value, self.error.max((self.value - value).abs()))
    }

    /// The error as a share of the figure, or of `floor` if that is larger.
    pub fn relative_error(self, floor: f64) -> f64 {
        if self.error == 0.0 {
            return 0.0;
        }
        self.error / self.value.abs().max(floor)
    }

    pub fn holds_promise(self, floor: f64) -> bool {
        self.relative_error(floor) <= PROMISED && self.value.is_finite()
    }

    /// The figure, which messages call `what`, if it holds the promised error.
    pub fn certified(self, what: &str, floor: f64) -> Result<f64, Error> {
        if self.holds_promise(floor) {
            return Ok(self.value);
        }
        let Self { value, error } = self;
        if error >= value.abs() {
            let why = format!("{what} is lost in rounding; choose less remote terms or levels");
            return Err(Error::BeyondLimits(why));
        }
        Err(Error::BeyondLimits(format!(
            "{what} is {value:.6e} give or take {error:.0e}, and so not good to six digits; \
             choose less remote terms or levels"
        )))
    }
}

impl Add for Estimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.error + other.error)
    }
}

impl Sub for Estimate {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.value - other.value, self.error + other.error)
    }
}

impl Mul<f64> for Estimate {
    type Output = Self;

    fn mul(self, by: f64) -> Self {
        Self::new(self.value * by, self.error * by.abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_that_cancels_is_refused_unless_a_floor_covers_it() {
        let difference = Estimate::new(1.0, 1e-9) - Estimate::new(1.0 - 1e-5, 1e-9);
        assert!(difference.certified("the gap", 0.0).is_err());
        assert!(difference.certified("the gap", 0.01).is_ok());
        assert_eq!(Estimate::exact(0.0).certified("nothing", 0.0), Ok(0.0));
    }
}
