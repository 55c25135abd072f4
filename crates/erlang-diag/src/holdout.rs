//! A random division of the claims into those to fit and those to test.

use crate::thinning::binomial;
use erlang_core::random::{Stream, stream};
use erlang_core::{Error, Observations};
use rand::Rng;

/// Divides claims at random into those to fit and about `fraction` of them to test.
pub fn hold_out(
    claims: &Observations,
    fraction: f64,
    seed: u64,
) -> Result<(Observations, Observations), Error> {
    Error::require(
        fraction > 0.0 && fraction < 1.0,
        "the share held out",
        fraction,
        "between 0 and 1, such as 0.25",
    )?;

    let mut random = stream(seed, u64::MAX);
    let held_weights: Vec<f64> = (0..claims.rows())
        .map(|row| held_weight(claims.weight(row), fraction, &mut random))
        .collect();

    let tested = claims.reweighted(held_weights.iter().copied().enumerate())?;
    Error::require(
        tested.count() >= 1.0,
        "the number of claims held out",
        tested.count(),
        "at least one",
    )?;

    let remaining = |row: usize| (row, claims.weight(row) - held_weights[row]);
    let fitted = claims.reweighted((0..claims.rows()).map(remaining))?;
    Ok((fitted, tested))
}

/// The part of a row's weight that is held out. Each of its claims goes its own way, as it would on
/// a row of its own, and so does a fraction that is left over.
fn held_weight(weight: f64, fraction: f64, random: &mut Stream) -> f64 {
    let whole_claims = binomial(weight as u64, fraction, random);
    let holds_remainder = random.random_bool(fraction);
    whole_claims as f64 + weight.fract() * f64::from(holds_remainder)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, weighted_claims};

    #[test]
    fn a_heavy_row_is_divided_and_no_weight_is_lost() {
        let (fitted, tested) = hold_out(&weighted_claims(&[10_000.5]), 0.25, 1).unwrap();
        assert_eq!(fitted.count() + tested.count(), 10_000.5);
        // The binomial standard deviation is 43.
        assert_near(tested.count(), 2500.0, 4.0 * 43.0);
    }
}
