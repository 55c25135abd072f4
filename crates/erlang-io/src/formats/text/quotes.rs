//! Telling a field of several lines, such as an address, from rows that a stray quote swallowed.

use super::records::{Quoting, Record, Records};
use crate::error::{Error, ErrorKind};
use crate::limits::LONGEST_FIELD;
use crate::options::Delimiter;
use crate::table::{Layout, RowCells};

/// An address or a remark can have this many lines that read as claims by chance.
const MOST_ROW_LIKE_LINES: usize = 2;

/// What the quotes of a record that was not refused amount to.
#[derive(Debug, PartialEq)]
pub enum Quotes {
    Sound,
    /// They are properly closed, but a line within them could be a row.
    MayHideRows,
}

/// Refuses a record in which a stray quote has made one field of many rows.
#[inline]
pub fn check(record: &Record, delimiter: Delimiter, layout: &Layout) -> Result<Quotes, Error> {
    // Each test of the whole record spares nearly every row the test of each field.
    if record.text.len() > LONGEST_FIELD {
        check_lengths(record)?;
    }
    if record.has_several_lines && record.number >= layout.first_row {
        return check_lines(record, delimiter, layout);
    }
    Ok(Quotes::Sound)
}

fn check_lengths(record: &Record) -> Result<(), Error> {
    if record.texts().all(|field| field.len() <= LONGEST_FIELD) {
        return Ok(());
    }
    Err(ErrorKind::TooLarge.because(format!(
        "row {}: a field is longer than 1 MB, the limit; look for a quote that is never closed",
        record.number
    )))
}

fn check_lines(record: &Record, delimiter: Delimiter, layout: &Layout) -> Result<Quotes, Error> {
    let later_lines = record.text.lines().skip(1);
    let row_like = later_lines
        .filter(|line| is_row_like(line, delimiter, layout))
        .count();
    if row_like == 0 {
        return Ok(Quotes::Sound);
    }

    // Ditto marks in two rows make a quote that closes properly, around a field with no first line.
    let starts_with_break = |field: &str| match delimiter {
        Delimiter::Byte(byte) => field.starts_with(['\n', char::from(byte)]),
        _ => field.starts_with('\n'),
    };
    let is_written_so = record.quoting == Quoting::Proper
        && record.width() == layout.width
        && layout.width > 1
        && !record.texts().any(starts_with_break);
    if is_written_so && row_like <= MOST_ROW_LIKE_LINES {
        return Ok(Quotes::MayHideRows);
    }
    Err(ErrorKind::Format.because(format!(
        "row {}: an open quote swallows the rows after it; close or remove it",
        record.number
    )))
}

/// Whether a line, without its quotes, is as wide as a row and has a number where one is usual.
fn is_row_like(line: &str, delimiter: Delimiter, layout: &Layout) -> bool {
    let line = line.replace('"', "");
    let mut records = Records::new(&line, 1, delimiter);
    let Some(cells) = records.next() else {
        return false;
    };
    let is_number = |&j: &usize| j < cells.width() && cells.parsed(j).kind.is_number();
    cells.width() >= layout.width && layout.usual_row.numeric_columns.iter().any(is_number)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::StoredRow;

    fn quotes(row: &str) -> Option<Quotes> {
        let comma = Delimiter::Byte(b',');
        let layout = Layout::find(&StoredRow::sample("Loss,Place\n5,a\n7,b\n9,c\n"), None);
        check(Records::new(row, 2, comma).next()?, comma, &layout).ok()
    }

    #[test]
    fn a_remark_or_an_address_may_have_several_lines() {
        assert_eq!(quotes("5,\"pipe,\ncellar, 2\"\n"), Some(Quotes::Sound));
        let address = "5,\"Unit 3\n14, Mill Lane\"\n";
        assert_eq!(quotes(address), Some(Quotes::MayHideRows));
    }

    #[test]
    fn stray_quotes_may_not_hold_rows() {
        for rows in [
            "5,\"pipe\n120,fire\n",
            "5,\"pipe\n120,\"fire\"\n",
            "5,\"\n120,\"\n",
            "5,\"pipe\n1,a\n2,b\n3,hose 5\"\n",
        ] {
            assert_eq!(quotes(rows), None, "{rows}");
        }
    }
}
