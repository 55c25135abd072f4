//! Collects rows into a table, keeping only the columns that may be needed.

use super::column::{Column, Labels, MarkCounts};
use super::header::named_table;
use super::layout::Layout;
use super::raw::{OverlongRow, RawTable};
use super::row::{RowCells, StoredRow};
use crate::cell::{CellKind, ParsedCell};
use crate::error::{Error, ErrorKind};
use crate::limits::{MOST_CELLS, MOST_COLUMNS, MOST_ROWS};
use crate::note::NoteKind;
use crate::options::ReadOptions;
use erlang_core::message;
use erlang_core::message::Setting;
use erlang_core::names::folded;
use erlang_core::text::counted;

/// Words that mark a total whatever follows them, as in "Total 2024".
const TOTAL_PREFIXES: [&str; 7] = [
    "total", "subtotal", "summe", "gesamt", "totaal", "somme", "合計",
];
/// Words that mark one only on their own, being so short that many others start with them.
const TOTAL_WORDS: [&str; 2] = ["sum", "suma"];
/// The bytes of a cell beyond which it is a remark, and not worth examining.
const LONGEST_TOTAL_LABEL: usize = 24;

/// Ctrl-Z, with which DOS programs end a file.
const END_OF_FILE_MARK: &str = "\u{1a}";

pub struct TableBuilder {
    table: RawTable,
    is_kept: Vec<bool>,
    kept_count: usize,
    /// What was seen of each column that is not kept.
    unkept: Vec<UnkeptColumn>,
    /// The numbers in the file of the first row that may hold data, and of the last that did.
    first_row: usize,
    last_row: usize,
    empty_rows: usize,
}

/// A column that is not needed may still be the one that shows the file's decimal mark.
#[derive(Default, Clone)]
struct UnkeptColumn {
    marks: MarkCounts,
    words: usize,
}

impl UnkeptColumn {
    #[inline]
    fn count(&mut self, kind: CellKind) {
        match kind {
            CellKind::Point => self.marks.points += 1,
            CellKind::Comma => self.marks.commas += 1,
            CellKind::Text => self.words += 1,
            _ => {}
        }
    }
}

impl TableBuilder {
    /// Starts a table from the first rows that are not empty.
    pub fn new(
        sample: &[StoredRow],
        layout: &Layout,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        check_layout(sample, layout, options)?;

        let mut table = named_table(sample, layout);
        table.columns.resize_with(layout.width, Column::default);
        for name in options.label_columns() {
            let column = table.find(name)?;
            table.columns[column] = Column::of_labels(Labels::default());
        }

        let is_kept = columns_to_keep(&table, options);
        Ok(Self {
            table,
            kept_count: is_kept.iter().filter(|&&kept| kept).count(),
            is_kept,
            unkept: vec![UnkeptColumn::default(); layout.width],
            first_row: layout.first_row,
            last_row: layout.first_row.saturating_sub(1),
            empty_rows: 0,
        })
    }

    /// Adds the file's next row, unless it is empty or lies above the claims.
    #[inline]
    pub fn push(&mut self, cells: &impl RowCells) -> Result<(), Error> {
        let number = cells.number();
        let is_empty = |column| matches!(cells.text(column).trim(), "" | END_OF_FILE_MARK);
        if number < self.first_row || (0..cells.width()).all(is_empty) {
            return Ok(());
        }
        self.empty_rows += number.saturating_sub(self.last_row + 1);
        self.last_row = number;

        let row = self.table.rows();
        if row >= MOST_ROWS || row * self.kept_count >= MOST_CELLS {
            return Err(too_many_cells(number));
        }
        let stored_number = number.try_into().unwrap_or(u32::MAX);
        self.table.row_numbers.push(stored_number);

        // Trailing separators alone do not make a row too long.
        let fields = cells.width();
        if !(self.table.columns.len()..fields).all(is_empty) {
            self.table.overlong_rows.push(OverlongRow { row, fields });
        }
        self.push_cells(row, cells);
        Ok(())
    }

    #[inline]
    fn push_cells(&mut self, row: usize, cells: &impl RowCells) {
        let mut is_labelled_total = false;
        for (j, column) in self.table.columns.iter_mut().enumerate() {
            let is_present = j < cells.width();
            let text = || if is_present { cells.text(j) } else { "".into() };
            let cell = if is_present {
                cells.parsed(j)
            } else {
                ParsedCell::without_value(CellKind::Absent)
            };

            if cell.kind == CellKind::Text && !is_labelled_total {
                is_labelled_total = is_total_label(&text());
            }

            if let Some(labels) = &mut column.labels {
                labels.push(text().trim());
            } else if self.is_kept[j] {
                column.push(cell, || text().into_owned());
            } else {
                self.unkept[j].count(cell.kind);
            }
        }

        if is_labelled_total {
            self.table.rows_labelled_total.push(row);
        }
    }

