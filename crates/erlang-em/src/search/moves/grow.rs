//! Starts with more components. Successive starts try different kinds of move, the likeliest first.

use super::cluster::Cluster;
use super::insert::Insertion;
use super::split::{Cut, split};
use crate::data::Column;
use crate::search::responsibilities::Responsibilities;
use crate::structure::Parameters;
use erlang_core::random::Stream;
use rand::Rng;
use rand::seq::IndexedRandom;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Move {
    /// Halve a component along its principal axis.
    Halve,
    /// Cut a component somewhere along its principal axis.
    CutPrincipalAxis,
    /// Cut a component along a random axis.
    CutRandomAxis,
    /// Part a component's core from its ends, for claims that are peaked.
    PartCore,
    /// Put a component on a claim that the mixture finds unlikely.
    CoverOutlier,
    /// Put a tight component on a repeated amount.
    CoverHeap,
    /// Put a component on a random claim.
    CoverRandomClaim,
}

/// The first move of each start, in turn.
const FIRST_MOVES: [Move; 8] = [
    Move::Halve,
    Move::Halve,
    Move::CoverOutlier,
    Move::CoverHeap,
    Move::CutPrincipalAxis,
    Move::PartCore,
    Move::CoverRandomClaim,
    Move::CutRandomAxis,
];

/// When a start adds several components, the rest are drawn from these, which seldom do harm.
const FURTHER_MOVES: [Move; 4] = [
    Move::Halve,
    Move::Halve,
    Move::Halve,
    Move::CutPrincipalAxis,
];

/// The first starts split the most promising components in order; later ones draw by promise.
const STARTS_IN_ORDER: usize = 2;

/// After the first cycle of moves, a start passes over fewer than this many of the worst-fitted
/// points, so that it does not repeat an earlier start.
const POINTS_PASSED_OVER: usize = 4;

/// Where a cut may fall, in standard deviations. The principal axis points to the large claims,
/// where a missing component matters most, so its range leans that way.
const PRINCIPAL_CUTS: Range<f64> = -1.2..1.5;
const RANDOM_AXIS_CUTS: Range<f64> = -1.0..1.0;

/// A component on an outlier starts with two claims, so that it can draw in a neighbour, but with
/// at most a quarter of a tiny file. It has half its parent's variance.
const OUTLIER_CLAIMS: f64 = 2.0;
const MOST_OUTLIER_WEIGHT: f64 = 0.25;
const OUTLIER_TIGHTENING: f64 = 0.7;

/// A component on a heap starts with enough weight to survive its first steps, and with about a
/// thirtieth of its parent's variance, or it would drift off the heap.
const LEAST_HEAP_WEIGHT: f64 = 0.01;
const HEAP_TIGHTENING: f64 = 3.5;

/// A component on a random claim has this share of an average component's weight, and a tightness
/// between that of the other two insertions.
const RANDOM_WEIGHT_SHARE: f64 = 0.3;
const RANDOM_TIGHTENINGS: Range<f64> = 0.7..2.5;

/// What is known about where a mixture could use more components.
pub struct Growth<'a> {
    parent: &'a Parameters,
    columns: &'a [Column],
    held: &'a Responsibilities<'a>,
    /// How many components each start adds.
    added: usize,
    /// The most promising first.
    clusters: Vec<Cluster<'a>>,
    /// Points, the most in need of a component first.
    outliers: Vec<usize>,
    heaps: Vec<usize>,
    claims: f64,
}

impl<'a> Growth<'a> {
    pub fn new(
        parent: &'a Parameters,
        columns: &'a [Column],
        held: &'a Responsibilities,
        added: usize,
        random: &mut Stream,
    ) -> Self {
        let cluster = |component| Cluster::new(parent, held, component, random);
        let mut clusters: Vec<Cluster> = (0..parent.size()).map(cluster).collect();
        clusters.sort_by(|first, second| second.promise.total_cmp(&first.promise));

        let surprise = |point: usize| -held.fits[point].ln_density;
        // Roughly what a spike on the point would gain.
        let heap_gain = |point: usize| {
            let weight = held.points[point].weight;
            weight * (weight.ln() + 0.5 * surprise(point))
        };
        let wanted = 2 * (added + 1);
        Self {
            parent,
            columns,
            held,
            added,
            clusters,
            outliers: highest(held.points.len(), wanted, surprise),
            heaps: highest(held.points.len(), wanted, heap_gain),
            claims: held.points.iter().map(|point| point.weight).sum(),
        }
    }

    pub fn starts(&self, number: usize, random: &mut Stream) -> Vec<Parameters> {
        let start = |attempt| self.start(attempt, random);
        (0..number).map(start).collect()
    }

    fn start(&self, attempt: usize, random: &mut Stream) -> Parameters {
        let mut start = Start {
            growth: self,
            attempt,
            parameters: self.parent.clone(),
            unsplit: self.clusters.iter().collect(),
            random,
        };
        let first_move = FIRST_MOVES[attempt % FIRST_MOVES.len()];
        start.make(first_move);
        for _ in 1..self.added {
            // Under a shared scale, outliers need components by the dozen.
            let next_move = match first_move {
                Move::CoverOutlier => first_move,
                _ => FURTHER_MOVES[start.random.random_range(0..FURTHER_MOVES.len())],
            };
            start.make(next_move);
        }
        start.parameters.bounded()
    }
}

