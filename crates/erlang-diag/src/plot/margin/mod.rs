//! The plots of one column or the total.

mod histogram;
mod layout;
mod mean_excess;
mod prices;
mod qq;
mod survival;

use crate::margin::Margin;
use crate::prices::Judge;

/// As [`margin_plots`], for the limited means and the layers.
pub fn price_plots(margin: &Margin) -> Vec<(&'static str, String)> {
    let Some(judge) = Judge::new(margin) else {
        return Vec::new();
    };
    vec![
        ("limited-mean", prices::limited_means(margin, &judge)),
        ("layers", prices::layer_costs(margin, &judge)),
    ]
}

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