    pub fn finish(self) -> RawTable {
        let mut table = self.table;

        // One word may be a closing "Total". Among more, `1.2` may be a code and no number.
        for column in self.unkept.iter().filter(|column| column.words <= 1) {
            table.unkept_marks += column.marks;
        }

        // Only with one column can an empty row be a claim whose amount is blank.
        if self.empty_rows > 0 && table.columns.len() == 1 {
            let rows = counted(self.empty_rows, "empty row");
            let text = format!("skipped {rows}; if they are nil claims, write 0 in them");
            table.notes.push(NoteKind::RowsLeftOut.says(text));
        }
        table
    }
}

fn check_layout(sample: &[StoredRow], layout: &Layout, options: &ReadOptions) -> Result<(), Error> {
    if sample.is_empty() {
        return Err(ErrorKind::Format.because("the file is empty; it needs a row for each claim"));
    }
    if layout.width > MOST_COLUMNS {
        let reason = "it has more than 16,384 columns, the limit; claims belong in rows";
        return Err(ErrorKind::TooLarge.because(reason));
    }
    if let (Some(row @ 1..), None) = (options.header, layout.header) {
        return Err(ErrorKind::Options.because(message![
            format!("row {row} is empty or too far down to be the header; check "),
            Setting::Header,
        ]));
    }
    Ok(())
}

/// Every column if the amounts are still to be chosen, and otherwise those that the options name.
fn columns_to_keep(table: &RawTable, options: &ReadOptions) -> Vec<bool> {
    let keeps_all = options.columns.is_empty() && options.long.is_none();
    let mut is_kept = vec![keeps_all; table.names.len()];

    let mut named = Vec::from_iter(&options.columns);
    named.extend(options.auxiliary_columns());
    named.extend(options.described_amounts());
    named.extend(options.long.iter().flatten());
    for name in named {
        // A name that matches nothing may be an interval's; if not, it is reported later.
        if let Ok(column) = table.find(name) {
            is_kept[column] = true;
        }
    }
    is_kept
}

#[cold]
fn too_many_cells(row_number: usize) -> Error {
    ErrorKind::TooLarge.because(message![
        format!("row {row_number}: past the limit of 50 million rows or 200 million cells; "),
        "choose fewer with ",
        Setting::Columns,
        ", or split the file",
    ])
}

fn is_total_label(text: &str) -> bool {
    if text.len() > LONGEST_TOTAL_LABEL {
        return false;
    }
    let label = folded(text.trim_end_matches([':', ' ']));
    TOTAL_PREFIXES.iter().any(|word| label.starts_with(word))
        || TOTAL_WORDS.contains(&label.as_str())
        || label.ends_with("total")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn build(text: &str, options: &ReadOptions) -> RawTable {
        let rows = StoredRow::sample(text);
        let mut builder = TableBuilder::new(&rows, &Layout::find(&rows, None), options).unwrap();
        for row in &rows {
            builder.push(row).unwrap();
        }
        builder.finish()
    }

    #[test]
    fn totals_are_labelled_in_several_languages() {
        for label in [
            "TOTAL:",
            "Grand total",
            "Totale",
            "Gesamt 2024",
            "Sum",
            "合計",
        ] {
            assert!(is_total_label(label), "{label}");
        }
        for label in ["Sumatra", "fire", "total loss of the insured vehicle"] {
            assert!(!is_total_label(label), "{label}");
        }
    }

    #[test]
    fn short_and_long_rows_are_invalid_but_trailing_separators_are_not() {
        let table = build("A,B\n1,2,,\n3,4,5\n6\n7,8\n9,1\n2,3\n", &Default::default());
        assert!(table.check_length(0).is_ok());
        assert!(table.check_length(1).is_err());
        assert!(table.number(2, 1).is_err());
    }

    #[test]
    fn a_column_that_is_not_named_leaves_only_its_marks() {
        let options = ReadOptions {
            columns: vec!["A".into()],
            ..Default::default()
        };
        let table = build("A,B,C\n1,2.5,1.1\n3,4.5,x\n5,6,z\n", &options);
        assert!(table.columns[1].values().is_empty());
        assert_eq!(table.unkept_marks.points, 2);
    }
}
