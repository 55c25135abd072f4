//! What every plot is drawn with: axes, a canvas, and a chart that joins them.

mod axis;
mod canvas;
mod chart;
pub mod colours;
mod ladder;
mod ticks;

pub use axis::{Axis, Scale};
pub use canvas::{Canvas, FONT, HEIGHT, Pixel, WIDTH, document, shortened, side_by_side};
pub use chart::{Chart, PlotArea, Point};
pub use ladder::{Ladder, Step};
