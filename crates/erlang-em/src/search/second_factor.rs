//! When a second latent factor is tried.
//!
//! It makes a pass about ten times dearer. So its search starts only once that of one factor shows
//! what it would cost, grows only while it pays, and otherwise takes up the best model of one.

use super::plan::Plan;
use super::simplify::hoped_for_score;
use super::within_structure::StructureSearch;
use crate::structure::Structure;

/// A grid has at least about this many times the rungs of one of its factors.
const RUNGS_OF_A_SECOND_FACTOR: f64 = 5.0;

/// Two factors grow by themselves if the second gains this share of what a second component does.
/// Otherwise the claims lie in clusters, which one factor finds sooner.
const LEAST_SHARE_OF_GAIN: f64 = 0.8;

/// A smaller model of two factors may be all that the budget allows, and many of one may beat it.
const LEAST_SIZE_TO_OUTDO: usize = 4;

fn with_factors<'s, 'a>(
    searches: &'s [StructureSearch<'a>],
    factors: usize,
) -> Option<&'s StructureSearch<'a>> {
    let has_them = |search: &&StructureSearch| search.structure.latent_factors() == factors;
    searches.iter().find(has_them)
}

/// The search with two factors, level with the `others`, which have taken their first step.
pub fn begun<'a>(
    plan: &Plan<'a>,
    structure: &'static dyn Structure,
    others: &[StructureSearch<'a>],
) -> Option<StructureSearch<'a>> {
    let of_one = with_factors(others, 1)?;
    let smallest = of_one.smallest();
    let size = plan.settings.components.unwrap_or(1) as f64;
    let cost = RUNGS_OF_A_SECOND_FACTOR * size;
    if !plan.budget.allows(&smallest.run.parameters, cost) {
        return None;
    }

    let mut search = StructureSearch::new(plan, structure);
    let is_behind = |other: &StructureSearch| other.smallest().score > search.best.score;
    let is_leading = others.iter().all(is_behind);
    let by_factor = smallest.score - search.best.score;
    let by_component = smallest.score - of_one.best.score;
    let pays = is_leading && by_factor >= LEAST_SHARE_OF_GAIN * by_component;
    if pays || plan.is_size_fixed() {
        search.step(plan, is_leading);
    } else {
        search.abandon();
    }
    Some(search)
}

/// Two factors grow only while they beat every other model of their size.
pub fn stop_unless_it_pays(searches: &mut [StructureSearch]) {
    for place in 0..searches.len() {
        let best = &searches[place].best;
        let beats_it = |other: &StructureSearch| {
            let rival = other.best_up_to(best.size());
            rival.is_some_and(|rival| rival.score < best.score)
        };
        if searches[place].structure.latent_factors() > 1 && searches.iter().any(beats_it) {
            searches[place].abandon();
        }
    }
}

/// One factor stops once it trails a large model of two even with more components.
pub fn stop_one_if_outdone(ranked: &mut [StructureSearch]) {
    let Some((leader, others)) = ranked.split_first_mut() else {
        return;
    };
    let size = leader.best.size();
    if leader.structure.latent_factors() < 2 || size < LEAST_SIZE_TO_OUTDO {
        return;
    }
    for search in others {
        if search.structure.latent_factors() == 1 && search.size() > size {
            search.abandon();
        }
    }
}

/// If one factor may win with several components, tries its models with a second.
pub fn add_to_one_factor<'a>(plan: &Plan<'a>, ranked: &mut [StructureSearch<'a>]) {
    let leading_score = ranked[0].best.score;
    let may_win = |search: &&StructureSearch| hoped_for_score(plan, &search.best) <= leading_score;
    let Some(of_one) = with_factors(ranked, 1).filter(may_win) else {
        return;
    };
    // A second factor may do the work of half the components.
    let halved = of_one.best_up_to(of_one.best.size() / 2);
    let mut models = Vec::from_iter(halved.map(|model| model.run.parameters.clone()));
    models.push(of_one.best.relaxed.parameters.clone());
    models.retain(|model| model.size() > 1);

    let has_two = |search: &&mut StructureSearch| search.structure.latent_factors() == 2;
    let Some(search) = ranked.iter_mut().find(has_two) else {
        return;
    };
    for model in models {
        if search.best.score > leading_score {
            let start = model.extended(search.structure, &plan.samples.racing.columns);
            // The first factor has taken what the columns share, so the second is often a contrast.
            search.adopt(plan, vec![start.with_last_factor_as_contrast(), start]);
        }
    }
}
