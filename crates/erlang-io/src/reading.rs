//! The result of reading a claims file.

use crate::claims::invalid::InvalidRows;
use crate::claims::parts::Conventions;
use crate::note::{Note, Reason};
use erlang_core::Observations;
use erlang_core::message::Message;

/// The claims in a file, and how they were found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    /// All the claims.
    pub claims: Observations,
    /// The claims of each segment, by name; empty unless [`by`](crate::ReadOptions::by) is set.
    pub segments: Vec<(String, Observations)>,
    /// The columns that were not taken as amounts, and why.
    pub left_out: Vec<(String, Reason)>,
    /// The reader's decisions and doubts.
    pub notes: Vec<Note>,
    /// The SHA-256 of the file's bytes.
    pub sha256: String,
    /// The invalid rows left out under [`drop_invalid`](crate::ReadOptions::drop_invalid).
    pub dropped_rows: usize,
    pub(crate) has_amounts: bool,
    pub(crate) invalid: InvalidRows,
    pub(crate) conventions: Conventions,
}

impl Reading {
    /// How the numbers were read, for other parts of the same table.
    #[doc(hidden)]
    pub fn conventions(&self) -> &Conventions {
        &self.conventions
    }

    /// Whether the table has any of the amounts, as one of risks need not.
    #[doc(hidden)]
    pub fn has_amounts(&self) -> bool {
        self.has_amounts
    }

    /// The faults of the first few rows that were dropped.
    #[doc(hidden)]
    pub fn first_faults(&self) -> &[Message] {
        self.invalid.first_faults()
    }
}
