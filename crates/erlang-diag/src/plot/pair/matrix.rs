//! Kendall's tau of every pair, as a grid of shaded cells.

use crate::association::pairs;
use crate::plot::drawing::colours::{DATA, INK, MODEL};
use crate::plot::drawing::{Canvas, FONT, HEIGHT, Pixel, WIDTH, document, shortened};
use crate::results::Association;
use erlang_core::text::fixed;
use plotters::style::text_anchor::HPos;
use plotters::style::{Color, WHITE};

/// With more columns than this the figures would be too small to read.
const MOST_COLUMNS: usize = 24;
/// The characters of a name that fit to the left of the grid.
const NAME_LENGTH: usize = 11;

// The grid leaves room for the names to its left, and for the title and numbers above it.
const LEFT: i32 = 440;
const TOP: i32 = 190;
const RIGHT: i32 = WIDTH - 40;
const BOTTOM: i32 = HEIGHT - 30;
/// Two or three columns get cells of this size, and do not fill the page.
const MOST_CELL_WIDTH: i32 = 340;
const MOST_CELL_HEIGHT: i32 = 260;
/// The white border inside each cell.
const INSET: i32 = 2;

/// A cell with no dependence is still faintly shaded, and one with |tau| = 1 is nearly solid.
const LEAST_OPACITY: f64 = 0.06;
const OPACITY_PER_TAU: f64 = 0.9;
/// Beyond this |tau| a cell is dark enough to need white figures.
const DARK_TAU: f64 = 0.6;

/// Kendall's tau of the claims above the diagonal, and of the model below it.
pub fn matrix_plot(columns: &[String], association: &[Association]) -> String {
    let shown = columns.len().min(MOST_COLUMNS);
    let layout = Layout::new(shown as i32);
    let title = "Kendall's tau: claims above the diagonal, model below";
    document(title, |canvas| {
        for (index, name) in columns[..shown].iter().enumerate() {
            layout.draw_headings(canvas, index, name);
        }
        for ([first, second], figures) in pairs(columns.len()).into_iter().zip(association) {
            if second >= shown {
                continue;
            }
            if let Some(tau) = figures.kendall.data {
                layout.draw_cell(canvas, first, second, tau);
            }
            if let Some(tau) = figures.kendall.model {
                layout.draw_cell(canvas, second, first, tau);
            }
        }
    })
}

struct Layout {
    cell_width: i32,
    cell_height: i32,
    font: i32,
}

impl Layout {
    fn new(columns: i32) -> Self {
        let cell_height = ((BOTTOM - TOP) / columns).min(MOST_CELL_HEIGHT);
        Self {
            cell_width: ((RIGHT - LEFT) / columns).min(MOST_CELL_WIDTH),
            cell_height,
            font: FONT.min(cell_height / 2),
        }
    }

    fn top_left(&self, row: usize, column: usize) -> Pixel {
        let across = LEFT + column as i32 * self.cell_width;
        let down = TOP + row as i32 * self.cell_height;
        (across, down)
    }

    fn centre(&self, row: usize, column: usize) -> Pixel {
        let (left, top) = self.top_left(row, column);
        (left + self.cell_width / 2, top + self.cell_height / 2)
    }

    /// A column's name and number beside its row, and its number above its column.
    fn draw_headings(&self, canvas: &Canvas, index: usize, name: &str) {
        let number = (index + 1).to_string();
        let heading = format!("{} ({number})", shortened(name, NAME_LENGTH));
        let (across, down) = self.centre(index, index);
        canvas.text(&heading, (LEFT - 20, down), self.font, HPos::Right, INK);
        canvas.text(&number, (across, TOP - 40), self.font, HPos::Center, INK);
    }

    fn draw_cell(&self, canvas: &Canvas, row: usize, column: usize, tau: f64) {
        let (left, top) = self.top_left(row, column);
        let (right, bottom) = self.top_left(row + 1, column + 1);
        let corners = [(left + INSET, top + INSET), (right - INSET, bottom - INSET)];
        // Here the two colours stand for the sign.
        let hue = if tau < 0.0 { MODEL } else { DATA };
        canvas.rectangle(
            corners,
            hue.mix(LEAST_OPACITY + OPACITY_PER_TAU * tau.abs()),
        );

        let ink = if tau.abs() > DARK_TAU { WHITE } else { INK };
        let centre = self.centre(row, column);
        canvas.text(&fixed(tau, 2), centre, self.font, HPos::Center, ink);
    }
}
