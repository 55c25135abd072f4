//! The ranges of parameters, shared by laws, models and observations.

use crate::error::Error;
use std::fmt::Display;
use std::ops::RangeInclusive;

/// The most columns in a model.
pub const MOST_COLUMNS: usize = 256;
/// The most components in a model.
pub const MOST_COMPONENTS: usize = 200_000;
/// The largest shape in a model.
pub const MOST_SHAPE: u32 = 10_000_000;

/// The square of such a scale is still a floating-point number, and so a variance is.
const SCALES: RangeInclusive<f64> = 1e-140..=1e140;
/// Such a factor leaves any of the [`SCALES`] with a square that is still in range.
pub(crate) const STRETCHES: RangeInclusive<f64> = 1e-12..=1e12;
/// Amounts stop short of where their squares overflow.
const AMOUNTS: RangeInclusive<f64> = 0.0..=1e150;
/// Weights may miss one by 1e-6, as those printed to six places do. The rest is for rounding.
const WEIGHT_SUM_TOLERANCE: f64 = 1.000_001e-6;
/// A sum of weights this near one is off by rounding alone.
const WEIGHT_SUM_ROUNDING: f64 = 1e-13;

/// Checks that there are columns, not too many, and no two of one name.
pub fn check_columns(columns: &[String]) -> Result<(), Error> {
    let count = columns.len();
    if !(1..=MOST_COLUMNS).contains(&count) {
        return Err(Error::Columns(format!(
            "there are {count} columns; a model takes 1 to {MOST_COLUMNS}"
        )));
    }

    for (place, name) in columns.iter().enumerate() {
        if columns[..place].contains(name) {
            return Err(Error::Columns(format!(
                "the column {name} appears twice; name each column once"
            )));
        }
    }
    Ok(())
}

pub(crate) fn check_weight(place: impl Display, weight: f64) -> Result<(), Error> {
    let holds = weight >= 0.0 && weight.is_finite();
    Error::require(holds, place, weight, "zero or more")
}

pub(crate) fn check_probability(place: impl Display, chance: f64) -> Result<(), Error> {
    let holds = (0.0..=1.0).contains(&chance);
    Error::require(holds, place, chance, "between 0 and 1")
}

pub(crate) fn check_amount(place: &str, amount: f64) -> Result<(), Error> {
    let holds = AMOUNTS.contains(&amount);
    Error::require(holds, place, amount, "zero or more, and finite")
}

pub(crate) fn check_weight_sum(sum: f64) -> Result<(), Error> {
    Error::require(
        (sum - 1.0).abs() <= WEIGHT_SUM_TOLERANCE,
        "the sum of the weights",
        sum,
        "1; divide each weight by the sum",
    )
}

/// Whether weights with this sum are to be divided by it.
///
/// Rounding alone is left be, so that a file reads back exactly as it was written.
pub(crate) fn needs_rescaling(sum: f64) -> bool {
    (sum - 1.0).abs() > WEIGHT_SUM_ROUNDING
}

pub(crate) fn check_erlang(place: impl Display, shape: u32, scale: f64) -> Result<(), Error> {
    Error::require(
        (1..=MOST_SHAPE).contains(&shape),
        format_args!("{place}: the shape"),
        shape.into(),
        "a whole number from 1 to 10,000,000",
    )?;
    Error::require(
        SCALES.contains(&scale),
        format_args!("{place}: the scale"),
        scale,
        "positive, from 1e-140 to 1e140",
    )
}

/// Refuses to build `what` if it needs more than `limit` Erlang terms.
pub(crate) fn check_room(what: &str, terms: f64, limit: f64) -> Result<(), Error> {
    if terms <= limit {
        return Ok(());
    }
    Err(Error::BeyondLimits(format!(
        "{what} needs {terms:.1e} terms (the limit is {limit:.0e})"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_must_exist_and_differ() {
        assert!(check_columns(&["A", "a"].map(String::from)).is_ok());
        assert!(check_columns(&["A", "B", "A"].map(String::from)).is_err());
        assert!(check_columns(&[]).is_err());
    }

    #[test]
    fn thirds_printed_to_six_places_pass_and_to_five_do_not() {
        assert!(check_weight_sum(3.0 * 0.333_333).is_ok());
        assert!(check_weight_sum(3.0 * 0.333_33).is_err());
    }

    #[test]
    fn not_a_number_passes_no_check() {
        assert!(check_weight("it", f64::NAN).is_err());
        assert!(check_probability("it", f64::NAN).is_err());
        assert!(check_amount("it", f64::NAN).is_err());
        assert!(check_weight_sum(f64::NAN).is_err());
        assert!(check_erlang("it", 1, f64::NAN).is_err());
        assert!(check_room("it", f64::NAN, 1.0).is_err());
    }
}
