//! The contest between scale structures.

use super::plan::{Plan, Samples};
use super::second_factor;
use super::within_structure::{Outcome, Phase, RecentGains, StructureSearch};
use crate::error::Error;
use crate::progress::{Progress, ProgressCallback};
use crate::settings::{Effort, Settings};
use crate::structure::{self, Parameters, Structure};
use rayon::prelude::*;

/// A growing structure is credited with its recent gain for this many more components, plus half
/// its size, since a model that has grown long tends to go on. The credit is larger while the
/// leader grows too, when it is too early to judge.
const CREDIT_WHILE_LEADER_GROWS: f64 = 4.0;
const CREDIT_ONCE_LEADER_STOPS: f64 = 3.0;
const CREDIT_PER_COMPONENT: f64 = 0.5;

/// Gains are uneven, so the step before last counts too, but for at most this many of the last.
const MOST_EARLIER_GAIN_RATIO: f64 = 3.0;

/// Better rounding gains little, so only structures within this many parameters' penalty of the
/// leader are refined.
const REFINING_MARGIN: f64 = 4.0;

/// The rounds take about this share of a search, and half of them have passed after this many.
const SHARE_OF_ROUNDS: f64 = 0.85;
const USUAL_MIDDLE_ROUND: f64 = 6.0;

/// Tells the callback how far the search has come.
struct Reporter<'a> {
    callback: ProgressCallback<'a>,
    rounds: f64,
}

impl Reporter<'_> {
    fn start_round(&mut self, ranked: &[StructureSearch]) -> Result<(), Error> {
        let share_left = 0.5_f64.powf(self.rounds / USUAL_MIDDLE_ROUND);
        self.rounds += 1.0;
        self.tell(ranked, SHARE_OF_ROUNDS * (1.0 - share_left))
    }

    fn tell(&self, ranked: &[StructureSearch], share_done: f64) -> Result<(), Error> {
        let leader = Progress::of(&ranked[0].best.rounded.parameters);
        leader.at(share_done).report(self.callback)
    }
}

/// What each structure found, the best first.
pub fn search<'a>(
    samples: Samples<'a>,
    distinct_rows: usize,
    settings: &'a Settings,
    progress: ProgressCallback,
) -> Result<Vec<Outcome<'a>>, Error> {
    let plan = Plan::new(settings, samples, distinct_rows);
    let mut structures = affordable_structures(&plan)?;
    let two_factors = structures.pop_if(|structure| structure.latent_factors() > 1);
    let begin = |structure| StructureSearch::new(&plan, structure);
    let mut searches: Vec<_> = structures.into_par_iter().map(begin).collect();

    let progress = &mut Reporter {
        callback: progress,
        rounds: 0.0,
    };
    step_once(&plan, &mut searches, progress)?;
    searches.extend(two_factors.and_then(|two| second_factor::begun(&plan, two, &searches)));
    advance_in_step(&plan, &mut searches, progress)?;
    share_the_leaders_model(&plan, &mut searches);
    advance_in_step(&plan, &mut searches, progress)?;
    progress.tell(&searches, SHARE_OF_ROUNDS)?;
    second_factor::add_to_one_factor(&plan, &mut searches);
    simplify_the_closest(&plan, &mut searches);
    refine_the_closest(&plan, &mut searches);

    rank(&mut searches);
    if !searches[0].best.score.is_finite() {
        return Err(Error::Overflow);
    }
    let outcomes = searches.into_iter().map(StructureSearch::into_outcome);
    Ok(outcomes.collect())
}

/// The simplest entrant always runs, so that a structure that was asked for is fitted.
fn affordable_structures(plan: &Plan) -> Result<Vec<&'static dyn Structure>, Error> {
    let columns = &plan.samples.racing.columns;
    let size = plan.settings.components.unwrap_or(1);
    let mut structures = structure::entrants(plan.settings.scale, columns.len())?;
    let others = structures.split_off(1).into_iter().filter(|&structure| {
        let start = Parameters::one_component(structure, columns);
        plan.budget.allows_start(&start, size)
    });
    structures.extend(others);
    Ok(structures)
}

/// Lets each structure that might then lead drop the own parameters that do not pay.
fn simplify_the_closest<'a>(plan: &Plan<'a>, ranked: &mut [StructureSearch<'a>]) {
    rank(ranked);
    let leading_score = ranked[0].best.score;
    let searches = ranked.par_iter_mut();
    searches.for_each(|search| search.simplify(plan, leading_score));
    rank(ranked);
}

