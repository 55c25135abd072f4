//! The search within one scale structure: grow while it pays, then prune.

use super::moves::{Growth, pruned};
use super::plan::{Breadth, Plan};
use super::race::{Scored, best_of, scored};
use super::responsibilities::Responsibilities;
use super::simplify::{hoped_for_score, simplified};
use crate::optimize::{Run, nudged, rounded};
use crate::structure::{Parameters, Structure};
use erlang_core::random::{Stream, stream};

/// Below this size a model grows by one component at a time, since each changes it greatly.
const FIRST_SIZE_TO_LEAP: usize = 6;

/// A larger model adds its size over one of these, so that hundreds of components take few steps.
/// It leaps furthest while each component gains more than it costs, and least once none gains.
const STRONG_GAIN_DIVISOR: usize = 2;
const WEAK_GAIN_DIVISOR: usize = 4;
const NO_GAIN_DIVISOR: usize = 12;

/// A step that ended no larger, since components came out empty, is progress only if the score
/// fell by this. Otherwise tiny gains could keep the search going without end.
const LEAST_GAIN_WITHOUT_GROWTH: f64 = 1.0;

/// Two factors get no further try once a component earns back less than half of what it costs.
const WIDE_MISS: f64 = 0.5;

/// The best model is worth more care than the others had: a tighter tolerance, a second run with
/// real shapes, and rounding in more and longer stages.
const REFINING_TOLERANCE_FACTOR: f64 = 0.2;
const RELAXED_ITERATIONS: usize = 60;
const ROUNDING_STAGES: usize = 4;
const ROUNDING_ITERATIONS: usize = 40;

/// The nudges of single shapes that are tried, for each start that the effort allows.
const NUDGES_PER_START: usize = 2;

/// A subsample with more variance inflation than this cannot tell neighbouring shapes apart, and
/// gets only one round of nudges.
const MOST_INFLATION_FOR_NUDGES: f64 = 2.0;
const NUDGES_ON_A_SUBSAMPLE: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Growing,
    Pruning,
    Done,
    /// Stopped while it was still growing, since it could not catch another structure.
    Abandoned,
}

/// A model with whole shapes, and its score.
#[derive(Clone)]
pub struct Candidate<'a> {
    pub run: Run<'a>,
    pub score: f64,
}

/// What the search found within one structure.
pub struct Outcome<'a> {
    pub best: Candidate<'a>,
    /// The best model of each size that was tried.
    pub by_size: Vec<Candidate<'a>>,
    pub was_abandoned: bool,
}

/// How far the score fell in the last two steps of growth, for each component added.
#[derive(Debug, Clone, Copy)]
pub struct RecentGains {
    pub earlier: f64,
    pub latest: f64,
}

pub struct StructureSearch<'a> {
    pub structure: &'static dyn Structure,
    pub phase: Phase,
    pub best: Scored<'a>,
    pub gains: RecentGains,
    /// The model that the next step starts from.
    current: Scored<'a>,
    /// The best model with one more component than `best`.
    one_larger: Option<Scored<'a>>,
    by_size: Vec<Candidate<'a>>,
    /// The steps of growth in a row that brought nothing better.
    misses: usize,
    breadth: Breadth,
    random: Stream,
}

impl<'a> StructureSearch<'a> {
    /// Starts from the best model of one component.
    pub fn new(plan: &Plan<'a>, structure: &'static dyn Structure) -> Self {
        let start = Parameters::one_component(structure, &plan.samples.racing.columns);
        let first = best_of(plan, vec![start]);
        let mut search = Self {
            structure,
            phase: Phase::Done,
            by_size: vec![candidate(&first)],
            best: first.clone(),
            current: first,
            one_larger: None,
            gains: RecentGains {
                earlier: f64::INFINITY,
                latest: f64::INFINITY,
            },
            misses: 0,
            breadth: plan.breadth_of(structure, false),
            // A stream of its own makes each structure's search independent of the others'.
            random: stream(plan.settings.seed, structure.name() as u64),
        };
        if search.size() < plan.largest_size {
            search.phase = search.growing_if_affordable(plan);
        }
        search
    }

