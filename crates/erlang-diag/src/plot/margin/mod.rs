//! The four plots of one column or the total.

mod histogram;
mod layout;
mod mean_excess;
mod qq;
mod survival;

use crate::margin::Margin;

/// The end of each plot's file name, and its SVG. Without a positive amount there are none.
pub fn margin_plots(margin: &Margin) -> Vec<(&'static str, String)> {
    if margin.data.largest <= 0.0 {
        return Vec::new();
    }
    vec![
        ("histogram", histogram::plot(margin)),
        ("qq", qq::plot(margin)),
        ("survival", survival::plot(margin)),
        ("mean-excess", mean_excess::plot(margin)),
    ]
}
