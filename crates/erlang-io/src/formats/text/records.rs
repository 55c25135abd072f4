//! Text as numbered rows of fields.
//!
//! The quoting is that of the `csv` crate, against which it is tested. That crate copies each field
//! and hides whether a quote was ever closed, and this module is here to do neither.

use crate::cell::{CellKind, ParsedCell, leading_number, parse};
use crate::options::Delimiter;
use crate::table::RowCells;
use memchr::{memchr, memchr_iter};

/// One row's fields.
#[derive(Default)]
pub struct Record<'a> {
    /// The line on which the row starts.
    pub number: usize,
    /// The row as it is written, with its line end.
    pub text: &'a str,
    fields: Vec<Field<'a>>,
    /// The text of the fields that had to be put together, around a doubled or a stray quote.
    assembled: Vec<String>,
    pub quoting: Quoting,
    pub has_several_lines: bool,
}

#[derive(Clone, Copy)]
enum Field<'a> {
    /// Reading a plain number finds its end too, so it is read at once.
    Number(&'a str, CellKind, f64),
    Other(&'a str),
    /// Its place among the assembled ones.
    Assembled(usize),
}

impl Record<'_> {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.text(column))
    }
}

/// The worst of a row's quotes.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    /// Each quote that opens a field is closed at the field's end.
    #[default]
    Proper,
    /// A field goes on after its closing quote.
    Improper,
    /// The text ends inside a quote.
    Open,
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
        match self.fields[column] {
            Field::Number(_, kind, value) => ParsedCell::new(kind, value),
            _ => parse(self.text(column)),
        }
    }

    #[inline]
    fn text(&self, column: usize) -> &str {
        match self.fields[column] {
            Field::Number(text, ..) | Field::Other(text) => text,
            Field::Assembled(place) => &self.assembled[place],
        }
    }
}

/// The records of a text in which every line ends with a line feed.
pub struct Records<'a> {
    rest: &'a str,
    delimiter: Delimiter,
    next_line: usize,
    record: Record<'a>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, first_line: usize, delimiter: Delimiter) -> Self {
        Self {
            rest: text,
            delimiter,
            next_line: first_line,
            record: Record::default(),
        }
    }

    /// Reads the next row that is not an empty line.
    #[inline]
    pub fn next(&mut self) -> Option<&Record<'a>> {
        while let Some(rest) = self.rest.strip_prefix('\n') {
            self.rest = rest;
            self.next_line += 1;
        }
        if self.rest.is_empty() {
            return None;
        }

        self.record.number = self.next_line;
        self.record.fields.clear();
        self.record.assembled.clear();
        self.record.quoting = Quoting::Proper;
        let length = match self.delimiter {
            // Another byte would be part of a character.
            Delimiter::Byte(byte) if byte.is_ascii() => self.split_at_byte(byte),
            Delimiter::Byte(_) | Delimiter::None => self.split_at_byte(b'\n'),
            Delimiter::Spaces => self.split_at_gaps(" "),
            Delimiter::Aligned => self.split_at_gaps("  "),
        };

        self.record.has_several_lines = self.next_line > self.record.number;
        self.next_line += 1;
        (self.record.text, self.rest) = self.rest.split_at(self.rest.len().min(length + 1));
        Some(&self.record)
    }

    /// Takes the row's fields, and gives its length without the line end.
    #[inline]
    fn split_at_byte(&mut self, separator: u8) -> usize {
        let text = self.rest;
        let bytes = text.as_bytes();
        let mut start = 0;
        loop {
            let end = if let Some((cell, length)) = leading_number(&bytes[start..], separator)
                && let Some(&next) = bytes.get(start + length)
                && (next == separator || next == b'\n')
                && !separator.is_ascii_digit()
            {
                let number = &text[start..start + length];
                self.record
                    .fields
                    .push(Field::Number(number, cell.kind, cell.value));
                start + length
            } else if bytes.get(start) == Some(&b'"') {
                self.take_quoted(start + 1, separator)
            } else {
                let end = field_end(bytes, start, separator);
                self.record.fields.push(Field::Other(&text[start..end]));
                end
            };
            if bytes.get(end).is_none_or(|&byte| byte == b'\n') {
                return end;
            }
            start = end + 1;
        }
    }

    /// Takes the field whose opening quote stands before `start`, and gives its end.
    fn take_quoted(&mut self, start: usize, separator: u8) -> usize {
        let text = self.rest;
        let bytes = text.as_bytes();
        let mut closing = start;
        let mut has_doubled_quote = false;
        loop {
            match &bytes[closing..] {
                [] => {
                    self.record.quoting = Quoting::Open;
                    self.record.fields.push(Field::Other(&text[start..]));
                    return closing;
                }
                [b'"', b'"', ..] => {
                    has_doubled_quote = true;
                    closing += 1;
                }
                [b'"', ..] => break,
                [b'\n', ..] => self.next_line += 1,
                _ => {}
            }
            closing += 1;
        }

        let end = field_end(bytes, closing + 1, separator);
        let (inside, after) = (&text[start..closing], &text[closing + 1..end]);
        if !after.is_empty() {
            self.record.quoting = Quoting::Improper;
        }
        if has_doubled_quote || !after.is_empty() {
            self.record
                .fields
                .push(Field::Assembled(self.record.assembled.len()));
            self.record
                .assembled
                .push(inside.replace("\"\"", "\"") + after);
        } else {
            self.record.fields.push(Field::Other(inside));
        }
        end
    }

    /// Splits one line at tabs and at runs of spaces as long as `gap` or longer, outside quotes.
    fn split_at_gaps(&mut self, gap: &str) -> usize {
        let length = memchr(b'\n', self.rest.as_bytes()).unwrap_or(self.rest.len());
        let mut rest = self.rest[..length].trim_ascii();
        while !rest.is_empty() {
            let in_quotes = rest.strip_prefix('"').and_then(|rest| rest.split_once('"'));
            let (field, after) = in_quotes.unwrap_or_else(|| split_bare(rest, gap));
            self.record.fields.push(Field::Other(field));
            rest = after.trim_ascii_start();
        }
        length
    }
}

