//! A file as named columns of cells, before any is known to be an amount.
//!
//! Nothing here depends on the file's format. Its first rows give a [`Layout`], a
//! [`TableBuilder`] collects all the rows under that layout, and [`settle_decimals`] gives the
//! cells of the chosen columns their final values. A format of typed columns has no layout to find,
//! and fills a [`ColumnBuilder`] for each.

mod builder;
mod column;
mod decimal_mark;
mod header;
mod layout;
mod needs;
mod raw;
mod remarks;
mod row;
mod typed;
mod under_header;

pub use builder::TableBuilder;
pub use column::{Column, CovariateCells, Labels};
pub use decimal_mark::{MarkEvidence, apply_mark, settle_decimals, value_under};
pub use header::empty_file;
pub use layout::{Layout, SAMPLE_ROWS};
pub use needs::Need;
pub use raw::RawTable;
pub use remarks::is_decoration;
pub use row::{RowCells, StoredCell, StoredRow, later_half};
pub use typed::{ColumnBuilder, Typed};
