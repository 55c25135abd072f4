//! Guesses the delimiter and finds the header from the first rows.

use super::number::{Form, Parsed};
use super::records::Records;
use super::stream::Decoder;
use crate::{Decimal, Delimiter, Error, ErrorKind, ReadOptions};
use csv::ByteRecord;

/// How many rows are looked at.
pub const SAMPLE_ROWS: usize = 200;

/// A row's number in the file, and its cells.
pub type Sample = [(usize, Vec<(String, Parsed)>)];

#[derive(Debug, Clone, Default)]
pub struct Layout {
    /// The header's place in the sample.
    pub header: Option<usize>,
    /// The number of the first row that may hold data.
    pub first_row: usize,
    pub width: usize,
    /// Whether the header lacks a name for a first column of row names, as R writes it.
    pub row_names: bool,
    /// The shares of the rows that have the usual width, and of their cells that are numbers.
    regular: f64,
    numeric: f64,
    numeric_columns: usize,
    header_fits: bool,
}

impl Layout {
    pub fn find(sample: &Sample, header_row: Option<usize>) -> Self {
        let filled = |cells: &[(String, Parsed)]| {
            cells
                .iter()
                .rposition(|cell| !cell.0.is_empty())
                .map_or(0, |last| last + 1)
        };
        let later: Vec<_> = sample[sample.len() / 2..]
            .iter()
            .map(|row| &row.1)
            .collect();
        let with_width = |width: usize| later.iter().filter(|cells| cells.len() == width).count();
        let width = later
            .iter()
            .map(|cells| cells.len())
            .max_by_key(|&width| (with_width(width), width))
            .unwrap_or(0);
        let count = |j: usize, test: fn(Form) -> bool| {
            later
                .iter()
                .filter(|c| c.get(j).is_some_and(|c| test(c.1.form)))
                .count()
        };
        let numeric: Vec<usize> = (0..width)
            .filter(|&j| count(j, Form::is_number) > count(j, |form| form == Form::Text))
            .collect();
        let holding = |cells: &[(String, Parsed)], test: fn(Form) -> bool| {
            numeric
                .iter()
                .filter(|&&j| cells.get(j).is_some_and(|cell| test(cell.1.form)))
                .count()
        };
        let words = |cells: &[(String, Parsed)]| {
            holding(cells, |form| {
                matches!(form, Form::Text | Form::Flag | Form::Date)
            })
        };
        let is_data = |cells: &[(String, Parsed)]| {
            holding(cells, Form::is_number) > words(cells) && 2 * filled(cells) > width
        };
        let first_data = sample
            .iter()
            .position(|row| is_data(&row.1))
            .unwrap_or(sample.len());
        let above = (0..first_data).filter(|&i| words(&sample[i].1) > 0 || numeric.is_empty());
        let names = |i: usize| {
            sample[i]
                .1
                .iter()
                .filter(|cell| matches!(cell.1.form, Form::Text | Form::Flag))
                .count()
                .min(width)
        };
        // Among equals the first is the header, unless a gap or its length marks it as a title.
        let guess = above.reduce(|best, next| {
            let gap = sample[next].0 > sample[best].0 + (next - best);
            let is_title =
                gap || (width == 1 && sample[best].1[0].0.split_whitespace().count() > 2);
            if names(next) > names(best) || (names(next) == names(best) && is_title) {
                next
            } else {
                best
            }
        });
        let guess = guess.filter(|&i| {
            2 * filled(&sample[i].1) >= width.min(2 * numeric.len())
                && (width == 1 || sample[i].1.len() > 1)
        });
        let header = match header_row {
            Some(row) => sample.iter().position(|entry| entry.0 == row),
            None => {
                guess.or(Some(first_data).filter(|&i| is_numbered_header(&sample[i..], &numeric)))
            }
        };
        let start = header.map_or(
            if header_row.is_some() || first_data == sample.len() {
                0
            } else {
                first_data
            },
            |i| i + 1,
        );
        // Without a header, only rows that show no number at all are titles.
        let start = if header.is_none() {
            start.min(
                sample
                    .iter()
                    .take_while(|row| holding(&row.1, Form::is_number) == 0 && filled(&row.1) == 1)
                    .count(),
            )
        } else {
            start
        };
        let (body, named) = (&sample[start..], header.map(|i| &sample[i].1));
        let labels: Vec<f64> = body.iter().map(|row| row.1[0].1.value).collect();
        let labelled = labels.first().is_some_and(|&first| first <= 1.0)
            && labels.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        let row_names = labelled
            && named.is_some_and(|cells| {
                cells.len() + 1 == width && body.iter().all(|row| filled(&row.1) == width)
            });
        let fits = |cells: &[(String, Parsed)], width: usize| {
            cells.len() >= width && filled(cells) <= width
        };
        let full = named.map_or(width, |cells| cells.len() + usize::from(row_names));
        let share = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
        let cells = body
            .iter()
            .flat_map(|row| &row.1)
            .filter(|cell| cell.1.form != Form::Blank);
        Self {
            header,
            first_row: header.map_or(sample.get(start).map_or(0, |row| row.0), |i| {
                sample[i].0 + 1
            }),
            width: full,
            row_names,
            regular: share(
                body.iter().filter(|row| fits(&row.1, width)).count(),
                body.len(),
            ),
            numeric: share(
                cells.clone().filter(|cell| cell.1.form.is_number()).count(),
                cells.count(),
            ),
            numeric_columns: numeric.len(),
            header_fits: named.is_some_and(|cells| {
                row_names
                    || cells.len() == width
                    || later
                        .iter()
                        .all(|row| filled(row) <= filled(cells) && width >= filled(cells))
            }),
        }
    }
}