/// The `wanted` points of highest rating, the highest first.
fn highest(points: usize, wanted: usize, rating: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut rated: Vec<(f64, usize)> = (0..points).map(|point| (rating(point), point)).collect();
    let falling = |(first, _): &(f64, usize), (second, _): &(f64, usize)| second.total_cmp(first);
    let wanted = wanted.min(points);
    rated.select_nth_unstable_by(wanted - 1, falling);
    rated.truncate(wanted);
    rated.sort_by(falling);
    rated.into_iter().map(|(_, point)| point).collect()
}

/// One start while its components are added.
struct Start<'a> {
    growth: &'a Growth<'a>,
    /// Its place among the starts.
    attempt: usize,
    parameters: Parameters,
    /// The most promising first. No component is split twice, since its claims have changed.
    unsplit: Vec<&'a Cluster<'a>>,
    random: &'a mut Stream,
}

impl Start<'_> {
    /// Adds one component.
    fn make(&mut self, next: Move) {
        let insertion = match next {
            Move::CoverOutlier => self.on_outlier(),
            Move::CoverHeap => self.on_heap(),
            Move::CoverRandomClaim => self.on_random_claim(),
            _ => return self.split_a_component(next),
        };
        insertion.apply(&mut self.parameters, self.growth.held, self.growth.columns);
    }

    fn on_outlier(&mut self) -> Insertion {
        Insertion {
            point: self.next_of(&self.growth.outliers),
            weight: (OUTLIER_CLAIMS / self.growth.claims).min(MOST_OUTLIER_WEIGHT),
            tightening: OUTLIER_TIGHTENING,
        }
    }

    fn on_heap(&mut self) -> Insertion {
        let point = self.next_of(&self.growth.heaps);
        let weight = self.growth.held.points[point].weight / self.growth.claims;
        Insertion {
            point,
            weight: weight.max(LEAST_HEAP_WEIGHT),
            tightening: HEAP_TIGHTENING,
        }
    }

    fn on_random_claim(&mut self) -> Insertion {
        let points = self.growth.held.points;
        let places: Vec<usize> = (0..points.len()).collect();
        // The root favours the sparse tails, whose rows weigh least in a bin or a subsample.
        let chosen = places.choose_weighted(self.random, |&point| points[point].weight.sqrt());
        Insertion {
            point: chosen.copied().unwrap_or(0),
            weight: RANDOM_WEIGHT_SHARE / self.growth.parent.size() as f64,
            tightening: self.random.random_range(RANDOM_TIGHTENINGS),
        }
    }

    /// The point of a ranked list for the component that is being added.
    fn next_of(&mut self, ranked: &[usize]) -> usize {
        let mut place = self.parameters.size() - self.growth.parent.size();
        let passed_over = self.random.random_range(0..POINTS_PASSED_OVER);
        if self.attempt >= FIRST_MOVES.len() {
            place += passed_over;
        }
        ranked[place % ranked.len()]
    }

    fn split_a_component(&mut self, kind: Move) {
        let rank = if self.attempt < STARTS_IN_ORDER {
            self.attempt
        } else {
            // Squaring favours the most promising.
            (self.random.random::<f64>().powi(2) * self.unsplit.len() as f64) as usize
        };
        let cluster = self.unsplit.remove(rank.min(self.unsplit.len() - 1));

        // Halving is the same every time, so each component is halved only by the start of its
        // rank.
        let parent = self.growth.parent;
        let is_first_halving = rank == self.attempt && (rank == 0 || parent.size() > 1);
        let axis = match kind {
            Move::Halve | Move::CutPrincipalAxis => cluster.principal_axis.clone(),
            _ => cluster.random_axis(self.random),
        };
        let cut = match kind {
            Move::Halve if is_first_halving => Cut::At(0.0),
            Move::Halve | Move::CutPrincipalAxis => {
                Cut::At(self.random.random_range(PRINCIPAL_CUTS))
            }
            // A core and its ends differ only in spread, which a shared scale cannot express.
            Move::PartCore if !parent.structure.shares_scales() => Cut::Core,
            _ => Cut::At(self.random.random_range(RANDOM_AXIS_CUTS)),
        };
        split(&mut self.parameters, cluster, &axis, cut);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::data::{Block, Row};
    use crate::objective::Objective;
    use crate::objective::fixtures::each_structure;
    use crate::optimize::Run;
    use crate::structure::fixtures::two_components;
    use erlang_core::random::stream;

    #[test]
    fn the_highest_come_first() {
        let ratings = [3.0, 9.0, -1.0, 4.0];
        assert_eq!(highest(4, 2, |point| ratings[point]), [1, 3]);
        assert_eq!(highest(4, 9, |point| ratings[point]), [1, 3, 0, 2]);
    }

    #[test]
    fn every_kind_of_start_has_the_size_asked_for_and_a_finite_likelihood() {
        let sample = sample_of(&complete_claims(300));
        let points: Vec<Row> = sample.recorded.iter().flat_map(Block::unpacked).collect();
        let random = &mut stream(1, 0);
        for structure in each_structure() {
            let run = Run::new(&sample, two_components(structure, &sample.columns));
            let held = Responsibilities::new(&points, &sample.columns, &run);
            let growth = Growth::new(&run.parameters, &sample.columns, &held, 2, random);

            let starts = growth.starts(16, random);
            assert_eq!(starts.len(), 16);
            for start in starts {
                assert_eq!(start.size(), 4);
                assert!(sample.evaluate(&start).value.is_finite(), "{structure:?}");
            }
        }
    }
}
