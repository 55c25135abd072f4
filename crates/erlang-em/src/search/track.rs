//! The search within one scale structure: grow while it pays, then prune.

use super::probe::Probe;
use super::{Plan, moves};
use crate::climb::Climb;
use crate::round::{nudged, rounded};
use crate::state::State;
use erlang_core::random::{Stream, stream};
use erlang_core::{ScaleStructure, SearchStep};
use rayon::prelude::*;

/// A mixture with real shapes, the same with whole ones, and the criterion of the latter.
#[derive(Clone)]
pub struct Scored<'a> {
    pub relaxed: Climb<'a>,
    pub whole: Climb<'a>,
    pub score: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Growing,
    Pruning,
    Done,
    Abandoned,
}

pub struct Track<'a> {
    plan: &'a Plan<'a>,
    pub structure: ScaleStructure,
    pub phase: Phase,
    pub best: Scored<'a>,
    current: Scored<'a>,
    /// The best model of each size, with whole shapes, and its score.
    pub by_size: Vec<(f64, Climb<'a>)>,
    /// How far the criterion fell in each of the last two steps, per component added.
    pub gains: [f64; 2],
    misses: usize,
    pub steps: Vec<SearchStep>,
    random: Stream,
}

impl<'a> Track<'a> {
    pub fn new(plan: &'a Plan<'a>, structure: ScaleStructure) -> Self {
        let first = plan.settle(plan.race(vec![State::single(structure, &plan.scout.columns)]));
        let mut track = Self {
            plan,
            structure,
            phase: if plan.largest == 1 {
                Phase::Done
            } else {
                Phase::Growing
            },
            best: first.clone(),
            current: first.clone(),
            by_size: Vec::new(),
            gains: [f64::INFINITY; 2],
            misses: 0,
            steps: Vec::new(),
            random: stream(plan.settings.seed, structure as u64),
        };
        track.move_to(first);
        track
    }

    pub fn size(&self) -> usize {
        self.current.relaxed.state.size()
    }

    /// Records a model and continues from it. Says whether it is the best so far.
    fn move_to(&mut self, next: Scored<'a>) -> bool {
        let (components, score) = (next.relaxed.state.size(), next.score);
        match self
            .steps
            .iter_mut()
            .find(|step| step.components == components)
        {
            Some(step) => step.score = step.score.min(score),
            None => {
                let mut step = SearchStep::default();
                (step.scale, step.components, step.score) = (self.structure, components, score);
                self.steps.push(step);
            }
        }
        self.by_size
            .retain(|(own, climb)| climb.state.size() != components || *own < score);
        if self
            .by_size
            .iter()
            .all(|entry| entry.1.state.size() != components)
        {
            self.by_size.push((score, next.whole.clone()));
        }
        let must_grow =
            self.plan.settings.components.is_some() && components > self.best.relaxed.state.size();
        let better = score < self.best.score || must_grow;
        if better {
            self.best = next.clone();
        }
        self.current = next;
        better
    }

    pub fn step(&mut self) {
        match self.phase {
            Phase::Growing => self.grow(),
            Phase::Pruning => self.prune(),
            _ => {}
        }
    }

    fn grow(&mut self) {
        let (plan, size, from) = (self.plan, self.size(), &self.current);
        let cost = plan.penalty * from.whole.at.parameters(&from.whole.state) as f64 / size as f64;
        let pace = if self.gains[1] > cost {
            2
        } else if self.gains[1] > 0.0 {
            4
        } else {
            12
        };
        let added = (size / pace).clamp(1, plan.largest - size);
        let added = if size < 6 { 1 } else { added };
        let probe = Probe::new(&plan.points, &from.relaxed);
        let starts = moves::grown(
            &probe,
            &from.relaxed.state,
            &plan.scout.columns,
            plan.starts,
            added,
            &mut self.random,
        );
        let next = plan.settle(plan.race(starts));
        self.gains = [self.gains[1], (from.score - next.score) / added as f64];
        let (grew, best) = (next.relaxed.state.size() > size, self.best.score);
        self.misses = if self.move_to(next) && (grew || self.best.score < best - 1.0) {
            0
        } else {
            self.misses + 1
        };
        if plan.settings.components.is_some() {
            self.phase = if self.size() == plan.largest {
                Phase::Done
            } else {
                Phase::Growing
            };
        } else if self.misses >= plan.patience || self.size() == plan.largest {
            (self.phase, self.misses) = (
                if self.size() > 1 {
                    Phase::Pruning
                } else {
                    Phase::Done
                },
                0,
            );
        }
    }

