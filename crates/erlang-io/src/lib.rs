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

// Claims are read in two steps. `formats` turns a file into a `table` of parsed `cell`s, and is
// where a new file format goes. `claims` turns that table into observations, whatever the format.
mod adapt;
mod cell;
mod claims;
mod covariates;
mod error;
mod formats;
mod input;
mod limits;
mod names;
mod note;
mod options;
mod output;
mod reading;
mod settings;
mod table;
mod vocabulary;

pub use adapt::ColumnMismatch;
pub use error::{Error, ErrorKind};
pub use input::{read, read_from, read_model, read_model_from};
pub use note::{Note, NoteKind, Reason};
pub use options::{Bound, Decimal, Delimiter, ReadOptions};
pub use reading::Reading;

#[doc(hidden)]
pub use claims::parts;
#[doc(hidden)]
pub use covariates::given_covariates;
#[doc(hidden)]
pub use erlang_core::text::shell_word;
#[doc(hidden)]
pub use formats::{BytesRead, frame::Values};
#[doc(hidden)]
pub use input::{read_frame, read_watched};
#[doc(hidden)]
pub use output::{CsvWriter, csv_text, write_atomically};

/// Property tests try the same cases on every run, and write no file.
#[cfg(test)]
fn seeded_cases() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
