//! Reading and checking the numbers in a request.

use erlang_core::Error;

/// Reads a number, which may be infinite.
pub fn number(text: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(value) if !value.is_nan() => Ok(value),
        _ => Err(format!("{text} is not a number")),
    }
}

pub fn require_amount(place: &str, amount: f64) -> Result<(), Error> {
    let is_valid = amount >= 0.0 && amount.is_finite();
    Error::require(is_valid, place, amount, "zero or more, and finite")
}

pub fn require_positive(place: &str, value: f64) -> Result<(), Error> {
    let is_valid = value > 0.0 && value.is_finite();
    Error::require(is_valid, place, value, "positive and finite")
}

pub fn require_force_of_interest(force: f64) -> Result<(), Error> {
    let is_valid = force.abs() <= 100.0;
    Error::require(is_valid, "the force of interest", force, "from -100 to 100")
}
