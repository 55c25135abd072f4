//! The mean excess over a threshold d, which rises with d for a heavy tail.
//!
//! Both sides cap claims at the largest one, m, beyond which the data say nothing:
//! E[min(X, m) − d | X > d] = ∫ S(x) dx / S(d), with the integral from d to m.

use super::layout::{DOT_RADIUS, MODEL_WIDTH, amount_scale, tail_start_level, title};
use crate::margin::{Curve, Empirical, Margin};
use crate::plot::drawing::colours::{DATA, MODEL};
use crate::plot::drawing::{Axis, Chart, Point, Scale};
use erlang_core::special::{logistic, logit};

/// The last threshold leaves this many claims above it, since a mean of fewer is noise,
const FEWEST_ABOVE: f64 = 5.0;
/// but never more than this share, so that a small sample still gets a range of thresholds.
const MOST_SHARE_ABOVE: f64 = 0.3;
/// Few enough steps between thresholds that their dots do not touch.
const THRESHOLD_STEPS: usize = 50;
/// The steps of the midpoint rule, which needs only the accuracy of a plot.
const INTEGRAL_STEPS: usize = 150;
/// A floor under the distribution function, which keeps its log odds finite.
const LEAST_LEVEL: f64 = 1e-300;

pub fn plot(margin: &Margin) -> String {
    let data = &margin.data;
    let x = threshold_axis(data);
    let mut thresholds = x.grid(THRESHOLD_STEPS);
    thresholds.retain(|&threshold| threshold > 0.0 && data.survival(threshold) > 0.0);

    let observed = observed_points(data, &thresholds);
    let fitted_at = |threshold| fitted_excess(&margin.model.curve, threshold, data.largest);
    let fitted: Vec<Point> = thresholds.iter().map(|&at| (at, fitted_at(at))).collect();

    let excesses = observed.iter().chain(&fitted).map(|&(_, excess)| excess);
    let chart = Chart {
        title: &title(margin, "mean excess"),
        x,
        x_name: "threshold",
        // A linear axis starts at zero; a log one ignores it.
        y: Axis::over(excesses.chain([0.0]), x.scale),
        y_name: "mean excess, up to the largest claim",
        legend: &[("claims", DATA), ("model", MODEL)],
    };
    chart.render(|area| {
        area.line(fitted, MODEL, MODEL_WIDTH);
        area.dots(observed, DATA, DOT_RADIUS);
    })
}

fn threshold_axis(data: &Empirical) -> Axis {
    let last_level = 1.0 - (FEWEST_ABOVE / data.count).min(MOST_SHARE_ABOVE);
    let last_exact = data.steps.last().map_or(data.largest, |step| step.amount);
    // A quantile that censoring hides is NaN, which `min` replaces by the last exact amount.
    let threshold = |level: f64| data.quantile(level).min(last_exact);
    let ends = [tail_start_level(data), last_level].map(threshold);
    Axis::over(ends, amount_scale(data))
}

/// The claims' mean excess over each of the rising `thresholds`.
fn observed_points(data: &Empirical, thresholds: &[f64]) -> Vec<Point> {
    // One pass over the claims sorts them into the layers between the thresholds.
    let mut masses = vec![0.0; thresholds.len() + 1];
    let mut partial_means = masses.clone();
    for (amount, mass) in data.masses() {
        let layer = thresholds.partition_point(|&threshold| threshold < amount);
        masses[layer] += mass;
        partial_means[layer] += mass * amount;
    }

    let point = |index: usize| {
        let mass: f64 = masses[index + 1..].iter().sum();
        let partial_mean: f64 = partial_means[index + 1..].iter().sum();
        (thresholds[index], partial_mean / mass - thresholds[index])
    };
    (0..thresholds.len()).map(point).collect()
}

fn fitted_excess(model: &Curve, threshold: f64, cap: f64) -> f64 {
    let range = Axis {
        low: threshold,
        high: cap,
        scale: Scale::Log,
    };
    let strip = |ends: &[f64]| (ends[1] - ends[0]) * model.survival(0.5 * (ends[0] + ends[1]));
    let integral: f64 = range.grid(INTEGRAL_STEPS).windows(2).map(strip).sum();
    let log_odds = model.log_odds(threshold).max(logit(LEAST_LEVEL));
    integral / logistic(-log_odds)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, unit_exponential_margin};
    use erlang_core::Cell;

    #[test]
    fn a_claim_on_the_threshold_does_not_exceed_it() {
        let margin = unit_exponential_margin(&[1.0, 2.0, 4.0, 9.0].map(Cell::Exact));
        let points = observed_points(&margin.data, &[0.5, 2.0]);
        assert_near(points[0].1, 3.5, 1e-14);
        assert_near(points[1].1, 4.5, 1e-14);
    }

    #[test]
    fn a_capped_exponential_has_its_closed_form() {
        let margin = unit_exponential_margin(&[1.0, 4.0].map(Cell::Exact));
        let excess = fitted_excess(&margin.model.curve, 1.0, 4.0);
        assert_near(excess, 1.0 - (-3_f64).exp(), 1e-4);
    }
}
