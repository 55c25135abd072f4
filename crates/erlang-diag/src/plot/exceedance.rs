//! The exceedance curve of a total, with its VaR and the allocation of its TVaR.

use super::drawing::colours::{INK, SERIES};
use super::drawing::{Axis, Chart, FONT, PlotArea, Scale, shortened};
use erlang_core::text::{percent, significant};
use plotters::style::text_anchor::HPos;

/// The x axis reaches this many times the largest TVaR, which leaves room for its label.
const X_ROOM: f64 = 1.3;
/// The y axis reaches down to this share of the least tail probability, clear of the lowest bar.
const Y_ROOM: f64 = 0.3;
/// Half a bar's height, as a share of the y axis.
const HALF_BAR: f64 = 0.014;
/// The entries, and the characters in all, that fit across the legend.
const LEGEND_ENTRIES: usize = 5;
const LEGEND_LENGTH: usize = 48;
/// The characters' worth of room that an entry's swatch takes.
const SWATCH_LENGTH: usize = 2;

/// What [`exceedance_plot`] draws.
pub struct ExceedancePlot {
    /// Amounts with the probability of exceeding each.
    pub curve: Vec<(f64, f64)>,
    /// The lines' names.
    pub lines: Vec<String>,
    /// Each level with its VaR and the allocation of its TVaR.
    pub levels: Vec<(f64, f64, Vec<f64>)>,
}

/// The exceedance curve of a total, with a bar at each level that stacks the allocation up to the
/// TVaR.
pub fn exceedance_plot(plot: &ExceedancePlot) -> String {
    let levels = plot.levels.iter();
    let x_ends = levels
        .clone()
        .map(|(_, _, allocation)| X_ROOM * allocation.iter().sum::<f64>());
    let y_ends = levels.clone().map(|(level, ..)| Y_ROOM * (1.0 - level));
    let var_points = levels.map(|&(level, var, _)| (var, 1.0 - level));

    let names = legend_names(&plot.lines);
    let legend: Vec<_> = names.iter().map(String::as_str).zip(SERIES).collect();
    let chart = Chart {
        title: "Exceedance curve, with each TVaR split by line",
        x: Axis::over(x_ends.chain([0.0]), Scale::Linear),
        x_name: "total (dots mark the VaR)",
        y: Axis::over(y_ends.chain([1.0]), Scale::Log),
        y_name: "probability of exceeding",
        legend: &legend,
    };
    chart.render(|area| {
        for (level, _, allocation) in &plot.levels {
            draw_allocation(area, chart.y, *level, allocation, named_lines(&plot.lines));
        }
        area.line(plot.curve.iter().copied(), INK, 6);
        area.dots(var_points, INK, 12);
    })
}

/// The most lines with a colour of their own. Any others share the legend's last entry.
fn named_lines(lines: &[String]) -> usize {
    if lines.len() > LEGEND_ENTRIES {
        LEGEND_ENTRIES - 1
    } else {
        LEGEND_ENTRIES
    }
}

fn legend_names(lines: &[String]) -> Vec<String> {
    let length = LEGEND_LENGTH / lines.len().clamp(1, LEGEND_ENTRIES) - SWATCH_LENGTH;
    let named = lines.iter().take(named_lines(lines));
    let mut names: Vec<String> = named.map(|name| shortened(name, length)).collect();
    if names.len() < lines.len() {
        names.push("others".into());
    }
    names
}

/// One level's bar, with its TVaR written at the end.
fn draw_allocation(area: &PlotArea, y: Axis, level: f64, allocation: &[f64], named_lines: usize) {
    let middle = y.share(1.0 - level);
    let heights = [y.value(middle - HALF_BAR), y.value(middle + HALF_BAR)];
    let mut stacked = 0.0;
    for (line, amount) in allocation.iter().enumerate() {
        let colour = SERIES[line.min(named_lines)];
        area.bar([stacked, stacked + amount], heights, colour);
        stacked += amount;
    }

    let label = format!("{}: {}", percent(level), significant(stacked, 4));
    let (across, down) = area.pixel((stacked, 1.0 - level));
    area.canvas
        .text(&label, (across + 14, down), FONT - 8, HPos::Left, INK);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_beyond_the_legend_share_its_last_entry() {
        let lines = ["A", "B", "C", "D", "E", "F"].map(String::from);
        assert_eq!(legend_names(&lines[..5]), ["A", "B", "C", "D", "E"]);
        assert_eq!(legend_names(&lines), ["A", "B", "C", "D", "others"]);
    }
}
