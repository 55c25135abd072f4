//! Reads claims files as people save them, and says what it decided.
//!
//! The encoding, delimiter, header and decimal mark are found from the file. Where a file can be
//! read in two ways, the error names the option that settles it.
//!
//! ```
//! let file = "Claims 2024\n\nNo;Loss;Fees\n1;1.200,50 €;80\n2;950,00 €;-\n";
//! let reading = erlang_io::read_from("claims.csv", file.as_bytes(), &Default::default())?;
//! assert_eq!(reading.claims.columns(), ["Loss", "Fees"]);
//! assert_eq!(reading.claims.cell(0, 0), erlang_core::Cell::Exact(1200.5));
//! # Ok::<(), erlang_io::Error>(())
//! ```

mod adapt;
mod claims;
mod error;
mod limits;
mod names;
mod note;
mod options;
mod output;
mod settings;
mod table;

pub use adapt::ColumnMismatch;
pub use error::{Error, ErrorKind};
pub use note::{Note, NoteKind, Reason};
pub use options::{Bound, Decimal, Delimiter, ReadOptions};
#[doc(hidden)]
pub use output::{CsvWriter, csv_text, write_atomically};

use erlang_core::{ModelFile, Observations};
use std::io::Read;
use std::path::Path;
use table::{Column, Form, Parsed, Table};

/// The claims in a file, and how they were found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    /// All the claims.
    pub claims: Observations,
    /// The claims of each segment, by name; empty unless [`ReadOptions::by`] is set.
    pub segments: Vec<(String, Observations)>,
    /// The columns that were not taken as amounts, and why.
    pub left_out: Vec<(String, Reason)>,
    /// The reader's decisions and doubts.
    pub notes: Vec<Note>,
    /// The SHA-256 of the file's bytes.
    pub sha256: String,
    /// The invalid rows left out under [`ReadOptions::drop_invalid`].
    pub dropped_rows: usize,
}

/// The name by which messages call `path`, and its bytes. `-` is standard input.
#[doc(hidden)]
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>), Error> {
    if path == Path::new("-") {
        return Ok(("standard input".into(), Box::new(std::io::stdin())));
    }
    let file =
        std::fs::File::open(path).map_err(|error| Error::from(error).in_file(path.display()))?;
    Ok((path.display().to_string(), Box::new(file)))
}

/// Reads the claims at `path`: delimited text, gzipped or not, or a workbook. `-` is standard input.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading, Error> {
    let (name, source) = open(path.as_ref())?;
    read_from(&name, source, options)
}

/// Reads claims from any source, which messages call `name`.
pub fn read_from(name: &str, source: impl Read, options: &ReadOptions) -> Result<Reading, Error> {
    Table::read(source, options)
        .and_then(|table| claims::interpret(table, options))
        .map_err(|error| error.in_file(name))
}

/// One column of a data frame.
#[doc(hidden)]
pub enum Values {
    /// NaN is a blank.
    Numbers(Vec<f64>),
    Text(Vec<String>),
}

/// Reads claims from the equally long columns of a data frame, by the rules for a file. A frame
/// that `is_part` of a larger one has no closing total.
#[doc(hidden)]
pub fn read_frame(
    columns: Vec<(String, Values)>,
    options: &ReadOptions,
    is_part: bool,
) -> Result<Reading, Error> {
    let mut table = Table {
        unnamed: columns
            .iter()
            .map(|column| column.0.starts_with("Unnamed: "))
            .collect(),
        ..Table::default()
    };
    table.is_part = is_part;
    let keys: Vec<String> = options
        .by
        .iter()
        .chain(options.long.iter().flat_map(|names| &names[..2]))
        .map(|name| names::folded(name))
        .collect();
    for (name, values) in columns {
        let mut column = Column {
            keys: keys.contains(&names::folded(&name)).then(Default::default),
            ..Column::default()
        };
        let mut push = |cell: Parsed, text: &dyn Fn() -> String| match &mut column.keys {
            Some(keys) => keys.push(&if cell.form == Form::Blank {
                String::new()
            } else {
                text()
            }),
            None => column.push(cell, text),
        };
        let rows = match &values {
            Values::Numbers(numbers) => {
                numbers.iter().for_each(|&x| {
                    push(
                        Parsed::new(if x.is_nan() { Form::Blank } else { Form::Plain }, x),
                        &|| x.to_string(),
                    )
                });
                numbers.len()
            }
            Values::Text(cells) => {
                cells
                    .iter()
                    .for_each(|text| push(table::parse(text), &|| text.trim().into()));
                cells.len()
            }
        };
        if !table.names.is_empty() && rows != table.rows.len() {
            return Err(ErrorKind::Format
                .because(format!("column {name} differs in length from the others"))
                .in_file("the data"));
        }
        table.rows = (1..=rows as u32).collect();
        table.names.push(name);
        table.columns.push(column);
    }
    claims::interpret(table, options).map_err(|error| error.in_file("the data"))
}

/// Reads and checks the model file at `path`. `-` is standard input.
pub fn read_model(path: impl AsRef<Path>) -> Result<ModelFile, Error> {
    let (name, source) = open(path.as_ref())?;
    read_model_from(&name, source)
}

/// Reads a model file from any source, which messages call `name`.
pub fn read_model_from(name: &str, source: impl Read) -> Result<ModelFile, Error> {
    let mut bytes = Vec::new();
    source
        .take(ModelFile::MOST_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::from(error).in_file(name))?;
    // PowerShell saves redirected output as UTF-16, which its mark reveals.
    let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
    let text = if malformed {
        encoding_rs::WINDOWS_1252.decode(&bytes).0
    } else {
        text
    };
    ModelFile::from_json(&text)
        .map_err(|error| ErrorKind::Format.because(error.to_string()).in_file(name))
}

/// The place of the column called `wanted`, whatever its case and spacing.
#[doc(hidden)]
pub fn find_column(names: &[String], wanted: &str) -> Result<usize, String> {
    names::find(names, wanted).map_err(|error| error.message)
}

#[doc(hidden)]
pub use names::quoted as shell_word;
