//! Amounts that were rounded or settled at a fixed figure, and the ranges that they stand for.
//!
//! A continuous law gives no amount twice, so a test that takes heaps at face value rejects every
//! model. A claim on a heap is instead scored over one of the ranges that it may have come from,
//! drawn with its probability. If the model is right, that score is uniform again.
//!
//! - `tally`: the distinct amounts;
//! - `visibility`: what the rows' own windows do to their counts;
//! - `steps`: the steps that some of them are rounded to, found without the model;
//! - `grid`: the share that is rounded to each step, by size;
//! - `fixed`, `hollows`: the heaps that no step explains, and where their claims came from;
//! - `findings`: what was found, for the reader.

mod findings;
mod fixed;
mod grid;
mod hollows;
mod steps;
mod tally;
mod visibility;

pub use findings::{Heaping, RoundingStep, Spike};

use crate::cells::{Alternatives, Bounds, Precision};
use crate::margin::{Curve, Empirical};
use crate::sampler::option_at;
use erlang_core::random::Stream;
use erlang_core::{Cell, Observations, Window};
use fixed::FixedAmount;
use grid::Grid;
use rand::Rng;
use tally::{Tallies, Tally};
use visibility::Visibility;

/// Ties inflate the variance of every count by the other claims that each claim is tied with. Under
/// this many on average, all amounts are taken as they stand.
const LEAST_TIES_PER_CLAIM: f64 = 0.05;

/// A range is spread over this many amounts, to see what its rounding does to a price.
const PIECES: usize = 24;

/// A range that a recorded amount may stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Origin {
    pub range: Bounds,
    /// The share of the claims on the amount that came from this range.
    pub chance: f64,
    /// The share of the claims in this range that are recorded as the amount.
    pub weight: f64,
    /// The step that it was rounded to; `None` if it was settled at a fixed amount.
    pub step: Option<f64>,
}

/// A recorded amount and its origins. What they leave of the probability is the amount itself.
#[derive(Debug, Clone)]
struct Heap {
    tally: Tally,
    origins: Vec<Origin>,
}

/// How the amounts of one column were rounded.
#[derive(Debug, Clone, Default)]
pub struct Rounding {
    /// Rising.
    heaps: Vec<Heap>,
    /// A limit that every claim has, with the origins of the claims that are recorded at it.
    at_limit: Option<(f64, Vec<Origin>)>,
    grid: Grid,
    /// Rising.
    fixed: Vec<FixedAmount>,
    /// Absent if every amount is taken as it stands.
    pub findings: Option<Heaping>,
}

impl Rounding {
    pub fn find(claims: &Observations, column: usize, model: &Curve) -> Self {
        let mut tallies = Tallies::new(claims, column);
        if tallies.ties_per_claim() < LEAST_TIES_PER_CLAIM {
            return Self::default();
        }

        tallies.visibility = Visibility::new(claims, column, model);

        // A fixed amount would pass for rounding to every step that divides it.
        let mut grid = Grid::fit(&tallies, &[], model);
        let mut fixed = fixed::find(&tallies, &grid, model);
        if !fixed.is_empty() {
            let settled: Vec<Tally> = fixed.iter().map(FixedAmount::tally).collect();
            grid = Grid::fit(&fixed::without(&tallies, &fixed), &settled, model);
            fixed = fixed::find(&tallies, &grid, model);
        }
        let settled_ties: f64 = fixed
            .iter()
            .map(|one| one.claims * (one.claims - 1.0))
            .sum();
        if settled_ties < LEAST_TIES_PER_CLAIM * tallies.claims {
            fixed.clear();
        }

        let heap = |&tally: &Tally| {
            let mut origins = grid.origins(tally, tallies.claims, model);
            fixed::add_origin(&fixed, tally, &mut origins);
            (!origins.is_empty()).then_some(Heap { tally, origins })
        };
        let heaps: Vec<Heap> = tallies.rising.iter().filter_map(heap).collect();
        if heaps.is_empty() {
            return Self::default();
        }
        Self {
            findings: Some(Heaping::new(
                &claims.columns()[column],
                &tallies,
                &heaps,
                &grid,
                model,
            )),
            at_limit: tallies
                .limit
                .map(|limit| (limit, grid.origins_from(limit, model))),
            heaps,
            grid,
            fixed,
        }
    }

