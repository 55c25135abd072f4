//! One replicate of the parametric bootstrap: new amounts, recorded as the real ones were.

use crate::recording::Recording;
use crate::rounding::Rounding;
use crate::thinning::claim_rows;
use crate::truncated::Truncated;
use erlang_core::random::stream;
use erlang_core::{Cell, Error, ModelFile, Observations};

/// Each simulated claim takes a row of its own, whatever the weights, so memory sets a limit.
const MOST_CLAIMS: f64 = 1e7;

/// Claims simulated from the model and recorded as `claims` were: with their truncation, limits,
/// bands and gaps.
pub fn resampled(
    file: &ModelFile,
    claims: &Observations,
    seed: u64,
) -> Result<Observations, Error> {
    resampled_and_rounded(file, claims, &[], seed)
}

/// The same, with the amounts of each column also rounded as its entry of `roundings` says.
pub fn resampled_and_rounded(
    file: &ModelFile,
    claims: &Observations,
    roundings: &[Rounding],
    seed: u64,
) -> Result<Observations, Error> {
    let width = claims.width();
    Error::require_length("a row of claims", width, file.model.columns().len())?;
    if claims.count() > MOST_CLAIMS {
        return Err(Error::BeyondLimits(
            "a bootstrap takes at most ten million claims; hold some out instead".into(),
        ));
    }

    let law = file.model.law();
    let truncated = Truncated::new(&law, claims)?;
    let recordings: Vec<Recording> = (0..width)
        .map(|column| Recording::new(claims, column))
        .collect();
    let mut random = stream(seed, 0);
    let rows = claim_rows(claims, f64::INFINITY, &mut random);

    let summed = claims.summed_columns().to_vec();
    let mut simulated = Observations::with_floors(claims.columns().to_vec(), summed)?;
    for run in rows.chunk_by(|&a, &b| truncated.is_same(a as usize, b as usize)) {
        let seen = truncated.of_row(run[0] as usize);
        for row in run.iter().map(|&row| row as usize) {
            let amounts = seen.draw(&mut random)?;
            let mut rounded = amounts.clone();
            for (amount, rounding) in rounded.iter_mut().zip(roundings) {
                *amount = rounding.record(*amount, &mut random);
            }

            let mut cells_of = |amounts: &[f64]| -> Vec<Cell> {
                let record = |(own, &amount): (&Recording, _)| own.record(amount, row, &mut random);
                recordings.iter().zip(amounts).map(record).collect()
            };
            let truncation = (claims.windows(row), claims.floor(row));
            let mut push = |cells: Vec<Cell>| {
                simulated.push_with_floor(claims.source_row(row), &cells, truncation, 1.0)
            };
            // Rounding may take a claim out of its window, and gaps may hide that it reached its
            // floor. Such a claim must have been recorded more closely, or it would not be listed.
            push(cells_of(&rounded))
                .or_else(|_| push(cells_of(&amounts)))
                .or_else(|_| push(amounts.iter().copied().map(Cell::Exact).collect()))?;
        }
    }
    Ok(simulated)
}
