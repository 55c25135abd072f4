//! From several starts to one scored model.
//!
//! The starts race by successive halving: all advance a little, and the better half goes on. The
//! winner is then taken to its top, rounded and scored.

use super::plan::Plan;
use crate::optimize::{Run, rounded};
use crate::structure::Parameters;
use rayon::prelude::*;

/// The first heat covers the opening M-steps and two more, so that the latest gains show a pace.
const FIRST_HEAT_ITERATIONS: usize = 4;

/// Loadings move slowly at first, so it takes longer for a good start with factors to show.
const FIRST_HEAT_ITERATIONS_WITH_FACTORS: usize = 8;

/// Each later heat is longer by this, since the runs that are left are closer.
const EXTRA_ITERATIONS_PER_HEAT: usize = 2;

/// Beyond this variance inflation the best start is often a spike on one heavily weighted row, so
/// the heats are ranked on the scoring sample.
const MOST_TRUSTED_INFLATION: f64 = 4.0;

/// A cap on the winner's run. It seldom binds, and the best model is taken further afterwards.
const WINNER_ITERATIONS: usize = 60;

/// Rungs multiply as a run climbs. It stops once they pass the budget, which is checked this often.
const ITERATIONS_BETWEEN_AUDITS: usize = 5;

/// Each further run of this many parameters adds one tolerance, since a large model crawls for
/// long on gains that are small beside its penalty.
const PARAMETERS_PER_TOLERANCE: f64 = 50.0;

/// Rounding has iterations of its own, which may take this much off the score of any run.
const LEAST_SIGN_OF_A_STALL: f64 = 2.0;

/// A component that holds less than this of a claim is dropped as empty.
const LEAST_CLAIMS: f64 = 0.3;

/// Dropping an empty component changes little, so few iterations make up for it.
const ITERATIONS_AFTER_DROPPING: usize = 10;

/// Every model is rounded before it is scored, so that is done cheaply: in few stages, each short
/// and to a looser tolerance.
const ROUNDING_STAGES: usize = 2;
const ROUNDING_ITERATIONS: usize = 12;
const ROUNDING_TOLERANCE_FACTOR: f64 = 2.0;

/// A mixture with real shapes, the same with whole ones, and the score of the latter.
#[derive(Clone)]
pub struct Scored<'a> {
    /// Moves start from this, since it is free of the accidents of rounding.
    pub relaxed: Run<'a>,
    pub rounded: Run<'a>,
    pub score: f64,
}

impl Scored<'_> {
    pub fn size(&self) -> usize {
        self.relaxed.size()
    }
}

/// The model that the best of `starts` leads to.
pub fn best_of<'a>(plan: &Plan<'a>, starts: Vec<Parameters>) -> Scored<'a> {
    settle(plan, race(plan, starts))
}

fn race<'a>(plan: &Plan<'a>, starts: Vec<Parameters>) -> Run<'a> {
    let begin = |start| Run::new(plan.samples.racing, start);
    let mut runs: Vec<Run> = starts.into_par_iter().map(begin).collect();
    let mut iterations = match runs[0].parameters.structure.latent_factors() {
        0 => FIRST_HEAT_ITERATIONS,
        _ => FIRST_HEAT_ITERATIONS_WITH_FACTORS,
    };
    while runs.len() > 1 {
        let rule = plan.rule(iterations, plan.tolerance);
        let run_heat = |mut run: Run<'a>| {
            run.advance(rule);
            (outlook(plan, &run), run)
        };
        let mut ranked: Vec<(f64, Run)> = runs.into_par_iter().map(run_heat).collect();
        ranked.sort_by(|(first, _), (second, _)| first.total_cmp(second));
        ranked.truncate(ranked.len().div_ceil(2));

        runs = ranked.into_iter().map(|(_, run)| run).collect();
        iterations += EXTRA_ITERATIONS_PER_HEAT;
    }
    runs.swap_remove(0)
}

/// The score that a run is heading for, if it gains as much again as it lately has.
fn outlook(plan: &Plan, run: &Run) -> f64 {
    let score = if plan.samples.racing.variance_inflation > MOST_TRUSTED_INFLATION {
        plan.score(&Run::new(plan.samples.scoring, run.parameters.clone()))
    } else {
        plan.score(run)
    };
    score - 2.0 * run.recent_gain().min(plan.penalty)
}

