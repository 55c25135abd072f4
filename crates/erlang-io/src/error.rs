//! Why a file could not be read or written.

use erlang_core::message;
use erlang_core::message::{Explain, Message};
use erlang_core::text::printable;
use std::io;

/// What kind of fault stopped the reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened, read or written.
    Access,
    /// It is not a table, or not a model file.
    Format,
    /// It can be read in two ways, and an option must say which.
    Ambiguous,
    /// An option does not match its columns.
    Options,
    /// Some rows cannot be modelled.
    InvalidRows,
    /// It is beyond a stated limit.
    TooLarge,
}

/// Why a file could not be read or written. The message names the place and the remedy.
///
/// It displays with options spelt as flags. [`Explain`] gives the same text with them as data.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}: {message}", printable(.file))]
#[non_exhaustive]
pub struct Error {
    /// The file's name.
    pub file: String,
    /// The kind of fault.
    pub kind: ErrorKind,
    /// The place and the remedy, free of control characters other than line ends.
    pub message: String,
    /// `message`, before its options are spelt.
    explanation: Message,
}

impl ErrorKind {
    /// An error of this kind. The reason may quote the file, so control characters are escaped.
    pub(crate) fn because(self, reason: impl Into<Message>) -> Error {
        self.with_printable(reason.into().printable())
    }

    /// An error whose text the caller has escaped already, so that it can have several lines.
    pub(crate) fn with_printable(self, explanation: Message) -> Error {
        Error {
            file: String::new(),
            kind: self,
            message: explanation.to_string(),
            explanation,
        }
    }
}

impl Error {
    /// Names the file, which the code that finds a fault seldom knows.
    pub(crate) fn in_file(mut self, file: impl ToString) -> Self {
        self.file = file.to_string();
        self
    }

    /// Names a data frame, which has no name of its own.
    pub(crate) fn in_frame(self) -> Self {
        self.in_file("the data")
    }
}

impl Explain for Error {
    fn explain(&self) -> Message {
        message![printable(&self.file), ": ", self.explanation.clone()]
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind as Io;

        match error.kind() {
            // The reader's own limits on size arrive this way, worded already.
            Io::FileTooLarge => ErrorKind::TooLarge.because(error.to_string()),
            Io::InvalidData | Io::InvalidInput | Io::UnexpectedEof => ErrorKind::Format.because(
                format!("the file is damaged or cut short ({error}); export it again"),
            ),
            Io::NotFound => ErrorKind::Access.because("there is no such file; check the path"),
            Io::IsADirectory => ErrorKind::Access.because("this is a folder; name a file in it"),
            _ => ErrorKind::Access.because(format!("{error}; check the path and its permissions")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::message::Setting;

    #[test]
    fn the_explanation_is_the_displayed_text_with_its_options_as_data() {
        let reason = message!["cell \u{1b} is odd; check ", Setting::Decimal];
        let error = ErrorKind::Format.because(reason).in_file("a\n.csv");
        let explanation = error.explain();

        assert_eq!(explanation.to_string(), error.to_string());
        assert!(!error.to_string().contains(char::is_control));
        assert!(explanation.remedies().eq([&Setting::Decimal.into()]));
    }
}
