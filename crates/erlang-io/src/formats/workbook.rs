//! One sheet of an `.xlsx` workbook.
//!
//! The sheet is read cell by cell, so that memory follows the cells that hold something and not
//! the range that they span.

use super::stream::Stream;
use crate::cell::{CellKind, ParsedCell};
use crate::error::{Error, ErrorKind};
use crate::limits::{MOST_COLUMNS, MOST_WORKBOOK, most_unpacked};
use crate::names::listed;
use crate::note::NoteKind;
use crate::options::ReadOptions;
use crate::table::{Layout, RawTable, SAMPLE_ROWS, StoredCell, StoredRow, TableBuilder};
use calamine::{DataRef, Reader, Xlsx};
use erlang_core::message;
use erlang_core::message::Setting;
use erlang_core::names::folded;
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;

/// A sheet with fewer rows of numbers than this is taken for a cover page or notes.
const FEWEST_ROWS_OF_A_TABLE: usize = 5;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

/// A sheet, and its first rows that hold something.
struct SheetSample {
    name: String,
    rows: Vec<StoredRow>,
}

pub fn read(stream: Stream, options: &ReadOptions) -> Result<RawTable, Error> {
    // A zip file has its index at the end, so it cannot be streamed.
    let mut bytes = Vec::new();
    stream.take(MOST_WORKBOOK + 1).read_to_end(&mut bytes)?;
    check_size(&bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;

    let names = book.sheet_names();
    match (&options.sheet, names.as_slice()) {
        (Some(wanted), _) => {
            let sample = sample_sheet(&mut book, find_sheet(&names, wanted)?)?;
            read_sheet(&mut book, sample, options)
        }
        (None, [only]) => {
            let sample = sample_sheet(&mut book, only)?;
            read_sheet(&mut book, sample, options)
        }
        (None, _) => {
            let sample = only_table(&mut book, &names)?;
            let note = NoteKind::Layout.says(message![
                format!("read the sheet {}; ", sample.name),
                Setting::Sheet,
                " chooses another",
            ]);
            let mut table = read_sheet(&mut book, sample, options)?;
            table.notes.push(note);
            Ok(table)
        }
    }
}

/// Unpacks everything once and throws it away, since a zip file can lie about its sizes.
fn check_size(bytes: &[u8]) -> Result<(), Error> {
    let too_large = || {
        let reason = "the workbook unpacks to over 1 GB or 200 times its size; \
                      save the sheet as CSV";
        ErrorKind::TooLarge.because(reason)
    };
    let packed = bytes.len() as u64;
    if packed > MOST_WORKBOOK {
        return Err(too_large());
    }

    let mut allowance = MOST_WORKBOOK.min(most_unpacked(packed));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let unpacked = io::copy(&mut part.take(allowance + 1), &mut io::sink())?;
        allowance = allowance.checked_sub(unpacked).ok_or_else(too_large)?;
    }
    Ok(())
}

/// The sheet with this name or, failing that, this number: a sheet may be called "2024".
fn find_sheet<'a>(names: &'a [String], wanted: &str) -> Result<&'a String, Error> {
    let by_name = names.iter().find(|name| folded(name) == folded(wanted));
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_number).ok_or_else(|| {
        let names = listed(names);
        ErrorKind::Options.because(format!(
            "there is no sheet {wanted}; the sheets are {names}"
        ))
    })
}

/// The one sheet that holds a table of numbers.
fn only_table(book: &mut Workbook, names: &[String]) -> Result<SheetSample, Error> {
    let has_number = |row: &&StoredRow| row.kinds().any(CellKind::is_number);
    let mut tables = Vec::new();
    for name in names {
        // A sheet that cannot be read, such as a chart, is no table.
        if let Ok(sample) = sample_sheet(book, name)
            && sample.rows.iter().filter(has_number).count() >= FEWEST_ROWS_OF_A_TABLE
        {
            tables.push(sample);
        }
    }

    if tables.len() == 1 {
        return Ok(tables.remove(0));
    }
    Err(ErrorKind::Ambiguous.because(message![
        format!("{} sheets hold tables of numbers; ", tables.len()),
        format!("choose one of {} with ", listed(names)),
        Setting::Sheet,
    ]))
}

