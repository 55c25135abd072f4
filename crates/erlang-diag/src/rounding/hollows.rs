//! The ranges from which large fixed amounts took their claims.
//!
//! With c claims on a heap, and k others in a range of probability m, spreading the heap over that
//! range leaves the density closest to the model's, in mean square, where (2k + c)/m is least. The
//! others include the heaps nearby as they are spread so far, so each is placed several times.

use super::fixed::FixedAmount;
use super::tally::Tallies;
use crate::cells::Bounds;
use crate::margin::Curve;
use erlang_core::special::running_sums_from_zero;

/// A claim is settled within this ratio of its worth, or at the lowest fixed amount if it is less.
const WIDEST_RATIO: f64 = 3.0;
/// The ends that are tried on each side of a heap.
const MOST_ENDS: usize = 100;
/// The times that each heap is placed, unless none moves.
const MOST_SWEEPS: usize = 12;

/// An end of a range, with the model's probability and the other claims below it.
#[derive(Clone, Copy)]
struct End {
    amount: f64,
    level: f64,
    claims: f64,
}

/// A heap, and the ends that it may have on each side.
struct Placing {
    claims: f64,
    sides: [Vec<End>; 2],
    chosen: [End; 2],
}

impl Placing {
    /// Its claims that lie below `end`, as it is spread now.
    fn claims_below(&self, end: &End) -> f64 {
        let [low, high] = self.chosen;
        match high.level > low.level {
            true => {
                self.claims * ((end.level - low.level) / (high.level - low.level)).clamp(0.0, 1.0)
            }
            false => self.claims * f64::from(end.amount > low.amount),
        }
    }
}

/// Sets the range of each of the rising `heaps`. `others` are the rest of the claims.
pub fn fill_hollows(heaps: &mut [FixedAmount], others: &Tallies, model: &Curve) {
    let below = running_sums_from_zero(others.rising.iter().map(|tally| tally.claims));
    let placing = |(place, heap): (usize, &FixedAmount)| {
        let least = if place == 0 {
            f64::MIN_POSITIVE
        } else {
            heap.amount / WIDEST_RATIO
        };
        // Each starts with the claims that are nearest to it.
        let halfway = |other: &FixedAmount| 0.5 * (heap.amount + other.amount);
        let low = heaps[..place].last().map_or(0.0, halfway);
        let high = heaps.get(place + 1).map_or(f64::INFINITY, halfway);
        // A range is open, so it holds none of the claims on its ends.
        let end = |amount: f64, is_low: bool| {
            let is_below = |own: f64| own < amount || (is_low && own == amount);
            End {
                amount,
                level: 1.0 - model.survival(amount),
                claims: below[others
                    .rising
                    .partition_point(|tally| is_below(tally.amount))],
            }
        };
        let side = |range: Bounds, is_low| {
            ends_in(range, others, model)
                .map(|amount| end(amount, is_low))
                .collect()
        };
        Placing {
            claims: heap.claims,
            sides: [
                side(Bounds::new(least, heap.amount), true),
                side(Bounds::new(heap.amount, heap.amount * WIDEST_RATIO), false),
            ],
            chosen: [
                end(low.max(least), true),
                end(high.min(heap.amount * WIDEST_RATIO), false),
            ],
        }
    };
    let mut placings: Vec<Placing> = heaps.iter().enumerate().map(placing).collect();

    for _ in 0..MOST_SWEEPS {
        let mut has_moved = false;
        for place in 0..placings.len() {
            let best = best_ends(&placings, place);
            has_moved |= best.map(|end| end.amount) != placings[place].chosen.map(|end| end.amount);
            placings[place].chosen = best;
        }
        if !has_moved {
            break;
        }
    }
    for (heap, Placing { chosen, .. }) in heaps.iter_mut().zip(placings) {
        heap.range = Bounds::new(chosen[0].amount, chosen[1].amount);
    }
}

/// The ends of `side`, some of the other claims in it, and amounts evenly spaced in probability for
/// where there are none.
fn ends_in(side: Bounds, others: &Tallies, model: &Curve) -> impl Iterator<Item = f64> {
    let first = others
        .rising
        .partition_point(|tally| tally.amount <= side.low);
    let inside = &others.rising[first..];
    let inside = &inside[..inside.partition_point(|tally| tally.amount < side.high)];
    let stride = inside.len().div_ceil(MOST_ENDS / 2).max(1);
    let on_claims = inside.iter().step_by(stride).map(|tally| tally.amount);

    let odds = model.odds_range(side);
    let spaced = (1..MOST_ENDS / 2).map(move |step| {
        let share = step as f64 / (MOST_ENDS / 2) as f64;
        model
            .amount_at(odds.at_share(share))
            .clamp(side.low, side.high)
    });
    on_claims.chain(spaced).chain([side.low, side.high])
}

fn best_ends(placings: &[Placing], place: usize) -> [End; 2] {
    let own = &placings[place];
    let all_below = |end: &End| {
        let of_heaps: f64 = placings.iter().map(|one| one.claims_below(end)).sum();
        end.claims + of_heaps - own.claims_below(end)
    };
    let [lows, highs] = own
        .sides
        .each_ref()
        .map(|ends| Vec::from_iter(ends.iter().map(|end| (*end, all_below(end)))));

    let crowding = |(low, below_low): (End, f64), (high, below_high): (End, f64)| {
        (2.0 * (below_high - below_low) + own.claims) / (high.level - low.level)
    };

    let [low, high] = own.chosen.map(|end| (end, all_below(&end)));
    let mut best = (crowding(low, high).abs(), own.chosen);
    for &low in &lows {
        for &high in highs.iter().filter(|(high, _)| high.level > low.0.level) {
            if crowding(low, high) < best.0 {
                best = (crowding(low, high), [low.0, high.0]);
            }
        }
    }
    best.1
}
