//! What the reader decided, for the user to check.

use erlang_core::message::{Explain, Message};
use std::fmt;

/// What a [`Note`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoteKind {
    /// How the file was laid out: its encoding, header or decimal mark.
    Layout,
    /// Empty amounts.
    Blanks,
    /// Rows that were left out.
    RowsLeftOut,
    /// The data look censored, truncated or otherwise unlike what the options say.
    Suspicion,
    /// How the claims are matched to a model that exists already.
    Model,
}

/// One decision or doubt of the reader.
///
/// It displays with options spelt as flags. [`Explain`] gives the same text with them as data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// What it is about.
    pub kind: NoteKind,
    /// The text, which names the option that would change the outcome.
    pub message: String,
    /// `message`, before its options are spelt.
    explanation: Message,
}

impl Note {
    /// Whether the model may be wrong unless the user acts.
    pub fn is_warning(&self) -> bool {
        self.kind == NoteKind::Suspicion
    }
}

impl NoteKind {
    /// A note of this kind. The text may quote the file, so control characters are escaped.
    pub(crate) fn says(self, text: impl Into<Message>) -> Note {
        let explanation = text.into().printable();
        Note {
            kind: self,
            message: explanation.to_string(),
            explanation,
        }
    }
}

impl Explain for Note {
    fn explain(&self) -> Message {
        self.explanation.clone()
    }
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// Why a column was not taken as an amount.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It holds words.
    Text,
    /// It holds dates or times.
    Dates,
    /// It holds years.
    Years,
    /// It numbers or identifies the rows.
    Identifier,
    /// It holds only 0 and 1, or yes and no.
    Flag,
    /// It is the sum of other columns.
    Total,
    /// It is empty.
    Empty,
    /// It holds ages or durations.
    Age,
    /// It holds exposures or sums insured.
    Exposure,
    /// It holds premiums.
    Premium,
    /// It holds limits or deductibles.
    Limit,
    /// It holds a rating factor, a count or a ratio.
    Factor,
    /// It holds salvage or other recoveries.
    Recoveries,
    /// Another column contains it.
    Part,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Text => "text",
            Self::Dates => "dates",
            Self::Years => "years",
            Self::Identifier => "an id or row number",
            Self::Flag => "a 0/1 flag",
            Self::Total => "the total of other columns",
            Self::Empty => "empty",
            Self::Age => "an age or duration",
            Self::Exposure => "an exposure or sum insured",
            Self::Premium => "a premium",
            Self::Limit => "a limit or deductible",
            Self::Factor => "a rating factor or count",
            Self::Recoveries => "recoveries, which are not deducted",
            Self::Part => "part of another column",
        })
    }
}
