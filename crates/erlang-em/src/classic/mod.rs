//! Lee and Lin's (2012, section 6.1) own procedure, for complete positive claims and one common
//! scale: Tijms's start, EM, shape adjustment and pruning.
//!
//! The paper names these steps and leaves out their details. Here starts on ever finer grids are
//! each pruned, and the best is then adjusted and pruned in turn until its size stays.

mod adjustment;
mod em;
mod grids;
mod pruning;
mod search;
mod start;

pub use em::fixed_shape_em;
pub use start::tijms;

use crate::error::Error;
use crate::fit::Fit;
use crate::progress::ProgressCallback;
use crate::settings::Settings;
use em::Shapes;
use erlang_core::{FitRecord, Observations, ScaleStructure};
use grids::SHARE_OF_STARTS;
use search::{SETTLING_ITERATIONS, Search};

/// Fits `claims` by Lee and Lin's procedure.
pub fn fit(
    claims: &Observations,
    settings: &Settings,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    if settings
        .scale
        .is_some_and(|scale| scale != ScaleStructure::Common)
    {
        let why = "Lee and Lin's estimator has one common scale; leave the scale structure out";
        return Err(Error::Settings(why.into()));
    }
    let mut search = Search::new(claims, settings, progress)?;
    let mut point = match settings.start_scale {
        Some(scale) => search.pruned_start(scale)?,
        None => search.best_start()?,
    };

    search.share_done = SHARE_OF_STARTS;
    loop {
        let adjusted = search.adjusted(point)?;
        let size = adjusted.components.len();
        point = search.pruned(adjusted)?;
        if point.components.len() == size {
            break;
        }
    }

    if let Some(wanted) = settings
        .components
        .filter(|&wanted| wanted != point.components.len())
    {
        return Err(Error::Settings(format!(
            "Lee and Lin's estimator only prunes, and it was left with {} components where \
             {wanted} were asked for; ask for fewer, or start from a smaller scale",
            point.components.len()
        )));
    }
    search.published(point)
}

/// Adjusts an earlier fit to other claims, without pruning it.
pub fn refit(
    claims: &Observations,
    earlier: &FitRecord,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let settings = Settings::of_record(earlier);
    let search = Search::new(claims, &settings, progress)?;
    let components = earlier.fitted_components.iter().map(|own| own.base.clone());
    let start = search.run(components.collect(), Shapes::Free, SETTLING_ITERATIONS)?;
    let point = search.adjusted(start)?;
    search.published(point)
}
