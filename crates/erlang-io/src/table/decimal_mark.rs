//! Decides from the whole file whether `1.234` is about one or about a thousand.
//!
//! A wrong guess changes an amount a thousandfold, so each column takes the first of these that
//! gives an answer, and otherwise the reader stops and asks:
//!
//! 1. the mark that the user stated;
//! 2. the majority of its own cells that can be read in only one way;
//! 3. such cells in the whole file, if they all agree;
//! 4. the custom of comma-separated files, if the column's whole numbers bear it out.

use super::column::{Column, MarkCounts};
use super::raw::RawTable;
use crate::cell::CellKind;
use crate::error::{Error, ErrorKind};
use crate::note::NoteKind;
use crate::options::Decimal;
use erlang_core::message;
use erlang_core::message::Setting;

/// The ratio of the two readings of `1.234`.
const THOUSAND: f64 = 1000.0;

/// A whole number under a thousand counts as common if there is one for this many unsure cells.
/// Among amounts with three decimals, only about one in a thousand is whole.
const UNSURE_CELLS_PER_SHORT_NUMBER: usize = 100;

/// Amounts in these currencies are customarily written with a decimal point.
const POINT_CURRENCIES: [&str; 4] = ["$", "£", "USD", "GBP"];

/// What the user and the file as a whole say about the decimal mark.
pub struct MarkEvidence {
    stated: Option<Decimal>,
    of_file: Option<Decimal>,
    may_follow_custom: bool,
}

impl MarkEvidence {
    pub fn new(table: &RawTable, stated: Option<Decimal>) -> Self {
        let file_marks = marks_in_file(table);
        let is_unanimous = file_marks.points == 0 || file_marks.commas == 0;
        Self {
            stated,
            of_file: majority(file_marks).filter(|_| is_unanimous),
            may_follow_custom: table.is_comma_separated && file_marks.commas == 0,
        }
    }

    /// The mark of a column that is not yet settled, if anything shows it.
    pub fn mark_of(&self, column: &Column) -> Option<Decimal> {
        let by_custom = || {
            let is_open = self.may_follow_custom && unsure_row(column).is_some();
            (is_open && follows_csv_custom(column)).then_some(Decimal::Point)
        };
        let shown = majority(column.marks()).or(self.of_file);
        self.stated.or(shown).or_else(by_custom)
    }
}

/// Fixes the value of every cell in the `used` columns. One in the wrong convention becomes
/// invalid.
pub fn settle_decimals(
    table: &mut RawTable,
    used: &[usize],
    stated: Option<Decimal>,
) -> Result<(), Error> {
    let evidence = MarkEvidence::new(table, stated);
    let was_noted = table
        .columns
        .iter()
        .any(|column| column.mark == Some(Decimal::Comma));
    let mut has_decimal_commas = false;
    for &j in used {
        let column = &mut table.columns[j];
        if column.mark.is_some() {
            continue;
        }
        if let Some(decimal) = evidence.mark_of(column) {
            apply_mark(decimal, column);
            has_decimal_commas |= decimal == Decimal::Comma;
        } else if let Some(row) = unsure_row(column) {
            return Err(ambiguity(table, row, j));
        }
    }

    if has_decimal_commas && stated.is_none() && !was_noted {
        let text = message![
            "commas mark the decimals; ",
            Setting::Decimal,
            " overrides this"
        ];
        table.notes.push(NoteKind::Layout.says(text));
    }
    Ok(())
}

/// The marks in all columns of numbers. In one of text or dates, `1.2` may be a code.
fn marks_in_file(table: &RawTable) -> MarkCounts {
    let mut marks = table.unkept_marks;
    for column in &table.columns {
        let others = column.count(CellKind::Text) + column.count(CellKind::Date);
        if column.count_numbers() > others {
            marks += column.marks();
        }
    }
    marks
}

/// The convention that most of the telling cells follow.
fn majority(marks: MarkCounts) -> Option<Decimal> {
    if marks.commas > marks.points {
        Some(Decimal::Comma)
    } else if marks.points > 0 {
        Some(Decimal::Point)
    } else {
        None
    }
}

/// In a comma-separated file a bare `1.234` has decimals and a quoted `"1,234"` has thousands,
/// provided that the column's whole numbers agree: only thousands stand beside many short ones.
fn follows_csv_custom(column: &Column) -> bool {
    let is_short = |&row: &usize| {
        column.kind(row) == CellKind::Plain && (1.0..THOUSAND).contains(&column.value(row))
    };
    let short = (0..column.values().len()).filter(is_short).count();
    let with_point = column.count(CellKind::PointOrGroup);
    let with_comma = column.count(CellKind::CommaOrGroup);

    if with_comma == 0 {
        short == 0 || with_point > UNSURE_CELLS_PER_SHORT_NUMBER * short
    } else if with_point == 0 {
        let mut currencies = column.currencies().iter();
        UNSURE_CELLS_PER_SHORT_NUMBER * short > with_comma
            || currencies.any(|sign| POINT_CURRENCIES.contains(sign))
    } else {
        false
    }
}

