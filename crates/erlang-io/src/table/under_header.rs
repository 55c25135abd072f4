//! Rows that belong to the header though they stand under it: a rule of dashes, or units.

use super::layout::UsualRow;
use super::row::{StoredCell, StoredRow};
use crate::cell::{CellKind, is_currency};
use crate::names::Words;

/// Words that name a unit without a currency.
const UNIT_WORDS: [&str; 7] = [
    "thousands",
    "millions",
    "years",
    "months",
    "days",
    "euro",
    "euros",
];

/// Whether the first of `rows`, which stands under the header, is no claim.
pub fn is_rule_or_units(rows: &[StoredRow], usual_row: &UsualRow) -> bool {
    let [first, later @ ..] = rows else {
        return false;
    };
    is_rule(first, later, usual_row)
        || gives_units(first, usual_row)
        || numbers_columns(first, later)
}

/// A lone dash is also a nil amount, so a row of them is a rule only if it does not look like the
/// claims: it has a dash in a column of text, or no later row has one.
fn is_rule(row: &StoredRow, later: &[StoredRow], usual_row: &UsualRow) -> bool {
    let is_drawn = |cell: &StoredCell| cell.text.chars().all(|c| "-–—=_".contains(c));
    if !row.cells.iter().all(is_drawn) {
        return false;
    }

    let has_dash = |row: &StoredRow, j: usize| {
        let cell = row.cells.get(j);
        cell.is_some_and(|cell| !cell.text.is_empty() && is_drawn(cell))
    };
    let is_text = |j: &usize| usual_row.numeric_columns.binary_search(j).is_err();
    let has_nil_dash =
        |row: &StoredRow| usual_row.numeric_columns.iter().any(|&j| has_dash(row, j));
    (0..usual_row.width)
        .filter(is_text)
        .any(|j| has_dash(row, j))
        || !later.iter().any(has_nil_dash)
}

fn gives_units(row: &StoredRow, usual_row: &UsualRow) -> bool {
    let columns = usual_row.numeric_columns.iter();
    let mut cells = columns.filter_map(|&j| row.cells.get(j));
    let is_thousands = |cell: &StoredCell| cell.text.trim_matches(['\'', '(', ')', 's']) == "000";
    let is_figure = |cell: &StoredCell| cell.parsed.value.abs() > 0.0 || cell.text == "0";
    let names_unit = |cell: &StoredCell| !cell.parsed.kind.is_number() && is_unit(&cell.text);
    !row.cells.iter().any(is_figure) && cells.any(|cell| is_thousands(cell) || names_unit(cell))
}

/// Statutory returns number their columns under the names, text columns too.
fn numbers_columns(row: &StoredRow, later: &[StoredRow]) -> bool {
    let counts_up = (1..)
        .zip(&row.cells)
        .all(|(number, cell)| cell.parsed.value.abs() == f64::from(number));
    let has_text = |row: &StoredRow| row.kinds().any(|kind| kind == CellKind::Text);
    counts_up && row.cells.len() > 1 && !later.is_empty() && later.iter().all(has_text)
}

fn is_unit(text: &str) -> bool {
    let is_break = |c: char| c.is_whitespace() || c.is_ascii_digit() || "()[]'".contains(c);
    // As in kEUR, T€ and £m.
    let is_money = |word: &str| {
        let unscaled = word.strip_prefix(['k', 'K', 'T', 'm', 'M']);
        let unscaled = unscaled.or(word.strip_suffix(['k', 'm']));
        is_currency(word) || unscaled.is_some_and(is_currency)
    };
    text.split(is_break).any(is_money) || Words::of(text).include(&UNIT_WORDS)
}

#[cfg(test)]
mod tests {
    use crate::table::{Layout, StoredRow};

    fn skips_second_row(text: &str) -> bool {
        Layout::find(&StoredRow::sample(text), None).first_row == 3
    }

    #[test]
    fn dashes_are_a_rule_unless_nil_claims_are_written_so() {
        assert!(skips_second_row("Loss,Fees\n-,-\n5,1\n7,2\n9,3\n"));
        assert!(skips_second_row("Place,Loss\n-,-\na,1\nb,-\nc,3\n"));
        assert!(!skips_second_row("Loss,Fees\n-,-\n5,1\n7,-\n9,3\n"));
    }

    #[test]
    fn units_are_skipped_and_other_words_are_not() {
        for units in [
            "EUR,EUR",
            "(£m),",
            "in kUSD,[%]",
            "thousands,",
            "-,$",
            "000,'000",
        ] {
            assert!(skips_second_row(&format!("A,B\n{units}\n5,1\n7,2\n9,3\n")));
        }
        assert!(skips_second_row("A,B\n1,2\na,1\nb,2\nc,3\n"));
        assert!(!skips_second_row("A,B\n1,2\n5,1\n7,2\n9,3\n"));
        assert!(!skips_second_row("A,B\n$0.00,$ -\n5,1\n7,2\n9,3\n"));
        assert!(!skips_second_row("A,B\nopen,open\n5,1\n7,2\n9,3\n"));
    }
}
