//! The steps to which some amounts may have been rounded, judged by their digits alone.
//!
//! Without rounding to a step, its multiples are half of those of half the step, and a fifth of
//! those of a fifth. A step must beat both, or one that merely shares a factor would do.

use super::tally::{Tallies, Tally};

/// People round to these times a power of ten.
const LEADING_DIGITS: [f64; 4] = [5.0, 2.5, 2.0, 1.0];
/// A step counts only for amounts of up to this many steps. A finer one moves no test.
const MOST_STEPS: f64 = 1e6;
/// A decimal fraction misses its multiple of a step by up to this share.
const DECIMAL_ROUNDING: f64 = 1e-12;
/// The excess of multiples, in standard deviations, that one of fifty steps seldom has by chance.
const LEAST_EXCESS: f64 = 3.5;
/// A step needs this many claims on multiples that no coarser step has.
const FEWEST_OWN_CLAIMS: f64 = 3.0;
/// A longer column is judged on this many of its claims, evenly spaced by rank.
const MOST_JUDGED: f64 = 20_000.0;

/// A step that only one heap shows is at most this many times one that several do: ten, and a
/// little for rounding.
const MOST_COARSENING: f64 = 10.5;

/// A step that is not round must show in this many gaps between heaps,
const FEWEST_EQUAL_GAPS: usize = 4;
/// which are equal to this many digits after the first.
const GAP_DIGITS: usize = 8;

/// The heaps that count towards a step.
#[derive(Clone, Copy)]
enum Heaps {
    All,
    ButTheLargest,
}

pub fn is_multiple(amount: f64, step: f64) -> bool {
    let steps = amount / step;
    steps <= MOST_STEPS && (steps - steps.round()).abs() <= DECIMAL_ROUNDING * steps
}

/// The likely steps, the coarsest first.
pub fn likely_steps(tallies: &Tallies) -> Vec<f64> {
    let judged = thinned(tallies.positive());
    let (Some(least), Some(largest)) = (judged.first(), judged.last()) else {
        return Vec::new();
    };
    let exponent = |amount: f64| amount.log10().floor() as i32;
    let exponents = exponent(least.amount / MOST_STEPS)..=exponent(largest.amount);
    let candidates = exponents
        .rev()
        .flat_map(|power| LEADING_DIGITS.map(|digits| in_decimal(digits, power)));

    let in_reach = |step: f64| {
        let from = judged.partition_point(|tally| tally.amount < step * (1.0 - DECIMAL_ROUNDING));
        let to = judged.partition_point(|tally| tally.amount <= step * MOST_STEPS / 5.0);
        &judged[from..to]
    };
    let in_use = |candidates: Vec<f64>| {
        let mut steps = Vec::new();
        for step in candidates {
            if own_claims(in_reach(step), step, &steps) >= FEWEST_OWN_CLAIMS {
                steps.push(step);
            }
        }
        steps
    };

    // One heap is a fixed amount, and shows no step. But among amounts that are rounded anyway it
    // may be the only multiple of a coarser one.
    let mut likely: Vec<f64> = candidates
        .filter(|&step| has_excess(in_reach(step), step, Heaps::All))
        .collect();
    let is_certain = |&step: &f64| has_excess(in_reach(step), step, Heaps::ButTheLargest);
    let certain = in_use(likely.iter().copied().filter(is_certain).collect());
    likely.retain(|&step| {
        certain
            .iter()
            .any(|&own| (own..=MOST_COARSENING * own).contains(&step))
    });
    if let Some(step) = odd_step(&judged, &likely) {
        likely.insert(likely.partition_point(|&own| own > step), step);
    }
    in_use(likely)
}

