//! The columns of a Parquet file. Only those that may be needed are unpacked.

mod guard;
mod pages;
mod values;

use super::stream::Meter;
use crate::error::{Error, ErrorKind};
use crate::limits::{LARGEST_INDEX, check_table_size, check_width};
use crate::note::NoteKind;
use crate::options::ReadOptions;
use crate::table::{ColumnBuilder, Need, RawTable};
use pages::Source;
use parquet::basic::Repetition;
use parquet::errors::ParquetError;
use parquet::file::metadata::{FooterTail, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};
use parquet::schema::types::SchemaDescriptor;
use std::fmt::Display;
use std::fs::File;
use values::ColumnDecoder;

/// The index's length and the signature, with which a file ends.
const TAIL_BYTES: usize = 8;

/// Whether a file that starts so is Parquet. A header can start with the same letters, but not
/// with the control character that opens a page or the index.
pub fn is_signature(start: &[u8]) -> bool {
    matches!(start, [b'P', b'A', b'R', b'1', 0x10..0x20, ..])
}

pub fn read(file: File, meter: &Meter, options: &ReadOptions) -> Result<RawTable, Error> {
    let outcome = guard::unless_it_panics(|| read_columns(file, meter, options));
    outcome.unwrap_or_else(|| Err(damaged("a page contradicts itself")))
}

fn read_columns(file: File, meter: &Meter, options: &ReadOptions) -> Result<RawTable, Error> {
    let index = read_index(&file)?;
    let schema = index.file_metadata().schema_descr();
    let fields = schema.root_schema().get_fields();
    check_width(fields.len())?;
    let mut table = RawTable::with_names(fields.iter().map(|field| field.name()));

    let needs = Need::of_each_column(&table, options)?;
    let rows = count_rows(&index)?;
    let kept = Need::count_kept(&needs);
    check_table_size(rows, kept)?;

    let source = Source::new(file);
    let mut cells_read = 0;
    let mut tell = |cells: usize| {
        cells_read += cells;
        Ok(meter.tell_share(cells_read as f64 / (rows * kept).max(1) as f64)?)
    };
    let mut columns = Vec::new();
    for (j, (leaf, need)) in plain_leaves(schema).into_iter().zip(needs).enumerate() {
        let decoder = leaf.and_then(|leaf| ColumnDecoder::of(schema.column(leaf)));
        let column = match (leaf.zip(decoder), need) {
            (_, Need::Nothing) => None,
            (Some((leaf, mut decoder)), _) => {
                let mut column = ColumnBuilder::new(need);
                for group in index.row_groups() {
                    let pages = source.pages(group, leaf)?;
                    decoder.read(pages, group.num_rows() as usize, &mut column, &mut tell)?;
                }
                Some(column)
            }
            (None, Need::Perhaps) => {
                let text = format!(
                    "passed over {}, which holds lists or records",
                    table.names[j]
                );
                table.notes.push(NoteKind::Layout.says(text));
                None
            }
            (None, _) => return Err(nested(&table.names[j])),
        };
        columns.push(column);
    }
    table.fill(rows, columns)?;
    Ok(table)
}

fn read_index(file: &File) -> Result<ParquetMetaData, Error> {
    let tail_start = file.len().saturating_sub(TAIL_BYTES as u64);
    let tail = file.get_bytes(tail_start, TAIL_BYTES)?;
    if FooterTail::try_from(&tail[..])?.metadata_length() as u64 > LARGEST_INDEX {
        let reason = "its index is over 64 MB, the limit; write it again with larger row groups";
        return Err(ErrorKind::TooLarge.because(reason));
    }
    Ok(ParquetMetaDataReader::new().parse_and_finish(file)?)
}

fn count_rows(index: &ParquetMetaData) -> Result<usize, Error> {
    let mut rows = 0_usize;
    for group in index.row_groups() {
        rows = rows.saturating_add(group.num_rows().try_into().map_err(damaged)?);
    }
    Ok(rows)
}

/// For each column, its place among the stored ones, unless it holds lists or records.
fn plain_leaves(schema: &SchemaDescriptor) -> Vec<Option<usize>> {
    let mut leaves = vec![None; schema.root_schema().get_fields().len()];
    for leaf in 0..schema.num_columns() {
        let field = schema.get_column_root(leaf);
        if field.is_primitive() && field.get_basic_info().repetition() != Repetition::REPEATED {
            leaves[schema.get_column_root_idx(leaf)] = Some(leaf);
        }
    }
    leaves
}

fn nested(name: &str) -> Error {
    ErrorKind::Format.because(format!(
        "column {name} holds lists or records; flatten it to one value in each row"
    ))
}

fn damaged(error: impl Display) -> Error {
    let reason = format!("not a readable Parquet file ({error}); export it again");
    ErrorKind::Format.because(reason)
}

impl From<ParquetError> for Error {
    fn from(error: ParquetError) -> Self {
        match error {
            // The limits on a page are enforced from within the library.
            ParquetError::External(inner) => inner.downcast().map_or_else(damaged, |own| *own),
            other => damaged(other),
        }
    }
}
