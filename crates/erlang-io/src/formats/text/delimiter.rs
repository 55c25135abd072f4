//! Guesses the delimiter by splitting the first rows at each candidate.
//!
//! Counting characters is not enough: commas and spaces also stand inside numbers. The best split
//! gives rows of one width, with numbers in them, under a header of that width. It must then beat
//! the reading of each line as one number.

use super::records::{Record, Records};
use crate::cell::CellKind;
use crate::error::{Error, ErrorKind};
use crate::limits::MOST_COLUMNS;
use crate::options::{Decimal, Delimiter, ReadOptions};
use crate::table::{
    Layout, RowCells, SAMPLE_ROWS, StoredCell, StoredRow, is_decoration, later_half,
};
use erlang_core::message;
use erlang_core::message::Setting;
use std::cmp::Reverse;

/// Two numbers and a comma are also one number with decimals, so a rarer mark that splits as
/// evenly comes first and wins.
const CANDIDATE_BYTES: [u8; 4] = *b"\t;|,";

/// The share of rows or cells that is a clear majority, with room for a messy file.
const MOST: f64 = 0.7;
/// The share of cells that is all but a stray word or a closing "Total".
const NEARLY_ALL_CELLS: f64 = 0.95;
/// If fewer rows than this split evenly at commas, the commas may mark thousands, which only the
/// larger amounts have.
const EVEN_ENOUGH_FOR_COMMAS: f64 = 0.9;
/// If more rows than this split evenly, their widths give no reason to doubt the split.
const NEARLY_ALL_ROWS: f64 = 0.98;

/// The delimiter that the options or the file state, or else the best guess.
pub fn choose(head: &str, options: &ReadOptions) -> Result<Delimiter, Error> {
    if let Some(delimiter) = options.delimiter.or(declared(head)) {
        return Ok(delimiter);
    }

    let try_out = |delimiter| Trial::of(delimiter, &sample(head, delimiter), options);
    let trials = candidates(head).into_iter().map(try_out);
    // Of equal trials, `min_by_key` keeps the first.
    let best = trials
        .filter(|trial| trial.width > 1)
        .min_by_key(|trial| Reverse(trial.merits()));

    match best {
        Some(split) => split_or_whole(&split, &try_out(Delimiter::None), options),
        None => Ok(Delimiter::None),
    }
}

/// The first rows that are neither empty nor decoration, as `delimiter` splits them.
pub fn sample(head: &str, delimiter: Delimiter) -> Vec<StoredRow> {
    let has_declaration = declared(head).is_some();
    let mut records = Records::new(head, 1, delimiter);
    let mut rows = Vec::new();
    while rows.len() < SAMPLE_ROWS
        && let Some(record) = records.next()
    {
        let row = stored(record);
        let is_declaration = has_declaration && row.number == 1;
        if row.filled_width() > 0 && !is_declaration && !is_decoration(&row) {
            rows.push(row);
        }
    }
    rows
}

fn stored(record: &Record) -> StoredRow {
    let cell = |column| StoredCell {
        text: record.text(column).trim().into(),
        parsed: record.parsed(column),
    };
    // One cell beyond the limit is enough to have the file refused.
    let width = record.width().min(MOST_COLUMNS + 1);
    StoredRow {
        number: record.number,
        cells: (0..width).map(cell).collect(),
    }
}

/// The delimiter named by Excel's `sep=` line.
fn declared(head: &str) -> Option<Delimiter> {
    let line = head.strip_prefix('"').unwrap_or(head).as_bytes();
    let (key, rest) = line.split_at_checked(b"sep=".len())?;
    let &byte = rest.first()?;
    (key.eq_ignore_ascii_case(b"sep=") && byte != b'\n').then_some(Delimiter::Byte(byte))
}

fn candidates(head: &str) -> Vec<Delimiter> {
    let head = head.as_bytes();
    let present = CANDIDATE_BYTES
        .into_iter()
        .filter(|byte| head.contains(byte));
    let mut candidates: Vec<Delimiter> = present.map(Delimiter::Byte).collect();
    if head.contains(&b' ') {
        candidates.extend([Delimiter::Aligned, Delimiter::Spaces]);
    }
    candidates
}

/// How much like a table of claims the sample is under one delimiter.
struct Trial {
    delimiter: Delimiter,
    width: usize,
    has_header: bool,
    header_fits: bool,
    has_numeric_column: bool,
    /// The share of the rows that have the usual width.
    even_rows: f64,
    /// The share of the filled cells that are numbers.
    numeric_cells: f64,
}

impl Trial {
    fn of(delimiter: Delimiter, sample: &[StoredRow], options: &ReadOptions) -> Self {
        let layout = Layout::under(sample, options);
        let body = &sample[layout.body_start..];

        let width = layout.usual_row.width;
        let is_even = |row: &&StoredRow| row.width() >= width && row.filled_width() <= width;
        let even = body.iter().filter(is_even).count();

        let kinds = || body.iter().flat_map(StoredRow::kinds);
        let filled = kinds().filter(|&kind| kind != CellKind::Blank).count();
        let numbers = kinds().filter(|kind| kind.is_number()).count();

        Self {
            delimiter,
            width: layout.width,
            has_header: layout.header.is_some(),
            header_fits: header_fits(sample, &layout),
            has_numeric_column: !layout.usual_row.numeric_columns.is_empty(),
            even_rows: share(even, body.len()),
            numeric_cells: share(numbers, filled),
        }
    }

