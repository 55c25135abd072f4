//! The table that every format is read into.

use super::column::{Column, MarkCounts};
use crate::cell::CellKind;
use crate::error::{Error, ErrorKind};
use crate::names::find_column;
use crate::note::Note;
use erlang_core::message::{Message, Setting};
use erlang_core::{message, names};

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
    /// The decimal marks in columns of numbers that were not kept.
    pub unkept_marks: MarkCounts,
    /// Whether the first row is a rule or units, in a format that could not skip it.
    pub starts_with_remark: bool,
    /// The columns that a workbook hides.
    pub hidden_columns: Vec<usize>,
    pub is_comma_separated: bool,
    pub sha256: String,
    pub notes: Vec<Note>,
}

/// A name that an earlier column has too.
#[derive(Debug, Clone)]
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

    /// Adds the rows of a `later` stretch of the same file.
    pub(super) fn append(&mut self, later: Self) {
        let rows = self.rows();
        for (column, later) in self.columns.iter_mut().zip(later.columns) {
            column.append(later);
        }
        self.row_numbers.extend(later.row_numbers);
        for mut overlong in later.overlong_rows {
            overlong.row += rows;
            self.overlong_rows.push(overlong);
        }
        let totals = later.rows_labelled_total.iter().map(|row| row + rows);
        self.rows_labelled_total.extend(totals);
    }

    /// A list of names that was split at commas, with any name that holds one put together again.
    pub fn rejoined(&self, pieces: &[String]) -> Vec<String> {
        let most_pieces = self.names.iter().map(|name| name.split(',').count()).max();
        let mut whole_names = Vec::new();
        let mut rest = pieces;
        while !rest.is_empty() {
            let is_name =
                |&count: &usize| names::find(&self.names, &rest[..count].join(",")).is_ok();
            let longest = most_pieces.unwrap_or(1).min(rest.len());
            let count = (2..=longest).rfind(is_name).unwrap_or(1);
            whole_names.push(rest[..count].join(","));
            rest = &rest[count..];
        }
        whole_names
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
        } else if kind.is_number() && !value.is_nan() && !cells.placeholders.contains(&value) {
            Ok(Some(value))
        } else {
            Err(self.why_no_number(row, column))
        }
    }

    #[cold]
    fn why_no_number(&self, row: usize, column: usize) -> Message {
        let cells = &self.columns[column];
        let cell = cells.quote(row);
        let value = cells.value(row);
        match cells.kind(row) {
            CellKind::Absent => {
                self.fault(row, column, "the row ends before this column; complete it")
            }
            _ if cells.placeholders.contains(&value) => {
                let problem = format!(
                    "{value} looks like a placeholder, being far above every other amount; \
                     clear it if the amount is unknown, or add one to it if it is real"
                );
                self.fault(row, column, &problem)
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

    /// Fails if the column has a formula that was saved without its result.
    pub fn check_calculated(&self, column: usize) -> Result<(), Error> {
        match self.columns[column].first_row_of(CellKind::Uncalculated) {
            Some(row) => Err(uncalculated(
                self.row_numbers[row] as usize,
                &self.names[column],
            )),
            None => Ok(()),
        }
    }

    /// `problem`, after the place of its cell.
    pub fn fault(&self, row: usize, column: usize, problem: &str) -> Message {
        let number = self.row_numbers[row];
        format!("row {number}, column {}: {problem}", self.names[column]).into()
    }
}

pub fn uncalculated(row_number: usize, column: &str) -> Error {
    ErrorKind::Format.because(message![
        format!("row {row_number}, column {column}: its formula was never calculated; "),
        "open the workbook in a spreadsheet and save it or, if the column is not needed, \
         name the amounts with ",
        Setting::Columns,
    ])
}

#[cfg(test)]
impl RawTable {
    /// A table of named columns whose cells are separated by `|`.
    pub fn of(columns: &[(&str, &str)]) -> Self {
        let mut table = Self::default();
        for (name, cells) in columns {
            let mut column = Column::default();
            for text in cells.split('|') {
                column.push(crate::cell::parse(text), || text);
            }
            table.row_numbers = (1..=cells.split('|').count() as u32).collect();
            table.names.push(name.to_string());
            table.is_unnamed.push(name.is_empty());
            table.columns.push(column);
        }
        table
    }
}
