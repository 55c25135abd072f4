//! The highest value of a density that may have many peaks.

use crate::algebra::Factor;
use crate::special::minimise;

/// The grid's step in standard deviations of a term, too short to pass over that term's peak.
const GRID_STEP: f64 = 0.25;
/// The steps on either side of a term's mode: two standard deviations, past its inflections.
const GRID_REACH: i32 = 8;
/// These shrink the bracket around a peak to under 1e-12 of its width.
const SEARCH_STEPS: usize = 60;

/// Rising points around the mode of every term.
fn grid(marginal: &Factor) -> Vec<f64> {
    let mut points = Vec::new();
    for term in marginal.terms() {
        let mode = term.phases() - 1.0;
        for step in -GRID_REACH..=GRID_REACH {
            let offset = GRID_STEP * f64::from(step) * term.phases().sqrt();
            points.push(((mode + offset) * term.scale).max(0.0));
        }
    }
    points.sort_by(f64::total_cmp);
    points.dedup();
    points
}

/// Refines every local maximum on the grid, and returns the highest.
pub(super) fn highest_density(marginal: &Factor) -> f64 {
    let points = grid(marginal);
    let heights: Vec<f64> = points.iter().map(|&x| marginal.density(x)).collect();

    let mut highest = 0.0_f64;
    for (place, &height) in heights.iter().enumerate() {
        let left = place.saturating_sub(1);
        let right = (place + 1).min(points.len() - 1);
        if height > 0.0 && height >= heights[left].max(heights[right]) {
            let depth = |x: f64| -marginal.density(x);
            let (_, least_depth) = minimise(points[left], points[right], SEARCH_STEPS, depth);
            // The search never tries the ends, and an exponential peaks at zero.
            highest = highest.max(height.max(-least_depth));
        }
    }
    highest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, exponential, factor};

    #[test]
    fn an_exponential_peaks_at_zero() {
        assert_close(highest_density(&exponential(4.0)), 0.25, 1e-15);
    }

    #[test]
    fn a_narrow_spike_of_little_weight_is_found_between_grid_points() {
        let law = factor(0.0, &[(0.95, 2, 10.0), (0.05, 2500, 0.01)]);
        let scan = (0..20_000).map(|step| law.density(24.9 + 1e-5 * f64::from(step)));
        assert_close(highest_density(&law), scan.fold(0.0, f64::max), 1e-10);
    }
}
