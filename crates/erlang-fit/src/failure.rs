//! How a command ends when it cannot finish.

use crate::terminal;
use erlang_core::text::printable;
use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

pub enum Failure {
    /// The input or the computation failed.
    Failed(String),
    /// The options contradict each other.
    Usage(String),
    /// Whoever read standard output has left.
    ClosedPipe,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Failed(message) => (message, 1),
            Self::Usage(message) => (message, 2),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        terminal::aside(&format!("error: {message}"));
        ExitCode::from(status)
    }
}

impl From<erlang_io::Error> for Failure {
    fn from(error: erlang_io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

pub fn file_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

/// Names the file that an error is about.
pub trait About<T> {
    fn about(self, path: &Path) -> Outcome<T>;
}

impl<T, E: Display> About<T> for Result<T, E> {
    fn about(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| Failure::Failed(printable(&format!("{}: {error}", file_name(path)))))
    }
}
