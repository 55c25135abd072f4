//! What the plots of one margin share.

use crate::margin::{Empirical, Margin};
use crate::plot::drawing::{Axis, Scale, shortened};

/// The stroke of the model's curve, and the radius of a claim's dot.
pub const MODEL_WIDTH: u32 = 7;
pub const DOT_RADIUS: i32 = 8;

/// The characters of a name that fit before the longest title.
const NAME_LENGTH: usize = 28;
/// The plots of the tail show this share of the positive claims. The smallest would take much of a
/// log axis, and say nothing of the tail.
const TAIL_SHARE: f64 = 0.8;

pub fn title(margin: &Margin, plot: &str) -> String {
    format!("{}: {plot}", shortened(&margin.name, NAME_LENGTH))
}

pub fn nil_share(data: &Empirical) -> f64 {
    1.0 - data.survival(0.0)
}

/// The scale that suits the positive amounts.
pub fn amount_scale(data: &Empirical) -> Scale {
    let positive_median = data.quantile(0.5 + 0.5 * nil_share(data));
    Scale::for_amounts(positive_median, data.largest)
}

/// The axis of the positive amounts, which starts no lower than their window.
pub fn amount_axis(margin: &Margin) -> Axis {
    let data = &margin.data;
    let mut amounts = data.steps.iter().map(|step| step.amount);
    let least = amounts.find(|&amount| amount > 0.0).unwrap_or(data.largest);

    let mut axis = Axis::over([least, data.largest], amount_scale(data));
    axis.low = axis.low.max(margin.model.curve.support.low);
    axis
}

/// The level of the quantile at which the plots of the tail start.
pub fn tail_start_level(data: &Empirical) -> f64 {
    1.0 - TAIL_SHARE * data.survival(0.0)
}