    fn origins(&self, amount: f64) -> &[Origin] {
        let place = self
            .heaps
            .binary_search_by(|heap| heap.tally.amount.total_cmp(&amount));
        place.map_or(&[], |place| &self.heaps[place].origins)
    }

    /// The ranges that one claim of a row may stand for in this `column`, unless it stands for just
    /// what the row shows. Their fallback is drawn as if the row showed nothing else.
    pub fn ranges(
        &self,
        claims: &Observations,
        (row, column): (usize, usize),
        random: &mut Stream,
    ) -> Option<Alternatives> {
        if self.heaps.is_empty() || claims.cell(row, column) == Cell::Missing {
            return None;
        }
        let bounds = Bounds::of_cell(claims, row, column);
        let window = claims.windows(row)[column];
        let origins = match (&self.at_limit, bounds.precision(window)) {
            (_, Precision::Banded) => return None,
            (Some((limit, origins)), _) if bounds.low == *limit => origins,
            (_, Precision::Exact) => self.origins(bounds.low),
            (_, Precision::Censored) => return None,
        };
        let origins = inside(origins, window);
        let by_chance = origins.iter().map(|origin| (origin.range, origin.chance));
        let drawn = option_at(random.random(), by_chance)?;
        let weighted = origins.iter().map(|origin| (origin.weight, origin.range));
        Some(Alternatives::new(drawn, weighted.collect()))
    }

    /// The origins of an exact `amount` in a row that has this `window`.
    pub fn origins_inside(&self, amount: f64, window: Window) -> Vec<Origin> {
        inside(self.origins(amount), window)
    }

    /// The largest amount that a zero may stand for.
    pub fn reach_of_zero(&self) -> Option<f64> {
        let ends = self.origins(0.0).iter().map(|origin| origin.range.high);
        ends.reduce(f64::max)
    }

    /// A new `amount`, rounded as the claims were.
    pub fn record(&self, amount: f64, random: &mut Stream) -> f64 {
        if self.heaps.is_empty() || amount == 0.0 {
            return amount;
        }
        let settled = fixed::settled(&self.fixed, amount, random);
        settled.unwrap_or_else(|| self.grid.record(amount, random))
    }

    /// What must be added to the law of the recorded amounts to undo their rounding, as amounts with
    /// signed probabilities.
    pub fn undoing(&self, data: &Empirical, model: &Curve) -> Vec<(f64, f64)> {
        let mut changes = Vec::new();
        for heap in &self.heaps {
            let amount = heap.tally.amount;
            let mass = data.mass_at(amount);
            for origin in &heap.origins {
                let moved = mass * origin.chance;
                changes.push((amount, -moved));
                changes.extend(spread(origin, model).map(|piece| (piece, moved / PIECES as f64)));
            }
        }
        changes
    }
}

/// `origins`, given that the claim lay in `window`. Each is narrow, so it keeps the share of its
/// chance that the window keeps of its width.
fn inside(origins: &[Origin], window: Window) -> Vec<Origin> {
    let clipped = |origin: &Origin| {
        let Bounds { low, high } = origin.range;
        let range = Bounds::new(low.max(window.low), high.min(window.high));
        let kept = match high.is_finite() {
            true => (range.high - range.low) / (high - low),
            false => 1.0,
        };
        let chance = origin.chance * kept;
        (range.low < range.high).then_some(Origin {
            range,
            chance,
            ..*origin
        })
    };
    let mut kept: Vec<Origin> = origins.iter().filter_map(clipped).collect();

    let chance_of = |origins: &[Origin]| origins.iter().map(|origin| origin.chance).sum::<f64>();
    let whole = 1.0 - chance_of(origins) + chance_of(&kept);
    for origin in &mut kept {
        origin.chance /= whole.max(f64::MIN_POSITIVE);
    }
    kept
}

/// Equally likely amounts in the range of `origin`.
fn spread(origin: &Origin, model: &Curve) -> impl Iterator<Item = f64> {
    let (odds, Bounds { low, high }) = (model.odds_range(origin.range), origin.range);
    let share = |piece: usize| (piece as f64 + 0.5) / PIECES as f64;
    (0..PIECES).map(move |piece| {
        model
            .amount_at(odds.at_share(share(piece)))
            .clamp(low, high)
    })
}
