//! What the tests of treaties share.

use super::close;
use erlang_risk::AnnualLoss;

/// The mean, standard deviation, VaR and TVaR.
pub fn measures(loss: &AnnualLoss) -> [f64; 4] {
    [
        loss.mean,
        loss.sd.unwrap(),
        loss.levels[0].var,
        loss.levels[0].tvar,
    ]
    .map(|own| own.value)
}

#[track_caller]
pub fn all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        close(*found, *expected, tolerance);
    }
}
