//! The plots, as SVG.

mod drawing;
mod exceedance;
mod margin;
mod pair;
mod rating;
mod search;
mod treaty;

pub use exceedance::{ExceedancePlot, exceedance_plot};
pub use margin::{margin_plots, price_plots};
pub use pair::{Scatter, matrix_plot};
pub use rating::{effect_plot, experience_plot, lift_plot};
pub use search::search_plot;
pub use treaty::{AnnualCurve, TowerLayer, treaty_plot};