/// Settles one column.
pub fn apply_mark(decimal: Decimal, column: &mut Column) {
    column.mark = Some(decimal);
    let changes = |&kind: &CellKind| value_under(decimal, kind, 1.0) != 1.0;
    let mut changing_kinds = CellKind::NUMBERS.into_iter().filter(changes);
    if changing_kinds.any(|kind| column.count(kind) > 0) {
        column.revalue(|kind, value| value_under(decimal, kind, value));
    }
}

/// What a cell that is not yet settled is worth if `decimal` marks the decimals.
#[inline]
pub fn value_under(decimal: Decimal, kind: CellKind, value: f64) -> f64 {
    match (decimal, kind) {
        (Decimal::Point, CellKind::PointOrGroup) => value / THOUSAND,
        (Decimal::Comma, CellKind::CommaOrGroup) => value / THOUSAND,
        (Decimal::Point, CellKind::Comma) | (Decimal::Comma, CellKind::Point) => f64::NAN,
        _ => value,
    }
}

/// A row whose cell has a different value under each convention.
fn unsure_row(column: &Column) -> Option<usize> {
    let with_point = column.first_row_of(CellKind::PointOrGroup);
    with_point.or(column.first_row_of(CellKind::CommaOrGroup))
}

fn ambiguity(table: &RawTable, row: usize, column: usize) -> Error {
    let cell = table.columns[column].quote(row);
    let large = table.columns[column].value(row);
    let small = large / THOUSAND;
    let problem = format!("{cell} may be {small} or {large}, and no other cell settles it");
    ErrorKind::Ambiguous.because(message![
        table.fault(row, column, &problem),
        "; say which mark the decimals have with ",
        Setting::Decimal.word(Decimal::Point.word()),
        " or ",
        Setting::Decimal.word(Decimal::Comma.word()),
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value of the first cell, or `None` if the reader would ask.
    fn first_value(mut table: RawTable, stated: Option<Decimal>) -> Option<f64> {
        settle_decimals(&mut table, &[0], stated).ok()?;
        Some(table.columns[0].value(0))
    }

    fn guessed(columns: &[(&str, &str)]) -> Option<f64> {
        first_value(RawTable::of(columns), None)
    }

    fn guessed_in_csv(cells: &str) -> Option<f64> {
        let mut table = RawTable::of(&[("A", cells)]);
        table.is_comma_separated = true;
        first_value(table, None)
    }

    #[test]
    fn a_stated_mark_beats_any_evidence() {
        let table = RawTable::of(&[("A", "1.234|2.5")]);
        assert_eq!(first_value(table, Some(Decimal::Comma)), Some(1234.0));
    }

    #[test]
    fn a_column_trusts_its_own_cells_before_the_others() {
        assert_eq!(
            guessed(&[("A", "1.234|2.5"), ("B", "1,5|2,5")]),
            Some(1.234)
        );
        assert_eq!(guessed(&[("A", "1.234|2"), ("B", "1,5|2,5")]), Some(1234.0));
    }

    #[test]
    fn the_reader_asks_unless_the_other_numbers_all_agree() {
        assert_eq!(guessed(&[("A", "1.234|2")]), None);
        assert_eq!(guessed(&[("A", "1.234|2"), ("B", "1,5|2.5")]), None);
        assert_eq!(
            guessed(&[("A", "1.234|2"), ("Clause", "1.5|none of them")]),
            None
        );
    }

    #[test]
    fn a_cell_with_the_other_mark_becomes_invalid() {
        let mut table = RawTable::of(&[("A", "1,5|2,5|3.5")]);
        settle_decimals(&mut table, &[0], None).unwrap();

        assert_eq!(table.number(1, 0), Ok(Some(2.5)));
        let fault = table.number(2, 0).unwrap_err();
        assert!(fault.remedies().eq([&Setting::Decimal.into()]));
    }

    #[test]
    fn the_custom_of_csv_holds_only_if_the_whole_numbers_agree() {
        assert_eq!(guessed_in_csv("1.234|2.500"), Some(1.234));
        assert_eq!(guessed_in_csv("1.234|2.500|950"), None);
        assert_eq!(guessed_in_csv("1,234|2,500|950"), Some(1234.0));
        assert_eq!(guessed_in_csv("$1,234|$2,500"), Some(1234.0));
        assert_eq!(guessed_in_csv("1,234|2,500"), None);
    }
}
