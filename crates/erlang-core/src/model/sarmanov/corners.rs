//! Whether 1 + Σ α Π φ can be negative, by branch and bound.
//!
//! The sum is linear in each φ, so its least value lies at a corner of their ranges. The search
//! fixes one column at a time, and leaves a branch once each term's own worst case is harmless.

use super::interaction::Interaction;
use std::ops::RangeInclusive;

/// Enough steps to visit every corner of 24 columns that have few pairs.
const MOST_STEPS: usize = 2 << 24;
/// A step counts once more for every so many terms, so that the budget bounds the time.
const TERMS_PER_STEP: usize = 64;
/// The range of one α takes every term at every corner, and a description asks for that of every
/// pair. These keep each to some milliseconds, and allow all the pairs of a fit of twelve columns.
const MOST_COLUMNS_IN_RANGES: usize = 16;
const MOST_WORK_IN_RANGES: usize = 1 << 21;
/// An α on the edge of its range must pass, though rounding may put it just outside.
const ROUNDING: f64 = 1e-9;

/// Whether the sum is nowhere negative, given the least and greatest φ of each column. `None` if
/// the search runs out of steps.
pub(super) fn is_nowhere_negative(
    interactions: &[Interaction],
    ranges: &[[f64; 2]],
) -> Option<bool> {
    let mut search = CornerSearch {
        interactions,
        ranges: ranges.to_vec(),
        steps_left: MOST_STEPS,
    };
    search.holds_from(0)
}

struct CornerSearch<'a> {
    interactions: &'a [Interaction],
    /// A column that is fixed has both ends equal.
    ranges: Vec<[f64; 2]>,
    steps_left: usize,
}

impl CornerSearch<'_> {
    /// Whether every corner passes, with the columns before `first_free` as they are fixed.
    fn holds_from(&mut self, first_free: usize) -> Option<bool> {
        let cost = 1 + self.interactions.len() / TERMS_PER_STEP;
        self.steps_left = self.steps_left.checked_sub(cost)?;
        if self.lower_bound() >= -ROUNDING {
            return Some(true);
        }

        let mut free_columns = first_free..self.ranges.len();
        let Some(column) = free_columns.find(|&column| is_used(column, self.interactions)) else {
            // With every column fixed, the bound is the value itself.
            return Some(false);
        };

        let range = self.ranges[column];
        for end in range {
            self.ranges[column] = [end; 2];
            if !self.holds_from(column + 1)? {
                return Some(false);
            }
        }
        self.ranges[column] = range;
        Some(true)
    }

    /// The sum if each term could take its own worst corner.
    fn lower_bound(&self) -> f64 {
        let least = |own: &Interaction| own.extremes(&self.ranges)[0];
        1.0 + self.interactions.iter().map(least).sum::<f64>()
    }
}

fn is_used(column: usize, interactions: &[Interaction]) -> bool {
    interactions.iter().any(|own| own.columns.contains(&column))
}

/// The multiples of the term `own` that leave the sum nowhere negative, in place of any term of the
/// same columns. `None` if there are too many corners.
pub(super) fn admissible_alpha(
    own: &Interaction,
    interactions: &[Interaction],
    ranges: &[[f64; 2]],
) -> Option<RangeInclusive<f64>> {
    let is_replaced = |other: &&Interaction| {
        other.columns.len() == own.columns.len()
            && other
                .columns
                .iter()
                .all(|column| own.columns.contains(column))
    };
    let others: Vec<&Interaction> = interactions
        .iter()
        .filter(|other| !is_replaced(other))
        .collect();
    let used: Vec<usize> = (0..ranges.len())
        .filter(|column| own.columns.contains(column) || is_used(*column, interactions))
        .collect();
    if used.len() > MOST_COLUMNS_IN_RANGES || others.len() << used.len() > MOST_WORK_IN_RANGES {
        return None;
    }

    let mut least = f64::NEG_INFINITY;
    let mut greatest = f64::INFINITY;
    let mut kernels = vec![0.0; ranges.len()];
    for corner in 0..1_usize << used.len() {
        for (bit, &column) in used.iter().enumerate() {
            kernels[column] = ranges[column][corner >> bit & 1];
        }
        let value_of = |term: &Interaction| term.at(|column| kernels[column]);
        let rest = 1.0 + others.iter().map(|other| value_of(other)).sum::<f64>();
        match value_of(own) {
            slope if slope > 0.0 => least = least.max(-rest / slope),
            slope if slope < 0.0 => greatest = greatest.min(-rest / slope),
            _ => {}
        }
    }
    Some(least..=greatest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;
    use rand::Rng;

    #[test]
    fn the_search_agrees_with_trying_every_corner() {
        let ranges = [
            [-1.0, 0.5],
            [-0.2, 2.0],
            [-1.0, 1.0],
            [-9.0, 9.0],
            [-0.7, 0.3],
        ];
        let sets: [&[usize]; 5] = [&[0, 1], &[0, 2], &[1, 2, 4], &[4, 1], &[0, 1, 2, 4]];
        let mut random = stream(1, 0);
        let mut valid = 0;
        for _ in 0..200 {
            let dependence =
                sets.map(|set| Interaction::new(set.into(), random.random_range(-0.4..0.4)));
            let holds_at = |corner: usize| {
                let kernel = |column: usize| ranges[column][corner >> column & 1];
                let terms = dependence.iter().map(|term| term.at(kernel));
                1.0 + terms.sum::<f64>() >= 0.0
            };
            let expected = (0..32).all(holds_at);
            assert_eq!(is_nowhere_negative(&dependence, &ranges), Some(expected));
            let own = Interaction::new(vec![4, 2, 1], 1.0);
            let range = admissible_alpha(&own, &dependence, &ranges).unwrap();
            assert_eq!(range.contains(&dependence[2].alpha), expected);
            valid += usize::from(expected);
        }
        assert!(
            (20..180).contains(&valid),
            "both answers must occur: {valid}"
        );
    }
}
