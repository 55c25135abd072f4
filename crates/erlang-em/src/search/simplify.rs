//! Setting own parameters to zero where they do not earn what the criterion charges for them.

use super::plan::Plan;
use super::race::Scored;
use crate::optimize::Run;
use crate::structure::Parameters;

/// A zero whose rough loss is below this share of a parameter's price needs no trial of its own.
const SAFE_LOSS_SHARE: f64 = 0.3;

/// Other parameters make up for much of a zero, so it is tried up to this many times that price.
const MOST_LOSS_SHARE: f64 = 4.0;

/// Each trial costs passes over the rows, so only the likeliest few are made.
const MOST_TRIALS: usize = 6;
const MOST_FAILURES: usize = 2;

/// A trial climbs in bursts, and ends once this many more at its latest pace would decide nothing.
const TRIAL_BURSTS: usize = 4;
const BURST_ITERATIONS: usize = 4;
const BURSTS_OF_HOPE: f64 = 2.0;

/// An own parameter that might be zero.
#[derive(Clone, Copy)]
struct Proposal {
    component: usize,
    index: usize,
    /// The rough loss over the price of a parameter.
    loss_share: f64,
}

impl Proposal {
    fn is_same_as(&self, other: &Self) -> bool {
        (self.component, self.index) == (other.component, other.index)
    }
}

/// Roughly the least that simplifying could bring a model's score to: all the likely zeros save
/// their penalties, less a little for what each would lose.
pub fn hoped_for_score(plan: &Plan, model: &Scored) -> f64 {
    let saving = |proposal: &Proposal| plan.penalty * (1.0 - proposal.loss_share / MOST_LOSS_SHARE);
    model.score
        - proposals(plan, &model.relaxed)
            .iter()
            .map(saving)
            .sum::<f64>()
}

/// A better run with fewer free parameters, if there is one.
pub fn simplified<'a>(plan: &Plan<'a>, relaxed: &Run<'a>) -> Option<Run<'a>> {
    let mut best: Option<Run> = None;
    let mut tried: Vec<Proposal> = Vec::new();
    let mut failures = 0;
    for _ in 0..MOST_TRIALS {
        let current = best.as_ref().unwrap_or(relaxed);
        let mut proposals = proposals(plan, current);
        proposals.retain(|proposal| !tried.iter().any(|other| other.is_same_as(proposal)));
        if proposals.is_empty() || failures == MOST_FAILURES {
            break;
        }
        let safe = proposals.partition_point(|proposal| proposal.loss_share < SAFE_LOSS_SHARE);
        proposals.truncate(if failures == 0 { safe.max(1) } else { 1 });

        match trial(plan, current, &proposals) {
            Some(better) => best = Some(better),
            None => failures += 1,
        }
        tried.push(proposals[0]);
    }
    best
}

/// Climbs from the zeros of `proposals` for as long as that may beat `current`.
fn trial<'a>(plan: &Plan<'a>, current: &Run, proposals: &[Proposal]) -> Option<Run<'a>> {
    let mut trial = Run::new(plan.samples.scoring, with_zeros(current, proposals));
    let lead = |trial: &Run| plan.score(current) - plan.score(trial);
    for _ in 0..TRIAL_BURSTS {
        let has_converged = trial.advance(plan.rule(BURST_ITERATIONS, plan.tolerance));
        let hope = 2.0 * BURSTS_OF_HOPE * trial.recent_gain();
        if has_converged || hope < lead(&trial).abs() {
            break;
        }
    }
    (lead(&trial) > 0.0).then_some(trial)
}

/// Those worth a trial, the least loss first.
fn proposals(plan: &Plan, run: &Run) -> Vec<Proposal> {
    let structure = run.parameters.structure;
    let mut proposals = Vec::new();
    for (component, values) in run.parameters.values.components().enumerate() {
        for index in 0..run.parameters.own_parameters() {
            let loss = structure.loss_at_zero(values, index, run.at.claims[component]);
            proposals.extend(loss.map(|loss| Proposal {
                component,
                index,
                loss_share: 2.0 * loss / plan.penalty,
            }));
        }
    }
    proposals.retain(|proposal| proposal.loss_share < MOST_LOSS_SHARE);
    proposals.sort_by(|first, second| first.loss_share.total_cmp(&second.loss_share));
    proposals
}

fn with_zeros(run: &Run, proposals: &[Proposal]) -> Parameters {
    let mut parameters = run.parameters.clone();
    let structure = parameters.structure;
    for proposal in proposals {
        let mut component = parameters.values.component_mut(proposal.component);
        structure.set_to_zero(&mut component, proposal.index);
    }
    parameters.bounded()
}
