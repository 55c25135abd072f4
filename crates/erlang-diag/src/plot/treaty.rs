//! A treaty's tower beside the exceedance curves of the gross and the net.

use super::drawing::colours::{DATA, GRID, INK, MODEL, PALE_DATA};
use super::drawing::{Axis, Chart, FONT, PlotArea, Point, Scale, side_by_side};
use plotters::style::text_anchor::HPos;

/// An unlimited layer is drawn up to this many times the highest other edge.
const UNLIMITED_HEIGHT: f64 = 1.5;
/// The tower gets a log axis if its thinnest layer would be under this share of a linear one.
const THINNEST_LINEAR: f64 = 0.06;
/// A log axis starts at this share of the lowest edge above zero, which leaves room for the
/// retention.
const LOG_ROOM: f64 = 0.5;
/// A layer under this share of the axis has no room for its label.
const THINNEST_LABELLED: f64 = 0.045;
/// The curves' axis reaches down to this share of the least tail probability.
const Y_ROOM: f64 = 0.3;

/// One layer of the tower.
pub struct TowerLayer {
    /// Where it starts.
    pub attachment: f64,
    /// Its height, which may be infinite.
    pub limit: f64,
    /// Its width, from zero to one.
    pub share: f64,
    /// What is written on it.
    pub label: String,
}

/// A year's losses.
pub struct AnnualCurve {
    /// Amounts with the probability of exceeding each.
    pub curve: Vec<Point>,
    /// Each VaR with its tail probability.
    pub marks: Vec<Point>,
}

/// The tower on the left, and both curves on the right.
pub fn treaty_plot(layers: &[TowerLayer], gross: &AnnualCurve, net: &AnnualCurve) -> String {
    side_by_side(&tower(layers), &curves(gross, net))
}

/// The bottom and top of each layer as drawn.
fn edges(layers: &[TowerLayer]) -> Vec<[f64; 2]> {
    let exact = layers
        .iter()
        .map(|layer| [layer.attachment, layer.attachment + layer.limit]);
    let finite = exact.clone().flatten().filter(|edge| edge.is_finite());
    let highest = finite.fold(0.0, f64::max);
    let top = if highest > 0.0 {
        UNLIMITED_HEIGHT * highest
    } else {
        1.0
    };
    exact.map(|[low, high]| [low, high.min(top)]).collect()
}

fn tower_axis(edges: &[[f64; 2]]) -> Axis {
    let all = edges.iter().flatten().copied();
    let top = all.clone().fold(0.0, f64::max);
    if edges
        .iter()
        .all(|[low, high]| high - low >= THINNEST_LINEAR * top)
    {
        return Axis::over([0.0, top], Scale::Linear);
    }
    let lowest = all.filter(|&edge| edge > 0.0).fold(top, f64::min);
    Axis::over([LOG_ROOM * lowest, top], Scale::Log)
}

fn tower(layers: &[TowerLayer]) -> String {
    let edges = edges(layers);
    let chart = Chart {
        title: "The tower on each claim",
        x: Axis {
            low: 0.0,
            high: 100.0,
            scale: Scale::Linear,
        },
        x_name: "share placed (%)",
        y: tower_axis(&edges),
        y_name: "claim",
        legend: &[("ceded", PALE_DATA), ("retained", GRID)],
    };
    chart.render(|area| {
        area.bar([0.0, 100.0], [chart.y.low, chart.y.high], GRID);
        for (layer, &[low, high]) in layers.iter().zip(&edges) {
            let high = if layer.limit.is_finite() {
                high
            } else {
                chart.y.high
            };
            draw_layer(area, chart.y, layer, [low.max(chart.y.low), high]);
        }
    })
}

fn draw_layer(area: &PlotArea, y: Axis, layer: &TowerLayer, [low, high]: [f64; 2]) {
    let right = 100.0 * layer.share;
    area.bar([0.0, right], [low, high], PALE_DATA);
    area.line(
        [(0.0, low), (right, low), (right, high), (0.0, high)],
        DATA,
        4,
    );

    let (bottom, top) = (y.share(low), y.share(high));
    if top - bottom >= THINNEST_LABELLED {
        let (across, down) = area.pixel((0.0, y.value(0.5 * (bottom + top))));
        area.canvas.text(
            &layer.label,
            (across + 24, down),
            FONT - 10,
            HPos::Left,
            INK,
        );
    }
}

fn curves(gross: &AnnualCurve, net: &AnnualCurve) -> String {
    let marks = gross.marks.iter().chain(&net.marks);
    let lowest = marks.map(|&(_, tail)| Y_ROOM * tail).fold(Y_ROOM, f64::min);
    let shown = gross
        .curve
        .iter()
        .chain(&net.curve)
        .filter(|&&(_, tail)| tail >= lowest);
    let chart = Chart {
        title: "The year's losses, before premiums",
        x: Axis::over(shown.map(|&(amount, _)| amount), Scale::Linear),
        x_name: "total (dots mark the VaR)",
        y: Axis::over([lowest, 1.0], Scale::Log),
        y_name: "probability of exceeding",
        legend: &[("gross", INK), ("net", MODEL)],
    };
    chart.render(|area| {
        for (annual, colour) in [(gross, INK), (net, MODEL)] {
            area.line(annual.curve.iter().copied(), colour, 6);
            area.dots(annual.marks.iter().copied(), colour, 12);
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thin_layer_under_a_tall_one_gets_a_log_axis() {
        let layer = |limit, attachment| TowerLayer {
            attachment,
            limit,
            share: 1.0,
            label: String::new(),
        };
        let even = edges(&[layer(1.0, 1.0), layer(f64::INFINITY, 2.0)]);
        assert_eq!(even, [[1.0, 2.0], [2.0, 3.0]]);
        assert_eq!(tower_axis(&even).scale, Scale::Linear);
        assert_eq!(
            tower_axis(&edges(&[layer(1.0, 0.0), layer(99.0, 1.0)])).scale,
            Scale::Log
        );
    }
}
