//! The table that every format is read into.

use super::column::{Column, MarkCounts};
use crate::cell::CellKind;
use crate::error::Error;
use crate::names::find_column;
use crate::note::Note;
use erlang_core::message::{Message, Setting};

/// A file's cells, column by column.
///
/// A `row` is an index into the columns. Messages give its number in the file instead.
#[derive(Debug, Default)]
pub struct RawTable {
    pub names: Vec<String>,
    /// Whether the header left each column without a name.
    pub is_unnamed: Vec<bool>,
    pub repeated_names: Vec<RepeatedName>,
    /// Those that were not needed are empty.
    pub columns: Vec<Column>,
    /// The number of each row in the file.
    pub row_numbers: Vec<u32>,
    /// The rows with more fields than the header, rising.
    pub overlong_rows: Vec<OverlongRow>,
    /// The rows with a cell that says "total", rising.
    pub rows_labelled_total: Vec<usize>,
    /// Whether these rows are only some of the claims.
    pub is_part: bool,
    /// The decimal marks in columns of numbers that were not kept.
    pub unkept_marks: MarkCounts,
    pub is_comma_separated: bool,
    pub sha256: String,
    pub notes: Vec<Note>,
}

/// A name that an earlier column has too.
#[derive(Debug)]
pub struct RepeatedName {
    pub name: String,
    /// What the later column is called instead.
    pub replacement: String,
}

#[derive(Debug)]
pub struct OverlongRow {
    pub row: usize,
    pub fields: usize,
}

impl RawTable {
    pub fn rows(&self) -> usize {
        self.row_numbers.len()
    }

    /// The place of the column called `name`, whatever its case and spacing.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        find_column(&self.names, name)
    }

    /// As [`find`](Self::find), for an option that may be unset.
    pub fn find_optional(&self, name: Option<&str>) -> Result<Option<usize>, Error> {
        name.map(|name| self.find(name)).transpose()
    }

    /// One cell as a number, or `None` if it is blank.
    #[inline]
    pub fn number(&self, row: usize, column: usize) -> Result<Option<f64>, Message> {
        let cells = &self.columns[column];
        let kind = cells.kind(row);
        let value = cells.value(row);
        if kind == CellKind::Blank {
            Ok(None)
        } else if kind.is_number() && !value.is_nan() {
            Ok(Some(value))
        } else {
            Err(self.why_no_number(row, column))
        }
    }

    #[cold]
    fn why_no_number(&self, row: usize, column: usize) -> Message {
        let cells = &self.columns[column];
        let cell = cells.quote(row);
        match cells.kind(row) {
            CellKind::Absent => {
                self.fault(row, column, "the row ends before this column; complete it")
            }
            // A number loses its value only when the decimal mark is settled against it.
            kind if kind.is_number() => {
                let problem = format!("{cell} has the other decimal mark; correct it, or check ");
                self.fault(row, column, &problem).then(Setting::Decimal)
            }
            _ => {
                let problem = format!("{cell} is not a number; correct it or clear it");
                self.fault(row, column, &problem)
            }
        }
    }

    /// Fails if the row has more fields than the header, since its cells may have shifted.
    #[inline]
    pub fn check_length(&self, row: usize) -> Result<(), Message> {
        let overlong = &self.overlong_rows;
        let Ok(place) = overlong.binary_search_by_key(&row, |entry| entry.row) else {
            return Ok(());
        };
        let problem = format!(
            "row {}: it has {} fields and the header {}; quote any field that holds the delimiter",
            self.row_numbers[row],
            overlong[place].fields,
            self.names.len()
        );
        Err(problem.into())
    }

    /// `problem`, after the place of its cell.
    pub fn fault(&self, row: usize, column: usize, problem: &str) -> Message {
        let number = self.row_numbers[row];
        format!("row {number}, column {}: {problem}", self.names[column]).into()
    }
}

#[cfg(test)]
impl RawTable {
    /// A table of named columns whose cells are separated by `|`.
    pub fn of(columns: &[(&str, &str)]) -> Self {
        let mut table = Self::default();
        for (name, cells) in columns {
            let mut column = Column::default();
            for text in cells.split('|') {
                column.push(crate::cell::parse(text), || text.into());
            }
            table.row_numbers = (1..=cells.split('|').count() as u32).collect();
            table.names.push(name.to_string());
            table.is_unnamed.push(name.is_empty());
            table.columns.push(column);
        }
        table
    }
}