/// The commonest gap between heaps, if it is a step that is not round: 300, or 500 in another
/// currency. It must beat each of the `round` steps that divide it.
fn odd_step(tallies: &[Tally], round: &[f64]) -> Option<f64> {
    let heaps: Vec<&Tally> = tallies
        .iter()
        .filter(|tally| tally.claims >= FEWEST_OWN_CLAIMS)
        .collect();
    let gap = |pair: &[&Tally]| {
        let gap = pair[1].amount - pair[0].amount;
        // A difference of decimal fractions is not exact.
        format!("{gap:.GAP_DIGITS$e}").parse().unwrap_or(gap)
    };
    let mut gaps: Vec<f64> = heaps.windows(2).map(gap).collect();
    gaps.sort_by(f64::total_cmp);
    let commonest = gaps
        .chunk_by(|a, b| a == b)
        .max_by_key(|alike| alike.len())?;
    let step = commonest[0];
    if commonest.len() < FEWEST_EQUAL_GAPS || round.contains(&step) {
        return None;
    }

    let on_multiples = |step: f64| heaps_on(tallies, step).sum::<f64>();
    let beats = |&finer: &f64| is_excess(on_multiples(step), on_multiples(finer), step / finer);
    let mut dividing = round.iter().filter(|&&finer| is_multiple(step, finer));
    (dividing.all(beats) && has_excess(tallies, step, Heaps::ButTheLargest)).then_some(step)
}

/// digits × 10^power, as near as a float comes to it.
pub fn in_decimal(digits: f64, power: i32) -> f64 {
    match power {
        0.. => digits * 10_f64.powi(power),
        _ => digits / 10_f64.powi(-power),
    }
}

fn thinned(tallies: &[Tally]) -> Vec<Tally> {
    let claims: f64 = tallies.iter().map(|tally| tally.claims).sum();
    if claims <= MOST_JUDGED {
        return tallies.to_vec();
    }
    let mut passed = 0.0_f64;
    let kept = |tally: &Tally| {
        let before = passed.floor();
        passed += tally.claims * MOST_JUDGED / claims;
        let claims = passed.floor() - before;
        (claims > 0.0).then_some(Tally { claims, ..*tally })
    };
    tallies.iter().filter_map(kept).collect()
}

/// The claims on each multiple of `step`.
fn heaps_on(tallies: &[Tally], step: f64) -> impl Iterator<Item = f64> {
    let multiples = tallies
        .iter()
        .filter(move |tally| is_multiple(tally.amount, step));
    multiples.map(|tally| tally.claims)
}

fn has_excess(tallies: &[Tally], step: f64, heaps: Heaps) -> bool {
    let on_multiples = |step: f64| heaps_on(tallies, step);
    let left_out = match heaps {
        Heaps::All => 0.0,
        Heaps::ButTheLargest => on_multiples(step).fold(0.0, f64::max),
    };
    let found = on_multiples(step).sum::<f64>() - left_out;

    let beats = |parts: f64| {
        let trials = on_multiples(step / parts).sum::<f64>() - left_out;
        is_excess(found, trials, parts)
    };
    found > 0.0 && beats(2.0) && beats(5.0)
}

/// Whether `found` is too many of the `trials`, if each has one chance in `parts`.
fn is_excess(found: f64, trials: f64, parts: f64) -> bool {
    let expected = trials / parts;
    found - expected > LEAST_EXCESS * (expected * (1.0 - 1.0 / parts)).sqrt()
}

fn own_claims(tallies: &[Tally], step: f64, coarser: &[f64]) -> f64 {
    let is_own = |tally: &&Tally| {
        let has_it = |&other: &f64| is_multiple(other, step) && is_multiple(tally.amount, other);
        is_multiple(tally.amount, step) && !coarser.iter().any(has_it)
    };
    tallies
        .iter()
        .filter(is_own)
        .map(|tally| tally.claims)
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::recorded_gammas;

    fn steps(record: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        likely_steps(&Tallies::new(&recorded_gammas(3000, 1, record), 0))
    }

    fn to(step: f64, amount: f64) -> f64 {
        (amount / step).round() * step
    }

    #[test]
    fn the_steps_in_use_are_found_and_none_that_merely_divide_them() {
        assert_eq!(steps(|_, amount| amount), [0.0; 0]);
        assert_eq!(steps(|_, amount| to(1000.0, amount)).last(), Some(&1000.0));
        assert_eq!(
            steps(|_, amount| to(0.05, amount / 1e4)).last(),
            Some(&0.05)
        );

        let of_half = steps(|row, amount| to([250.0, 0.01][row % 2], amount));
        assert!(of_half.contains(&250.0) && !of_half.contains(&50.0));
    }

    #[test]
    fn one_round_heap_is_no_step() {
        assert_eq!(
            steps(|row, amount| [5000.0, amount, amount][row % 3]),
            [0.0; 0]
        );
    }
}
