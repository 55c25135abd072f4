//! The plots, as SVG.

mod axis;
mod canvas;
mod margin;
mod pair;

pub use margin::margin_plots;
pub use pair::{Scatter, matrix_plot};

use axis::Axis;
use canvas::{DATA, FONT, INK, SERIES, chart, short};
use erlang_core::FitRecord;
use erlang_core::text::{percent, significant};
use plotters::style::Color;
use plotters::style::text_anchor::HPos;

/// The criterion by size and structure, measured from its best value.
pub fn search_plot(fit: &FitRecord) -> Option<String> {
    let best = fit.search.iter().map(|step| step.score).reduce(f64::min)?;
    let point = |step: &erlang_core::SearchStep| (step.components as f64, 1.0 + step.score - best);
    let x = Axis::over(
        fit.search
            .iter()
            .map(|step| step.components as f64)
            .chain([0.0, 6.0]),
        false,
    );
    let y = Axis::over(
        fit.search.iter().map(|step| point(step).1).chain([20.0]),
        true,
    );
    let tracks: Vec<_> = fit.search.chunk_by(|a, b| a.scale == b.scale).collect();
    let names: Vec<String> = tracks
        .iter()
        .map(|track| track[0].scale.to_string())
        .collect();
    let legend: Vec<_> = names.iter().map(String::as_str).zip(SERIES).collect();
    let (title, y_name) = (
        format!("{} by size and structure", fit.criterion),
        format!("1 + {} above the best", fit.criterion),
    );
    Some(chart(
        &title,
        (x, "components"),
        (y, &y_name),
        &legend,
        |canvas| {
            for (track, colour) in tracks.iter().zip(SERIES) {
                canvas.line(track.iter().map(point), colour, 5);
                canvas.dots(track.iter().map(point), 11, colour.filled());
            }
        },
    ))
}

/// What [`exceedance_plot`] draws.
pub struct ExceedancePlot {
    /// Amounts with the probability of exceeding each.
    pub curve: Vec<(f64, f64)>,
    /// The lines' names.
    pub lines: Vec<String>,
    /// Each level with its VaR and the allocation of its TVaR.
    pub levels: Vec<(f64, f64, Vec<f64>)>,
}

/// The exceedance curve of a total, with a bar at each level that stacks the allocation up to the TVaR.
pub fn exceedance_plot(plot: &ExceedancePlot) -> String {
    let tvars = plot
        .levels
        .iter()
        .map(|level| 1.3 * level.2.iter().sum::<f64>());
    let x = Axis::over(tvars.chain([0.0]), false);
    let y = Axis::over(
        plot.levels
            .iter()
            .map(|level| 0.3 * (1.0 - level.0))
            .chain([1.0]),
        true,
    );
    // The lines beyond the colours share the last one.
    let (named, room) = (
        if plot.lines.len() > 5 { 4 } else { 5 },
        48 / plot.lines.len().clamp(1, 5) - 2,
    );
    let mut names: Vec<String> = plot
        .lines
        .iter()
        .take(named)
        .map(|name| short(name, room))
        .collect();
    names.extend((plot.lines.len() > named).then(|| "others".into()));
    let legend: Vec<_> = names.iter().map(String::as_str).zip(SERIES).collect();
    let title = "Exceedance curve, with each TVaR split by line";
    chart(
        title,
        (x, "total (dots mark the VaR)"),
        (y, "probability of exceeding"),
        &legend,
        |canvas| {
            for (level, _, shares) in &plot.levels {
                let ([low, high], mut left) = (
                    [-0.014, 0.014].map(|side| y.value(y.share(1.0 - level) + side)),
                    0.0,
                );
                for (line, share) in shares.iter().enumerate() {
                    let right = left + share;
                    canvas.area(
                        [(left, low), (left, high), (right, high), (right, low)],
                        *SERIES.get(line.min(named)).unwrap_or(&DATA),
                    );
                    left = right;
                }
                let (end, height) = canvas.pixel((left, 1.0 - level));
                let label = format!("{}: {}", percent(*level), significant(left, 4));
                canvas.text(&label, (end + 14, height), FONT - 8, HPos::Left, INK);
            }
            canvas.line(plot.curve.iter().copied(), INK, 6);
            canvas.dots(
                plot.levels.iter().map(|level| (level.1, 1.0 - level.0)),
                12,
                INK.filled(),
            );
        },
    )
}
