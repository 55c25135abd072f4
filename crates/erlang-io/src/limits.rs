//! The sizes beyond which a file is refused, all far above real use.
//!
//! They bound the time and memory that a damaged or hostile file can take.

use crate::error::{Error, ErrorKind};
use erlang_core::message;
use erlang_core::message::Setting;

/// Columns in a file: as many as Excel has.
pub const MOST_COLUMNS: usize = 16_384;
/// Bytes in one field.
pub const LONGEST_FIELD: usize = 1 << 20;
/// Bytes in one row, with any blank lines before it.
pub const LONGEST_ROW: usize = 8 << 20;
/// Rows in a file, however few columns are in use.
pub const MOST_ROWS: usize = 50_000_000;
/// Cells kept in memory: rows times the columns in use.
pub const MOST_CELLS: usize = 200_000_000;
/// Bytes of text after decompression, and of a Parquet file that comes through a pipe.
pub const MOST_TEXT: u64 = 16 << 30;
/// Bytes of a workbook, packed or unpacked.
pub const MOST_WORKBOOK: u64 = 1 << 30;
/// Bytes of one page of a Parquet file, unpacked. Writers aim at 1 MB.
pub const LARGEST_PAGE: u64 = 256 << 20;
/// Bytes of the index at the end of a Parquet file.
pub const LARGEST_INDEX: u64 = 64 << 20;
/// Segments into which one column may divide the rows.
pub const MOST_SEGMENTS: usize = 10_000;

/// Bytes that any compressed file may unpack to, since a small one can be very repetitive.
const FREE_EXPANSION: u64 = 64 << 20;
/// How many times its own size a compressed file may unpack to, beyond that.
const MOST_EXPANSION: u64 = 200;

/// The bytes that a compressed file of `packed` bytes may unpack to.
pub fn most_unpacked(packed: u64) -> u64 {
    FREE_EXPANSION + MOST_EXPANSION * packed
}

pub fn check_width(columns: usize) -> Result<(), Error> {
    if columns <= MOST_COLUMNS {
        return Ok(());
    }
    let reason = "it has more than 16,384 columns, the limit; claims belong in rows";
    Err(ErrorKind::TooLarge.because(reason))
}

/// Refuses a table of too many `rows`, or of too many cells in the columns that are `kept`.
#[inline]
pub fn check_table_size(rows: usize, kept: usize) -> Result<(), Error> {
    if rows <= MOST_ROWS && rows * kept <= MOST_CELLS {
        return Ok(());
    }
    Err(too_many_cells())
}

#[cold]
fn too_many_cells() -> Error {
    ErrorKind::TooLarge.because(message![
        "it is past the limit of 50 million rows or 200 million cells; choose fewer with ",
        Setting::Columns,
        ", or split the file",
    ])
}