/// Takes the winner to its top on the scoring sample, and scores it with whole shapes.
fn settle<'a>(plan: &Plan<'a>, winner: Run<'a>) -> Scored<'a> {
    let mut relaxed = if plan.samples.are_the_same() {
        winner
    } else {
        winner.continued_on(plan.samples.scoring)
    };
    let tolerance = tolerance_for(plan, &relaxed);
    climb_within_budget(plan, &mut relaxed, tolerance);

    if !plan.is_size_fixed()
        && let Some(kept) = without_empty_components(&relaxed)
    {
        relaxed = Run::new(plan.samples.scoring, kept);
        relaxed.advance(plan.rule(ITERATIONS_AFTER_DROPPING, tolerance));
    }
    past_any_stall(plan, scored(plan, relaxed))
}

/// Where a grid changes its step the objective jumps a little, and a run can stall there. Whole
/// shapes cannot beat a true top, so if they do, the climb goes on from them.
fn past_any_stall<'a>(plan: &Plan<'a>, model: Scored<'a>) -> Scored<'a> {
    let has_grid = model.relaxed.parameters.structure.latent_factors() > 0;
    if !has_grid || model.score > plan.score(&model.relaxed) - LEAST_SIGN_OF_A_STALL {
        return model;
    }
    let mut relaxed = Run::new(plan.samples.scoring, model.rounded.parameters);
    let tolerance = tolerance_for(plan, &relaxed);
    climb_within_budget(plan, &mut relaxed, tolerance);
    scored(plan, relaxed)
}

fn climb_within_budget(plan: &Plan, run: &mut Run, tolerance: f64) {
    let mut rule = plan.rule(WINNER_ITERATIONS, tolerance);
    let mut iterations_left = rule.iterations;
    while iterations_left > 0 {
        rule.iterations = iterations_left.min(ITERATIONS_BETWEEN_AUDITS);
        iterations_left -= rule.iterations;
        let has_converged = run.advance(rule);
        let is_affordable =
            plan.is_size_fixed() || plan.budget.allows(&run.parameters, run.size() as f64);
        if has_converged || !is_affordable {
            return;
        }
    }
}

fn tolerance_for(plan: &Plan, run: &Run) -> f64 {
    let parameters = run.parameters.values.as_slice().len() as f64;
    plan.tolerance * (1.0 + parameters / PARAMETERS_PER_TOLERANCE)
}

/// Rounds a run that is at its top on the scoring sample, and scores it.
pub fn scored<'a>(plan: &Plan<'a>, relaxed: Run<'a>) -> Scored<'a> {
    let tolerance = tolerance_for(plan, &relaxed);
    let rule = plan.rule(ROUNDING_ITERATIONS, ROUNDING_TOLERANCE_FACTOR * tolerance);
    if !plan.is_size_fixed() && plan.budget.rules_out(&relaxed.parameters) {
        return Scored {
            score: f64::INFINITY,
            rounded: relaxed.clone(),
            relaxed,
        };
    }
    let rounded = rounded(&relaxed, ROUNDING_STAGES, rule);
    Scored {
        score: plan.score(&rounded),
        relaxed,
        rounded,
    }
}

/// `None` if no component is empty, or if all are.
fn without_empty_components(run: &Run) -> Option<Parameters> {
    let claims = &run.at.claims;
    let is_kept = |component: usize| claims[component] >= LEAST_CLAIMS;
    let has_empty = claims.iter().any(|&claims| claims < LEAST_CLAIMS);
    let has_kept = (0..run.size()).any(is_kept);
    (has_empty && has_kept).then(|| run.parameters.retaining(is_kept))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::search::plan::Samples;
    use crate::settings::Settings;
    use crate::structure::{self, Slot};

    #[test]
    fn a_start_that_can_rise_beats_twins_that_cannot_and_empty_components_go() {
        let sample = sample_of(&complete_claims(500));
        let samples = Samples {
            racing: &sample,
            scoring: &sample,
        };
        let settings = Settings::default();
        let plan = Plan::new(&settings, samples, 500);

        let mut twins = Parameters::one_component(structure::ALL[2], &sample.columns);
        twins.values.duplicate(0);
        twins.values.duplicate(0);
        twins.values[(2, Slot::Weight)] = -20.0;
        let mut apart = twins.clone();
        apart.values[(1, Slot::Scale(0))] += 1.0;
        apart.values[(1, Slot::Scale(1))] += 1.0;

        let stuck = best_of(&plan, vec![twins.clone().bounded()]);
        let raced = best_of(&plan, vec![twins.bounded(), apart.bounded()]);
        assert_eq!(stuck.size(), 2);
        assert!(raced.score < stuck.score - 100.0);
    }
}
