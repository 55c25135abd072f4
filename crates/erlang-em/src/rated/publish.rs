//! The last climb, and the model as it is stored: the rating, and the law of the whole file.

use super::climb::Climb;
use super::explore::Found;
use super::relativities::Doubt;
use super::source::{AtEffects, RatedSource};
use super::study::Study;
use crate::data::{Anchor, ScaledClaims};
use crate::error::Error;
use crate::estep::{ComponentLaw, Components, Margin, MarginSums};
use crate::fit::{
    Fit, RatingWarning, Warning, by_search, describe_claims, final_tolerance, set_criteria,
};
use crate::objective::{TailWeighted, is_tail_weighted, stored_law};
use crate::optimize::{Run, StoppingRule};
use erlang_core::rating::{Effect, Rater, Target};
use erlang_core::{Cell, FitRecord, Mixture, Observations, RatedCovariate, Rating, Tails, Window};
use std::ops::Range;

/// A risk that was never fitted may be smaller than any that was, and so see less of its window.
const VISIBILITY_MARGIN: f64 = 0.1;

/// The rows among which the rarest window is looked for.
const ROWS_FOR_VISIBILITY: usize = 500;

/// How far a fit has come when its last climb starts.
const EXPLORED: f64 = 0.9;

/// The fit in which every factor was dropped, which is the plain one.
pub fn without_effects(study: &Study, found: Found) -> Result<Fit, Error> {
    let mut fit = match found.is_of_plain_claims {
        true => found.search,
        false => by_search(study.claims, study.settings, study.progress)?,
    };
    let mut rating = unrated(study);
    rating.log_likelihood = fit.record.log_likelihood;
    rating.components = fit.record.fitted_components.clone();
    fit.record.rating = Some(rating);
    fit.rating_warnings = study.design.warnings.clone();
    Ok(fit)
}

/// Takes `found` to its top and stores it. `stated` has its claims at face value, and
/// `of_plain_claims` gives their log-likelihood to a reader that knows nothing of rating factors.
pub fn publish(
    study: &Study,
    found: Found,
    stated: &dyn RatedSource,
    of_plain_claims: impl FnOnce(&Mixture) -> f64,
) -> Result<Fit, Error> {
    let Found {
        mut climb, search, ..
    } = found;
    study.report(&climb, EXPLORED)?;
    let claims = climb.source.frame().claims;
    let rule = StoppingRule {
        iterations: study.settings.max_iterations,
        tolerance: final_tolerance(claims, claims as usize),
    };
    let mut has_converged = climb.advance(rule);
    let anchors = anchors(study, &climb)?;
    let is_weighted = is_tail_weighted(&anchors, &climb.parameters);
    if is_weighted {
        has_converged &= weigh_tails(&mut climb, &anchors, rule);
    }
    study.report(&climb, EXPLORED)?;

    let rating = rating(study, &climb, stated)?;
    let book = Rater::new(study.claims.columns(), &rating)?.book(study.claims)?;
    let mixture_parameters = climb.at.of_mixture.free_parameters(&climb.parameters);

    let mut record = FitRecord::default();
    record.scale = climb.parameters.structure.name();
    record.tails = Tails::of_components(&rating.components).columns().to_vec();
    record.fitted_components = book.components;
    record.log_likelihood = of_plain_claims(&book.mixture);
    record.parameters = mixture_parameters + climb.freedom().iter().sum::<f64>().round() as usize;
    record.converged = has_converged;
    record.tail_weighted = is_weighted;
    record.structures = search.record.structures;
    record.search = search.record.search;
    record.rating = Some(rating);
    describe_claims(&mut record, study.claims);
    set_criteria(&mut record, claims)?;
    study.settings.write_to(&mut record);

    let mut rating_warnings = study.design.warnings.clone();
    rating_warnings.extend(book.is_coarse.then_some(RatingWarning::CoarseBook));
    Ok(Fit {
        mixture: book.mixture,
        record,
        warnings: Warning::unless_converged(has_converged),
        rating_warnings,
    })
}

/// The moments of the claims with their effects divided out, in the units of the climb.
fn anchors(study: &Study, climb: &Climb) -> Result<Vec<Anchor>, Error> {
    if !study.settings.tail_weighted {
        return Ok(Vec::new());
    }
    let divided = study.divided(&climb.effects)?;
    let Ok(scaled) = ScaledClaims::new(&divided.claims) else {
        return Ok(Vec::new());
    };
    let mut anchors = scaled.anchors();
    for anchor in &mut anchors {
        let ratio =
            scaled.columns[anchor.column].unit / climb.source.frame().columns[anchor.column].unit;
        anchor.ln_moment += anchor.order * ratio.ln();
        anchor.damping /= ratio;
    }
    Ok(anchors)
}

/// Holds the mixture to `anchors`, with the effects as they are. Says whether that converged.
fn weigh_tails(climb: &mut Climb, anchors: &[Anchor], rule: StoppingRule) -> bool {
    let raw = climb.effects.raw(climb.design);
    let mut at_effects = AtEffects::new(&*climb.source, &raw);
    at_effects.ln_share_ratios = ln_share_ratios(climb);
    let objective = TailWeighted {
        source: &at_effects,
        anchors,
    };
    let mut run = Run::with_fixed_shapes(&objective, climb.parameters.clone());
    let has_converged = run.advance(rule);
    let parameters = run.parameters;
    climb.set_mixture(parameters);
    has_converged
}

