//! Text as numbered rows of fields.

use crate::{Delimiter, Error, ErrorKind};
use csv::ByteRecord;
use std::io::Read;

pub struct Records<R> {
    reader: csv::Reader<R>,
    delimiter: Delimiter,
    line: ByteRecord,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, delimiter: Delimiter) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .terminator(csv::Terminator::Any(b'\n'))
            .buffer_capacity(1 << 16);
        match delimiter {
            Delimiter::Byte(byte) => builder.delimiter(byte),
            Delimiter::None => builder.delimiter(0x1f),
            _ => builder.delimiter(0x1f).quoting(false),
        };
        Self {
            reader: builder.from_reader(text),
            delimiter,
            line: ByteRecord::new(),
        }
    }

    /// Reads the next row that is not an empty line, and gives its number.
    pub fn next(&mut self, record: &mut ByteRecord) -> Result<Option<usize>, Error> {
        let spaced = matches!(self.delimiter, Delimiter::Spaces | Delimiter::Aligned);
        let target = if spaced { &mut self.line } else { &mut *record };
        let found =
            self.reader
                .read_byte_record(target)
                .map_err(|error| match error.into_kind() {
                    csv::ErrorKind::Io(error) => error.into(),
                    other => ErrorKind::Format.because(format!("{other:?}")),
                })?;
        let inner_lines = target
            .as_slice()
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        let row = (self.reader.position().line() as usize)
            .saturating_sub(1 + inner_lines)
            .max(1);
        if spaced {
            split_at_spaces(
                self.line.as_slice(),
                1 + usize::from(self.delimiter == Delimiter::Aligned),
                record,
            );
        }
        Ok(found.then_some(row))
    }
}

/// Splits at tabs and at runs of at least `gap` spaces, outside quotes.
fn split_at_spaces(line: &[u8], gap: usize, record: &mut ByteRecord) {
    record.clear();
    let mut rest = line.trim_ascii();
    while !rest.is_empty() {
        let closing = rest
            .strip_prefix(b"\"")
            .and_then(|inner| inner.iter().position(|&byte| byte == b'"'));
        let at_gap =
            |&place: &usize| rest[place] == b'\t' || rest[place..].starts_with(&b"  "[..gap]);
        let end = closing.map_or_else(
            || (0..rest.len()).find(at_gap).unwrap_or(rest.len()),
            |place| place + 2,
        );
        record.push_field(if closing.is_some() {
            &rest[1..end - 1]
        } else {
            &rest[..end]
        });
        rest = rest[end..].trim_ascii_start();
    }
}
