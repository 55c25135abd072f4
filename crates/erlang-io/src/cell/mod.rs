//! From the text of one cell to what it holds.
//!
//! A cell alone cannot always say whether a point or a comma marks its decimals. So it is read
//! under both conventions, and its [`CellKind`] records which of them fit. The table decides
//! between them once it has seen every cell.

mod amount;
mod digits;
mod kind;
mod parse;

pub use amount::{currency_in, is_currency};
pub use digits::leading_number;
pub use kind::{CellKind, ParsedCell};
pub use parse::parse;