/// By component and column, the log of its share of positive amounts over all the rows, over that
/// in the average risk. Nothing is truncated where there are anchors.
fn ln_share_ratios(climb: &Climb) -> Vec<Vec<f64>> {
    let mixture = climb.expansion(&climb.parameters);
    let evidence = climb
        .source
        .evidence(mixture.components(), &climb.effects.raw(climb.design));
    let Some(expected) = evidence.statistics.windows else {
        return Vec::new();
    };
    let claims = climb.source.frame().claims;
    let of_component = |span: &Range<usize>| {
        let (laws, sums) = (&mixture.laws[span.clone()], expected.of_laws(span.clone()));
        let weight: f64 = laws.iter().map(|law| law.ln_weight.exp()).sum();
        let of_column = |(margin, own): (&Margin, &MarginSums)| {
            // Positive amounts are counted only in a column whose nil chance has effects.
            let ln_ratio = match own.positive > 0.0 {
                true => own.positive.ln() - margin.nil.ln_positive,
                false => sums.claims().max(f64::MIN_POSITIVE).ln(),
            };
            ln_ratio - (claims * weight).ln()
        };
        laws[0]
            .margins
            .iter()
            .zip(sums.margins)
            .map(of_column)
            .collect()
    };
    mixture.spans.iter().map(of_component).collect()
}

/// A rating that lists every factor, as yet without components or effects.
fn unrated(study: &Study) -> Rating {
    let mut rating = Rating::default();
    rating.visible = 1.0;
    for (place, covariate) in study.claims.covariates().iter().enumerate() {
        let term = study
            .design
            .terms
            .iter()
            .find(|term| term.covariate == place);
        let mut rated = RatedCovariate::default();
        rated.name = covariate.name.clone();
        rated.basis = term.map(|term| term.basis.clone());
        rating.covariates.push(rated);
    }
    rating
}

fn rating(study: &Study, climb: &Climb, stated: &dyn RatedSource) -> Result<Rating, Error> {
    let columns = study.claims.columns();
    let ground_up = climb
        .parameters
        .ground_up(&climb.at.of_mixture.ln_visible, &stated.frame().columns);
    let mut raw = climb.effects.raw(study.design);
    for effect in &mut raw {
        if let Target::Weight(component) = &mut effect.on {
            *component = ground_up.places[*component];
        }
    }

    let mut rating = unrated(study);
    rating.components = ground_up.components;
    for effect in &raw {
        rating.covariates[study.design.terms[effect.term].covariate]
            .effects
            .push(Effect {
                on: effect.on,
                coefficients: effect.coefficients.clone(),
            });
    }
    rating.visible = least_visible(&Rater::new(columns, &rating)?, study.claims)?;

    let rater = Rater::new(columns, &rating)?;
    let (laws, spans) = stored_laws(&rater, stated);
    let statistics = stated
        .evidence(
            Components {
                laws: &laws,
                spans: &spans,
            },
            &raw,
        )
        .statistics;
    let of_windows = statistics
        .windows
        .map_or(0.0, |windows| windows.log_likelihood);

    let is_tied = climb.effects.change_shape() || !is_complete(study.claims);
    let doubt = Doubt::new(climb, stated, is_tied);
    let mut covariates = rating.covariates.clone();
    for (place, term) in study.design.terms.iter().enumerate() {
        let rated = &mut covariates[term.covariate];
        if rated.is_used() {
            rated.relativities = doubt.relativities(place, &rater, &rated.effects);
            rated.trend = doubt.trend(place);
        }
    }
    rating.covariates = covariates;
    rating.log_likelihood = statistics.recorded.log_likelihood - of_windows;
    Ok(rating)
}

/// Whether no claim is censored or truncated.
fn is_complete(claims: &Observations) -> bool {
    let is_plain = |row: usize, column: usize| {
        !matches!(claims.cell(row, column), Cell::Between(..))
            && claims.windows(row)[column] == Window::OPEN
    };
    (0..claims.rows()).all(|row| (0..claims.width()).all(|column| is_plain(row, column)))
}

/// A probability below that of the window of nearly any row; one if nothing is truncated.
fn least_visible(rater: &Rater, claims: &Observations) -> Result<f64, Error> {
    let risks = rater.rating.risks(claims.covariates())?;
    let mut ln_least = 0.0_f64;
    for row in (0..claims.rows()).step_by(claims.rows().div_ceil(ROWS_FOR_VISIBILITY)) {
        ln_least = ln_least.min(rater.ln_visible(&risks.shifts(row)?, claims.windows(row)));
    }
    match ln_least {
        0.0 => Ok(1.0),
        _ => Ok((VISIBILITY_MARGIN * ln_least.exp()).max(f64::MIN_POSITIVE)),
    }
}

/// The rungs that a model file gives, in the units of `source`, and those of each component.
fn stored_laws(rater: &Rater, source: &dyn RatedSource) -> (Vec<ComponentLaw>, Vec<Range<usize>>) {
    let mut laws = Vec::new();
    let mut spans = Vec::new();
    for (rungs, component) in rater.rungs().zip(&rater.rating.components) {
        spans.push(laws.len()..laws.len() + rungs.len());
        for rung in rungs {
            let mut law = stored_law(rung, &source.frame().columns);
            law.ln_weight += component.base.weight.ln();
            laws.push(law);
        }
    }
    (laws, spans)
}
