//! A file as named columns of cells, before any is known to be an amount.

mod builder;
mod column;
mod convention;
mod layout;
mod number;
mod records;
mod stream;
mod workbook;

pub use column::{Column, Keys};
pub use number::{Form, Parsed, parse};

use crate::limits::LONGEST_FIELD;
use crate::{Delimiter, Error, ErrorKind, Note, NoteKind, ReadOptions};
use stream::{Decoder, Meter, Metered, Stream, peek};

#[derive(Debug, Default)]
pub struct Table {
    pub names: Vec<String>,
    /// Whether the header left each column without a name.
    pub unnamed: Vec<bool>,
    /// Each repeated name, and what that column is called instead.
    pub repeated: Vec<(String, String)>,
    /// Those that were not needed are empty.
    pub columns: Vec<Column>,
    /// The number of each row in the file.
    pub rows: Vec<u32>,
    /// The rows with more fields than the header, and their lengths.
    pub overlong: Vec<(usize, usize)>,
    /// Whether these rows are only some of the claims.
    pub is_part: bool,
    /// The rows with a cell that says "total".
    pub labelled: Vec<usize>,
    /// The cells with a decimal point and with a decimal comma in columns that were not kept.
    pub unkept_marks: (usize, usize),
    pub comma_separated: bool,
    pub sha256: String,
    pub notes: Vec<Note>,
}

impl Table {
    pub fn read(source: impl std::io::Read, options: &ReadOptions) -> Result<Self, Error> {
        let meter = Meter::default();
        let (mut magic, mut stream) = peek(Box::new(Metered(Box::new(source), &meter)), 8)?;
        if magic.starts_with(&[0x1f, 0x8b]) {
            (magic, stream) = peek(Box::new(flate2::read::MultiGzDecoder::new(stream)), 8)?;
        }
        let table = if magic.starts_with(b"PK\x03\x04") {
            workbook::read(stream, options)?
        } else if magic.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
            return Err(ErrorKind::Format.because(
                "this is an old or password-protected workbook; save it as .xlsx or CSV",
            ));
        } else if options.sheet.is_some() {
            return Err(ErrorKind::Options
                .because("--sheet is for .xlsx workbooks, and this is not one; leave it out"));
        } else {
            read_text(
                stream::text(stream, options.encoding.as_deref(), &meter)?,
                &meter,
                options,
            )?
        };
        Ok(Self {
            sha256: meter.sha256(),
            ..table
        })
    }
}

fn read_text(text: Stream, meter: &Meter, options: &ReadOptions) -> Result<Table, Error> {
    let (mut head, text) = peek(text, 1 << 20)?;
    head.truncate(
        head.iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(head.len(), |last| last + 1),
    );
    if head.iter().take(4096).filter(|&&byte| byte < 9).count() > 2 {
        return Err(ErrorKind::Format
            .because("this is not text; save the claims as CSV or .xlsx, or name the --encoding"));
    } else if matches!(
        head.trim_ascii_start(),
        [b'{', ..] | [b'[', b'{' | b'\n', ..] | [b'<', b'?' | b'!', ..]
    ) {
        return Err(ErrorKind::Format
            .because("this is JSON or markup, not a table of claims; give a CSV or .xlsx file"));
    }
    let decoder = Decoder::guess(&head);
    let delimiter = layout::guess_delimiter(&head, decoder, options)?;
    let sample = layout::sample(&head, delimiter, decoder);
    let layout = layout::Layout::find(&sample, options.header);
    let mut builder = builder::Builder::new(&sample, &layout, options)?;
    let (mut records, mut record) = (
        records::Records::new(text, delimiter),
        csv::ByteRecord::new(),
    );
    while let Some(row) = records.next(&mut record)? {
        meter.in_row.set(0);
        if record.as_slice().len() > LONGEST_FIELD
            && record.iter().any(|field| field.len() > LONGEST_FIELD)
        {
            let message = format!(
                "row {row}: a field is longer than 1 MB, the limit; look for a quote that is never closed"
            );
            return Err(ErrorKind::TooLarge.because(message));
        }
        if row >= layout.first_row
            && record.as_slice().contains(&b'\n')
            && record
                .iter()
                .any(|field| swallows_rows(field, delimiter, layout.width))
        {
            return Err(ErrorKind::Format.because(format!(
                "row {row}: an open quote swallows the rows after it; close or remove it"
            )));
        }
        builder.push(
            row,
            record.len(),
            |j| decoder.parse(&record[j]),
            |j| decoder.decode(&record[j]),
        )?;
    }
    let mut table = builder.finish();
    table.comma_separated = delimiter == Delimiter::Byte(b',');
    if let Some(encoding) = decoder.0 {
        table.notes.push(NoteKind::Layout.says(format!(
            "read as {}; --encoding overrides this",
            encoding.name()
        )));
    }
    Ok(table)
}

/// Whether a quoted field of several lines holds what look like whole rows.
fn swallows_rows(field: &[u8], delimiter: Delimiter, width: usize) -> bool {
    let mark = if let Delimiter::Byte(mark) = delimiter {
        mark
    } else {
        0x1f
    };
    field.split(|&byte| byte == b'\n').skip(1).any(|line| {
        let cells = || line.split(|&byte| byte == mark);
        cells().count() >= width && cells().any(|cell| Decoder(None).parse(cell).form.is_number())
    })
}