    /// Coming down from a larger model often finds a better one than growing did.
    fn prune(&mut self) {
        let (plan, from) = (self.plan, &self.current);
        let probe = Probe::new(&plan.points, &from.relaxed);
        let next =
            plan.settle(plan.race(moves::pruned(&probe, &from.relaxed.state, plan.starts / 2)));
        let falling = next.score < from.score;
        let better = self.move_to(next);
        if self.size() == 1
            || !(better || (falling && self.size() >= self.best.relaxed.state.size()))
        {
            self.phase = Phase::Done;
        }
    }

    /// Tries another structure's best model as a start, and searches on from it if it is better.
    pub fn adopt(&mut self, other: &State) {
        let plan = self.plan;
        let next =
            plan.settle(plan.race(vec![other.converted(self.structure, &plan.scout.columns)]));
        if self.move_to(next) && plan.settings.components.is_none() && self.size() > 1 {
            self.phase = Phase::Pruning;
        }
    }

    /// Works harder at the whole shapes of the best model.
    pub fn refine(&mut self) {
        let (plan, best) = (self.plan, &mut self.best);
        let (iterations, tolerance) = (plan.iterations(40), 0.2 * plan.tolerance);
        best.relaxed.advance(plan.iterations(60), tolerance);
        let again = rounded(&best.relaxed, 4, iterations, tolerance);
        let start = if plan.score(&again) < best.score {
            again
        } else {
            best.whole.clone()
        };
        // A subsample cannot tell neighbouring shapes apart.
        best.whole = nudged(
            start,
            if plan.judge.noise > 2.0 {
                2
            } else {
                2 * plan.starts
            },
            iterations,
            tolerance,
        );
        best.score = plan.score(&best.whole);
        let refined = best.clone();
        self.move_to(refined);
    }
}

impl<'a> Plan<'a> {
    fn iterations(&self, wanted: usize) -> usize {
        wanted.min(self.settings.max_iterations)
    }

    /// The criterion, with the priors counted against the model.
    pub fn score(&self, climb: &Climb) -> f64 {
        -2.0 * climb.at.objective + self.penalty * climb.at.parameters(&climb.state) as f64
    }

    /// The score that a start is heading for. On a thin subsample the best start is often a spike on
    /// one heavily weighted row, so there the judge's rows decide.
    fn outlook(&self, climb: &Climb) -> f64 {
        let judged = (self.scout.noise > 4.0).then(|| Climb::new(self.judge, climb.state.clone()));
        self.score(judged.as_ref().unwrap_or(climb)) - 2.0 * climb.recent_gain().min(self.penalty)
    }

    /// Successive halving: all starts climb a little, and the better half climbs on.
    fn race(&self, starts: Vec<State>) -> Climb<'a> {
        let mut climbs: Vec<Climb> = starts
            .into_par_iter()
            .map(|state| Climb::new(self.scout, state))
            .collect();
        let mut length = 4;
        while climbs.len() > 1 {
            climbs
                .par_iter_mut()
                .for_each(|climb| _ = climb.advance(self.iterations(length), self.tolerance));
            let mut ranked: Vec<(f64, Climb)> = climbs
                .into_par_iter()
                .map(|climb| (self.outlook(&climb), climb))
                .collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked.truncate(ranked.len().div_ceil(2));
            climbs = ranked.into_iter().map(|entry| entry.1).collect();
            length += 2;
        }
        climbs.swap_remove(0)
    }

    /// Climbs to the top, drops empty components, and scores the result with whole shapes.
    fn settle(&self, winner: Climb<'a>) -> Scored<'a> {
        let mut relaxed = match std::ptr::eq(self.scout, self.judge) {
            true => winner,
            false => winner.resumed(self.judge, winner.state.clone(), winner.whole.clone()),
        };
        let tolerance = self.tolerance * (1.0 + relaxed.state.values.len() as f64 / 50.0);
        relaxed.advance(self.iterations(60), tolerance);
        let counts = &relaxed.at.seen.counts;
        if self.settings.components.is_none()
            && counts.iter().any(|&count| count < 0.3)
            && counts.iter().any(|&count| count >= 0.3)
        {
            relaxed = Climb::new(self.judge, relaxed.state.retaining(|u| counts[u] >= 0.3));
            relaxed.advance(self.iterations(10), tolerance);
        }
        let whole = rounded(&relaxed, 2, self.iterations(12), 2.0 * tolerance);
        Scored {
            score: self.score(&whole),
            relaxed,
            whole,
        }
    }
}
