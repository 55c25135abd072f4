//! Adds up the curves of a claim's pieces, each of which comes after its own fixed amounts.

use super::SAME_AMOUNT;
use crate::special::chebyshev::{self, Curve};
use rayon::prelude::*;

/// Every curve is read at the nodes of all the others, so more than these are added up by halves.
const MOST_AT_ONCE: usize = 4;

/// The curve of a random part, which comes after a fixed amount in each line.
pub struct ShiftedCurve {
    /// Those of the lines that the curve is by.
    pub fixed: Vec<f64>,
    /// The sum of all of them.
    pub shift: f64,
    pub curve: Curve,
}

impl ShiftedCurve {
    /// Adds its part at `amount` to `sums`, and returns the noise. `own` is room to work in.
    fn add_to(&self, sums: &mut [f64], amount: f64, own: &mut [f64]) -> f64 {
        let noise = self.curve.read(amount - self.shift, own);
        sums[0] += own[0];
        for (line, fixed) in self.fixed.iter().enumerate() {
            sums[1 + line] += own[1 + line] + fixed * own[0];
        }

        // Up to its shift a curve is at its start, which is exact.
        if amount <= self.shift * (1.0 + SAME_AMOUNT) {
            return 0.0;
        }
        if self.shift == 0.0 {
            return noise;
        }
        // The subtraction rounds the amount, which matters where the curve is steep.
        let nudged = amount * (1.0 - 2.0 * f64::EPSILON) - self.shift;
        noise + (self.curve.at(nudged, 0) - own[0]).abs()
    }
}

/// Their sum up to `ceiling`.
pub fn sum_of_curves(mut curves: Vec<ShiftedCurve>, entries: usize, ceiling: f64) -> Curve {
    if curves.len() > MOST_AT_ONCE {
        let upper = curves.split_off(curves.len() / 2);
        let sum = |half| ShiftedCurve {
            fixed: vec![0.0; entries - 1],
            shift: 0.0,
            curve: sum_of_curves(half, entries, ceiling),
        };
        curves = [curves, upper].into_par_iter().map(sum).collect();
    }
    if let [only] = &curves[..]
        && only.shift == 0.0
        && only
            .curve
            .panels()
            .first()
            .is_none_or(|first| first.low == 0.0)
    {
        return only.curve.clone();
    }

    let mut breaks = vec![0.0];
    for ShiftedCurve { shift, curve, .. } in &curves {
        let ends = curve
            .panels()
            .iter()
            .flat_map(|panel| [panel.low, panel.high]);
        breaks.extend(ends.map(|end| (shift + end).min(ceiling)));
    }
    breaks.sort_by(f64::total_cmp);
    let end = breaks[breaks.len() - 1];
    breaks.dedup_by(|next, kept| *next <= *kept * (1.0 + SAME_AMOUNT));
    // Partial sums that are cut at the ceiling must be cut at exactly the same amount.
    breaks.pop();
    breaks.push(end);

    let sum = |amount: f64, sums: &mut [f64]| {
        let mut own = vec![0.0; entries];
        curves
            .iter()
            .map(|curve| curve.add_to(sums, amount, &mut own))
            .sum()
    };
    let between = |ends: &[f64]| chebyshev::panels(ends, entries, &sum);
    Curve::new(
        breaks.par_windows(2).flat_map_iter(between).collect(),
        entries,
    )
}
