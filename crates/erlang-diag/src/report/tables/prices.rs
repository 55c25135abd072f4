//! The tables of the figures that are priced.

use super::rows::{ABSENT, Table, row};
use crate::check::Check;
use crate::prices::{PriceCheck, PricedFigure};
use crate::results::Subject;
use crate::words::{money, p_text, share_text};
use erlang_core::{ModelFile, Tails};

/// Each figure of one line, in the claims and in the model.
pub fn prices(line: &PriceCheck) -> Table {
    let headings = [
        "claims",
        "model",
        "model is",
        "95% band for the claims",
        "p",
    ];
    let mut table = vec![row("for each claim", headings)];
    table.extend(line.figures.iter().map(figure_row));
    table
}

fn figure_row(figure: &PricedFigure) -> Vec<String> {
    let gap = match figure.relative_gap() {
        gap if !gap.is_finite() => ABSENT.into(),
        gap if gap < 0.0 => format!("−{}", share_text(-gap)),
        gap => format!("+{}", share_text(gap)),
    };
    let [low, high] = figure.band.map(money);
    let cells = [
        money(figure.observed),
        money(figure.fitted),
        gap,
        format!("{low} to {high}"),
        p_text(figure.p_value),
    ];
    row(figure.name(), cells)
}

/// Each line's tail, with the shares of the model's figures that lie beyond the largest claim.
pub fn extrapolation(check: &Check, file: &ModelFile) -> Table {
    let headings = [
        "fitted tail",
        "largest claim",
        "share of the mean beyond it",
        "of the TVaR at 99.5%",
        "index of the largest fitted claims",
    ];
    let tails = Tails::of(file);
    let mut table = vec![row("", headings)];
    for line in check
        .table_rows()
        .filter(|line| line.subject() != Subject::Joint)
    {
        let (tail, observed) = match line.subject() {
            Subject::Column(column) => {
                let observed = file
                    .fit
                    .as_ref()
                    .and_then(|fit| super::model::observed_index(fit, column));
                (tails.columns()[column], observed)
            }
            _ => (tails.total(), None),
        };
        let cells = [
            Some(tail.to_string()),
            check
                .margin(line.subject())
                .map(|margin| money(margin.largest_recorded)),
            line.prices
                .map(|prices| share_text(prices.mean_beyond_largest)),
            line.prices
                .map(|prices| share_text(prices.tvar_beyond_largest)),
            observed,
        ];
        table.push(row(
            line.name(),
            cells.map(|cell| cell.unwrap_or_else(|| ABSENT.into())),
        ));
    }
    table
}
