//! How much more or less often than the model says an amount is seen, where each row has its own
//! window. Without this, the thin counts under the higher deductibles would pass for rounding.

use crate::cells::{Bounds, recorded_rows};
use crate::margin::Curve;
use erlang_core::Observations;

/// A range is averaged over this many amounts. It is even, since deductibles lie at the middle of cells.
const POINTS: usize = 8;

#[derive(Debug, Clone, Default)]
pub struct Visibility {
    /// Rising amounts, each with the factor from there on. Empty if all rows have one window.
    steps: Vec<(f64, f64)>,
}

impl Visibility {
    pub fn new(claims: &Observations, column: usize, model: &Curve) -> Self {
        if !claims.has_row_windows() {
            return Self::default();
        }
        let rows = || recorded_rows(claims, column);
        let count: f64 = rows().map(|row| claims.weight(row)).sum();
        let mut steps = Vec::new();
        for row in rows() {
            let window = claims.windows(row)[column];
            // A window that is open below also holds the nil claims.
            let from_low = match window.low > model.support.low {
                true => model.survival(window.low),
                false => 1.0,
            };
            let chance = from_low - model.survival(window.high);
            if chance > 0.0 {
                let factor = claims.weight(row) / count / chance;
                steps.extend([(window.low, factor), (window.high, -factor)]);
            }
        }

        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut sum = 0.0;
        for (_, change) in &mut steps {
            sum += *change;
            *change = sum.max(0.0);
        }
        Self { steps }
    }

    /// The mean factor in a finite `range`.
    pub fn over(&self, range: Bounds) -> f64 {
        if self.steps.is_empty() {
            return 1.0;
        }
        let at_point = |point: usize| {
            let share = (point as f64 + 0.5) / POINTS as f64;
            let amount = range.low + share * (range.high - range.low);
            let passed = self.steps.partition_point(|&(from, _)| from <= amount);
            self.steps[..passed]
                .last()
                .map_or(0.0, |&(_, factor)| factor)
        };
        (0..POINTS).map(at_point).sum::<f64>() / POINTS as f64
    }
}
