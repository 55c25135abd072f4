//! The sizes beyond which a file is refused, all far above real use.

/// Columns in a file: as many as Excel has.
pub const MOST_COLUMNS: usize = 16_384;
/// Bytes in one field.
pub const LONGEST_FIELD: usize = 1 << 20;
/// Bytes in one row, with any blank lines before it.
pub const LONGEST_ROW: u64 = 8 << 20;
/// Cells kept in memory: rows times the columns in use.
pub const MOST_CELLS: usize = 200_000_000;
/// Bytes of text after decompression.
pub const MOST_TEXT: u64 = 16 << 30;
/// How many times its own size a compressed file may unpack to, beyond the first 64 MB.
pub const MOST_EXPANSION: u64 = 200;
/// Bytes of a workbook, packed or unpacked.
pub const MOST_WORKBOOK: u64 = 1 << 30;
/// Segments under `--by`.
pub const MOST_SEGMENTS: usize = 10_000;
