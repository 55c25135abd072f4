//! Tables that come a column at a time with typed cells, as data frames and Parquet files do.

use super::column::Column;
use super::layout::{SAMPLE_ROWS, UsualRow};
use super::needs::Need;
use super::raw::RawTable;
use super::remarks::is_total_label;
use super::row::{StoredCell, StoredRow, later_half};
use super::under_header::is_rule_or_units;
use crate::cell::{CellKind, ParsedCell, parse};
use crate::error::{Error, ErrorKind};
use crate::names::excerpt;
use std::io::Write;

/// From here on neighbouring whole numbers are the same in double precision, or in single.
const LEAST_INEXACT_DOUBLE: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
const LEAST_INEXACT_SINGLE: f64 = (1_u64 << f32::MANTISSA_DIGITS) as f64;

/// A cell whose type is known.
#[derive(Debug, Clone, Copy)]
pub enum Typed<'a> {
    Null,
    /// NaN is a null.
    Double(f64),
    Single(f32),
    /// The digits over this power of ten.
    Decimal(i128, u32),
    Flag(bool),
    Date(chrono::NaiveDateTime),
    Text(&'a str),
}

impl Typed<'_> {
    #[inline]
    fn parsed(self) -> ParsedCell {
        match self {
            Self::Null => ParsedCell::without_value(CellKind::Blank),
            Self::Double(number) => ParsedCell::from_number(number),
            Self::Single(number) => ParsedCell::from_number(widened(number)),
            Self::Decimal(digits, scale) => ParsedCell::from_number(scaled(digits, scale)),
            Self::Flag(flag) => ParsedCell::new(CellKind::Flag, flag.into()),
            Self::Date(_) => ParsedCell::without_value(CellKind::Date),
            Self::Text(text) => parse(text),
        }
    }

    fn text(self) -> String {
        match self {
            Self::Text(text) => text.trim().into(),
            Self::Decimal(digits, 0) => digits.to_string(),
            Self::Flag(flag) => flag.to_string(),
            Self::Date(time) if time.time() == chrono::NaiveTime::MIN => time.date().to_string(),
            Self::Date(time) => time.to_string(),
            _ if self.parsed().kind == CellKind::Blank => String::new(),
            _ => self.parsed().value.to_string(),
        }
    }

    /// Whether it may have been another whole number before it became a float.
    fn has_lost_digits(self) -> bool {
        match self {
            Self::Double(number) => number.abs() >= LEAST_INEXACT_DOUBLE,
            Self::Single(number) => f64::from(number.abs()) >= LEAST_INEXACT_SINGLE,
            _ => false,
        }
    }
}

/// The number that a single prints as: 400.3, and not 400.299987….
fn widened(single: f32) -> f64 {
    let mut buffer = [0; 24];
    let mut text = std::io::Cursor::new(&mut buffer[..]);
    let length = write!(text, "{single:e}").map_or(0, |()| text.position() as usize);
    let printed = str::from_utf8(&buffer[..length]).ok();
    let parsed = printed.and_then(|text| text.parse().ok());
    parsed.unwrap_or(single.into())
}

/// The double nearest to `digits` over ten to the `scale`, which is the one that text would give.
fn scaled(digits: i128, scale: u32) -> f64 {
    // Up to here a power of ten is exact, and a quotient of exact numbers is correctly rounded.
    const MOST_EXACT_SCALE: u32 = 18;
    match i64::try_from(digits) {
        Ok(whole) if scale == 0 => whole as f64,
        Ok(whole) if scale <= MOST_EXACT_SCALE && (whole as f64).abs() < LEAST_INEXACT_DOUBLE => {
            whole as f64 / 10_i64.pow(scale) as f64
        }
        _ => format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN),
    }
}

/// Collects the cells of one column.
#[derive(Default)]
pub struct ColumnBuilder {
    column: Column,
    rows: usize,
    first_cells: Vec<StoredCell>,
    rows_labelled_total: Vec<usize>,
    has_inexact_label: bool,
}

