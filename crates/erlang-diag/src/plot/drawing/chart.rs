//! A chart with a grid, ticks, the names of its axes and a legend, addressed in the axes' values.

use super::axis::Axis;
use super::canvas::{Canvas, HEIGHT, Pixel, WIDTH, document, shortened};
use super::colours::{GRID, INK};
use super::ticks::ticks;
use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBColor};

// The frame of the plotting area leaves room for the title and legend above it, and for the ticks
// and names below it and to its left.
const LEFT: i32 = 250;
const TOP: i32 = 190;
const RIGHT: i32 = WIDTH - 70;
const BOTTOM: i32 = HEIGHT - 180;

const RULE_WIDTH: u32 = 3;
/// The characters of an axis's name that fit across the chart, and up its side.
const X_NAME_LENGTH: usize = 56;
const Y_NAME_LENGTH: usize = 40;
/// A point this share of an axis outside the frame is on it, but for rounding.
const FRAME_ROUNDING: f64 = 1e-9;

/// A value on the x axis, and one on the y axis.
pub type Point = (f64, f64);

pub struct Chart<'a> {
    pub title: &'a str,
    pub x: Axis,
    pub x_name: &'a str,
    pub y: Axis,
    pub y_name: &'a str,
    pub legend: &'a [(&'a str, RGBColor)],
}

impl Chart<'_> {
    /// The chart as SVG, with what `draw` adds over its grid and under its frame.
    pub fn render(&self, draw: impl FnOnce(&PlotArea)) -> String {
        document(self.title, |canvas| {
            let area = PlotArea {
                canvas,
                x: self.x,
                y: self.y,
            };
            area.draw_grid();
            draw(&area);
            self.draw_axes(canvas);
            self.draw_legend(canvas);
        })
    }

    fn draw_axes(&self, canvas: &Canvas) {
        let corner = vec![(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)];
        canvas.path(corner, INK, RULE_WIDTH);

        let x_name = shortened(self.x_name, X_NAME_LENGTH);
        let y_name = shortened(self.y_name, Y_NAME_LENGTH);
        canvas.label(&x_name, ((LEFT + RIGHT) / 2, BOTTOM + 125), HPos::Center);
        canvas.upright_label(&y_name, (45, (TOP + BOTTOM) / 2));
    }

    fn draw_legend(&self, canvas: &Canvas) {
        let mut left = LEFT;
        for &(name, colour) in self.legend {
            let swatch = [(left, TOP - 72), (left + 36, TOP - 40)];
            canvas.rectangle(swatch, colour);
            canvas.label(name, (left + 50, TOP - 55), HPos::Left);
            left += 90 + estimated_width(name);
        }
    }
}

/// The reader's browser picks the font, so the width of a label can only be estimated.
fn estimated_width(label: &str) -> i32 {
    const WIDE: i32 = 42;
    const NARROW: i32 = 26;
    let is_wide = |letter: char| letter.is_uppercase() || "mw%".contains(letter);
    let width = |letter| if is_wide(letter) { WIDE } else { NARROW };
    label.chars().map(width).sum()
}

/// The inside of a chart's frame.
pub struct PlotArea<'a, 'svg> {
    pub canvas: &'a Canvas<'svg>,
    x: Axis,
    y: Axis,
}

impl PlotArea<'_, '_> {
    /// The nearest pixel inside the frame.
    pub fn pixel(&self, point: Point) -> Pixel {
        let along = |share: f64, length: i32| (share.clamp(0.0, 1.0) * f64::from(length)).round();
        let across = along(self.x.share(point.0), RIGHT - LEFT);
        let up = along(self.y.share(point.1), BOTTOM - TOP);
        (LEFT + across as i32, BOTTOM - up as i32)
    }

    /// Joins the points, breaking off where they leave the frame.
    pub fn line(&self, points: impl IntoIterator<Item = Point>, colour: RGBColor, width: u32) {
        let points: Vec<Point> = points.into_iter().collect();
        let runs = points.split(|&point| !self.contains(point));
        for run in runs.filter(|run| run.len() > 1) {
            let mut pixels: Vec<Pixel> = run.iter().map(|&point| self.pixel(point)).collect();
            pixels.dedup();
            self.canvas.path(pixels, colour, width);
        }
    }

    /// Marks the points that lie inside the frame.
    pub fn dots(&self, points: impl IntoIterator<Item = Point>, colour: impl Color, radius: i32) {
        for point in points.into_iter().filter(|&point| self.contains(point)) {
            self.canvas.disc(self.pixel(point), radius, &colour);
        }
    }

    /// Fills an outline, which is pressed into the frame.
    pub fn fill(&self, outline: impl IntoIterator<Item = Point>, colour: RGBColor) {
        let pixels = outline.into_iter().map(|point| self.pixel(point));
        self.canvas.polygon(pixels.collect(), colour);
    }

    /// Fills the box between two values on each axis.
    pub fn bar(&self, x: [f64; 2], y: [f64; 2], colour: RGBColor) {
        let [left, right] = x;
        let [low, high] = y;
        self.fill(
            [(left, low), (left, high), (right, high), (right, low)],
            colour,
        );
    }

    fn contains(&self, point: Point) -> bool {
        let inside = -FRAME_ROUNDING..=1.0 + FRAME_ROUNDING;
        inside.contains(&self.x.share(point.0)) && inside.contains(&self.y.share(point.1))
    }

    fn draw_grid(&self) {
        let Self { canvas, x, y } = *self;
        for tick in ticks(x) {
            let foot = (tick.value, y.low);
            self.line([foot, (tick.value, y.high)], GRID, RULE_WIDTH);
            let (across, _) = self.pixel(foot);
            canvas.label(&tick.label, (across, BOTTOM + 50), HPos::Center);
        }
        for tick in ticks(y) {
            let start = (x.low, tick.value);
            self.line([start, (x.high, tick.value)], GRID, RULE_WIDTH);
            let (_, down) = self.pixel(start);
            canvas.label(&tick.label, (LEFT - 20, down), HPos::Right);
        }
    }
}