    /// What speaks for this delimiter, the weightiest first.
    fn merits(&self) -> [bool; 5] {
        let is_table = self.even_rows > MOST && self.has_numeric_column;
        // Spaces also stand inside names, so a character is the likelier delimiter.
        let is_character = matches!(self.delimiter, Delimiter::Byte(_));
        [
            is_table && self.header_fits && is_character,
            is_table && self.header_fits,
            is_table && self.numeric_cells > NEARLY_ALL_CELLS,
            is_table,
            is_character,
        ]
    }
}

fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}

/// Whether there is a header as wide as the rows, but for row names and trailing separators.
fn header_fits(sample: &[StoredRow], layout: &Layout) -> bool {
    let Some(place) = layout.header else {
        return false;
    };
    let header = &sample[place];
    let width = layout.usual_row.width;
    let names = header.filled_width();
    let has_names = |row: &StoredRow| row.filled_width() <= names;

    layout.has_row_names
        || header.width() == width
        || (names <= width && later_half(sample).iter().all(has_names))
}

/// Chooses between the best `split` and one column of `whole` lines, such as `1,5` or `1 200`.
fn split_or_whole(split: &Trial, whole: &Trial, options: &ReadOptions) -> Result<Delimiter, Error> {
    let is_by_comma = split.delimiter == Delimiter::Byte(b',');
    let lines_are_numbers = whole.numeric_cells > NEARLY_ALL_CELLS;

    // A header that splits as the rows do settles it, unless its comma is a chance one.
    let may_mark_thousands = lines_are_numbers && split.even_rows < EVEN_ENOUGH_FOR_COMMAS;
    if split.header_fits && is_by_comma && !may_mark_thousands {
        return Ok(split.delimiter);
    }
    // So does a single name above lines that are numbers.
    if !split.header_fits && whole.has_header && whole.numeric_cells > MOST {
        return Ok(Delimiter::None);
    }

    if !lines_are_numbers {
        return Ok(split.delimiter);
    }
    let comma_is_decimal = is_by_comma && options.decimal == Some(Decimal::Comma);
    if split.even_rows <= NEARLY_ALL_ROWS || comma_is_decimal {
        return Ok(Delimiter::None);
    }

    let other = if is_by_comma {
        split.delimiter
    } else {
        Delimiter::Spaces
    };
    Err(ErrorKind::Ambiguous.because(message![
        format!(
            "each row reads as one number or as {} columns; ",
            split.width
        ),
        "say which with ",
        Setting::Delimiter.word(Delimiter::None.word()),
        " or ",
        Setting::Delimiter.word(other.word()),
    ]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(text: &str, options: &ReadOptions) -> Result<Delimiter, Error> {
        choose(text, options)
    }

    fn guessed(text: &str) -> Delimiter {
        chosen(text, &ReadOptions::default()).unwrap()
    }

    #[test]
    fn a_rarer_mark_beats_the_commas_in_numbers() {
        assert_eq!(guessed("1,5;2,5\n3,5;4,5\n5,5;6\n"), Delimiter::Byte(b';'));
        assert_eq!(
            guessed("A\tB\n1,5\t2,5\n3,5\t4,5\n"),
            Delimiter::Byte(b'\t')
        );
    }

    #[test]
    fn the_header_says_whether_a_comma_splits() {
        assert_eq!(guessed("Loss,Fees\n1,5\n2,5\n3,5\n"), Delimiter::Byte(b','));
        assert_eq!(guessed("Loss\n1,5\n2,5\n3,5\n"), Delimiter::None);
    }

    #[test]
    fn commas_in_only_the_large_amounts_mark_thousands() {
        let text = "Loss, net\n1,200\n950\n3,400\n80\n2,100\n7,000\n";
        assert_eq!(guessed(text), Delimiter::None);
    }

    #[test]
    fn rows_that_read_both_ways_need_an_option() {
        let text = "1,5\n2,5\n3,5\n";
        let mut options = ReadOptions::default();
        let error = chosen(text, &options).unwrap_err();
        assert_eq!(error.kind, ErrorKind::Ambiguous);

        options.decimal = Some(Decimal::Comma);
        assert_eq!(chosen(text, &options), Ok(Delimiter::None));
    }

    #[test]
    fn aligned_columns_may_have_spaces_in_their_names() {
        let text = "Own Loss   Fees\n   120.5      3\n      80    4.5\n";
        assert_eq!(guessed(text), Delimiter::Aligned);
    }

    #[test]
    fn a_declaration_is_obeyed_and_is_no_row() {
        let text = "\"SEP=~\"\nA~B\n1,5~2\n";
        let delimiter = guessed(text);
        assert_eq!(delimiter, Delimiter::Byte(b'~'));

        let rows = sample(text, delimiter);
        assert_eq!(rows[0].number, 2);
    }
}
