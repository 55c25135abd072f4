//! One sheet of an `.xlsx` workbook.
//!
//! The sheet is read cell by cell, so that memory follows the cells that hold something and not
//! the range that they span.

mod as_shown;
mod cells;
mod markup;
mod sheets;

use super::stream::Meter;
use crate::claims::parts::Outline;
use crate::error::{Error, ErrorKind};
use crate::limits::{MOST_WORKBOOK, most_unpacked};
use crate::names::numbered_rows;
use crate::note::{Note, NoteKind};
use crate::options::ReadOptions;
use crate::table::{Layout, RawTable, SAMPLE_ROWS, StoredRow, TableBuilder, is_decoration};
use as_shown::AsShown;
use calamine::{Reader, Xlsx};
use cells::visit_rows;
use erlang_core::text::counted;
use markup::{Archive, Markup};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::ControlFlow;

/// The share of the time that passes before the values are read.
const SHARE_BEFORE_VALUES: f64 = 0.5;

type Workbook = Xlsx<BufReader<File>>;

pub fn read(file: File, meter: &Meter, options: &ReadOptions) -> Result<RawTable, Error> {
    meter.tell_share(0.0)?;
    // The two share a position in the file, and each seeks before it reads a part.
    let mut archive = checked_archive(file.try_clone()?)?;
    let mut book = Xlsx::new(BufReader::new(file)).map_err(damaged)?;

    let (name, note) = sheets::choose(&mut book, options.sheet.as_deref())?;
    let tell = |share: f64| Ok(meter.tell_share(SHARE_BEFORE_VALUES * share)?);
    let markup = Markup::of(&mut archive, &name, tell)?;
    let mut sheet = Sheet { book, name, markup };

    let mut table = sheet.read(meter, options)?;
    table.notes.extend(note);
    table.notes.extend(sheet.warning_of_hidden_rows(&table));
    let is_hidden = |j: &usize| {
        sheet
            .markup
            .hidden_columns
            .iter()
            .any(|range| range.contains(j))
    };
    table.hidden_columns = (0..table.names.len()).filter(is_hidden).collect();
    Ok(table)
}

/// Unpacks everything once and throws it away, since a zip file can lie about its sizes.
fn checked_archive(file: File) -> Result<Archive, Error> {
    let too_large = || {
        let reason = "the workbook unpacks to over 1 GB or 200 times its size; \
                      save the sheet as CSV";
        ErrorKind::TooLarge.because(reason)
    };
    let packed = file.metadata()?.len();
    if packed > MOST_WORKBOOK {
        return Err(too_large());
    }

    let mut allowance = MOST_WORKBOOK.min(most_unpacked(packed));
    let mut archive = Archive::new(BufReader::new(file)).map_err(damaged)?;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let unpacked = io::copy(&mut part.take(allowance + 1), &mut io::sink())?;
        allowance = allowance.checked_sub(unpacked).ok_or_else(too_large)?;
    }
    Ok(archive)
}

struct Sheet {
    book: Workbook,
    name: String,
    markup: Markup,
}

impl Sheet {
    fn read(&mut self, meter: &Meter, options: &ReadOptions) -> Result<RawTable, Error> {
        let mut sample = self.sample()?;
        // A workbook does not store empty cells, so a short row has blanks and is not cut off.
        let width = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        for row in &mut sample {
            row.pad(width);
        }

        let layout = Layout::under(&sample, options);
        let heading = layout.named_table(&sample, options)?;
        let describing = [options.auxiliary_columns(), options.label_columns()].concat();
        let describing = describing
            .into_iter()
            .filter_map(|name| heading.find(name).ok());
        let mut as_shown = AsShown::new(&self.markup, describing.collect());

        let mut builder = TableBuilder::new(heading, &layout, options)?;
        let last_row = self.markup.last_row.max(1) as f64;
        visit_rows(&mut self.book, &self.name, |row| {
            let share = row.number as f64 / last_row;
            meter.tell_share(SHARE_BEFORE_VALUES + (1.0 - SHARE_BEFORE_VALUES) * share)?;
            if let Some(mut row) = as_shown.complete(row) {
                row.pad(width);
                builder.push(&row)?;
            }
            Ok(ControlFlow::Continue(()))
        })?;

        let mut table = builder.finish();
        table.notes.extend(Outline::note(as_shown.totals));
        Ok(table)
    }

    /// The first rows that are neither empty nor decoration.
    fn sample(&mut self) -> Result<Vec<StoredRow>, Error> {
        let mut as_shown = AsShown::new(&self.markup, Vec::new());
        let mut rows = Vec::new();
        visit_rows(&mut self.book, &self.name, |row| {
            rows.extend(as_shown.complete(row).filter(|row| !is_decoration(row)));
            if rows.len() < SAMPLE_ROWS {
                Ok(ControlFlow::Continue(()))
            } else {
                Ok(ControlFlow::Break(()))
            }
        })?;
        Ok(rows)
    }

    fn warning_of_hidden_rows(&self, table: &RawTable) -> Option<Note> {
        let numbers = table.row_numbers.iter().map(|&number| number as usize);
        let is_hidden = |number: &usize| self.markup.hidden_rows.binary_search(number).is_ok();
        let hidden: Vec<usize> = numbers.filter(is_hidden).collect();
        hidden.first()?;
        Some(NoteKind::Suspicion.says(format!(
            "read {} too, hidden by a filter or by hand ({}); \
             to leave such rows out, copy the visible ones to a new sheet",
            counted(hidden.len(), "row"),
            numbered_rows(hidden),
        )))
    }
}

fn damaged(error: impl Display) -> Error {
    let reason = format!("not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV");
    ErrorKind::Format.because(reason)
}
