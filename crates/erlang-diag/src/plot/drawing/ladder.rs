//! A chart of named ratios, one under another, each with its band.

use super::axis::{Axis, Scale};
use super::canvas::{FONT, HEIGHT, WIDTH, document, shortened};
use super::colours::{GRID, INK};
use super::ticks::ticks;
use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

// The frame leaves room for the names to its left.
const LEFT: i32 = 620;
const TOP: i32 = 130;
const RIGHT: i32 = WIDTH - 70;
const BOTTOM: i32 = HEIGHT - 180;

const NAME_FONT: i32 = FONT - 6;
const NAME_LENGTH: usize = 19;
const RULE_WIDTH: u32 = 3;
const DOT_RADIUS: i32 = 14;
/// Half the height of a band.
const BAND_REACH: i32 = 20;

pub struct Step<'a> {
    pub name: &'a str,
    pub ratio: f64,
    pub band: [f64; 2],
}

pub struct Ladder<'a> {
    pub title: &'a str,
    pub x_name: &'a str,
    pub steps: Vec<Step<'a>>,
    /// Of the dots, and of their bands.
    pub colours: [RGBColor; 2],
}

impl Ladder<'_> {
    /// The names of more steps would overlap.
    pub const MOST_STEPS: usize = 16;

    /// The chart as SVG, with a rule at a ratio of one.
    pub fn render(&self) -> String {
        let ends = self.steps.iter().flat_map(|step| step.band);
        let axis = Axis::over(ends.chain([1.0]), Scale::Linear);
        let across = |value: f64| {
            LEFT + (axis.share(value).clamp(0.0, 1.0) * f64::from(RIGHT - LEFT)).round() as i32
        };
        let upright = |value: f64| vec![(across(value), TOP), (across(value), BOTTOM)];
        let down = |place: usize| {
            let share = (place as f64 + 0.5) / self.steps.len() as f64;
            TOP + (share * f64::from(BOTTOM - TOP)) as i32
        };

        document(self.title, |canvas| {
            for tick in ticks(axis) {
                canvas.path(upright(tick.value), GRID, RULE_WIDTH);
                canvas.label(&tick.label, (across(tick.value), BOTTOM + 50), HPos::Center);
            }
            for (place, step) in self.steps.iter().enumerate() {
                let middle = down(place);
                let [low, high] = step.band.map(across);
                let corners = [(low, middle - BAND_REACH), (high, middle + BAND_REACH)];
                canvas.rectangle(corners, self.colours[1]);
                canvas.disc((across(step.ratio), middle), DOT_RADIUS, &self.colours[0]);
                let name = shortened(step.name, NAME_LENGTH);
                canvas.text(&name, (LEFT - 20, middle), NAME_FONT, HPos::Right, INK);
            }
            canvas.path(upright(1.0), INK, RULE_WIDTH);
            canvas.label(
                self.x_name,
                ((LEFT + RIGHT) / 2, BOTTOM + 125),
                HPos::Center,
            );
        })
    }
}