    /// The best of the models with no more than `size` components.
    pub fn best_up_to(&self, size: usize) -> Option<&Candidate<'a>> {
        let small = self.by_size.iter().filter(|known| known.run.size() <= size);
        small.min_by(|one, other| one.score.total_cmp(&other.score))
    }

    /// The best model of the least size.
    pub fn smallest(&self) -> &Candidate<'a> {
        let smallest = self.by_size.iter().min_by_key(|known| known.run.size());
        smallest.expect("a search starts with a model")
    }

    /// Stops a search that is still growing.
    pub fn abandon(&mut self) {
        if self.phase == Phase::Growing {
            self.phase = Phase::Abandoned;
        }
    }

    /// The number of components of the current model.
    pub fn size(&self) -> usize {
        self.current.size()
    }

    pub fn has_stopped(&self) -> bool {
        matches!(self.phase, Phase::Done | Phase::Abandoned)
    }

    /// Tries one larger or smaller model.
    pub fn step(&mut self, plan: &Plan<'a>, is_leading: bool) {
        self.breadth = plan.breadth_of(self.structure, is_leading);
        match self.phase {
            Phase::Growing => self.grow(plan),
            Phase::Pruning => self.prune(plan),
            Phase::Done | Phase::Abandoned => {}
        }
    }

    fn grow(&mut self, plan: &Plan<'a>) {
        let added = self.components_to_add(plan);
        let columns = &plan.samples.racing.columns;
        let parent = &self.current.relaxed;
        let held = Responsibilities::new(&plan.points, columns, parent);
        let growth = Growth::new(&parent.parameters, columns, &held, added, &mut self.random);
        let starts = growth.starts(self.breadth.starts, &mut self.random);
        let next = best_of(plan, starts);

        self.gains = RecentGains {
            earlier: self.gains.latest,
            latest: (self.current.score - next.score) / added as f64,
        };
        let has_grown = next.size() > self.size();
        let is_worth_its_cost = plan
            .budget
            .is_material(self.structure, self.best.score - next.score);
        let has_gained = next.score < self.best.score - LEAST_GAIN_WITHOUT_GROWTH;
        let is_best = self.move_to(plan, next);
        if is_best && is_worth_its_cost && (has_grown || has_gained) {
            self.misses = 0;
        } else if self.structure.latent_factors() > 1 && self.has_missed_widely(plan) {
            self.misses = self.breadth.patience;
        } else {
            self.misses += 1;
        }
        self.phase = self.phase_after_growth(plan);
    }

    fn cost_of_a_component(&self, plan: &Plan) -> f64 {
        plan.penalty * self.current.rounded.free_parameters() as f64 / self.size() as f64
    }

    fn has_missed_widely(&self, plan: &Plan) -> bool {
        -self.gains.latest > WIDE_MISS * self.cost_of_a_component(plan)
    }

    fn components_to_add(&self, plan: &Plan) -> usize {
        let size = self.size();
        if size < FIRST_SIZE_TO_LEAP {
            return 1;
        }
        let divisor = if self.gains.latest > self.cost_of_a_component(plan) {
            STRONG_GAIN_DIVISOR
        } else if self.gains.latest > 0.0 {
            WEAK_GAIN_DIVISOR
        } else {
            NO_GAIN_DIVISOR
        };
        (size / divisor).clamp(1, plan.largest_size - size)
    }

    fn phase_after_growth(&self, plan: &Plan) -> Phase {
        let has_lost_patience = !plan.is_size_fixed() && self.misses >= self.breadth.patience;
        if self.size() < plan.largest_size && !has_lost_patience {
            self.growing_if_affordable(plan)
        } else if self.can_prune(plan) {
            Phase::Pruning
        } else {
            Phase::Done
        }
    }

    /// A size that the user chose was found affordable at the start, or is worth any wait.
    fn growing_if_affordable(&self, plan: &Plan) -> Phase {
        let next_size = (self.size() + self.components_to_add(plan)) as f64;
        let parameters = &self.current.relaxed.parameters;
        if plan.is_size_fixed() || plan.budget.allows(parameters, next_size) {
            Phase::Growing
        } else {
            Phase::Done
        }
    }

    fn can_prune(&self, plan: &Plan) -> bool {
        self.breadth.prunes && !plan.is_size_fixed() && self.size() > 1
    }

    /// Coming down from a larger model often finds a better one than growing did.
    fn prune(&mut self, plan: &Plan<'a>) {
        let parent = &self.current.relaxed;
        let held = Responsibilities::new(&plan.points, &plan.samples.racing.columns, parent);
        // There are fewer good ways to drop a component than to add one.
        let starts = pruned(&parent.parameters, &held, self.breadth.starts.div_ceil(2));
        let next = best_of(plan, starts);

        let is_improving = next.score < self.current.score;
        let is_best = self.move_to(plan, next);
        let is_approaching_best = is_improving && self.size() >= self.best.size();
        if !(self.can_prune(plan) && (is_best || is_approaching_best)) {
            self.phase = Phase::Done;
        }
    }

    /// Tries starts made from another structure's model, and searches on if that is better.
    pub fn adopt(&mut self, plan: &Plan<'a>, starts: Vec<Parameters>) {
        if !plan.budget.allows(&starts[0], starts[0].size() as f64) {
            return;
        }
        let is_best = self.move_to(plan, best_of(plan, starts));
        if is_best {
            self.phase = match self.can_prune(plan) {
                true => Phase::Pruning,
                false => Phase::Done,
            };
        }
    }

    /// Drops the own parameters that do not pay, from each model that might then beat `rival_score`.
    ///
    /// A larger model has more of them to drop, so the next size is tried too unless it is dear.
    pub fn simplify(&mut self, plan: &Plan<'a>, rival_score: f64) {
        let mut models = vec![self.best.clone()];
        if self.structure.latent_factors() == 1 {
            models.extend(self.one_larger.take());
        }
        let might_lead = |model: &&Scored| hoped_for_score(plan, model) <= rival_score;
        for model in models.iter().filter(might_lead) {
            if let Some(relaxed) = simplified(plan, &model.relaxed) {
                self.move_to(plan, scored(plan, relaxed));
            }
        }
    }

    /// Works harder at the whole shapes of the best model.
    pub fn refine(&mut self, plan: &Plan<'a>) {
        let tolerance = REFINING_TOLERANCE_FACTOR * plan.tolerance;
        let rule = plan.rule(ROUNDING_ITERATIONS, tolerance);
        let best = &mut self.best;
        best.relaxed
            .advance(plan.rule(RELAXED_ITERATIONS, tolerance));
        let rounded_again = rounded(&best.relaxed, ROUNDING_STAGES, rule);
        if plan.score(&rounded_again) < best.score {
            best.rounded = rounded_again;
        }

        let tries = if plan.samples.scoring.variance_inflation > MOST_INFLATION_FOR_NUDGES {
            NUDGES_ON_A_SUBSAMPLE
        } else {
            NUDGES_PER_START * self.breadth.starts
        };
        best.rounded = nudged(best.rounded.clone(), tries, rule);
        best.score = plan.score(&best.rounded);
        self.record(candidate(&self.best));
    }

    /// Records a model and continues from it. Says whether it is the best so far.
    fn move_to(&mut self, plan: &Plan, next: Scored<'a>) -> bool {
        self.record(candidate(&next));
        let is_nearer_wanted_size = plan.is_size_fixed() && next.size() > self.best.size();
        let is_best = next.score < self.best.score || is_nearer_wanted_size;
        if is_best {
            self.best = next.clone();
        }
        let hope = |model: &Scored| hoped_for_score(plan, model);
        let wanted_size = self.best.size() + 1;
        let larger = self.one_larger.take().into_iter().chain([next.clone()]);
        let larger = larger.filter(|model| model.size() == wanted_size);
        self.one_larger = larger.min_by(|one, other| hope(one).total_cmp(&hope(other)));
        self.current = next;
        is_best
    }

    /// Keeps `new` unless a better model of its size is known.
    fn record(&mut self, new: Candidate<'a>) {
        let has_same_size = |known: &Candidate| known.run.size() == new.run.size();
        self.by_size
            .retain(|known| !has_same_size(known) || known.score < new.score);
        if !self.by_size.iter().any(has_same_size) {
            self.by_size.push(new);
        }
    }

    pub fn into_outcome(self) -> Outcome<'a> {
        Outcome {
            best: candidate(&self.best),
            by_size: self.by_size,
            was_abandoned: self.phase == Phase::Abandoned,
        }
    }
}

fn candidate<'a>(scored: &Scored<'a>) -> Candidate<'a> {
    Candidate {
        run: scored.rounded.clone(),
        score: scored.score,
    }
}
