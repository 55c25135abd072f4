//! The plots' colours, by what they stand for.

use plotters::style::RGBColor;

pub const DATA: RGBColor = RGBColor(31, 94, 158);
pub const PALE_DATA: RGBColor = RGBColor(190, 211, 232);
pub const CENSORED: RGBColor = RGBColor(0, 140, 110);
pub const MODEL: RGBColor = RGBColor(208, 84, 22);
pub const PALE_MODEL: RGBColor = RGBColor(251, 226, 208);
pub const INK: RGBColor = RGBColor(40, 46, 54);
pub const GRID: RGBColor = RGBColor(231, 234, 238);

/// Told apart also by those who confuse red and green.
pub const SERIES: [RGBColor; 6] = [
    DATA,
    MODEL,
    CENSORED,
    RGBColor(150, 80, 160),
    RGBColor(190, 150, 0),
    RGBColor(90, 170, 220),
];
