//! Subsampling: a small sample that stands for a long file of any width.
//!
//! Extreme rows and rare patterns are kept more often, the most extreme always. A kept row's weight
//! is divided by its chance of being kept (Horvitz and Thompson, 1952), so sums stay unbiased. The
//! draw is systematic along the sorted rows, which stratifies it and needs no random numbers.

use super::column::Column;
use super::sample::Sample;
use super::scaled::{ScaledClaims, WeightedRow};
use rayon::prelude::*;

/// Small amounts matter less to prices than large ones, so their distance counts for less.
const SMALL_AMOUNT_DISCOUNT: f64 = 0.7;

/// Within this many standard deviations of the mean log, rows are kept about equally often.
const ORDINARY_DISTANCE: f64 = 2.0;

/// A row's priority grows as exp(this × distance²). At ½ it would undo a normal law's fall
/// entirely; a little less leaves most of the sample to the body.
const PRIORITY_GROWTH: f64 = 0.4;

/// A row with this log priority is certain to be kept, so a higher one could only overflow.
const MOST_LN_PRIORITY: f64 = 30.0;

/// Limits the favour shown to a rare pattern, since a wide file may have thousands of them.
const MOST_PATTERN_BOOST: f64 = 5.0;

/// The size of the subsample need only be near the one asked for, so the search for the sampling
/// rate stops when a round raises the rate by under 2%, or after this many rounds.
const RATE_ROUNDS: usize = 12;
const SETTLED_RATE_RATIO: f64 = 0.98;

/// About `size` of the sorted rows, reweighted to stand for all.
pub fn subsampled(scaled: &ScaledClaims, rows: &[WeightedRow], size: usize) -> Sample {
    if rows.len() <= size {
        return scaled.sample(rows).with_rough_quadrature();
    }
    let priorities = priorities(scaled, rows);
    let rate = sampling_rate(&priorities, size);

    let mut kept = Vec::new();
    let mut claims = 0.0;
    let mut variance = 0.0;
    // Starting half way centres each kept row in the run that it stands for.
    let mut rows_due = 0.5;
    for (row, priority) in rows.iter().zip(priorities) {
        let chance = (priority * rate).min(1.0);
        claims += row.weight;
        // The claims' own variance, and what drawing the row or not adds to it.
        variance += row.weight * (1.0 + row.weight * (1.0 / chance - 1.0));
        rows_due += chance;
        if rows_due >= 1.0 {
            rows_due -= 1.0;
            let weight = row.weight / chance;
            kept.push(WeightedRow { weight, ..*row });
        }
    }

    // The criterion's penalty depends on the number of claims, so that is matched exactly.
    let excess = kept.iter().map(|row| row.weight).sum::<f64>() / claims;
    for row in &mut kept {
        row.weight /= excess;
    }
    let mut sample = scaled.sample(&kept).with_rough_quadrature();
    sample.variance_inflation = variance / claims;
    sample
}

/// Numbers in proportion to which the rows are kept.
fn priorities(scaled: &ScaledClaims, rows: &[WeightedRow]) -> Vec<f64> {
    struct Rated {
        priority: f64,
        pattern: u64,
    }
    let rate = |row: &WeightedRow| Rated {
        priority: extremeness(scaled, row.index),
        pattern: scaled.pattern_hash(row.index),
    };
    let mut rated: Vec<Rated> = rows.par_iter().map(rate).collect();

    for run in rated.chunk_by_mut(|first, second| first.pattern == second.pattern) {
        let rarity = rows.len() as f64 / run.len() as f64;
        let boost = rarity.sqrt().min(MOST_PATTERN_BOOST);
        for row in run {
            row.priority *= boost;
        }
    }
    let weighted = |(rated, row): (&Rated, &WeightedRow)| rated.priority * row.weight;
    rated.iter().zip(rows).map(weighted).collect()
}

/// Near one for an ordinary row, and rising steeply with its most outlying amount.
fn extremeness(scaled: &ScaledClaims, row: usize) -> f64 {
    let mut furthest = 0.0_f64;
    for (index, column) in scaled.columns.iter().enumerate() {
        let (amount, _) = scaled.claims.bounds(row, index);
        furthest = furthest.max(distance(column, amount));
    }
    let excess = furthest * furthest - ORDINARY_DISTANCE * ORDINARY_DISTANCE;
    (PRIORITY_GROWTH * excess).min(MOST_LN_PRIORITY).exp() + 1.0
}

/// How far an amount lies from its column's centre, in standard deviations of the logs.
fn distance(column: &Column, amount: f64) -> f64 {
    if amount == 0.0 {
        return 0.0;
    }
    let score = (column.scaled(amount).ln() - column.mean_ln) / column.ln_deviation;
    if score > 0.0 {
        score
    } else {
        -SMALL_AMOUNT_DISCOUNT * score
    }
}

/// The rate at which min(1, rate × priority) sums to about `size`.
fn sampling_rate(priorities: &[f64], size: usize) -> f64 {
    let mut rate = size as f64 / priorities.iter().sum::<f64>();
    for _ in 0..RATE_ROUNDS {
        // A certain row uses only one place, which leaves more for the others.
        let mut certain_rows = 0.0;
        let mut other_priorities = 0.0;
        for priority in priorities {
            if priority * rate >= 1.0 {
                certain_rows += 1.0;
            } else {
                other_priorities += priority;
            }
        }
        let next = (size as f64 - certain_rows).max(1.0) / other_priorities;
        let has_settled = rate > SETTLED_RATE_RATIO * next;
        rate = next;
        if has_settled {
            break;
        }
    }
    rate
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Block;
    use crate::data::fixtures::{one_column, weighted_sums};
    use erlang_core::Cell;

    #[test]
    fn a_subsample_keeps_the_count_the_means_and_the_largest_claim() {
        // Quantiles of a Pareto law of index 1.5.
        let amount = |rank: u32| (20_000.0 / f64::from(rank)).powf(1.0 / 1.5);
        let claims = one_column((1..=20_000).map(|rank| Cell::Exact(amount(rank))));
        let scaled = ScaledClaims::new(&claims).unwrap();
        let rows = scaled.distinct_rows();
        let sample = subsampled(&scaled, &rows, 1000);

        assert!((950..=1050).contains(&sample.rows()));
        assert!(sample.variance_inflation > 20.0);
        let expected = weighted_sums(&scaled.sample(&rows));
        for (found, expected) in weighted_sums(&sample).iter().zip(expected) {
            assert!((found / expected - 1.0).abs() < 0.01, "{found}, {expected}");
        }

        let largest = sample.recorded.iter().flat_map(Block::unpacked).last();
        let largest = largest.unwrap();
        assert_eq!(largest.cells[0].numbers()[0], sample.columns[0].ln_largest);
        assert!((largest.weight - 1.0).abs() < 0.01);
    }
}
