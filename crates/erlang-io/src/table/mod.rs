//! A file as named columns of cells, before any is known to be an amount.
//!
//! Nothing here depends on the file's format. Its first rows give a [`Layout`], a
//! [`TableBuilder`] collects all the rows under that layout, and [`settle_decimals`] gives the
//! cells of the chosen columns their final values.

mod builder;
mod column;
mod decimal_mark;
mod header;
mod layout;
mod raw;
mod row;

pub use builder::TableBuilder;
pub use column::{Column, Labels};
pub use decimal_mark::settle_decimals;
pub use layout::{Layout, SAMPLE_ROWS};
pub use raw::RawTable;
pub use row::{RowCells, StoredCell, StoredRow, later_half};
