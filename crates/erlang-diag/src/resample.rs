//! One replicate of the parametric bootstrap: new amounts, recorded as the real ones were.

use crate::cells::Bounds;
use crate::recording::Recording;
use crate::sampler::Sampler;
use crate::thinning::claim_rows;
use erlang_core::random::stream;
use erlang_core::{Cell, Error, ModelFile, Observations};

/// Each simulated claim takes a row of its own, whatever the weights, so memory sets a limit.
const MOST_CLAIMS: f64 = 1e7;

/// Claims simulated from the model and recorded as `claims` were: with their windows, limits, bands
/// and gaps.
pub fn resampled(
    file: &ModelFile,
    claims: &Observations,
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
    let sampler = Sampler::new(&law);
    let recordings: Vec<Recording> = (0..width)
        .map(|column| Recording::new(claims, column))
        .collect();
    let mut random = stream(seed, 0);
    let rows = claim_rows(claims, f64::INFINITY, &mut random);

    let mut simulated = Observations::new(claims.columns().to_vec())?;
    let windows_of = |row: &u32| claims.windows(*row as usize);
    // Conditioning on the windows is costly, and successive rows mostly share them.
    for run in rows.chunk_by(|a, b| windows_of(a) == windows_of(b)) {
        let windows = windows_of(&run[0]);
        let inside = sampler.inside(windows.iter().copied().map(Bounds::from).collect());
        for row in run.iter().map(|&row| row as usize) {
            let amounts = inside.draw(&mut random)?;
            let cells: Vec<Cell> = (0..width)
                .map(|column| recordings[column].record(amounts[column], row, &mut random))
                .collect();
            simulated.push(claims.source_row(row), &cells, windows, 1.0)?;
        }
    }
    Ok(simulated)
}