impl ColumnBuilder {
    pub fn new(need: Need) -> Self {
        Self {
            column: Column::for_need(need),
            ..Self::default()
        }
    }

    #[inline]
    pub fn push(&mut self, cell: Typed) {
        match cell {
            Typed::Text(text) if is_total_label(text) => self.rows_labelled_total.push(self.rows),
            Typed::Single(_) => self.column.is_single_precision = true,
            _ => {}
        }
        if self.rows < SAMPLE_ROWS {
            let (text, parsed) = (excerpt(&cell.text()), cell.parsed());
            self.first_cells.push(StoredCell { text, parsed });
        }
        self.rows += 1;

        match (&mut self.column.labels, cell) {
            (Some(labels), Typed::Text(text)) => labels.push(text.trim()),
            (Some(labels), _) => {
                self.has_inexact_label |= cell.has_lost_digits();
                labels.push(&cell.text());
            }
            (None, _) => self.column.push(cell.parsed(), || cell.text()),
        }
    }
}

impl RawTable {
    /// Gives a table that has only its names these `columns`, with `None` for one not read.
    pub fn fill(&mut self, rows: usize, columns: Vec<Option<ColumnBuilder>>) -> Result<(), Error> {
        self.row_numbers = (1..=rows as u32).collect();
        self.starts_with_remark = starts_with_remark(&columns, rows);
        for (name, builder) in self.names.iter().zip(columns) {
            let Some(builder) = builder else {
                self.columns.push(Column::default());
                continue;
            };
            if builder.rows != rows {
                let reason = format!("column {name} differs in length from the others");
                return Err(ErrorKind::Format.because(reason));
            }
            if builder.has_inexact_label {
                return Err(ErrorKind::Format.because(format!(
                    "column {name} has floating-point numbers too long to be told apart; \
                     load it from its source as text or as integers"
                )));
            }
            self.rows_labelled_total.extend(builder.rows_labelled_total);
            self.columns.push(builder.column);
        }
        self.rows_labelled_total.sort_unstable();
        self.rows_labelled_total.dedup();
        Ok(())
    }
}

/// Whether the first row is a rule or units, which a file had under its header when it was loaded.
fn starts_with_remark(columns: &[Option<ColumnBuilder>], rows: usize) -> bool {
    let row = |place: usize| {
        let cell = |column: &ColumnBuilder| column.first_cells.get(place).cloned();
        StoredRow {
            number: place + 1,
            cells: columns.iter().flatten().filter_map(cell).collect(),
        }
    };
    let sample: Vec<StoredRow> = (0..rows.min(SAMPLE_ROWS)).map(row).collect();
    // A row of nulls is a claim whose amounts are missing.
    sample.first().is_some_and(|first| first.filled_width() > 0)
        && is_rule_or_units(&sample, &UsualRow::of(later_half(&sample)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn singles_and_decimals_are_the_numbers_that_they_print_as() {
        assert_eq!(widened(400.3), 400.3);
        assert_eq!(widened(-f32::MIN_POSITIVE), -1.175_494_4e-38);
        assert!(widened(f32::NAN).is_nan());
        assert_eq!(scaled(40_030, 2), 400.3);
        assert_eq!(scaled(400_300_000_000_000_000_000, 18), 400.3);
    }

    #[test]
    fn long_integers_are_distinct_labels_and_long_floats_are_refused() {
        let labels = |cells: [Typed; 2]| {
            let mut builder = ColumnBuilder::new(Need::Labels);
            cells.into_iter().for_each(|cell| builder.push(cell));
            let mut table = RawTable::with_names(["Claim"]);
            table.fill(2, vec![Some(builder)]).ok()?;
            Some(table.columns[0].labels.as_ref()?.distinct().len())
        };
        let long = 202_400_000_000_000_000;
        assert_eq!(
            labels([long, long + 1].map(|n| Typed::Decimal(n, 0))),
            Some(2)
        );
        assert_eq!(labels([Typed::Double(long as f64); 2]), None);
        assert_eq!(labels([Typed::Text("NA"), Typed::Null]), Some(2));
    }
}
