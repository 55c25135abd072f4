//! The amounts of one column, tallied, and the reasons why a column may determine no law.

use crate::error::Error;
use erlang_core::{Cell, Observations};
use rayon::prelude::*;

/// Of the 52 bits of a fraction, [`quantised`] keeps 32: ten digits, more than any claim has.
const DROPPED_BITS: u32 = 20;

/// Rounds away the last bits, so that a change of unit leaves the same numbers.
pub fn quantised(value: f64) -> f64 {
    if !value.is_finite() {
        return value;
    }
    let step = 1_u64 << DROPPED_BITS;
    f64::from_bits((value.to_bits() + step / 2) & !(step - 1))
}

/// A value, and the number of claims that have it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tallied {
    pub value: f64,
    pub weight: f64,
}

pub fn total_weight(values: &[Tallied]) -> f64 {
    values.iter().map(|entry| entry.weight).sum()
}

/// What one column holds. Each list is of distinct positive amounts, rising.
pub struct Amounts {
    pub exact: Vec<Tallied>,
    /// The exact amounts and a typical one for each interval, if there are intervals.
    with_intervals: Option<Vec<Tallied>>,
    pub nil_weight: f64,
    /// Whether some interval ends inside its window, and some interval starts inside its own.
    is_bounded_on_both_sides: bool,
}

impl Amounts {
    /// Tallies a column, and refuses one from which no law can be learnt.
    pub fn of(claims: &Observations, column: usize) -> Result<Self, Error> {
        let amounts = Self::tallied(claims, column);
        match amounts.problem(claims) {
            None => Ok(amounts),
            Some(problem) => Err(Error::in_column(claims, column, problem)),
        }
    }

    fn tallied(claims: &Observations, column: usize) -> Self {
        let mut exact = Vec::with_capacity(claims.rows());
        let mut intervals = Vec::new();
        let mut nil_weight = 0.0;
        let mut is_bounded_above = false;
        let mut is_bounded_below = false;
        for row in (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0) {
            let cell = claims.cell(row, column);
            let weight = claims.weight(row);
            let Some(value) = typical_amount(cell) else {
                continue;
            };
            if value == 0.0 {
                nil_weight += weight;
            } else if let Cell::Between(low, high) = cell {
                let window = claims.windows(row)[column];
                is_bounded_above |= high < window.high;
                is_bounded_below |= low > window.low;
                intervals.push(Tallied { value, weight });
            } else {
                exact.push(Tallied { value, weight });
            }
        }

        let exact = merged(exact);
        let has_intervals = !intervals.is_empty();
        Self {
            with_intervals: has_intervals.then(|| merged([&exact[..], &intervals].concat())),
            exact,
            nil_weight,
            is_bounded_on_both_sides: is_bounded_above && is_bounded_below,
        }
    }

    /// Every positive amount, with each interval at a typical one.
    pub fn positive(&self) -> &[Tallied] {
        self.with_intervals.as_deref().unwrap_or(&self.exact)
    }

    fn problem(&self, claims: &Observations) -> Option<String> {
        let is_one_sided = self.exact.is_empty() && !self.is_bounded_on_both_sides;
        let has_nils = self.nil_weight > 0.0;
        match self.positive() {
            [] if has_nils => Some("every amount is zero; leave the column out".into()),
            [] => Some("it has no amounts; leave the column out".into()),
            _ if is_one_sided => Some(format!(
                "every cell from row {} on is censored on the same side, so no law fits best; \
                 check the censoring flag or limit, or leave the column out",
                claims.source_row(0)
            )),
            [only] if !has_nils => Some(format!(
                "every amount is {}, so there is no law to fit; leave the column out",
                only.value
            )),
            _ => None,
        }
    }

    /// The weighted median of the positive amounts.
    pub fn median(&self) -> f64 {
        let amounts = self.positive();
        let half = 0.5 * total_weight(amounts);
        let mut weight_so_far = 0.0;
        for amount in amounts {
            weight_so_far += amount.weight;
            if weight_so_far >= half {
                return amount.value;
            }
        }
        amounts[0].value
    }
}

/// One amount that stands for a cell; zero if it is nil and `None` if it says nothing.
fn typical_amount(cell: Cell) -> Option<f64> {
    match cell {
        Cell::Exact(amount) => Some(amount),
        Cell::Between(0.0, f64::INFINITY) | Cell::Missing => None,
        Cell::Between(0.0, high) => Some(0.5 * high),
        Cell::Between(low, f64::INFINITY) => Some(low),
        // The geometric mean, by a route that cannot overflow.
        Cell::Between(low, high) => Some(low.sqrt() * high.sqrt()),
    }
}

/// The distinct values, rising, each with its total weight.
fn merged(mut values: Vec<Tallied>) -> Vec<Tallied> {
    // Positive numbers sort as their bits do. Sorting the weights too fixes the order of the sums.
    values.par_sort_unstable_by_key(|entry| (entry.value.to_bits(), entry.weight.to_bits()));
    values.dedup_by(|next, kept| {
        let is_repeat = next.value == kept.value;
        if is_repeat {
            kept.weight += next.weight;
        }
        is_repeat
    });
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::one_column;

    #[test]
    fn a_change_of_unit_leaves_the_same_ratios() {
        let ratios = [1.0, 100.0, 1e-3, 7.3].map(|unit| quantised((0.1 * unit) / (0.7 * unit)));
        assert_eq!(ratios, [ratios[0]; 4]);
        assert!((ratios[0] * 7.0 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn the_median_counts_intervals_and_leaves_out_nils() {
        let nil = Cell::Exact(0.0);
        let band = Cell::Between(4.0, 16.0);
        let claims = one_column([nil, nil, nil, Cell::Exact(1.0), band, Cell::Exact(50.0)]);
        let amounts = Amounts::of(&claims, 0).unwrap();
        assert_eq!(amounts.median(), 8.0);
        assert_eq!(amounts.nil_weight, 3.0);
    }

    #[test]
    fn a_column_without_a_law_is_refused_with_the_reason() {
        let cases = [
            (Cell::Exact(0.0), "every amount is zero"),
            (Cell::Exact(7.0), "every amount is 7"),
            (Cell::Between(7.0, f64::INFINITY), "on the same side"),
        ];
        for (cell, reason) in cases {
            let error = Amounts::of(&one_column([cell; 6]), 0).err().unwrap();
            assert!(error.to_string().contains(reason), "{error}");
        }
    }
}
