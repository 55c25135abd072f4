//! How the fit chose its size and structure.

use super::drawing::colours::SERIES;
use super::drawing::{Axis, Chart, Scale};
use erlang_core::{FitRecord, SearchStep};

/// The x axis shows at least this many components, so that its ticks are whole numbers.
const LEAST_COMPONENTS: f64 = 6.0;
/// The y axis reaches at least this far, so that a near tie does not look like a wide gap.
const LEAST_HEIGHT: f64 = 20.0;

/// The criterion by size and structure, measured from its best value; nothing if no search ran.
pub fn search_plot(fit: &FitRecord) -> Option<String> {
    let best = fit.search.iter().map(|step| step.score).reduce(f64::min)?;
    // Adding one gives the best step a place on the log axis.
    let height = |step: &SearchStep| 1.0 + step.score - best;
    let size = |step: &SearchStep| step.components as f64;
    let sizes = fit.search.iter().map(size);
    let heights = fit.search.iter().map(height);

    let structures: Vec<&[SearchStep]> = fit.search.chunk_by(|a, b| a.scale == b.scale).collect();
    let name = |steps: &&[SearchStep]| steps[0].scale.to_string();
    let names: Vec<String> = structures.iter().map(name).collect();
    let legend: Vec<_> = names.iter().map(String::as_str).zip(SERIES).collect();

    let chart = Chart {
        title: &format!("{} by size and structure", fit.criterion),
        x: Axis::over(sizes.chain([0.0, LEAST_COMPONENTS]), Scale::Linear),
        x_name: "components",
        y: Axis::over(heights.chain([LEAST_HEIGHT]), Scale::Log),
        y_name: &format!("1 + {} above the best", fit.criterion),
        legend: &legend,
    };
    Some(chart.render(|area| {
        for (steps, colour) in structures.iter().zip(SERIES) {
            let points = steps.iter().map(|step| (size(step), height(step)));
            area.line(points.clone(), colour, 5);
            area.dots(points, colour, 11);
        }
    }))
}
