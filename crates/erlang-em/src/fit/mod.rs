//! From claims to a model: prepare, search, polish on every row, and publish.

mod observed_tail;
mod polish;
mod prepare;
mod publish;
mod rating_warning;
mod record;
mod result;
mod warm_start;

pub use polish::final_tolerance;
pub use rating_warning::RatingWarning;
pub use record::{describe_claims, published, set_criteria};
pub use result::{Fit, Warning};
pub use warm_start::warm_start;

use crate::error::Error;
use crate::progress::{Progress, ProgressCallback};
use crate::search::search;
use crate::settings::Settings;
use erlang_core::{Criterion, Observations};
use polish::polish;
use prepare::prepare;
use publish::{publish, search_steps};

/// The usual shares of a long fit's time, for its progress. Publishing takes the rest.
const SHARE_OF_SEARCH: f64 = 0.7;
const SHARE_OF_POLISH: f64 = 0.2;

/// Fits `claims` by a search over the scale structures and the sizes.
pub fn by_search(
    claims: &Observations,
    settings: &Settings,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let mut settings = settings.clone();
    if settings.criterion == Criterion::Aic && settings.scale.is_none() {
        // Left to AIC, a shared scale wins by giving each large claim a component of its own.
        let by_bic = settings.clone().criterion(Criterion::Bic);
        settings.scale = Some(fit_once(claims, &by_bic, progress)?.record.scale);
    }
    fit_once(claims, &settings, progress)
}

fn fit_once(
    claims: &Observations,
    settings: &Settings,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let prepared = prepare(claims, settings)?;
    let of_search = |leader: &Progress| progress(&leader.at(SHARE_OF_SEARCH * leader.share_done));
    let outcomes = search(
        prepared.samples(),
        prepared.all.rows(),
        settings,
        &of_search,
    )?;
    let steps = search_steps(&outcomes);

    let leader = Progress::of(&outcomes[0].best.run.parameters);
    leader.at(SHARE_OF_SEARCH).report(progress)?;
    let finalists = polish(outcomes, &prepared, settings);
    leader
        .at(SHARE_OF_SEARCH + SHARE_OF_POLISH)
        .report(progress)?;
    publish(finalists, steps, prepared, settings)
}
