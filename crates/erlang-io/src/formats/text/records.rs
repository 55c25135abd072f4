//! Text as numbered rows of fields.

use super::encoding::CellDecoder;
use crate::cell::ParsedCell;
use crate::error::{Error, ErrorKind};
use crate::options::Delimiter;
use crate::table::RowCells;
use csv::ByteRecord;
use std::borrow::Cow;
use std::io::Read;

/// ASCII's unit separator, which ordinary text lacks. Splitting at it leaves each line whole.
const UNIT_SEPARATOR: u8 = 0x1f;

/// Each refill passes through several readers, so the buffer is larger than the usual 8 kB.
const BUFFER_BYTES: usize = 1 << 16;

/// The byte at which the CSV reader splits a line.
pub fn splitting_byte(delimiter: Delimiter) -> u8 {
    match delimiter {
        Delimiter::Byte(byte) => byte,
        Delimiter::Spaces | Delimiter::Aligned | Delimiter::None => UNIT_SEPARATOR,
    }
}

/// One row's fields, not yet decoded.
pub struct Record<'a> {
    /// The line on which the row starts.
    pub number: usize,
    pub fields: &'a ByteRecord,
    decoder: CellDecoder,
}

impl RowCells for Record<'_> {
    #[inline]
    fn number(&self) -> usize {
        self.number
    }

    #[inline]
    fn width(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    fn parsed(&self, column: usize) -> ParsedCell {
        self.decoder.parse(&self.fields[column])
    }

    #[inline]
    fn text(&self, column: usize) -> Cow<'_, str> {
        self.decoder.decode(&self.fields[column])
    }
}

/// The records of a text in which every line ends with a line feed.
pub struct Records<R> {
    reader: csv::Reader<R>,
    decoder: CellDecoder,
    /// The shortest run of spaces that separates fields, if spaces do.
    gap: Option<&'static [u8]>,
    /// What the CSV reader gave: the fields or, if spaces separate them, the whole line.
    read: ByteRecord,
    split_at_spaces: ByteRecord,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, delimiter: Delimiter, decoder: CellDecoder) -> Self {
        let gap: Option<&[u8]> = match delimiter {
            Delimiter::Spaces => Some(b" "),
            Delimiter::Aligned => Some(b"  "),
            Delimiter::Byte(_) | Delimiter::None => None,
        };
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .terminator(csv::Terminator::Any(b'\n'))
            .delimiter(splitting_byte(delimiter))
            .quoting(gap.is_none())
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(text);
        Self {
            reader,
            decoder,
            gap,
            read: ByteRecord::new(),
            split_at_spaces: ByteRecord::new(),
        }
    }

    /// Reads the next row that is not an empty line.
    pub fn next(&mut self) -> Result<Option<Record<'_>>, Error> {
        let outcome = self.reader.read_byte_record(&mut self.read);
        if !outcome.map_err(unreadable)? {
            return Ok(None);
        }

        // The record's own position lies before any empty lines, so count back from its end.
        let next_line = self.reader.position().line() as usize;
        let bytes = self.read.as_slice().iter();
        let lines = 1 + bytes.filter(|&&byte| byte == b'\n').count();
        let number = next_line.saturating_sub(lines).max(1);

        let fields = match self.gap {
            Some(gap) => {
                split_at_gaps(self.read.as_slice(), gap, &mut self.split_at_spaces);
                &self.split_at_spaces
            }
            None => &self.read,
        };
        Ok(Some(Record {
            number,
            fields,
            decoder: self.decoder,
        }))
    }
}

fn unreadable(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error.into(),
        other => ErrorKind::Format.because(format!("{other:?}")),
    }
}

/// Splits at tabs and at runs of spaces as long as `gap` or longer, outside quotes.
fn split_at_gaps(line: &[u8], gap: &[u8], fields: &mut ByteRecord) {
    fields.clear();
    let mut rest = line.trim_ascii();
    while !rest.is_empty() {
        let (field, after) = split_quoted(rest).unwrap_or_else(|| split_bare(rest, gap));
        fields.push_field(field);
        rest = after.trim_ascii_start();
    }
}

/// The field in quotes with which `text` starts, and what follows it.
fn split_quoted(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let inner = text.strip_prefix(b"\"")?;
    let closing = inner.iter().position(|&byte| byte == b'"')?;
    Some((&inner[..closing], &inner[closing + 1..]))
}

/// The field up to the first gap, and what follows it.
fn split_bare<'a>(text: &'a [u8], gap: &[u8]) -> (&'a [u8], &'a [u8]) {
    let is_gap = |&place: &usize| text[place] == b'\t' || text[place..].starts_with(gap);
    let end = (0..text.len()).find(is_gap);
    text.split_at(end.unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each record as its number and its fields.
    fn rows(text: &str, delimiter: Delimiter) -> Vec<String> {
        let mut records = Records::new(text.as_bytes(), delimiter, CellDecoder::default());
        let mut rows = Vec::new();
        while let Some(record) = records.next().unwrap() {
            let fields: Vec<_> = (0..record.width()).map(|j| record.text(j)).collect();
            rows.push(format!("{}:{}", record.number, fields.join("|")));
        }
        rows
    }

    #[test]
    fn a_row_has_the_number_of_the_line_on_which_it_starts() {
        let found = rows("a,b\n\n\"two\nlines\",1\nc,2\n", Delimiter::Byte(b','));
        assert_eq!(found, ["1:a|b", "3:two\nlines|1", "5:c|2"]);
    }

    #[test]
    fn spaces_split_outside_quotes() {
        let line = " \"Own Loss\" Legal Fees   Tax\t5\n";
        assert_eq!(
            rows(line, Delimiter::Spaces),
            ["1:Own Loss|Legal|Fees|Tax|5"]
        );
        assert_eq!(
            rows(line, Delimiter::Aligned),
            ["1:Own Loss|Legal Fees|Tax|5"]
        );
    }

    #[test]
    fn one_column_keeps_its_commas_and_loses_its_quotes() {
        assert_eq!(rows("1,5\n\"2,5\"\n", Delimiter::None), ["1:1,5", "2:2,5"]);
    }
}