/// Whether the first row counts 0, 1, 2, … or through the years, as no later row does.
fn is_numbered_header(rows: &Sample, numeric: &[usize]) -> bool {
    let counts_up = |cells: &[(String, Parsed)]| {
        let values: Vec<f64> = numeric
            .iter()
            .filter_map(|&j| cells.get(j))
            .map(|cell| cell.1.value)
            .filter(|v| !v.is_nan())
            .collect();
        let starts = values.first().is_some_and(|&first| {
            (first == 0.0 && cells[0].0.is_empty()) || (1900.0..2100.0).contains(&first)
        });
        values.len() > 1 && starts && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    };
    rows.first().is_some_and(|row| counts_up(&row.1))
        && !rows[1..].iter().any(|row| counts_up(&row.1))
}

pub fn cells(record: &ByteRecord, decoder: Decoder) -> Vec<(String, Parsed)> {
    let fields = record.iter().take(crate::limits::MOST_COLUMNS + 1);
    fields
        .map(|field| {
            (
                decoder.decode(field).trim().to_string(),
                decoder.parse(field),
            )
        })
        .collect()
}

pub fn sample(
    head: &[u8],
    delimiter: Delimiter,
    decoder: Decoder,
) -> Vec<(usize, Vec<(String, Parsed)>)> {
    let (mut records, mut record, mut rows) =
        (Records::new(head, delimiter), ByteRecord::new(), Vec::new());
    while let (true, Ok(Some(row))) = (rows.len() < SAMPLE_ROWS, records.next(&mut record)) {
        let cells = cells(&record, decoder);
        let is_hint = row == 1 && declared_delimiter(head).is_some();
        if cells.iter().any(|cell| !cell.0.is_empty()) && !is_hint {
            rows.push((row, cells));
        }
    }
    rows
}

/// The delimiter named by Excel's `sep=` line.
fn declared_delimiter(head: &[u8]) -> Option<Delimiter> {
    match head.strip_prefix(b"\"").unwrap_or(head) {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte, ..] if *byte != b'\n' => {
            Some(Delimiter::Byte(*byte))
        }
        _ => None,
    }
}

pub fn guess_delimiter(
    head: &[u8],
    decoder: Decoder,
    options: &ReadOptions,
) -> Result<Delimiter, Error> {
    if let Some(delimiter) = options.delimiter.or(declared_delimiter(head)) {
        return Ok(delimiter);
    }
    let try_out = |delimiter: Delimiter| {
        (
            delimiter,
            Layout::find(&sample(head, delimiter, decoder), options.header),
        )
    };
    let present = b"\t;|,"
        .iter()
        .filter(|byte| head.contains(byte))
        .map(|&byte| Delimiter::Byte(byte));
    let spaced = [Delimiter::Aligned, Delimiter::Spaces]
        .into_iter()
        .filter(|_| head.contains(&b' '));
    let mut splits: Vec<_> = present
        .chain(spaced)
        .map(try_out)
        .filter(|entry| entry.1.width > 1)
        .collect();
    // Two numbers and a comma are also one number with decimals, so a rarer mark that splits evenly wins.
    splits.sort_by_key(|(delimiter, layout)| {
        let is_byte = matches!(delimiter, Delimiter::Byte(_));
        let sound = layout.regular > 0.7 && layout.numeric_columns > 0;
        std::cmp::Reverse((
            sound && layout.header_fits && is_byte,
            sound && layout.header_fits,
            sound && layout.numeric > 0.95,
            sound,
            is_byte,
        ))
    });
    let Some((delimiter, split)) = splits.first() else {
        return Ok(Delimiter::None);
    };
    let single = try_out(Delimiter::None).1;
    let both_read = single.numeric > 0.95 && split.regular > 0.98;
    let by_comma = *delimiter == Delimiter::Byte(b',');
    match (split.header_fits, single.header.is_some()) {
        (true, _) if by_comma && !(single.numeric > 0.95 && split.regular < 0.9) => Ok(*delimiter),
        (false, true) if single.numeric > 0.7 => Ok(Delimiter::None),
        _ if both_read && by_comma && options.decimal == Some(Decimal::Comma) => Ok(Delimiter::None),
        _ if both_read => Err(ErrorKind::Ambiguous.because(format!(
            "each row reads as one number or as {} columns; say which with --delimiter none or --delimiter {}",
            split.width,
            if by_comma { "comma" } else { "space" }
        ))),
        _ if single.numeric > 0.95 => Ok(Delimiter::None),
        _ => Ok(*delimiter),
    }
}
