//! The ranges of a model's parameters.

use crate::Error;
use std::fmt::Display;

/// The most columns in a model.
pub const MOST_COLUMNS: usize = 256;
/// The most components in a model.
pub const MOST_COMPONENTS: usize = 200_000;
/// The largest shape in a model.
pub const MOST_SHAPE: u32 = 10_000_000;

/// Checks that there are columns, not too many, and no two of one name.
pub fn check_columns(columns: &[String]) -> Result<(), Error> {
    if !(1..=MOST_COLUMNS).contains(&columns.len()) {
        return Err(Error::Columns(format!(
            "there are {} columns; a model takes 1 to {MOST_COLUMNS}",
            columns.len()
        )));
    }
    match columns
        .iter()
        .enumerate()
        .find(|(j, name)| columns[..*j].contains(name))
    {
        Some((_, name)) => Err(Error::Columns(format!(
            "the column {name} appears twice; name each column once"
        ))),
        None => Ok(()),
    }
}

pub(crate) fn check_weight(place: impl Display, weight: f64) -> Result<(), Error> {
    Error::require(
        weight >= 0.0 && weight.is_finite(),
        place,
        weight,
        "zero or more",
    )
}

pub(crate) fn check_weight_sum(sum: f64) -> Result<(), Error> {
    Error::require(
        (sum - 1.0).abs() <= 1.000_001e-6,
        "the sum of the weights",
        sum,
        "1; divide each weight by the sum",
    )
}

pub(crate) fn check_erlang(place: impl Display, shape: u32, scale: f64) -> Result<(), Error> {
    let (shape_holds, scale_holds) = (
        (1..=MOST_SHAPE).contains(&shape),
        (1e-140..=1e140).contains(&scale),
    );
    Error::require(
        shape_holds,
        format_args!("{place}: the shape"),
        shape.into(),
        "a whole number from 1 to 10,000,000",
    )?;
    Error::require(
        scale_holds,
        format_args!("{place}: the scale"),
        scale,
        "positive, from 1e-140 to 1e140",
    )
}
