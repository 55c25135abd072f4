use erlang_core::text::printable;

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
}

impl ErrorKind {
    pub(crate) fn because(self, message: impl AsRef<str>) -> Error {
        Error {
            file: String::new(),
            kind: self,
            message: printable(message.as_ref()),
        }
    }
}

impl Error {
    pub(crate) fn in_file(self, file: impl ToString) -> Self {
        Self {
            file: file.to_string(),
            ..self
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind::{
            FileTooLarge, InvalidData, InvalidInput, IsADirectory, NotFound, UnexpectedEof,
        };
        match error.kind() {
            FileTooLarge => ErrorKind::TooLarge.because(error.to_string()),
            InvalidData | InvalidInput | UnexpectedEof => ErrorKind::Format.because(format!(
                "the file is damaged or cut short ({error}); export it again"
            )),
            NotFound => ErrorKind::Access.because("there is no such file; check the path"),
            IsADirectory => ErrorKind::Access.because("this is a folder; name a file in it"),
            _ => ErrorKind::Access.because(format!("{error}; check the path and its permissions")),
        }
    }
}
