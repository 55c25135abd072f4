//! Limited means and layer costs, each with the band in which a right model expects the claims'.

use super::layout::{DOT_RADIUS, MODEL_WIDTH, amount_scale, tail_start_level, title};
use crate::cells::Bounds;
use crate::margin::Margin;
use crate::plot::drawing::colours::{DATA, MODEL, PALE_MODEL};
use crate::plot::drawing::{Axis, Chart, Point, Scale};
use crate::prices::{Judge, PricedFigure};
use plotters::style::RGBColor;

/// Few enough limits that their dots do not touch.
const LIMIT_STEPS: usize = 24;
/// Few enough layers that the high ones hold a claim or two.
const LAYERS: usize = 10;
/// The ends of a layer's band, as shares of its width, which leave a gap between layers.
const BAND_ENDS: [f64; 2] = [0.04, 0.96];
/// The ratio's axis ends here, so that one wild layer does not flatten the others.
const MOST_RATIO: f64 = 3.0;

const LEGEND: [(&str, RGBColor); 3] =
    [("claims", DATA), ("model", MODEL), ("95% band", PALE_MODEL)];

/// From the body of the claims to the largest, and the ends of that range.
fn amount_axis(margin: &Margin) -> (Axis, Axis) {
    let data = &margin.data;
    let start = data
        .quantile(tail_start_level(data))
        .min(margin.model.curve.quantile(0.5));
    let start = if start > 0.0 {
        start
    } else {
        data.quantile(tail_start_level(data)).min(data.largest)
    };
    let (low, high, scale) = (start, data.largest, amount_scale(data));
    (Axis::over([low, high], scale), Axis { low, high, scale })
}

pub fn limited_means(margin: &Margin, judge: &Judge) -> String {
    let (x, limits) = amount_axis(margin);
    let figure = |limit: f64| (limit, judge.figure(Bounds::new(0.0, limit)));
    let figures: Vec<(f64, PricedFigure)> =
        limits.grid(LIMIT_STEPS).into_iter().map(figure).collect();
    let points = |value: fn(&PricedFigure) -> f64| -> Vec<Point> {
        figures
            .iter()
            .map(|(limit, figure)| (*limit, value(figure)))
            .collect()
    };
    let values = figures
        .iter()
        .flat_map(|(_, one)| [one.observed, one.fitted, one.band[0], one.band[1]]);

    let chart = Chart {
        title: &title(margin, "limited mean"),
        x,
        x_name: "limit",
        y: Axis::over(values, Scale::Linear),
        y_name: "expected value up to the limit",
        legend: &LEGEND,
    };
    chart.render(|area| {
        let upper_edge = points(|one| one.band[1]).into_iter().rev();
        area.fill(
            points(|one| one.band[0]).into_iter().chain(upper_edge),
            PALE_MODEL,
        );
        area.line(points(|one| one.fitted), MODEL, MODEL_WIDTH);
        area.dots(points(|one| one.observed), DATA, DOT_RADIUS);
    })
}

/// Costs fall by orders of magnitude from layer to layer, so each is shown over the model's.
pub fn layer_costs(margin: &Margin, judge: &Judge) -> String {
    let (x, ends) = amount_axis(margin);
    let cuts = ends.grid(LAYERS);
    let layer = |place: usize| {
        (
            place as f64,
            judge.figure(Bounds::new(cuts[place], cuts[place + 1])),
        )
    };
    let mut layers: Vec<(f64, PricedFigure)> = (0..LAYERS).map(layer).collect();
    layers.retain(|(_, figure)| figure.fitted > 0.0);
    let ratio = |figure: &PricedFigure, cost: f64| (cost / figure.fitted).min(MOST_RATIO);
    let ratios = layers
        .iter()
        .flat_map(|(_, one)| [one.observed, one.band[0], one.band[1]].map(|cost| ratio(one, cost)));

    let chart = Chart {
        title: &title(margin, "layer costs"),
        x,
        x_name: "layer",
        y: Axis::over(ratios.chain([1.0]), Scale::Linear),
        y_name: "cost over the model's, cut at 3",
        legend: &LEGEND,
    };
    chart.render(|area| {
        let across = |place: f64, share: f64| ends.value((place + share) / LAYERS as f64);
        for (place, figure) in &layers {
            let band = figure.band.map(|cost| ratio(figure, cost));
            area.bar(BAND_ENDS.map(|end| across(*place, end)), band, PALE_MODEL);
        }
        area.line([(x.low, 1.0), (x.high, 1.0)], MODEL, MODEL_WIDTH);
        let dot =
            |(place, one): &(f64, PricedFigure)| (across(*place, 0.5), ratio(one, one.observed));
        area.dots(layers.iter().map(dot), DATA, 2 * DOT_RADIUS);
    })
}
