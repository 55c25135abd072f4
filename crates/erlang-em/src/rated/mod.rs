//! Fits with rating factors.
//!
//! The [`design`] gives each factor a basis, whose coefficients have normal priors. A [`climb`]
//! moves the mixture and the effects together, over a [`source`] that gives every row its own law.
//! Between climbs, [`selection`] sets each prior's variance by the marginal likelihood, which
//! shrinks an effect or drops it. [`explore`] finds the mixture, by the plain search on claims from
//! which the effects have been divided out, and [`publish`] gives the model with its relativities.

mod climb;
mod design;
mod effects;
mod explore;
mod growth;
mod publish;
mod quadratic;
mod relativities;
mod selection;
mod source;
mod study;

pub use design::Design;
pub use publish::publish;
pub use source::{
    Direction, Evidence, Frame, Information, Inquiry, RatedRows, RatedSource, RawEffect,
};
pub use study::Study;

use crate::error::Error;
use crate::fit::Fit;
use crate::objective::stored_log_likelihood;
use crate::progress::ProgressCallback;
use crate::settings::Settings;
use erlang_core::Observations;

/// Fits claims that have rating factors.
pub fn fit(
    claims: &Observations,
    settings: &Settings,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let design = Design::new(claims);
    let study = Study::new(claims, &design, settings, progress)?;
    let found = study.explored()?;
    if found.climb.effects.is_empty() {
        return publish::without_effects(&study, found);
    }
    let stated = study.stated_rows(&found.climb)?;
    publish(&study, found, &stated, |mixture| {
        let mut plain = study.scaled.sample(&study.scaled.distinct_rows());
        plain.make_exact();
        stored_log_likelihood(&plain, mixture) + plain.ln_jacobian()
    })
}