/// Puts the leader first.
fn rank(searches: &mut [StructureSearch]) {
    searches.sort_by(|first, second| first.best.score.total_cmp(&second.best.score));
}

/// Gives each structure one step in turn, until all have stopped. It leaves them ranked.
fn advance_in_step<'a>(
    plan: &Plan<'a>,
    searches: &mut [StructureSearch<'a>],
    progress: &mut Reporter,
) -> Result<(), Error> {
    while step_once(plan, searches, progress)? {}
    Ok(())
}

/// Ranks the structures, and gives one step to each that may still win. Says whether any did.
fn step_once<'a>(
    plan: &Plan<'a>,
    searches: &mut [StructureSearch<'a>],
    progress: &mut Reporter,
) -> Result<bool, Error> {
    rank(searches);
    progress.start_round(searches)?;
    // With a fixed size, scores on the way say nothing of the score at the end.
    if !plan.is_size_fixed() {
        stop_the_hopeless(plan, searches);
        second_factor::stop_unless_it_pays(searches);
        second_factor::stop_one_if_outdone(searches);
    }
    if searches.iter().all(StructureSearch::has_stopped) {
        return Ok(false);
    }
    let ranked = searches.par_iter_mut().enumerate();
    ranked.for_each(|(rank, search)| search.step(plan, rank == 0));
    Ok(true)
}

fn stop_the_hopeless(plan: &Plan, ranked: &mut [StructureSearch]) {
    let Some((leader, others)) = ranked.split_first_mut() else {
        return;
    };
    let credit = match leader.phase {
        Phase::Growing => CREDIT_WHILE_LEADER_GROWS,
        _ => CREDIT_ONCE_LEADER_STOPS,
    };
    let allowance = plan.penalty * plan.breadth.patience as f64;

    for search in others {
        let deficit = search.best.score - leader.best.score;
        let components_ahead = credit + CREDIT_PER_COMPONENT * search.size() as f64;
        let hope = components_ahead * likely_gain(search.gains);
        match search.phase {
            Phase::Growing if deficit > allowance + hope => search.phase = Phase::Abandoned,
            Phase::Pruning if deficit > allowance => search.phase = Phase::Done,
            _ => {}
        }
    }
}

/// A hopeful guess at what each further component would gain.
fn likely_gain(gains: RecentGains) -> f64 {
    let most_earlier = MOST_EARLIER_GAIN_RATIO * gains.latest.abs();
    gains.earlier.min(most_earlier).max(gains.latest).max(0.0)
}

/// Offers the leader's components to the structures that could hold them: those with free scales.
fn share_the_leaders_model<'a>(plan: &Plan<'a>, ranked: &mut [StructureSearch<'a>]) {
    let Some((leader, others)) = ranked.split_first_mut() else {
        return;
    };
    others.par_iter_mut().for_each(|search| {
        // Factors take over the work of many plain components, so those are no start for them.
        let structure = search.structure;
        let could_hold = !structure.shares_scales() && structure.latent_factors() == 0;
        if search.phase == Phase::Done && could_hold {
            let columns = &plan.samples.racing.columns;
            let start = leader.best.relaxed.parameters.converted(structure, columns);
            search.adopt(plan, vec![start]);
        }
    });
}

fn refine_the_closest<'a>(plan: &Plan<'a>, ranked: &mut [StructureSearch<'a>]) {
    let worst_close_score = ranked[0].best.score + REFINING_MARGIN * plan.penalty;
    ranked.par_iter_mut().for_each(|search| {
        // A grid of two factors is dear, and its loadings make up for most of any rounding.
        let is_cheap = search.structure.latent_factors() < 2 || search.best.size() == 1;
        let is_worth_it = is_cheap || plan.settings.effort == Effort::Thorough;
        if search.best.score <= worst_close_score && is_worth_it {
            search.refine(plan);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_poor_step_does_not_end_all_hope() {
        let gain = |earlier, latest| likely_gain(RecentGains { earlier, latest });
        assert_eq!(gain(5.0, 20.0), 20.0);
        assert_eq!(gain(100.0, 2.0), 6.0);
        assert_eq!(gain(100.0, -2.0), 6.0);
        assert_eq!(gain(-1.0, -2.0), 0.0);
    }
}
