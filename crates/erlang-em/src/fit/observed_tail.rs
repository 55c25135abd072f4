//! The tail index that a column's largest claims point to, free of any model, bound or prior.
//!
//! It is that of the Pareto law that fits them best: Hill's (1975) estimate, extended to limits,
//! bands and deductibles through the likelihood.

use erlang_core::{Cell, Observations, ObservedTail};

/// The estimate takes this many claims for each root of the column's: 47 of 1,000. More would
/// reach into the body, where a lognormal law passes for a very heavy Pareto one.
const CLAIMS_PER_ROOT_CLAIM: f64 = 1.5;

/// With fewer claims whose amount is bounded, the estimate is off by a third or more.
const FEWEST_CLAIMS: f64 = 10.0;

/// The indices that are searched, and the halvings of that range in the logs.
const LEAST_INDEX: f64 = 1e-3;
const MOST_INDEX: f64 = 1e3;
const HALVINGS: usize = 30;

/// A claim above the threshold, in logs over the threshold or its own deductible if that is higher.
struct Excess {
    weight: f64,
    low: f64,
    /// Zero if the amount is exact, and infinite if it is censored.
    width: f64,
}

impl Excess {
    /// The slope of its log-likelihood in the index.
    fn score(&self, index: f64) -> f64 {
        let of_ending = match self.width {
            0.0 => 1.0 / index,
            f64::INFINITY => 0.0,
            width => width / (index * width).exp_m1(),
        };
        self.weight * (of_ending - self.low)
    }
}

/// `None` if too few of the largest claims show where they end.
pub fn observed_tail(claims: &Observations, column: usize) -> Option<ObservedTail> {
    let threshold = threshold(claims, column)?;
    let excess = |row: usize| {
        let (low, high) = recorded_bounds(claims, row, column)?;
        let start = threshold.max(claims.windows(row)[column].low);
        (low >= threshold && high > threshold).then(|| Excess {
            weight: claims.weight(row),
            low: (low / start).ln(),
            width: (high / low).ln(),
        })
    };
    let mut excesses: Vec<Excess> = (0..claims.rows()).filter_map(excess).collect();
    // The sums must not depend on the order of the rows.
    excesses.sort_by_key(|one| [one.low, one.width, one.weight].map(f64::to_bits));

    let bounded = excesses.iter().filter(|one| one.width.is_finite());
    if bounded.map(|one| one.weight).sum::<f64>() < FEWEST_CLAIMS {
        return None;
    }
    let count = excesses.iter().map(|one| one.weight).sum();
    Some(ObservedTail::new(likeliest_index(&excesses), count))
}

/// The slope falls as the index rises, so bisection finds the top.
fn likeliest_index(excesses: &[Excess]) -> f64 {
    let (mut low, mut high) = (LEAST_INDEX, MOST_INDEX);
    for _ in 0..HALVINGS {
        let middle = (low * high).sqrt();
        if excesses.iter().map(|one| one.score(middle)).sum::<f64>() > 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

fn recorded_bounds(claims: &Observations, row: usize, column: usize) -> Option<(f64, f64)> {
    match claims.cell(row, column) {
        Cell::Exact(amount) => Some((amount, amount)),
        Cell::Between(low, high) => Some((low, high)),
        Cell::Missing => None,
    }
}

/// The highest lower bound that enough claims reach.
fn threshold(claims: &Observations, column: usize) -> Option<f64> {
    let positive = |row: usize| {
        let (low, _) = recorded_bounds(claims, row, column)?;
        (low > 0.0 && claims.weight(row) > 0.0).then(|| (low, claims.weight(row)))
    };
    let mut amounts: Vec<(f64, f64)> = (0..claims.rows()).filter_map(positive).collect();
    let weights = || amounts.iter().map(|&(_, weight)| weight);
    let mut wanted = CLAIMS_PER_ROOT_CLAIM * weights().sum::<f64>().sqrt();

    // Only the rows that could be needed are sorted.
    let most_rows = (wanted / weights().reduce(f64::min)?).ceil() as usize;
    let falling = |first: &(f64, f64), second: &(f64, f64)| second.0.total_cmp(&first.0);
    if most_rows < amounts.len() {
        amounts.select_nth_unstable_by(most_rows, falling);
        amounts.truncate(most_rows + 1);
    }
    amounts.sort_unstable_by(falling);

    for (amount, weight) in amounts {
        wanted -= weight;
        if wanted < 0.0 {
            return Some(amount);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::one_column;

    /// The index found from 10,000 quantiles of a Pareto law of index 0.8, each recorded as `cell`.
    fn found(cell: impl Fn(f64) -> Cell) -> Option<f64> {
        let quantile = |rank: u32| (10_000.0 / (f64::from(rank) - 0.5)).powf(1.25);
        let claims = one_column((1..=10_000).map(quantile).map(cell));
        observed_tail(&claims, 0).map(|tail| tail.index)
    }

    fn capped(limit: f64) -> impl Fn(f64) -> Cell {
        move |amount| match amount < limit {
            true => Cell::Exact(amount),
            false => Cell::Between(limit, f64::INFINITY),
        }
    }

    #[test]
    fn exact_capped_and_banded_claims_point_to_the_same_index() {
        let banded = |amount: f64| {
            let low = 10_f64.powf(amount.log10().floor());
            Cell::Between(low, 10.0 * low)
        };
        for index in [found(Cell::Exact), found(capped(1000.0)), found(banded)] {
            assert!((index.unwrap() - 0.8).abs() < 0.02, "{index:?}");
        }
    }

    #[test]
    fn a_limit_that_hides_the_largest_claims_leaves_no_estimate() {
        assert_eq!(found(capped(50.0)), None);
    }
}
