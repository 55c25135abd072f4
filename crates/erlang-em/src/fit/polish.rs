//! After the search: the models that could still win are taken to their top on every row.

use super::prepare::Prepared;
use crate::objective::TailWeighted;
use crate::optimize::StoppingRule;
use crate::search::{Candidate, Outcome};
use crate::settings::Settings;
use crate::structure::Parameters;
use rayon::prelude::*;

/// Polishing costs passes over every row, and is spent only on models within this many parameters'
/// penalty of the leader.
const CONTENDING_MARGIN: f64 = 2.0;

/// On a long file the last gains are far below the noise of the sample, and cost the most. So the
/// tolerance for each claim is this times the distinct rows, within the two bounds below.
const TOLERANCE_PER_CLAIM_AND_ROW: f64 = 1e-10;
const LEAST_TOLERANCE_PER_CLAIM: f64 = 2e-6;
const MOST_TOLERANCE_PER_CLAIM: f64 = 1e-4;

/// A smaller gain would not show in a criterion that is stated to a tenth.
const LEAST_TOLERANCE: f64 = 1e-3;

/// The gain in log-likelihood below which a fit has converged.
pub fn final_tolerance(claims: f64, distinct_rows: usize) -> f64 {
    let per_claim = (TOLERANCE_PER_CLAIM_AND_ROW * distinct_rows as f64)
        .clamp(LEAST_TOLERANCE_PER_CLAIM, MOST_TOLERANCE_PER_CLAIM);
    (claims * per_claim).max(LEAST_TOLERANCE)
}

/// A model that goes into the last comparison.
pub struct Finalist {
    pub parameters: Parameters,
    pub has_converged: bool,
    /// Whether the search gave up on its structure.
    pub was_abandoned: bool,
}

/// Each structure's best model, and any close rivals. `outcomes` has the leader first.
pub fn polish(outcomes: Vec<Outcome>, prepared: &Prepared, settings: &Settings) -> Vec<Finalist> {
    let penalty = settings.parameter_penalty(prepared.all.claims);
    let polisher = Polisher {
        prepared,
        settings,
        worst_contending_score: outcomes[0].best.score + CONTENDING_MARGIN * penalty,
    };
    let finalists_of = |outcome: &Outcome| -> Vec<Finalist> {
        let entrants = polisher.entrants(outcome).into_par_iter();
        let finalist = |entrant| polisher.finalist(entrant, outcome.was_abandoned);
        entrants.map(finalist).collect()
    };
    let has_a_model = |outcome: &&Outcome| outcome.best.score.is_finite();
    outcomes
        .par_iter()
        .filter(has_a_model)
        .flat_map(finalists_of)
        .collect()
}

struct Polisher<'a> {
    prepared: &'a Prepared<'a>,
    settings: &'a Settings,
    worst_contending_score: f64,
}

impl Polisher<'_> {
    fn contends(&self, candidate: &Candidate) -> bool {
        candidate.score <= self.worst_contending_score
    }

    fn entrants<'a>(&self, outcome: &'a Outcome) -> Vec<&'a Candidate<'a>> {
        let mut entrants = vec![&outcome.best];
        // Tail weighting costs a small model most, so larger ones that are close stay in the race.
        if !self.prepared.anchors.is_empty() && self.settings.components.is_none() {
            let is_larger = |other: &Candidate| other.run.size() > outcome.best.run.size();
            let is_rival = |other: &&Candidate| is_larger(other) && self.contends(other);
            entrants.extend(outcome.by_size.iter().filter(is_rival));
        }
        entrants
    }

    fn finalist(&self, entrant: &Candidate, was_abandoned: bool) -> Finalist {
        if !self.contends(entrant) {
            // It is only there so that its structure's criterion can be stated.
            return Finalist {
                parameters: entrant.run.parameters.clone(),
                has_converged: false,
                was_abandoned,
            };
        }

        let all = &self.prepared.all;
        let objective = TailWeighted {
            source: all,
            anchors: &self.prepared.anchors,
        };
        let mut run = entrant.run.continued_on(&objective);
        let has_converged = run.advance(StoppingRule {
            iterations: self.settings.max_iterations,
            tolerance: final_tolerance(all.claims, all.rows()),
        });
        Finalist {
            parameters: run.parameters,
            has_converged,
            was_abandoned,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tolerance_for_each_claim_is_as_the_manual_says() {
        let per_claim = |rows: usize| final_tolerance(rows as f64, rows) / rows as f64;
        assert!((per_claim(5000) / 2e-6 - 1.0).abs() < 1e-12);
        assert!((per_claim(1_000_000) / 1e-4 - 1.0).abs() < 1e-12);
    }
}
