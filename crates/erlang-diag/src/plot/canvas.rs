//! One chart as SVG, drawn by plotters on a fine grid so that curves stay smooth when scaled.

use super::axis::Axis;
use erlang_core::text::printable;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub const DATA: RGBColor = RGBColor(31, 94, 158);
pub const MODEL: RGBColor = RGBColor(208, 84, 22);
pub const PALE: RGBColor = RGBColor(190, 211, 232);
pub const BAND: RGBColor = RGBColor(251, 226, 208);
pub const INK: RGBColor = RGBColor(40, 46, 54);
const GRID: RGBColor = RGBColor(231, 234, 238);
/// Told apart also by those who confuse red and green.
pub const SERIES: [RGBColor; 6] = [
    DATA,
    MODEL,
    RGBColor(0, 140, 110),
    RGBColor(150, 80, 160),
    RGBColor(190, 150, 0),
    RGBColor(90, 170, 220),
];

pub const SIZE: (i32, i32) = (1840, 1320);
pub const FONT: i32 = 56;
pub type Point = (f64, f64);

/// Drawing into a string cannot fail, so the results of plotters are dropped.
pub struct Canvas<'a> {
    pub root: DrawingArea<SVGBackend<'a>, Shift>,
    pub x: Axis,
    pub y: Axis,
    /// The left, top, right and bottom of the plotting area.
    pub frame: [i32; 4],
}

/// A name cut to fit.
pub fn short(name: &str, most: usize) -> String {
    let name = printable(name);
    if name.chars().count() <= most {
        name
    } else {
        name.chars().take(most - 1).chain(['…']).collect()
    }
}

/// An SVG document with a title and nothing else but what `draw` adds.
pub fn blank(title: &str, (x, y): (Axis, Axis), draw: impl FnOnce(&mut Canvas)) -> String {
    let mut svg = String::new();
    {
        let root =
            SVGBackend::with_string(&mut svg, (SIZE.0 as u32, SIZE.1 as u32)).into_drawing_area();
        _ = root.fill(&WHITE);
        let mut canvas = Canvas {
            root,
            x,
            y,
            frame: [250, 190, SIZE.0 - 70, SIZE.1 - 180],
        };
        canvas.text(title, (40, 55), FONT + 10, HPos::Left, INK);
        draw(&mut canvas);
    }
    let shown = format!(
        "role=\"img\" width=\"{}\" height=\"{}\"",
        SIZE.0 / 3,
        SIZE.1 / 3
    );
    svg.replacen(
        &format!("width=\"{}\" height=\"{}\"", SIZE.0, SIZE.1),
        &shown,
        1,
    )
}

/// A chart with a grid, ticks, the names of its axes and a legend.
pub fn chart(
    title: &str,
    (x, x_name): (Axis, &str),
    (y, y_name): (Axis, &str),
    legend: &[(&str, RGBColor)],
    draw: impl FnOnce(&Canvas),
) -> String {
    blank(title, (x, y), |canvas| {
        let [left, top, right, bottom] = canvas.frame;
        for (value, label) in x.ticks() {
            canvas.line([(value, y.low), (value, y.high)], GRID, 3);
            canvas.text(
                &label,
                (canvas.pixel((value, y.low)).0, bottom + 50),
                FONT,
                HPos::Center,
                INK,
            );
        }
        for (value, label) in y.ticks() {
            canvas.line([(x.low, value), (x.high, value)], GRID, 3);
            canvas.text(
                &label,
                (left - 20, canvas.pixel((x.low, value)).1),
                FONT,
                HPos::Right,
                INK,
            );
        }
        draw(canvas);
        _ = canvas.root.draw(&PathElement::new(
            [(left, top), (left, bottom), (right, bottom)],
            INK.stroke_width(3),
        ));
        canvas.text(
            &short(x_name, 56),
            ((left + right) / 2, bottom + 125),
            FONT,
            HPos::Center,
            INK,
        );
        let upright = ("sans-serif", FONT)
            .into_font()
            .transform(FontTransform::Rotate270)
            .color(&INK);
        let centred = upright.pos(Pos::new(HPos::Center, VPos::Center));
        _ = canvas
            .root
            .draw_text(&short(y_name, 40), &centred, (45, (top + bottom) / 2));
        let mut place = left;
        for &(name, colour) in legend {
            _ = canvas.root.draw(&Rectangle::new(
                [(place, top - 72), (place + 36, top - 40)],
                colour.filled(),
            ));
            canvas.text(name, (place + 50, top - 55), FONT, HPos::Left, INK);
            place += 90
                + name
                    .chars()
                    .map(|c| {
                        if c.is_uppercase() || "mw%".contains(c) {
                            42
                        } else {
                            26
                        }
                    })
                    .sum::<i32>();
        }
    })
}

impl Canvas<'_> {
    /// The nearest pixel inside the frame.
    pub fn pixel(&self, (x, y): Point) -> (i32, i32) {
        let [left, top, right, bottom] = self.frame;
        let along =
            |share: f64, length: i32| (share.clamp(0.0, 1.0) * f64::from(length)).round() as i32;
        (
            left + along(self.x.share(x), right - left),
            bottom - along(self.y.share(y), bottom - top),
        )
    }

    fn holds(&self, &(x, y): &Point) -> bool {
        [self.x.share(x), self.y.share(y)]
            .iter()
            .all(|share| (-1e-9..=1.0 + 1e-9).contains(share))
    }

    pub fn text(&self, text: &str, at: (i32, i32), size: i32, side: HPos, colour: RGBColor) {
        let style = ("sans-serif", size)
            .into_font()
            .color(&colour)
            .pos(Pos::new(side, VPos::Center));
        _ = self.root.draw_text(text, &style, at);
    }

    /// Joins the points, breaking off where they leave the frame.
    pub fn line(&self, points: impl IntoIterator<Item = Point>, colour: RGBColor, width: u32) {
        let points: Vec<Point> = points.into_iter().collect();
        for run in points
            .split(|point| !self.holds(point))
            .filter(|run| run.len() > 1)
        {
            let mut pixels: Vec<_> = run.iter().map(|&point| self.pixel(point)).collect();
            pixels.dedup();
            _ = self
                .root
                .draw(&PathElement::new(pixels, colour.stroke_width(width)));
        }
    }

    pub fn dots(&self, points: impl IntoIterator<Item = Point>, radius: i32, style: ShapeStyle) {
        for point in points.into_iter().filter(|point| self.holds(point)) {
            _ = self
                .root
                .draw(&Circle::new(self.pixel(point), radius, style));
        }
    }

    pub fn area(&self, outline: impl IntoIterator<Item = Point>, colour: RGBColor) {
        let pixels: Vec<_> = outline.into_iter().map(|point| self.pixel(point)).collect();
        _ = self.root.draw(&Polygon::new(pixels, colour.filled()));
    }
}
