//! The last comparison, by the criterion as it is stated: on every row, without priors, in money.

use super::polish::Finalist;
use super::prepare::Prepared;
use super::record::published;
use super::result::{Fit, Warning};
use crate::data::Sample;
use crate::error::Error;
use crate::objective::{Evaluation, Objective, is_tail_weighted};
use crate::search::Outcome;
use crate::settings::Settings;
use crate::structure::Parameters;
use erlang_core::SearchStep;

/// With one component some structures coincide. Within this the simpler one wins the tie.
const TIE: f64 = 0.01;

/// A finalist with its stated criterion.
struct Compared {
    finalist: Finalist,
    at: Evaluation,
    step: SearchStep,
}

fn search_step(parameters: &Parameters, score: f64) -> SearchStep {
    let mut step = SearchStep::default();
    step.scale = parameters.structure.name();
    step.components = parameters.size();
    step.score = score;
    step
}

/// Every size that was tried, by structure and then size. The scores are in the columns' units.
pub fn search_steps(outcomes: &[Outcome]) -> Vec<SearchStep> {
    let mut steps = Vec::new();
    for candidate in outcomes.iter().flat_map(|outcome| &outcome.by_size) {
        if candidate.score.is_finite() {
            steps.push(search_step(&candidate.run.parameters, candidate.score));
        }
    }
    let key = |step: &SearchStep| (step.scale as u8, step.components);
    steps.sort_by(|first, second| {
        let by_key = key(first).cmp(&key(second));
        by_key.then(first.score.total_cmp(&second.score))
    });
    // One factor and two go by the same name.
    steps.dedup_by_key(|step| key(step));
    steps
}

/// Chooses among the finalists, and gives the winner with the record of the whole search.
pub fn publish(
    finalists: Vec<Finalist>,
    mut steps: Vec<SearchStep>,
    prepared: Prepared,
    settings: &Settings,
) -> Result<Fit, Error> {
    let mut all = prepared.all;
    all.make_exact();
    let ln_jacobian = all.ln_jacobian();
    let by_structure = best_of_each_structure(finalists, &all, ln_jacobian, settings);
    let winner = winner(&by_structure).ok_or(Error::Overflow)?;
    let parameters = &winner.finalist.parameters;

    let claims = prepared.claims;
    let mut fit = published(claims, &all, parameters, &winner.at, ln_jacobian)?;
    for step in &mut steps {
        step.score -= 2.0 * ln_jacobian;
    }
    let record = &mut fit.record;
    record.search = steps;
    record.structures = by_structure.iter().map(|best| best.step.clone()).collect();
    for step in &mut record.structures {
        if step.scale == record.scale {
            step.score += 2.0 * (winner.at.log_likelihood + ln_jacobian - record.log_likelihood);
        }
    }
    settings.write_to(record);
    record.converged = winner.finalist.has_converged;
    record.tail_weighted = is_tail_weighted(&prepared.anchors, parameters);

    fit.warnings = Warning::unless_converged(record.converged);
    if settings.components.is_none() && parameters.size() == Settings::MOST_COMPONENTS {
        fit.warnings.push(Warning::SizeLimit);
    }
    Ok(fit)
}

/// The simplest structure first.
fn best_of_each_structure(
    finalists: Vec<Finalist>,
    all: &Sample,
    ln_jacobian: f64,
    settings: &Settings,
) -> Vec<Compared> {
    let penalty = settings.parameter_penalty(all.claims);
    let mut compared = Vec::new();
    for finalist in finalists {
        let parameters = &finalist.parameters;
        let at = all.evaluate(parameters);
        let log_likelihood = at.log_likelihood + ln_jacobian;
        let score = penalty * at.free_parameters(parameters) as f64 - 2.0 * log_likelihood;
        if score.is_finite() {
            let mut step = search_step(parameters, score);
            step.abandoned = finalist.was_abandoned;
            compared.push(Compared { finalist, at, step });
        }
    }

    compared.sort_by(|first, second| {
        let by_structure = (first.step.scale as u8).cmp(&(second.step.scale as u8));
        by_structure.then(first.step.score.total_cmp(&second.step.score))
    });
    compared.dedup_by_key(|entry| entry.step.scale);
    compared
}

fn winner(simplest_first: &[Compared]) -> Option<&Compared> {
    simplest_first.iter().reduce(|best, next| {
        let is_clearly_better = next.step.score < best.step.score - TIE;
        if is_clearly_better { next } else { best }
    })
}
