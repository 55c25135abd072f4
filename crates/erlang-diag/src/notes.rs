//! What qualifies the figures of a check, given how the claims were recorded.

use crate::margin::Margin;
use erlang_core::text::significant;
use erlang_core::{Observations, Window};

/// The report repeats this note beside the figures that it concerns.
pub const DISTORTED_ASSOCIATION: &str = "Association in the data takes the amounts as recorded. \
    Censoring and uneven truncation distort it, while the model's figures are free of both, so the \
    two need not agree. The joint test allows for them.";
const RANDOM_SCORES: &str =
    "A censored amount gets a random score within its bounds, so p-values vary with the seed.";
const INSIDE_WINDOW: &str =
    "The model is judged inside the truncation window; nothing here supports it outside.";
const NO_TOTAL: &str =
    "The total is not tested, since its law has no closed form under this truncation.";
const ROUNDED_WEIGHTS: &str = "The tests round fractional weights to whole claims at random.";

/// A note for each of `columns` that has heavy ties.
pub fn on_ties(columns: &[Margin]) -> Vec<String> {
    let note = |column: &Margin| {
        let ties = column.data.ties;
        format!(
            "{} has heavy ties: {:.0}% of claims repeat an amount, and {:.1}% are {}. The tests \
             take amounts as continuous, so ties alone can make them reject.",
            column.name,
            100.0 * ties.repeated_share,
            100.0 * ties.mode_share,
            significant(ties.mode, 4),
        )
    };
    let tied = columns.iter().filter(|column| column.has_heavy_ties());
    tied.map(note).collect()
}

/// The notes on censoring, truncation and weights.
pub fn on_recording(claims: &Observations, has_inexact_cells: bool) -> Vec<String> {
    let windows = claims.outer_windows();
    let is_multivariate = claims.width() > 1;
    let has_window = windows.iter().any(|window| *window != Window::OPEN);
    let has_ceiling = windows.iter().any(|window| window.high.is_finite());
    let is_unevenly_truncated = claims.has_row_windows() || has_ceiling;

    let mut notes = Vec::new();
    if has_inexact_cells {
        notes.push(RANDOM_SCORES);
    }
    if claims.has_row_windows() || has_window {
        notes.push(INSIDE_WINDOW);
    }
    if is_multivariate && is_unevenly_truncated {
        notes.push(NO_TOTAL);
    }
    if is_multivariate && (has_inexact_cells || is_unevenly_truncated) {
        notes.push(DISTORTED_ASSOCIATION);
    }
    if (0..claims.rows()).any(|row| claims.weight(row).fract() != 0.0) {
        notes.push(ROUNDED_WEIGHTS);
    }
    notes.into_iter().map(String::from).collect()
}
