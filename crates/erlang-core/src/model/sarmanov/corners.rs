//! Whether 1 + Σ α φ φ can be negative, by branch and bound.
//!
//! The sum is linear in each φ, so its least value lies at a corner of their ranges. The search
//! fixes one column at a time, and leaves a branch once each pair's own worst case is harmless.

/// Enough steps to visit every corner of 24 columns that have few pairs.
const MOST_STEPS: usize = 2 << 24;
/// A step counts once more for every so many pairs, so that the budget bounds the time.
const PAIRS_PER_STEP: usize = 64;
/// An α on the edge of its range must pass, though rounding may put it just outside.
const ROUNDING: f64 = 1e-9;

/// Whether the sum is nowhere negative, given the least and greatest φ of each column. `None` if
/// the search runs out of steps.
pub(super) fn is_nowhere_negative(
    dependence: &[([usize; 2], f64)],
    ranges: &[[f64; 2]],
) -> Option<bool> {
    let mut search = CornerSearch {
        dependence,
        ranges: ranges.to_vec(),
        steps_left: MOST_STEPS,
    };
    search.holds_from(0)
}

struct CornerSearch<'a> {
    dependence: &'a [([usize; 2], f64)],
    /// A column that is fixed has both ends equal.
    ranges: Vec<[f64; 2]>,
    steps_left: usize,
}

impl CornerSearch<'_> {
    /// Whether every corner passes, with the columns before `first_free` as they are fixed.
    fn holds_from(&mut self, first_free: usize) -> Option<bool> {
        let cost = 1 + self.dependence.len() / PAIRS_PER_STEP;
        self.steps_left = self.steps_left.checked_sub(cost)?;
        if self.lower_bound() >= -ROUNDING {
            return Some(true);
        }

        let mut free_columns = first_free..self.ranges.len();
        let Some(column) = free_columns.find(|column| self.is_paired(column)) else {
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

    fn is_paired(&self, column: &usize) -> bool {
        self.dependence
            .iter()
            .any(|(pair, _)| pair.contains(column))
    }

    /// The sum if each pair could take its own worst corner.
    fn lower_bound(&self) -> f64 {
        let mut sum = 0.0;
        for &([first, second], alpha) in self.dependence {
            let mut least = f64::INFINITY;
            for x in self.ranges[first] {
                for y in self.ranges[second] {
                    least = least.min(alpha * x * y);
                }
            }
            sum += least;
        }
        1.0 + sum
    }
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
        let pairs = [[0, 1], [0, 2], [1, 2], [4, 1], [2, 4]];
        let mut random = stream(1, 0);
        let mut valid = 0;
        for _ in 0..200 {
            let dependence = pairs.map(|pair| (pair, random.random_range(-0.4..0.4)));
            let holds_at = |corner: usize| {
                let kernel = |column: usize| ranges[column][corner >> column & 1];
                let terms = dependence.map(|([a, b], alpha)| alpha * kernel(a) * kernel(b));
                1.0 + terms.iter().sum::<f64>() >= 0.0
            };
            let expected = (0..32).all(holds_at);
            assert_eq!(is_nowhere_negative(&dependence, &ranges), Some(expected));
            valid += usize::from(expected);
        }
        assert!(
            (20..180).contains(&valid),
            "both answers must occur: {valid}"
        );
    }
}
