//! An SVG document, addressed in pixels.
//!
//! plotters rounds to whole pixels, so a plot is drawn at three times its shown size and its curves
//! stay smooth when it is scaled.

use super::colours::INK;
use erlang_core::text::printable;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub const WIDTH: i32 = 1840;
pub const HEIGHT: i32 = 1320;
/// The size of ordinary text.
pub const FONT: i32 = 56;

/// The drawn size over the shown size.
const OVERSAMPLING: i32 = 3;
/// A generic family, so that the report needs no font of its own.
const FONT_FAMILY: &str = "sans-serif";
const TITLE_FONT: i32 = FONT + 10;
const TITLE_AT: Pixel = (40, 55);

/// Across from the left, and down from the top.
pub type Pixel = (i32, i32);

/// An SVG document with a title and nothing else but what `draw` adds.
pub fn document(title: &str, draw: impl FnOnce(&Canvas)) -> String {
    let mut svg = String::new();
    let backend = SVGBackend::with_string(&mut svg, (WIDTH as u32, HEIGHT as u32));
    let canvas = Canvas {
        root: backend.into_drawing_area(),
    };
    _ = canvas.root.fill(&WHITE);
    canvas.text(title, TITLE_AT, TITLE_FONT, HPos::Left, INK);
    draw(&canvas);
    // plotters closes the document when its backend is dropped.
    drop(canvas);

    let size = |divisor| {
        format!(
            "width=\"{}\" height=\"{}\"",
            WIDTH / divisor,
            HEIGHT / divisor
        )
    };
    svg.replacen(&size(1), &format!("role=\"img\" {}", size(OVERSAMPLING)), 1)
}

/// Two documents as one.
pub fn side_by_side(left: &str, right: &str) -> String {
    let (width, height) = (WIDTH / OVERSAMPLING, HEIGHT / OVERSAMPLING);
    let both = 2 * width;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{both}\" \
         height=\"{height}\" viewBox=\"0 0 {both} {height}\">\n\
         {left}<g transform=\"translate({width})\">\n{right}</g>\n</svg>\n"
    )
}

/// A name cut to `most` characters. plotters would pass its control characters on, so they are
/// shown as escapes.
pub fn shortened(name: &str, most: usize) -> String {
    let name = printable(name);
    if name.chars().count() <= most {
        name
    } else {
        name.chars().take(most - 1).chain(['…']).collect()
    }
}

/// Drawing into a string cannot fail, so the results of plotters are dropped.
pub struct Canvas<'a> {
    root: DrawingArea<SVGBackend<'a>, Shift>,
}

impl Canvas<'_> {
    /// Text whose `anchor` side is at `at`, centred in height.
    pub fn text(&self, text: &str, at: Pixel, size: i32, anchor: HPos, colour: RGBColor) {
        let font = (FONT_FAMILY, size).into_font();
        let style = font.color(&colour).pos(Pos::new(anchor, VPos::Center));
        _ = self.root.draw_text(text, &style, at);
    }

    /// Text of the ordinary size and colour.
    pub fn label(&self, text: &str, at: Pixel, anchor: HPos) {
        self.text(text, at, FONT, anchor, INK);
    }

    /// A label that reads upwards.
    pub fn upright_label(&self, text: &str, centre: Pixel) {
        let font = (FONT_FAMILY, FONT).into_font();
        let upright = font.transform(FontTransform::Rotate270).color(&INK);
        let style = upright.pos(Pos::new(HPos::Center, VPos::Center));
        _ = self.root.draw_text(text, &style, centre);
    }

    pub fn path(&self, pixels: Vec<Pixel>, colour: RGBColor, width: u32) {
        let path = PathElement::new(pixels, colour.stroke_width(width));
        _ = self.root.draw(&path);
    }

    pub fn polygon(&self, outline: Vec<Pixel>, colour: RGBColor) {
        _ = self.root.draw(&Polygon::new(outline, colour.filled()));
    }

    pub fn rectangle(&self, corners: [Pixel; 2], colour: impl Color) {
        _ = self.root.draw(&Rectangle::new(corners, colour.filled()));
    }

    pub fn disc(&self, centre: Pixel, radius: i32, colour: &impl Color) {
        _ = self
            .root
            .draw(&Circle::new(centre, radius, colour.filled()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_cut_by_characters_and_not_by_bytes() {
        assert_eq!(shortened("Schäden", 7), "Schäden");
        assert_eq!(shortened("Schäden", 5), "Schä…");
    }
}
