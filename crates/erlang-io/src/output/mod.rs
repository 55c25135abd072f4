//! Writing results so that nothing is lost and text stays text.

mod atomic;
mod csv_writer;

pub use atomic::write_atomically;
pub use csv_writer::{CsvWriter, csv_text};
