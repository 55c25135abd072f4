//! The log-likelihood of the claims, or the reason why the model rules them out.

use crate::margin::ModelMargin;
use crate::rated::RatedClaims;
use crate::rounding::Rounding;
use erlang_core::text::counted;
use erlang_core::{Cell, Error, Law, Observations};

/// The claims with each zero as the band that was rounded to it, in the columns where the model has
/// no nil claims. `None` if that changes nothing.
pub fn with_rounded_zeros(
    claims: &Observations,
    columns: &[ModelMargin],
    roundings: &[Rounding],
) -> Result<Option<Observations>, Error> {
    let reach = |(model, rounding): (&ModelMargin, &Rounding)| {
        rounding
            .reach_of_zero()
            .filter(|_| model.curve.support.nil == 0.0)
    };
    let reaches: Vec<Option<f64>> = columns.iter().zip(roundings).map(reach).collect();
    if reaches.iter().all(Option::is_none) {
        return Ok(None);
    }

    let mut banded =
        Observations::with_floors(claims.columns().to_vec(), claims.summed_columns().to_vec())?;
    for row in 0..claims.rows() {
        let cell = |(column, reach): (usize, &Option<f64>)| match (claims.cell(row, column), reach)
        {
            (Cell::Exact(0.0), Some(reach)) => Cell::Between(0.0, *reach),
            (other, _) => other,
        };
        let cells: Vec<Cell> = reaches.iter().enumerate().map(cell).collect();
        let truncation = (claims.windows(row), claims.floor(row));
        banded.push_with_floor(
            claims.source_row(row),
            &cells,
            truncation,
            claims.weight(row),
        )?;
    }
    Ok(Some(banded))
}

/// The log-likelihood of all claims, each under its own law if they are `rated`; or an error that
/// names the first impossible row.
pub fn log_likelihood(
    law: &Law,
    rated: Option<&RatedClaims>,
    claims: &Observations,
) -> Result<f64, Error> {
    let by_row = match rated {
        Some(rated) => rated.log_likelihoods(claims)?,
        None => law.log_likelihoods(claims)?,
    };
    // A row of no weight may be impossible, and zero times −∞ would spoil the sum.
    let rows = (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0);

    let mut impossible = rows.clone().filter(|&row| !by_row[row].is_finite());
    if let Some(first) = impossible.next() {
        return Err(impossible_row(law, claims, first, 1 + impossible.count()));
    }
    Ok(rows.map(|row| claims.weight(row) * by_row[row]).sum())
}

/// The error for `row`, which is the first of `count` that have probability zero.
fn impossible_row(law: &Law, claims: &Observations, row: usize, count: usize) -> Error {
    let is_nil = |column| claims.cell(row, column) == Cell::Exact(0.0);
    let is_never_nil = |column| law.marginal(column).is_ok_and(|law| law.nil() == 0.0);
    let culprit = (0..claims.width()).find(|&column| is_nil(column) && is_never_nil(column));

    let (column, what) = match culprit {
        Some(column) => (claims.columns()[column].clone(), "a nil amount"),
        None => (claims.columns().join(", "), "this claim"),
    };
    Error::Claim {
        row: claims.source_row(row),
        column,
        problem: format!(
            "{what} has probability zero under the model ({} in all); fit it to claims like \
             these, or leave them out",
            counted(count, "row"),
        ),
    }
}
