//! The way in, which hands the claims to the estimator that the settings name.

use crate::classic;
use crate::error::Error;
use crate::fit::{Fit, by_search};
use crate::progress::{Progress, unwatched};
use crate::rated;
use crate::settings::{Method, Settings};
use erlang_core::Observations;
use std::ops::ControlFlow;

/// Fits a mixture to `claims`, choosing whatever `settings` leaves open.
pub fn fit(claims: &Observations, settings: &Settings) -> Result<Fit, Error> {
    fit_with_progress(claims, settings, unwatched)
}

/// As [`fit`], calling `progress` after each round of the search. It may break off the fit.
pub fn fit_with_progress(
    claims: &Observations,
    settings: &Settings,
    progress: impl Fn(&Progress) -> ControlFlow<()> + Sync,
) -> Result<Fit, Error> {
    let is_rated = !claims.covariates().is_empty();
    match settings.method {
        Method::LeeLin if is_rated => {
            let why = "the method lee-lin takes no rating factors; leave out one or the other";
            Err(Error::Settings(why.into()))
        }
        Method::LeeLin => classic::fit(claims, settings, &progress),
        Method::Search if settings.start_scale.is_some() => {
            let why = "only the method lee-lin starts from a scale; choose it, or leave that out";
            Err(Error::Settings(why.into()))
        }
        Method::Search if is_rated => rated::fit(claims, settings, &progress),
        Method::Search => by_search(claims, settings, &progress),
    }
}