fn sample_sheet(book: &mut Workbook, name: &str) -> Result<SheetSample, Error> {
    let mut rows = Vec::new();
    visit_rows(book, name, |row| {
        rows.push(row);
        if rows.len() < SAMPLE_ROWS {
            Ok(ControlFlow::Continue(()))
        } else {
            Ok(ControlFlow::Break(()))
        }
    })?;
    let name = name.into();
    Ok(SheetSample { name, rows })
}

fn read_sheet(
    book: &mut Workbook,
    mut sample: SheetSample,
    options: &ReadOptions,
) -> Result<RawTable, Error> {
    // A workbook does not store empty cells, so a short row has blanks and is not cut off.
    let widths = sample.rows.iter().map(|row| row.cells.len());
    let width = widths.max().unwrap_or(0);
    for row in &mut sample.rows {
        row.pad(width);
    }

    let layout = Layout::find(&sample.rows, options.header);
    let mut builder = TableBuilder::new(&sample.rows, &layout, options)?;
    visit_rows(book, &sample.name, |mut row| {
        row.pad(width);
        builder.push(&row).map(ControlFlow::Continue)
    })?;
    Ok(builder.finish())
}

/// Calls `visit` on each row that holds something, until it breaks.
fn visit_rows(
    book: &mut Workbook,
    sheet: &str,
    mut visit: impl FnMut(StoredRow) -> Result<ControlFlow<()>, Error>,
) -> Result<(), Error> {
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut row = StoredRow::default();

    while let Some(found) = reader.next_cell().map_err(damaged)? {
        let (row_index, column) = found.get_position();
        let number = row_index as usize + 1;
        let column = column as usize;
        if column >= MOST_COLUMNS {
            return Err(damaged("a cell lies beyond the last column"));
        }
        let cell = stored_cell(found.get_value());
        if cell.text.is_empty() {
            continue;
        }

        if number != row.number {
            let finished = std::mem::take(&mut row);
            if !finished.cells.is_empty() && visit(finished)?.is_break() {
                return Ok(());
            }
            row.number = number;
        }
        row.pad(column + 1);
        row.cells[column] = cell;
    }

    if !row.cells.is_empty() {
        _ = visit(row)?;
    }
    Ok(())
}

/// A number keeps its value, whatever its format. Text is parsed as it is in any other file.
fn stored_cell(value: &DataRef) -> StoredCell {
    let number = |text: String, number: f64| StoredCell {
        text,
        parsed: ParsedCell::from_number(number),
    };
    let date = |text: String| StoredCell {
        text,
        parsed: ParsedCell::without_value(CellKind::Date),
    };
    match value {
        DataRef::Int(whole) => number(whole.to_string(), *whole as f64),
        DataRef::Float(real) if real.is_finite() => number(real.to_string(), *real),
        DataRef::Float(_) => StoredCell::from_text("#NUM!"),
        DataRef::String(text) => StoredCell::from_text(text),
        DataRef::SharedString(text) => StoredCell::from_text(text),
        DataRef::Bool(flag) => StoredCell::from_text(&flag.to_string()),
        DataRef::Error(error) => StoredCell::from_text(&error.to_string()),
        DataRef::Empty => StoredCell::from_text(""),
        DataRef::DateTime(serial) => date(serial.to_string()),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => date(text.clone()),
    }
}

fn damaged(error: impl Display) -> Error {
    let reason = format!("not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV");
    ErrorKind::Format.because(reason)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sheet_is_found_by_name_before_number() {
        let names = ["Cover", "Claims", "1"].map(String::from);
        assert_eq!(find_sheet(&names, "claims").unwrap(), "Claims");
        assert_eq!(find_sheet(&names, "2").unwrap(), "Claims");
        assert_eq!(find_sheet(&names, "1").unwrap(), "1");
        assert!(find_sheet(&names, "0").is_err());
    }

    #[test]
    fn only_text_leaves_the_decimal_mark_in_doubt() {
        let kind = |value| stored_cell(&value).parsed.kind;
        assert_eq!(kind(DataRef::Float(1.234)), CellKind::Plain);
        assert_eq!(kind(DataRef::SharedString("1.234")), CellKind::PointOrGroup);
        assert_eq!(kind(DataRef::Float(f64::NAN)), CellKind::Text);
    }
}
