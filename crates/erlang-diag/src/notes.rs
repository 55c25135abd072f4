//! What qualifies the figures of a check, given how the claims were recorded.

use crate::rounding::Heaping;
use erlang_core::text::in_full;
use erlang_core::{Observations, Window};

/// The report repeats this note beside the figures that it concerns.
pub const DISTORTED_ASSOCIATION: &str = "Association in the data takes the amounts as recorded. \
    Censoring and uneven truncation distort it, while the model's figures are free of both, so the \
    two need not agree. The joint test allows for them.";
const RANDOM_SCORES: &str = "A censored or rounded amount gets a random score within its bounds, so p-values vary with the seed.";
const INSIDE_WINDOW: &str =
    "The model is judged inside the truncation window; nothing here supports it outside.";
pub const RANKED_TOTAL: &str = "Under this truncation the total has no closed form. It is tested by \
    its rank among simulated claims, and has no figures or plots of its own.";
pub const OWN_LAWS: &str = "The tests score each claim under the law of its own risk. Prices, \
    quantiles and association are those of a claim drawn from these rows.";
pub const UNEVEN_WITH_FACTORS: &str = "limits, deductibles or gaps differ by row, and observed figures \
    hold only if they do not go with the rating factors";
const ROUNDED_AT_TRUNCATION: &str = "A truncation point is taken to apply to an amount before \
    it was rounded. If claims were listed by their rounded amounts, lower it by half a step.";
const ROUNDED_WEIGHTS: &str = "The tests round fractional weights to whole claims at random.";

/// What was found in one column, and what was made of it.
pub fn on_heaping(heaping: &Heaping) -> String {
    format!(
        "{} Each is scored over the range that it stands for.",
        heaping.describe()
    )
}

/// Which claims the observed figures are of, where each row had its own floor.
pub fn on_common_floor(common: &Observations) -> String {
    let claims = in_full(common.count().round());
    match common.outer_floor() {
        Some(floor) => format!(
            "figures are of the {claims} claims with {} above {} and no higher truncation point",
            floor.name(common.columns()),
            in_full(floor.bound)
        ),
        None => format!("figures are of the {claims} claims that have no truncation point"),
    }
}

/// The notes on censoring, truncation and weights.
pub fn on_recording(
    claims: &Observations,
    has_inexact_cells: bool,
    has_heaps: bool,
) -> Vec<String> {
    let windows = claims.outer_windows();
    let is_multivariate = claims.width() > 1;
    let has_window = windows.iter().any(|window| *window != Window::OPEN);
    let has_ceiling = windows.iter().any(|window| window.high.is_finite());
    let is_unevenly_truncated = claims.has_row_windows() || has_ceiling;

    let mut notes = Vec::new();
    if has_inexact_cells || has_heaps {
        notes.push(RANDOM_SCORES);
    }
    if claims.has_row_windows() || has_window || claims.has_floor() {
        notes.push(INSIDE_WINDOW);
    }
    let is_cut_below = claims.has_floor()
        || claims.has_row_windows()
        || windows.iter().any(|window| window.low > 0.0);
    if has_heaps && is_cut_below {
        notes.push(ROUNDED_AT_TRUNCATION);
    }
    if is_multivariate && (has_inexact_cells || is_unevenly_truncated) {
        notes.push(DISTORTED_ASSOCIATION);
    }
    if (0..claims.rows()).any(|row| claims.weight(row).fract() != 0.0) {
        notes.push(ROUNDED_WEIGHTS);
    }
    notes.into_iter().map(String::from).collect()
}
