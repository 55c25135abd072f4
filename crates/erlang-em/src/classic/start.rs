//! The first mixture, which is read off the claims.

use crate::error::Error;
use erlang_core::{Cell, Component, MOST_SHAPE, Mixture, Observations, Window};
use std::collections::BTreeMap;

/// Tijms's approximation (A.2): each claim gives its weight to the shapes ⌈amount/scale⌉. It tends
/// to the claims' own law as `scale` shrinks.
pub fn tijms(claims: &Observations, scale: f64) -> Result<Mixture, Error> {
    erlang_core::Error::require(scale > 0.0, "the scale", scale, "positive")?;
    Ok(Mixture::new(
        claims.columns().to_vec(),
        occupied_cells(claims, scale)?,
    )?)
}

/// The components of [`tijms`], however many they are.
pub(super) fn occupied_cells(claims: &Observations, scale: f64) -> Result<Vec<Component>, Error> {
    // A shape that is too large stays too large, so that the mixture refuses it.
    let too_large = f64::from(MOST_SHAPE) + 1.0;
    let shape_of = |amount: f64| (amount / scale).ceil().clamp(1.0, too_large) as u32;

    let count = claims.count();
    let mut weights = BTreeMap::<Vec<u32>, f64>::new();
    for row in 0..claims.rows() {
        let shapes = amounts(claims, row)?.into_iter().map(shape_of).collect();
        *weights.entry(shapes).or_default() += claims.weight(row) / count;
    }

    let scales = vec![scale; claims.width()];
    let component = |(shapes, weight)| Component::new(weight, shapes, scales.clone());
    Ok(weights.into_iter().map(component).collect())
}

/// One row's amounts, if all are exact, positive and untruncated.
pub(super) fn amounts(claims: &Observations, row: usize) -> Result<Vec<f64>, Error> {
    let amount = |column: usize| match (claims.cell(row, column), claims.windows(row)[column]) {
        (Cell::Exact(amount), Window::OPEN) if amount > 0.0 && !claims.has_floor() => Ok(amount),
        _ => {
            let row = claims.source_row(row);
            let problem = format!(
                "row {row} is nil, censored, truncated or missing, which Lee and Lin's \
                 estimator cannot take; use the default method, with a common scale if you wish"
            );
            Err(Error::in_column(claims, column, problem))
        }
    };
    (0..claims.width()).map(amount).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::one_column;

    #[test]
    fn tijms_rounds_each_claim_up_to_the_grid() {
        let claims = one_column([0.5, 2.0, 2.5, 3.9].map(Cell::Exact));
        let expected = [
            Component::new(0.5, vec![1], vec![2.0]),
            Component::new(0.5, vec![2], vec![2.0]),
        ];
        assert_eq!(tijms(&claims, 2.0).unwrap().components(), expected);
    }
}
