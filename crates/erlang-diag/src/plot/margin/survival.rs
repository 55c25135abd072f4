//! The survival function on log axes, where a Pareto tail is a straight line.

use super::layout::{MODEL_WIDTH, tail_start_level, title};
use crate::margin::{Empirical, Margin};
use crate::plot::drawing::colours::{DATA, MODEL};
use crate::plot::drawing::{Axis, Chart, Point, Scale};

/// The x axis goes on past the largest claim by this share of its length, to show the model there.
const X_ROOM: f64 = 0.06;
/// The y axis goes down to this share of the last step, for the same reason.
const Y_ROOM: f64 = 0.3;
/// Stands in for the last step's height when the claims have none above zero.
const LONE_STEP: f64 = 0.3;
/// Steps of about eight pixels, so that the model's curve looks smooth.
const CURVE_STEPS: usize = 200;
/// A step shorter than this share of both axes is hidden by the width of the line.
const LEAST_STEP: f64 = 0.003;

pub fn plot(margin: &Margin) -> String {
    let data = &margin.data;
    let start = data.quantile(tail_start_level(data));
    let end = data.largest * (data.largest / start).powf(X_ROOM);
    let x = Axis::over([start, end], Scale::Log);

    let mut heights = data.steps.iter().map(|step| step.survival);
    let lowest = heights.rfind(|&height| height > 0.0).unwrap_or(LONE_STEP);
    let y = Axis::over([1.0, Y_ROOM * lowest], Scale::Log);

    let data_name = if data.is_kaplan_meier() {
        "claims (Kaplan–Meier)"
    } else {
        "claims"
    };
    let chart = Chart {
        title: &title(margin, "survival, log-log"),
        x,
        x_name: "amount",
        y,
        y_name: "share of claims above",
        legend: &[(data_name, DATA), ("model", MODEL)],
    };
    chart.render(|area| {
        let fitted = |amount| (amount, margin.model.curve.survival(amount));
        area.line(
            x.grid(CURVE_STEPS).into_iter().map(fitted),
            MODEL,
            MODEL_WIDTH,
        );
        area.line(staircase(data, x, y), DATA, 5);
    })
}

/// The corners of the observed survival function, without the steps too small to see.
fn staircase(data: &Empirical, x: Axis, y: Axis) -> Vec<Point> {
    let mut amount = x.low;
    let mut height = data.survival(amount);
    let mut corners = vec![(amount, height)];
    for step in data.steps.iter().filter(|step| step.amount > x.low) {
        let run = x.share(step.amount) - x.share(amount);
        let fall = y.share(height) - y.share(step.survival);
        if run > LEAST_STEP || fall > LEAST_STEP {
            amount = step.amount;
            corners.push((amount, height));
            // The last step falls to zero, which a log axis cannot show.
            height = step.survival.max(y.low);
            corners.push((amount, height));
        }
    }
    corners.push((data.largest, height));
    corners
}
