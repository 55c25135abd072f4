//! Heaps that no step explains: a tariff, a standard settlement, or a round sum that was indexed.
//!
//! Such an amount takes a share of the claims from some range around it. A large heap leaves a
//! hollow that shows the range. A small one does not, and gets a range that it could not distort.

use super::grid::Grid;
use super::hollows::fill_hollows;
use super::tally::{Tallies, Tally};
use super::{Origin, PIECES, spread};
use crate::cells::Bounds;
use crate::margin::Curve;
use crate::sampler::option_at;
use erlang_core::random::Stream;
use erlang_core::special::erlang_ln_tails;
use rand::Rng;

/// An amount that no step divides is taken to be recorded to this share of itself.
const FINEST_RECORDING: f64 = 1e-9;
/// A heap must be so large that no amount of the column has one by chance in this share of files,
const SIGNIFICANCE: f64 = 0.05;
/// and this many times both what rounding explains and the heaps beside it.
const LEAST_EXCESS: f64 = 2.0;
/// Keeps a count within the range of an Erlang shape.
const MOST_COUNTED: f64 = 1e6;

/// The range of a small heap ends within this ratio of it.
const WIDEST_SMALL_RATIO: f64 = 1.5;
/// Among n claims a heap of this times √n is a third of what KS can see, and so is its hollow.
const LARGE_HEAP: f64 = 0.5;
const FEWEST_IN_LARGE_HEAP: f64 = 10.0;
/// A small heap is taken to hold this share of the claims in its range.
const SMALL_SHARE: f64 = 0.1;
/// A simulated claim is offered to this many fixed amounts on each side of it.
const MOST_OFFERS: usize = 64;

#[derive(Debug, Clone)]
pub struct FixedAmount {
    pub amount: f64,
    /// The claims on it that rounding does not explain.
    pub claims: f64,
    pub(super) range: Bounds,
    /// The share of the claims in that range that are settled at it.
    share: f64,
}

impl FixedAmount {
    pub fn tally(&self) -> Tally {
        let Self { amount, claims, .. } = *self;
        Tally { amount, claims }
    }
}

/// The fixed amounts, rising.
pub fn find(tallies: &Tallies, grid: &Grid, model: &Curve) -> Vec<FixedAmount> {
    let unplaced = |&tally: &Tally| {
        Some(FixedAmount {
            amount: tally.amount,
            claims: excess(tally, tallies, grid, model)?,
            range: Bounds::exactly(tally.amount),
            share: 0.0,
        })
    };
    let fixed: Vec<FixedAmount> = tallies.positive().iter().filter_map(unplaced).collect();
    if fixed.is_empty() {
        return fixed;
    }

    let large_heap = (LARGE_HEAP * tallies.claims.sqrt()).max(FEWEST_IN_LARGE_HEAP);
    let (mut large, mut small): (Vec<_>, Vec<_>) =
        fixed.into_iter().partition(|one| one.claims >= large_heap);
    for one in &mut small {
        one.range = range_holding(one.claims / SMALL_SHARE / tallies.claims, one.amount, model);
    }
    if !large.is_empty() {
        let others = unheaped(without(tallies, &large), grid, model);
        fill_hollows(&mut large, &others, model);
    }

    let mut fixed = [large, small].concat();
    fixed.sort_by(|a, b| a.amount.total_cmp(&b.amount));
    fixed.retain(|one| model.chance_between(one.range) > 0.0);
    for one in &mut fixed {
        one.share = (one.claims / (tallies.claims * model.chance_between(one.range))).min(1.0);
    }
    fixed
}

/// The claims of `tally` beyond those that rounding explains, if they are too many for chance.
fn excess(tally: Tally, tallies: &Tallies, grid: &Grid, model: &Curve) -> Option<f64> {
    let Tally { amount, claims } = tally;
    if claims < LEAST_EXCESS {
        return None;
    }
    let ways = grid.ways_to(amount, model);
    let steps = ways.iter().filter_map(|way| way.step);
    let beside = steps
        .map(|step| tallies.beside(amount, step))
        .fold(0.0, f64::max);

    let unrounded = model.chance_between(Bounds::new(amount, amount * (1.0 + FINEST_RECORDING)));
    let seen = |way: &Origin| way.chance * tallies.visibility.over(way.range);
    let chance = unrounded + ways.iter().map(seen).sum::<f64>();
    let expected = (tallies.claims * chance).max(f64::MIN_POSITIVE);
    if claims < LEAST_EXCESS * expected.max(beside) {
        return None;
    }
    // A Poisson count reaches n when an Erlang time of shape n ends before the count's mean.
    let (ln_chance, _) = erlang_ln_tails(claims.min(MOST_COUNTED) as u32, expected);
    let ln_amounts_like_it = (tallies.claims / expected).ln();
    (ln_chance + ln_amounts_like_it < SIGNIFICANCE.ln()).then_some(claims - expected)
}

