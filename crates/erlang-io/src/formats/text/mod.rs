//! Delimited text.
//!
//! The bytes pass through [`encoding`] and [`lines`] into [`blocks`]. The [`delimiter`] and the
//! header are found from the first, and then the [`body`] is split into [`records`].

mod blocks;
mod body;
mod delimiter;
mod encoding;
mod lines;
mod quotes;
mod records;

use super::stream::{Meter, Stream};
use crate::error::{Error, ErrorKind};
use crate::names::numbered_rows;
use crate::note::NoteKind;
use crate::options::{Delimiter, ReadOptions};
use crate::table::{Layout, RawTable, TableBuilder, empty_file};
use blocks::Blocks;
use body::Parser;
use erlang_core::message;
use erlang_core::message::Setting;
use lines::Lines;

/// A file is binary if its first bytes hold more than a stray control character or two.
const BYTES_CHECKED_FOR_BINARY: usize = 4096;
const MOST_CONTROL_BYTES: usize = 2;

pub fn read(stream: Stream, meter: &Meter, options: &ReadOptions) -> Result<RawTable, Error> {
    let text = encoding::transcoded(stream, options.encoding.as_deref())?;
    let mut blocks = Blocks::new(Box::new(Lines::new(text, meter)));
    let head = blocks.next()?.ok_or_else(empty_file)?;
    check_is_table(head.text.as_bytes())?;

    let delimiter = delimiter::choose(&head.text, options)?;
    let sample = delimiter::sample(&head.text, delimiter);
    let layout = Layout::under(&sample, options);
    let parser = Parser {
        delimiter,
        layout: &layout,
        pattern: &TableBuilder::new(layout.named_table(&sample, options)?, &layout, options)?,
    };
    let body = parser.parse_all(head, &mut blocks)?;

    let mut table = body.rows.finish();
    table.is_comma_separated = delimiter == Delimiter::Byte(b',');
    if let Some(code_page) = blocks.decoder.code_page {
        table.notes.push(NoteKind::Layout.says(message![
            format!("read as {}; ", code_page.name()),
            Setting::Encoding,
            " overrides this",
        ]));
    }
    if !body.doubtful_rows.is_empty() {
        table.notes.push(NoteKind::Layout.says(format!(
            "{}: a quoted field of several lines was read as one cell; \
             if its later lines are claims, remove the quotes",
            numbered_rows(body.doubtful_rows)
        )));
    }
    Ok(table)
}

/// Names the usual mistakes of giving the wrong file, which would otherwise read as nonsense.
fn check_is_table(head: &[u8]) -> Result<(), Error> {
    let start = head.iter().take(BYTES_CHECKED_FOR_BINARY);
    if start.filter(|&&byte| byte < b'\t').count() > MOST_CONTROL_BYTES {
        return Err(ErrorKind::Format.because(message![
            "this is not text; save the claims as CSV, .xlsx or Parquet, or name the ",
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_kinds_of_file_are_refused() {
        for head in [" {\"format\": 1}", "[{", "<?xml", "\0\0\0\u{1}"] {
            assert!(check_is_table(head.as_bytes()).is_err(), "{head}");
        }
        assert!(check_is_table(b"[Loss],[Fees]\n1,2\n").is_ok());
    }
}
