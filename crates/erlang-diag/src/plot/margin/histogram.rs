//! The share of claims in bars that look equally wide, under the model's share in such a bar.

use super::layout::{MODEL_WIDTH, amount_axis, nil_share, title};
use crate::margin::{Curve, Empirical, Margin};
use crate::plot::drawing::colours::{MODEL, PALE_DATA};
use crate::plot::drawing::{Axis, Chart, Point, Scale};

/// Fewer bars show no shape, and more are too thin to read.
const FEWEST_BARS: f64 = 8.0;
const MOST_BARS: f64 = 50.0;
/// The ends of a bar, as shares of its bin, which leave a gap between bars.
const BAR_ENDS: [f64; 2] = [0.04, 0.96];
/// Steps of about four pixels, so that the model's curve looks smooth.
const CURVE_STEPS: usize = 400;
/// A spike in the model is cut at this many times the tallest bar, so that the bars stay legible.
const TALLEST_CURVE: f64 = 1.6;
/// An edge is moved down by this factor, so that a claim on it falls in the bar to its right.
const JUST_BELOW: f64 = 1.0 - 1e-12;

pub fn plot(margin: &Margin) -> String {
    let x = amount_axis(margin);
    // Rice's rule.
    let bars = (2.0 * margin.data.count.cbrt()).clamp(FEWEST_BARS, MOST_BARS) as usize;
    let heights = observed_shares(&margin.data, x, bars);
    let curve = fitted_shares(&margin.model.curve, x, bars);

    let tallest = heights.iter().copied().fold(0.0, f64::max);
    let curve_heights = curve
        .iter()
        .map(|(_, share)| share.min(TALLEST_CURVE * tallest));
    let y = Axis::over(curve_heights.chain([0.0, tallest]), Scale::Linear);

    let chart = Chart {
        title: &title(margin, "histogram"),
        x,
        x_name: &x_name(margin),
        y,
        y_name: "share of claims in a bar",
        legend: &[("claims", PALE_DATA), ("model", MODEL)],
    };
    chart.render(|area| {
        for (bar, &height) in heights.iter().enumerate() {
            if height > 0.0 {
                let ends = BAR_ENDS.map(|end| x.value((bar as f64 + end) / bars as f64));
                area.bar(ends, [0.0, height], PALE_DATA);
            }
        }
        let cut = curve
            .iter()
            .map(|&(amount, share)| (amount, share.min(y.high)));
        area.line(cut, MODEL, MODEL_WIDTH);
    })
}

fn observed_shares(data: &Empirical, x: Axis, bars: usize) -> Vec<f64> {
    let at_least = |edge: f64| data.survival(edge * JUST_BELOW);
    let share = |edges: &[f64]| at_least(edges[0]) - at_least(edges[1]);
    x.grid(bars).windows(2).map(share).collect()
}

/// The model's density along the axis, in shares of the claims per bar.
fn fitted_shares(model: &Curve, x: Axis, bars: usize) -> Vec<Point> {
    // A central difference spans two steps.
    let spans = (CURVE_STEPS / 2) as f64;
    let point = |amounts: &[f64]| {
        let mass = model.survival(amounts[0]) - model.survival(amounts[2]);
        let share = mass * spans / bars as f64;
        (amounts[1], share.max(0.0))
    };
    x.grid(CURVE_STEPS).windows(3).map(point).collect()
}

/// Nil amounts have no bar, so the name gives their shares unless both round to zero.
fn x_name(margin: &Margin) -> String {
    let observed = 100.0 * nil_share(&margin.data);
    let fitted = 100.0 * margin.model.curve.support.nil;
    if observed < 0.05 && fitted < 0.05 {
        "amount".into()
    } else {
        format!("amount (nil: {observed:.1}% of claims, {fitted:.1}% in the model)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, unit_exponential_margin};
    use erlang_core::Cell;

    const ZERO_TO_FOUR: Axis = Axis {
        low: 0.0,
        high: 4.0,
        scale: Scale::Linear,
    };

    #[test]
    fn a_claim_on_an_edge_falls_in_the_bar_to_its_right() {
        let margin = unit_exponential_margin(&[0.5, 1.0, 1.5, 3.0].map(Cell::Exact));
        let shares = observed_shares(&margin.data, ZERO_TO_FOUR, 4);
        assert_eq!(shares, [0.25, 0.5, 0.0, 0.25]);
    }

    #[test]
    fn the_curve_is_the_density_times_the_width_of_a_bar() {
        let margin = unit_exponential_margin(&[0.01, 4.0].map(Cell::Exact));
        for (amount, share) in fitted_shares(&margin.model.curve, ZERO_TO_FOUR, 8) {
            assert_near(share, 0.5 * (-amount).exp(), 2e-5);
        }
    }
}