/// `tallies` without the claims that were settled at the `fixed` amounts.
pub fn without(tallies: &Tallies, fixed: &[FixedAmount]) -> Tallies {
    let mut others = tallies.clone();
    for tally in &mut others.rising {
        tally.claims -= at(fixed, tally.amount).map_or(0.0, |one| one.claims);
    }
    others
}

/// `tallies` with each round heap spread over its origins, lest the gaps between heaps pass for hollows.
fn unheaped(mut tallies: Tallies, grid: &Grid, model: &Curve) -> Tallies {
    let mut pieces = Vec::new();
    for tally in &mut tallies.rising {
        let heap = *tally;
        for origin in grid.origins(heap, tallies.claims, model) {
            let moved = heap.claims * origin.chance;
            tally.claims -= moved;
            let claims = moved / PIECES as f64;
            pieces.extend(spread(&origin, model).map(|amount| Tally { amount, claims }));
        }
    }
    tallies.rising.extend(pieces);
    tallies.rising.sort_by(|a, b| a.amount.total_cmp(&b.amount));
    tallies
}

fn at(fixed: &[FixedAmount], amount: f64) -> Option<&FixedAmount> {
    let place = fixed.binary_search_by(|one| one.amount.total_cmp(&amount));
    place.ok().map(|place| &fixed[place])
}

/// Gives the settled claims of `tally`, if it has any, their part of its `origins`.
pub fn add_origin(fixed: &[FixedAmount], tally: Tally, origins: &mut Vec<Origin>) {
    let Some(one) = at(fixed, tally.amount) else {
        return;
    };
    let chance = one.claims / tally.claims;
    for origin in origins.iter_mut() {
        origin.chance *= 1.0 - chance;
    }
    origins.push(Origin {
        range: one.range,
        chance,
        weight: one.share,
        step: None,
    });
}

/// The fixed amount, if any, at which a new claim of `amount` is settled.
pub fn settled(fixed: &[FixedAmount], amount: f64, random: &mut Stream) -> Option<f64> {
    let next = fixed.partition_point(|one| one.amount < amount);
    let near = &fixed[next.saturating_sub(MOST_OFFERS)..fixed.len().min(next + MOST_OFFERS)];
    let offers = near
        .iter()
        .filter(|one| (one.range.low..one.range.high).contains(&amount));
    let all: f64 = offers.clone().map(|one| one.share).sum();

    let position = random.random::<f64>() * all.max(1.0);
    option_at(position, offers.map(|one| (one.amount, one.share)))
}

/// The range that has up to half of `chance` on each side of `amount`.
fn range_holding(chance: f64, amount: f64, model: &Curve) -> Bounds {
    let level = 1.0 - model.survival(amount);
    let end = |level: f64| model.quantile(level.clamp(0.0, 1.0));
    Bounds::new(
        end(level - 0.5 * chance).clamp(amount / WIDEST_SMALL_RATIO, amount),
        end(level + 0.5 * chance).clamp(amount, amount * WIDEST_SMALL_RATIO),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, gamma_curve, recorded_gammas};

    #[test]
    fn a_settlement_is_traced_to_the_hollow_that_it_leaves() {
        let claims = recorded_gammas(5000, 1, |row, amount| {
            let is_settled = (4000.0..9000.0).contains(&amount) && row % 4 > 0;
            if is_settled { 5204.0 } else { amount }
        });
        let found = find(
            &Tallies::new(&claims, 0),
            &Grid::default(),
            &gamma_curve(&claims),
        );

        let [one] = &found[..] else {
            panic!("{found:?}")
        };
        assert_eq!(one.amount, 5204.0);
        assert_near(one.range.low, 4000.0, 100.0);
        assert_near(one.range.high, 9000.0, 100.0);
        assert_near(one.share, 0.75, 0.05);
    }
}
