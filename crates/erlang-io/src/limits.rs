//! The sizes beyond which a file is refused, all far above real use.
//!
//! They bound the time and memory that a damaged or hostile file can take.

/// Columns in a file: as many as Excel has.
pub const MOST_COLUMNS: usize = 16_384;
/// Bytes in one field.
pub const LONGEST_FIELD: usize = 1 << 20;
/// Bytes in one row, with any blank lines before it.
pub const LONGEST_ROW: u64 = 8 << 20;
/// Rows in a file, however few columns are in use.
pub const MOST_ROWS: usize = 50_000_000;
/// Cells kept in memory: rows times the columns in use.
pub const MOST_CELLS: usize = 200_000_000;
/// Bytes of text after decompression.
pub const MOST_TEXT: u64 = 16 << 30;
/// Bytes of a workbook, packed or unpacked.
pub const MOST_WORKBOOK: u64 = 1 << 30;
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
