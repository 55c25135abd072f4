//! Claims, with the record of where they came from.

use erlang_core::{Input, Observations};
use erlang_io::{Note, Reading, Reason};

/// Claims that a [`ReadRequest`](crate::ReadRequest) has read, and what the reader decided.
#[derive(Debug, Clone)]
pub struct Claims {
    reading: Reading,
    input: Input,
    /// Whether some rating factor was given one value for all rows.
    pub(crate) has_given_factors: bool,
}

impl Claims {
    pub(crate) fn new(reading: Reading, input: Input, has_given_factors: bool) -> Self {
        Self {
            reading,
            input,
            has_given_factors,
        }
    }

    /// All the claims.
    pub fn observations(&self) -> &Observations {
        &self.reading.claims
    }

    /// The claims of each segment, by name; empty unless the options divide the rows.
    pub fn segments(&self) -> &[(String, Observations)] {
        &self.reading.segments
    }

    /// The reader's decisions and doubts.
    pub fn notes(&self) -> &[Note] {
        &self.reading.notes
    }

    /// The columns that were not taken as amounts, and why.
    pub fn left_out(&self) -> &[(String, Reason)] {
        &self.reading.left_out
    }

    /// All that the reader gave.
    #[doc(hidden)]
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// The file and the reading options, as a model file records them.
    pub fn input(&self) -> &Input {
        &self.input
    }
}
