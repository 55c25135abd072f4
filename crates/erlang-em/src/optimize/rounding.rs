//! From real shapes to the whole ones of an Erlang law.
//!
//! [`rounded`] fixes the shapes in stages, and lets the other parameters make up for each stage.
//! [`nudged`] then tries neighbouring whole numbers, one shape at a time.

use super::run::{Run, StoppingRule};
use crate::structure::MarginIndex;
use rayon::prelude::*;

/// Once moving any free shape by one costs less log-likelihood than this, stages gain nothing.
const NEGLIGIBLE_STIFFNESS: f64 = 0.5;

/// The other parameters make up for most of a nudge, so a shape is worth trying when its slope
/// exceeds this small share of its stiffness.
const UNRECOVERED_SHARE: f64 = 0.05;

/// The nudges that are tried side by side. It is fixed, so that threads cannot change the result.
const NUDGES_AT_ONCE: usize = 2;

/// A trial is reviewed after each burst of this many iterations, which is what a gain is judged on.
const BURST_ITERATIONS: usize = 3;

/// A trial is given up if it would still be behind after this many more bursts at its latest pace.
const BURSTS_OF_HOPE: f64 = 3.0;

/// Roughly the log-likelihood lost when a shape moves by one: half its information.
fn stiffness(run: &Run, margin: MarginIndex) -> f64 {
    let count = run.at.amounts[margin.flat].positive;
    let shape = run.parameters.shape(margin);
    if run.parameters.structure.shares_scales() {
        0.5 * count / shape
    } else {
        // The scale keeps the mean, so only the spread changes.
        0.25 * count / (shape * shape)
    }
}

/// The whole number that is nearest to `shape` in ratio.
fn nearest_whole(shape: f64) -> f64 {
    let below = shape.floor().max(1.0);
    let above = shape.floor() + 1.0;
    if shape * shape < below * above {
        below
    } else {
        above
    }
}

/// Rounds in `stages`, the stiffest shapes first, and advances by `rule` after each.
pub fn rounded<'a>(relaxed: &Run<'a>, stages: usize, rule: StoppingRule) -> Run<'a> {
    let mut run = relaxed.clone();
    for stages_left in (1..=stages).rev() {
        let margins = margins_to_round(&run, stages_left);
        if margins.is_empty() {
            break;
        }
        let mut parameters = run.parameters.clone();
        let mut fixed_shapes = run.fixed_shapes.clone();
        for margin in margins {
            parameters.set_ln_shape(margin, nearest_whole(parameters.shape(margin)).ln());
            fixed_shapes[margin.flat] = true;
        }
        run = run.continued_from(parameters, fixed_shapes);
        run.advance(rule);
    }
    run
}

fn margins_to_round(run: &Run, stages_left: usize) -> Vec<MarginIndex> {
    let margins = run.parameters.values.margins();
    let mut free: Vec<_> = margins.filter(|at| !run.fixed_shapes[at.flat]).collect();
    free.sort_by(|&first, &second| stiffness(run, second).total_cmp(&stiffness(run, first)));

    let is_slack = |&stiffest: &MarginIndex| stiffness(run, stiffest) < NEGLIGIBLE_STIFFNESS;
    let is_last_stage = stages_left == 1 || free.first().is_none_or(is_slack);
    if !is_last_stage {
        // Early stages take less than an even share, since theirs are the shapes that matter.
        free.truncate(free.len().div_ceil(stages_left + 1));
    }
    free
}

/// One shape moved to a neighbouring whole number.
#[derive(Clone, Copy, PartialEq)]
struct Nudge {
    margin: MarginIndex,
    shape: f64,
}

