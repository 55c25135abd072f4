//! One sheet of an `.xlsx` workbook, read cell by cell.

use super::Table;
use super::builder::Builder;
use super::layout::{Layout, SAMPLE_ROWS};
use super::number::{Form, Parsed, parse};
use super::stream::Stream;
use crate::limits::{MOST_COLUMNS, MOST_EXPANSION, MOST_WORKBOOK};
use crate::names::{folded, listed};
use crate::{Error, ErrorKind, NoteKind, ReadOptions};
use calamine::{DataRef, Reader, Xlsx};
use std::io::{Cursor, Read};

type Row = (usize, Vec<(String, Parsed)>);

fn damaged(error: impl std::fmt::Display) -> Error {
    ErrorKind::Format.because(format!(
        "not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV"
    ))
}

/// Unpacks everything once and throws it away, since a zip file can lie about its sizes.
fn check_size(bytes: &[u8]) -> Result<(), Error> {
    let too_large = || {
        ErrorKind::TooLarge.because(
            "the workbook unpacks to over 1 GB or 200 times its size; save the sheet as CSV",
        )
    };
    let mut left = MOST_WORKBOOK.min((64 << 20) + MOST_EXPANSION * bytes.len() as u64);
    if bytes.len() as u64 > left {
        return Err(too_large());
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(left + 1);
        left = left
            .checked_sub(std::io::copy(&mut part, &mut std::io::sink())?)
            .ok_or_else(too_large)?;
    }
    Ok(())
}

fn cell(value: &DataRef) -> (String, Parsed) {
    let text = |text: &str| (text.trim().to_string(), parse(text));
    match value {
        DataRef::Int(number) => (number.to_string(), Parsed::new(Form::Plain, *number as f64)),
        DataRef::Float(number) if number.is_finite() => {
            (number.to_string(), Parsed::new(Form::Plain, *number))
        }
        DataRef::Float(_) => text("#NUM!"),
        DataRef::String(words) => text(words),
        DataRef::SharedString(words) => text(words),
        DataRef::Bool(flag) => text(if *flag { "true" } else { "false" }),
        DataRef::Error(error) => text(&error.to_string()),
        DataRef::Empty => text(""),
        DataRef::DateTime(date) => (date.to_string(), Parsed::new(Form::Date, f64::NAN)),
        DataRef::DateTimeIso(date) | DataRef::DurationIso(date) => {
            (date.clone(), Parsed::new(Form::Date, f64::NAN))
        }
    }
}

/// Calls `visit` on each row that holds something, until it returns false.
fn each_row(
    book: &mut Xlsx<Cursor<Vec<u8>>>,
    sheet: &str,
    mut visit: impl FnMut(Row) -> Result<bool, Error>,
) -> Result<(), Error> {
    let (mut cells, mut row): (_, Row) = (
        book.worksheet_cells_reader(sheet).map_err(damaged)?,
        (0, Vec::new()),
    );
    while let Some(found) = cells.next_cell().map_err(damaged)? {
        let ((number, place), value) = (found.get_position(), cell(found.get_value()));
        if place as usize >= MOST_COLUMNS {
            return Err(damaged("a cell lies beyond the last column"));
        } else if value.0.is_empty() {
            continue;
        }
        if row.0 != number as usize + 1 {
            let done = std::mem::replace(&mut row, (number as usize + 1, Vec::new()));
            if !done.1.is_empty() && !visit(done)? {
                return Ok(());
            }
        }
        row.1
            .resize(row.1.len().max(place as usize + 1), cell(&DataRef::Empty));
        row.1[place as usize] = value;
    }
    if row.1.is_empty() {
        Ok(())
    } else {
        visit(row).map(drop)
    }
}

pub fn read(stream: Stream, options: &ReadOptions) -> Result<Table, Error> {
    let mut bytes = Vec::new();
    stream.take(MOST_WORKBOOK + 1).read_to_end(&mut bytes)?;
    check_size(&bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    let mut sample_of = |sheet: &String| {
        let mut sample = Vec::new();
        each_row(&mut book, sheet, |row| {
            sample.push(row);
            Ok(sample.len() < SAMPLE_ROWS)
        })
        .map(|()| (sheet.clone(), sample))
    };
    let (sheet, mut sample) = if let Some(wanted) = &options.sheet {
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let unknown = || {
            ErrorKind::Options.because(format!(
                "there is no sheet {wanted}; the sheets are {}",
                listed(&names)
            ))
        };
        sample_of(
            names
                .iter()
                .find(|name| folded(name) == folded(wanted))
                .or_else(by_number)
                .ok_or_else(unknown)?,
        )?
    } else {
        let worksheets = names
            .iter()
            .map(&mut sample_of)
            .filter(|sheet| names.len() == 1 || sheet.is_ok());
        let mut sheets = worksheets.collect::<Result<Vec<_>, _>>()?;
        let numeric_rows = |rows: &[Row]| {
            rows.iter()
                .filter(|row| row.1.iter().any(|cell| cell.1.form.is_number()))
                .count()
        };
        sheets.retain(|sheet| names.len() == 1 || numeric_rows(&sheet.1) >= 5);
        if sheets.len() != 1 {
            let message = format!(
                "{} sheets hold tables of numbers; choose one of {} with --sheet",
                sheets.len(),
                listed(&names)
            );
            return Err(ErrorKind::Ambiguous.because(message));
        }
        sheets.remove(0)
    };
    let pad =
        |row: &mut Row, width: usize| row.1.resize(row.1.len().max(width), cell(&DataRef::Empty));
    let width = sample.iter().map(|row| row.1.len()).max().unwrap_or(0);
    sample.iter_mut().for_each(|row| pad(row, width));
    let mut builder = Builder::new(&sample, &Layout::find(&sample, options.header), options)?;
    each_row(&mut book, &sheet, |mut row| {
        pad(&mut row, width);
        builder
            .push(
                row.0,
                row.1.len(),
                |j| row.1[j].1,
                |j| row.1[j].0.as_str().into(),
            )
            .map(|()| true)
    })?;
    let mut table = builder.finish();
    if names.len() > 1 && options.sheet.is_none() {
        table.notes.push(
            NoteKind::Layout.says(format!("read the sheet {sheet}; --sheet chooses another")),
        );
    }
    Ok(table)
}