pub fn count_lines(text: &str) -> usize {
    memchr_iter(b'\n', text.as_bytes()).count()
}

/// The place of the first separator or line end from `start` on.
///
/// Fields are short, so eight bytes in one integer are searched sooner than `memchr` can start.
#[inline]
fn field_end(bytes: &[u8], mut start: usize, separator: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // The lowest bit that this sets is in the first byte that matches (Mycroft's test for a zero).
    let matches = |word: u64, byte: u8| {
        let differences = word ^ (ONES * u64::from(byte));
        differences.wrapping_sub(ONES) & !differences & (ONES << 7)
    };

    while let Some(&eight) = bytes[start..].first_chunk::<8>() {
        let word = u64::from_le_bytes(eight);
        let ends = matches(word, separator) | matches(word, b'\n');
        if ends != 0 {
            return start + ends.trailing_zeros() as usize / 8;
        }
        start += 8;
    }
    let is_end = |&place: &usize| bytes[place] == separator || bytes[place] == b'\n';
    (start..bytes.len()).find(is_end).unwrap_or(bytes.len())
}

/// The field up to the first gap, and what follows it.
fn split_bare<'a>(text: &'a str, gap: &str) -> (&'a str, &'a str) {
    let bytes = text.as_bytes();
    let is_gap =
        |&place: &usize| bytes[place] == b'\t' || bytes[place..].starts_with(gap.as_bytes());
    let end = (0..text.len()).find(is_gap);
    text.split_at(end.unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMMA: Delimiter = Delimiter::Byte(b',');

    /// Each record as its number and its fields.
    fn rows(text: &str, delimiter: Delimiter) -> Vec<String> {
        let mut records = Records::new(text, 1, delimiter);
        let mut rows = Vec::new();
        while let Some(record) = records.next() {
            rows.push(format!(
                "{}:{}",
                record.number,
                Vec::from_iter(record.texts()).join("|")
            ));
        }
        rows
    }

    #[test]
    fn a_row_has_the_number_of_the_line_on_which_it_starts() {
        let found = rows("a,b\n\n\"two\nlines\",1\nc,2\n", COMMA);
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

    #[test]
    fn a_record_tells_how_its_quotes_end() {
        let quoting = |text| Records::new(text, 1, COMMA).next().unwrap().quoting;
        assert_eq!(quoting("\"a\"\"\",5\" pipe\n"), Quoting::Proper);
        assert_eq!(quoting("\"a\nb,\"c\"\n"), Quoting::Improper);
        assert_eq!(quoting("1,\"a\n2,b\n"), Quoting::Open);
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn fields_are_those_of_the_csv_crate(
            text in "([,\"\n]|[a-ä1 ]{0,11}|[0-9.]{1,9}){0,12}\n",
        ) {
            let mut reader = csv::ReaderBuilder::new();
            let reader = reader.has_headers(false).flexible(true).from_reader(text.as_bytes());
            let mut records = Records::new(&text, 1, COMMA);
            for expected in reader.into_records() {
                let record = records.next().unwrap();
                if record.quoting != Quoting::Open {
                    assert!(record.texts().eq(&expected.unwrap()));
                }
            }
            assert!(records.next().is_none());
        }
    }
}
