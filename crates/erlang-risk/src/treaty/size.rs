//! How many years a treaty's simulation takes.

use super::cover::Cover;
use super::request::TreatyRequest;
use super::years::Years;
use crate::error::PriceError;

/// A standard error from this many sections is itself good to about a sixth.
pub const SECTIONS: usize = 20;

/// The fewest years beyond a level, or in which a layer pays, that give a standard error: five
/// in each section.
pub const FEWEST_EVENTS: f64 = 100.0;

/// The amounts that are drawn by default, in about a second; the most that the levels may call for
/// unasked, in about ten; and the most of all.
const USUAL_DRAWS: f64 = 2e7;
const MOST_UNASKED_DRAWS: f64 = 2.5e8;
const MOST_DRAWS: f64 = 2e9;

/// An amount from a Sarmanov model costs about this many plain draws.
const COST_OF_REJECTION: f64 = 8.0;

/// The default when claims are few, which gives about three digits at the usual levels.
const USUAL_YEARS: f64 = 4e5;

/// The most values that are kept, in 160 MB; by default a quarter of that.
const MOST_KEPT: f64 = 2e7;
const USUAL_KEPT: f64 = 5e6;

/// The years to simulate, unless even the fewest that serve the levels would take too long.
pub fn years(cover: &Cover, request: &TreatyRequest) -> Result<Option<usize>, PriceError> {
    let cost = if cover.risk.law.has_negative_weights() {
        COST_OF_REJECTION
    } else {
        1.0
    };
    let drawn = cost * request.frequency.mean() * cover.risk.lines.len() as f64;
    let kept = Years::width(cover, request) as f64;
    let most = (MOST_DRAWS / drawn).min(MOST_KEPT / kept);
    let tails = request.levels.iter().map(|level| level.min(1.0 - level));
    let fewest = (FEWEST_EVENTS / tails.fold(0.1, f64::min)).round();

    let usual = (USUAL_DRAWS / drawn)
        .min(USUAL_KEPT / kept)
        .min(USUAL_YEARS);
    let years = match request.simulations {
        _ if fewest > most => return Ok(None),
        None if fewest * drawn > MOST_UNASKED_DRAWS => return Ok(None),
        None => usual.max(fewest) as usize,
        Some(years) if (fewest..=most).contains(&(years as f64)) => years,
        Some(_) => {
            let fewest = fewest as usize;
            return Err(PriceError::SimulationSize { fewest, most });
        }
    };
    Ok(Some(years.next_multiple_of(SECTIONS)))
}