/// Moves single shapes by one while that pays, for about `tries` trials.
pub fn nudged(mut run: Run, tries: usize, rule: StoppingRule) -> Run {
    let mut tried = Vec::new();
    while tried.len() < tries {
        let nudges = promising_nudges(&run, &tried, rule.tolerance);
        let attempt = |&nudge: &Nudge| trial(&run, nudge, rule);
        let trials: Vec<Run> = nudges.par_iter().map(attempt).collect();
        tried.extend(nudges);

        let by_value = |first: &Run, second: &Run| first.at.value.total_cmp(&second.at.value);
        let Some(best) = trials.into_iter().max_by(by_value) else {
            break;
        };
        if best.at.value > run.at.value {
            run = best;
        }
    }
    run
}

/// The untried nudges that the gradient pulls hardest.
fn promising_nudges(run: &Run, tried: &[Nudge], least_promise: f64) -> Vec<Nudge> {
    let mut promising = Vec::new();
    for margin in run.parameters.values.margins() {
        let present = run.parameters.shape(margin).round();
        let slope = run.parameters.shape_slope(margin, &run.at.gradient) / present;
        let promise = slope.abs() - UNRECOVERED_SHARE * stiffness(run, margin);
        let shape = present + slope.signum();
        let nudge = Nudge { margin, shape };
        if shape >= 1.0 && promise > least_promise && !tried.contains(&nudge) {
            promising.push((promise, nudge));
        }
    }
    promising.sort_by(|(first, _), (second, _)| second.total_cmp(first));
    promising.truncate(NUDGES_AT_ONCE);
    promising.into_iter().map(|(_, nudge)| nudge).collect()
}

fn trial<'a>(run: &Run<'a>, nudge: Nudge, rule: StoppingRule) -> Run<'a> {
    let mut parameters = run.parameters.clone();
    parameters.set_ln_shape(nudge.margin, nudge.shape.ln());
    let mut trial = run.continued_from(parameters, run.fixed_shapes.clone());

    let burst = StoppingRule {
        iterations: BURST_ITERATIONS,
        ..rule
    };
    for _ in 0..rule.iterations.div_ceil(BURST_ITERATIONS) {
        let has_converged = trial.advance(burst);
        let best_hope = trial.at.value + BURSTS_OF_HOPE * trial.recent_gain();
        if has_converged || best_hope < run.at.value {
            break;
        }
    }
    trial
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objective::fixtures::each_messy_start;

    const RULE: StoppingRule = StoppingRule {
        iterations: 40,
        tolerance: 1e-3,
    };

    #[test]
    fn shapes_round_at_the_geometric_mean_of_their_neighbours() {
        let rounded = [1.0, 1.41, 1.42, 2.44, 2.46].map(nearest_whole);
        assert_eq!(rounded, [1.0, 1.0, 2.0, 2.0, 3.0]);
    }

    #[test]
    fn rounding_leaves_whole_shapes_and_nudging_never_loses() {
        each_messy_start(|sample, start| {
            let mut relaxed = Run::new(sample, start);
            relaxed.advance(RULE);
            let rounded = rounded(&relaxed, 3, RULE);
            let nudged = nudged(rounded.clone(), 6, RULE);

            assert!(nudged.at.value >= rounded.at.value);
            for parameters in [rounded.parameters, nudged.parameters] {
                for margin in parameters.values.margins() {
                    let shape = parameters.shape(margin);
                    assert!((shape - shape.round()).abs() < 1e-9);
                }
            }
        });
    }

    #[test]
    fn nudging_brings_back_a_shape_that_was_rounded_badly() {
        each_messy_start(|sample, start| {
            let mut relaxed = Run::new(sample, start);
            relaxed.advance(RULE);
            let good = rounded(&relaxed, 3, RULE);

            let margin = good.parameters.values.margins().next().unwrap();
            let mut parameters = good.parameters.clone();
            parameters.set_ln_shape(margin, (3.0 * parameters.shape(margin).round()).ln());
            let mut bad = good.continued_from(parameters, good.fixed_shapes.clone());
            bad.advance(RULE);
            assert!(nudged(bad.clone(), 6, RULE).at.value > bad.at.value);
        });
    }
}
