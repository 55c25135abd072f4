//! Collects rows into a table, keeping only the columns that may be needed.

use super::column::Keys;
use super::layout::{Layout, Sample};
use super::number::{Form, Parsed};
use super::{Column, Table};
use crate::limits::{MOST_CELLS, MOST_COLUMNS};
use crate::names::{excerpt, find, folded};
use crate::{Error, ErrorKind, NoteKind, ReadOptions};
use erlang_core::text::counted;
use std::borrow::Cow;
use std::collections::HashSet;

const TOTAL_WORDS: [&str; 12] = [
    "total", "totals", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "totalt", "somme",
    "suma", "合計",
];

pub struct Builder {
    table: Table,
    kept: Vec<bool>,
    kept_count: usize,
    /// How often each column that is not kept shows (a decimal point, a decimal comma, words).
    marks: Vec<[usize; 3]>,
    first_row: usize,
    last_row: usize,
    empty_rows: usize,
}

/// Names every column, and tells apart those that share a name.
fn name_columns(given: impl Iterator<Item = String>, table: &mut Table) {
    let mut taken = HashSet::new();
    for (j, name) in given.enumerate() {
        table
            .unnamed
            .push(name.is_empty() || name.starts_with("Unnamed: ") || name == "...1");
        let name = if name.is_empty() {
            format!("V{}", j + 1)
        } else {
            name.split_whitespace().collect::<Vec<_>>().join(" ")
        };
        let mut unique = name.clone();
        for copy in [2].into_iter().chain(j + 1..) {
            if taken.insert(unique.clone()) {
                break;
            }
            unique = format!("{name}_{copy}");
        }
        if unique != name {
            table.repeated.push((name, unique.clone()));
        }
        table.names.push(unique);
    }
}

impl Builder {
    pub fn new(sample: &Sample, layout: &Layout, options: &ReadOptions) -> Result<Self, Error> {
        if sample.is_empty() {
            return Err(
                ErrorKind::Format.because("the file is empty; it needs a row for each claim")
            );
        } else if layout.width > MOST_COLUMNS {
            return Err(ErrorKind::TooLarge
                .because("it has more than 16,384 columns, the limit; claims belong in rows"));
        } else if let (Some(row @ 1..), None) = (options.header, layout.header) {
            return Err(ErrorKind::Options.because(format!(
                "row {row} is empty or too far down to be the header; check --header"
            )));
        }
        let mut table = Table::default();
        let given = layout
            .header
            .map_or(&[][..], |place| &sample[place].1[..])
            .iter()
            .map(|cell| cell.0.clone());
        let given = layout
            .row_names
            .then(String::new)
            .into_iter()
            .chain(given)
            .chain(std::iter::repeat(String::new()));
        name_columns(given.take(layout.width), &mut table);
        if layout.header.is_none() {
            table.unnamed.fill(false);
            table.notes.push(
                NoteKind::Layout.says(
                    "there is no header, so the columns are V1, V2, …; --header ROW names one",
                ),
            );
        }
        let titles = layout
            .header
            .unwrap_or_else(|| sample.iter().filter(|row| row.0 < layout.first_row).count());
        if titles > 0 {
            let start = excerpt(
                sample[0]
                    .1
                    .iter()
                    .map(|cell| &cell.0[..])
                    .find(|text| !text.is_empty())
                    .unwrap_or(""),
            );
            table.notes.push(NoteKind::Layout.says(format!(
                "skipped {} above the table (\"{start}\")",
                counted(titles, "title row")
            )));
        }
        let mut kept = vec![options.columns.is_empty() && options.long.is_none(); layout.width];
        let named = options
            .columns
            .iter()
            .chain(options.helpers())
            .chain(options.described())
            .chain(options.long.iter().flatten());
        named
            .filter_map(|name| find(&table.names, name).ok())
            .for_each(|j| kept[j] = true);
        table.columns.resize_with(layout.width, Column::default);
        for name in options
            .by
            .iter()
            .chain(options.long.iter().flat_map(|names| &names[..2]))
        {
            table.columns[find(&table.names, name)?].keys = Some(Keys::default());
        }
        let (kept_count, marks) = (
            kept.iter().filter(|&&kept| kept).count(),
            vec![[0; 3]; layout.width],
        );
        let first_row = layout.first_row;
        Ok(Self {
            table,
            kept,
            kept_count,
            marks,
            first_row,
            last_row: first_row.saturating_sub(1),
            empty_rows: 0,
        })
    }

    /// Adds row number `row`, whose `length` cells are read on demand.
    #[inline]
    pub fn push<'a>(
        &mut self,
        row: usize,
        length: usize,
        parse: impl Fn(usize) -> Parsed,
        text: impl Fn(usize) -> Cow<'a, str>,
    ) -> Result<(), Error> {
        let is_empty = |j: usize| matches!(text(j).trim(), "" | "\u{1a}");
        if row < self.first_row || (0..length).all(is_empty) {
            return Ok(());
        }
        self.empty_rows += row.saturating_sub(std::mem::replace(&mut self.last_row, row) + 1);
        let (index, width) = (self.table.rows.len(), self.kept.len());
        if index * self.kept_count.max(4) >= MOST_CELLS {
            return Err(ErrorKind::TooLarge.because(format!(
                "row {row}: past the limit of 50 million rows or 200 million cells; choose fewer with --columns, or split the file"
            )));
        }
        self.table.rows.push(row.try_into().unwrap_or(u32::MAX));
        if (width..length).any(|j| !is_empty(j)) {
            self.table.overlong.push((index, length));
        }
        for (j, column) in self.table.columns.iter_mut().enumerate() {
            let cell = if j < length {
                parse(j)
            } else {
                Parsed::new(Form::Absent, f64::NAN)
            };
            if cell.form == Form::Text
                && self.table.labelled.last() != Some(&index)
                && is_total_label(&text(j))
            {
                self.table.labelled.push(index);
            }
            let own_text = || if j < length { text(j) } else { "".into() };
            if let Some(keys) = &mut column.keys {
                keys.push(own_text().trim());
            } else if self.kept[j] {
                column.push(cell, || own_text().into_owned());
            } else if let Some(kind) = [Form::Point, Form::Comma, Form::Text]
                .iter()
                .position(|&form| form == cell.form)
            {
                self.marks[j][kind] += 1;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Table {
        for [points, commas, _] in self.marks.iter().filter(|marks| marks[2] <= 1) {
            self.table.unkept_marks = (
                self.table.unkept_marks.0 + points,
                self.table.unkept_marks.1 + commas,
            );
        }
        if self.empty_rows > 0 && self.kept.len() == 1 {
            self.table.notes.push(NoteKind::RowsLeftOut.says(format!(
                "skipped {}; if they are nil claims, write 0 in them",
                counted(self.empty_rows, "empty row")
            )));
        }
        self.table
    }
}

fn is_total_label(text: &str) -> bool {
    text.len() <= 24 && {
        let label = folded(text.trim_end_matches([':', ' ']));
        TOTAL_WORDS.iter().any(|word| {
            label.starts_with(word) && word.len() > 4 || label == *word || label.ends_with("total")
        })
    }
}
