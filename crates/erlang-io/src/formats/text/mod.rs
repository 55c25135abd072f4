//! Delimited text.
//!
//! The bytes pass through [`encoding`], [`lines`] and [`records`] a piece at a time. Only the start
//! of the file is held whole, to find the code page, the [`delimiter`] and the header from.

mod delimiter;
mod encoding;
mod lines;
mod records;

use super::stream::{Meter, Stream, peek};
use crate::error::{Error, ErrorKind};
use crate::limits::LONGEST_FIELD;
use crate::note::NoteKind;
use crate::options::{Delimiter, ReadOptions};
use crate::table::{Layout, RawTable, TableBuilder};
use encoding::CellDecoder;
use erlang_core::message;
use erlang_core::message::Setting;
use lines::Lines;
use records::{Record, Records, splitting_byte};
use std::cell::Cell;

/// The bytes from which the guesses are made: room for a full sample of rows of 5 kB.
const HEAD_BYTES: u64 = 1 << 20;

/// A file is binary if its first bytes hold more than a stray control character or two.
const BYTES_CHECKED_FOR_BINARY: usize = 4096;
const MOST_CONTROL_BYTES: usize = 2;

pub fn read(stream: Stream, meter: &Meter, options: &ReadOptions) -> Result<RawTable, Error> {
    let bytes_in_row = Cell::new(0);
    let text = encoding::transcoded(stream, options.encoding.as_deref())?;
    let text = Lines::new(text, meter, &bytes_in_row);
    let (head, text) = peek(Box::new(text), HEAD_BYTES)?;
    let head = whole_lines(&head);
    check_is_table(head)?;

    let decoder = CellDecoder::guess(head);
    let delimiter = delimiter::choose(head, decoder, options)?;
    let sample = delimiter::sample(head, delimiter, decoder);
    let layout = Layout::find(&sample, options.header);

    let mut builder = TableBuilder::new(&sample, &layout, options)?;
    let mut records = Records::new(text, delimiter, decoder);
    while let Some(record) = records.next()? {
        bytes_in_row.set(0);
        check_quotes(&record, delimiter, &layout)?;
        builder.push(&record)?;
    }

    let mut table = builder.finish();
    table.is_comma_separated = delimiter == Delimiter::Byte(b',');
    if let Some(code_page) = decoder.code_page {
        table.notes.push(NoteKind::Layout.says(message![
            format!("read as {}; ", code_page.name()),
            Setting::Encoding,
            " overrides this",
        ]));
    }
    Ok(table)
}

/// `head` without a last line that was cut short, unless that is its only one.
fn whole_lines(head: &[u8]) -> &[u8] {
    match head.iter().rposition(|&byte| byte == b'\n') {
        Some(last) => &head[..=last],
        None => head,
    }
}

/// Names the usual mistakes of giving the wrong file, which would otherwise read as nonsense.
fn check_is_table(head: &[u8]) -> Result<(), Error> {
    let start = head.iter().take(BYTES_CHECKED_FOR_BINARY);
    if start.filter(|&&byte| byte < b'\t').count() > MOST_CONTROL_BYTES {
        return Err(ErrorKind::Format.because(message![
            "this is not text; save the claims as CSV or .xlsx, or name the ",
            Setting::Encoding,
        ]));
    }

    // A bracket alone is not enough, since a name may be written `[Loss]` or `<1000`.
    if let [b'{', ..] | [b'[', b'{' | b'\n', ..] | [b'<', b'?' | b'!', ..] = head.trim_ascii_start()
    {
        let reason = "this is JSON or markup, not a table of claims; give a CSV or .xlsx file";
        return Err(ErrorKind::Format.because(reason));
    }
    Ok(())
}

/// Refuses a record in which a stray quote has made one field of many rows.
#[inline]
fn check_quotes(record: &Record, delimiter: Delimiter, layout: &Layout) -> Result<(), Error> {
    let row = record.number;
    let fields = || record.fields.iter();
    // Each test of the whole record spares nearly every row the test of each field.
    let bytes = record.fields.as_slice();

    if bytes.len() > LONGEST_FIELD && fields().any(|field| field.len() > LONGEST_FIELD) {
        return Err(ErrorKind::TooLarge.because(format!(
            "row {row}: a field is longer than 1 MB, the limit; \
             look for a quote that is never closed"
        )));
    }
    if row >= layout.first_row
        && bytes.contains(&b'\n')
        && fields().any(|field| swallows_rows(field, delimiter, layout.width))
    {
        return Err(ErrorKind::Format.because(format!(
            "row {row}: an open quote swallows the rows after it; close or remove it"
        )));
    }
    Ok(())
}

/// Whether a quoted field of several lines holds what look like whole rows.
fn swallows_rows(field: &[u8], delimiter: Delimiter, width: usize) -> bool {
    let separator = splitting_byte(delimiter);
    let is_number = |cell| CellDecoder::default().parse(cell).kind.is_number();

    let mut later_lines = field.split(|&byte| byte == b'\n').skip(1);
    later_lines.any(|line| {
        let cells = || line.split(|&byte| byte == separator);
        cells().count() >= width && cells().any(is_number)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_remark_may_have_several_lines_but_may_not_hold_rows() {
        let comma = Delimiter::Byte(b',');
        assert!(!swallows_rows(b"burst pipe,\ncellar, hall", comma, 2));
        assert!(swallows_rows(b"burst pipe\nfire,120", comma, 2));
    }

    #[test]
    fn other_kinds_of_file_are_refused() {
        for head in [" {\"format\": 1}", "[{", "<?xml", "\0\0\0\u{1}"] {
            assert!(check_is_table(head.as_bytes()).is_err(), "{head}");
        }
        assert!(check_is_table(b"[Loss],[Fees]\n1,2\n").is_ok());
    }
}
