//! The cells of a sheet, row by row.

use super::{Workbook, damaged};
use crate::cell::{CellKind, ParsedCell, currency_in};
use crate::error::Error;
use crate::limits::MOST_COLUMNS;
use crate::table::{StoredCell, StoredRow};
use calamine::{DataRef, Style};
use calamine::{ExcelDateTime, ExcelDateTimeType};
use std::ops::ControlFlow;

/// What a number format says about a number.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct NumberFormat {
    /// Whether it lays out digits. Letters beside them, as in `0.00 EUR`, then make no date.
    shows_digits: bool,
    currency: Option<&'static str>,
}

impl NumberFormat {
    fn of_style(style: &Style) -> Self {
        let format = style.number_format.as_ref();
        format.map_or(Self::default(), |format| Self::of(&format.format_code))
    }

    fn of(code: &str) -> Self {
        // Quotes hold text, and brackets a colour or a locale, as in `[$-409]`.
        let unquoted: String = code.split('"').step_by(2).collect();
        let bare: String = unquoted.split(['[', ']']).step_by(2).collect();
        // Fractions of a second are laid out as digits too, as in `mm:ss.0`.
        let shows_digits = bare.contains(['0', '#']) && !bare.contains(':');
        let signs = code.replace("[$", " ").replace('\\', "");
        Self {
            shows_digits,
            currency: currency_in(&signs).filter(|_| shows_digits),
        }
    }
}

/// Calls `visit` on each row that has cells, even empty ones, until it breaks.
pub fn visit_rows(
    book: &mut Workbook,
    sheet: &str,
    mut visit: impl FnMut(StoredRow) -> Result<ControlFlow<()>, Error>,
) -> Result<(), Error> {
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let formats: Vec<NumberFormat> = reader.styles().iter().map(NumberFormat::of_style).collect();
    let mut row = StoredRow::default();

    while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let (row_index, column) = found.get_position();
        let number = row_index as usize + 1;
        let column = column as usize;
        if column >= MOST_COLUMNS {
            return Err(damaged("a cell lies beyond the last column"));
        }
        let format = formats.get(style).copied().unwrap_or_default();
        let cell = stored_cell(found.get_value(), format);

        if number != row.number {
            let finished = std::mem::take(&mut row);
            if finished.number > 0 && visit(finished)?.is_break() {
                return Ok(());
            }
            row.number = number;
        }
        if !cell.text.is_empty() {
            row.set(column, cell);
        }
    }

    if row.number > 0 {
        _ = visit(row)?;
    }
    Ok(())
}

/// A date as most workbooks count it. Some count from 1904, which is this many days later.
fn days_from_1900(serial: &ExcelDateTime) -> f64 {
    const DAYS_TO_1904: f64 = 1462.0;
    let as_usual = ExcelDateTime::new(serial.as_f64(), ExcelDateTimeType::DateTime, false);
    match serial.is_datetime() && *serial != as_usual {
        true => serial.as_f64() + DAYS_TO_1904,
        false => serial.as_f64(),
    }
}

/// A number keeps its value, whatever its format. Text is parsed as it is in any other file.
fn stored_cell(value: &DataRef, format: NumberFormat) -> StoredCell {
    let number = |number: f64| StoredCell {
        text: number.to_string(),
        parsed: ParsedCell {
            currency: format.currency,
            ..ParsedCell::from_number(number)
        },
    };
    let date = |text: String| StoredCell {
        text,
        parsed: ParsedCell::without_value(CellKind::Date),
    };
    match value {
        DataRef::Int(whole) => number(*whole as f64),
        DataRef::Float(real) if real.is_finite() => number(*real),
        DataRef::Float(_) => StoredCell::from_text("#NUM!"),
        DataRef::String(text) => StoredCell::from_text(text),
        DataRef::SharedString(text) => StoredCell::from_text(text),
        DataRef::Bool(flag) => StoredCell::from_text(&flag.to_string()),
        DataRef::Error(error) => StoredCell::from_text(&error.to_string()),
        DataRef::Empty => StoredCell::from_text(""),
        DataRef::DateTime(serial) if format.shows_digits => number(serial.as_f64()),
        DataRef::DateTime(serial) => date(days_from_1900(serial).to_string()),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => date(text.clone()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_text_leaves_the_decimal_mark_in_doubt() {
        let kind = |value| stored_cell(&value, NumberFormat::default()).parsed.kind;
        assert_eq!(kind(DataRef::Float(1.234)), CellKind::Plain);
        assert_eq!(kind(DataRef::SharedString("1.234")), CellKind::PointOrGroup);
        assert_eq!(kind(DataRef::Float(f64::NAN)), CellKind::Text);
    }

    #[test]
    fn a_format_with_digits_is_money_and_no_date() {
        for (code, currency) in [
            ("#,##0.00 EUR", Some("EUR")),
            ("CHF\\ #,##0", Some("CHF")),
            ("#,##0.00\\ [$€-407]", Some("€")),
            ("\"$\"#,##0_);[Red](\"$\"#,##0)", Some("$")),
            ("0.0 Mio", None),
        ] {
            let format = NumberFormat::of(code);
            assert_eq!(
                (format.shows_digits, format.currency),
                (true, currency),
                "{code}"
            );
        }
        for code in ["[$-409]d-mmm-yy", "mm:ss.0", "yyyy\"-01\"", "General"] {
            assert_eq!(NumberFormat::of(code), NumberFormat::default(), "{code}");
        }
    }
}
