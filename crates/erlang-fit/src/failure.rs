//! How a command ends when it cannot finish.

use erlang_workflow::core::text::printable;
use erlang_workflow::{Error, io};
use std::fmt::{self, Display};
use std::path::Path;
use std::process::ExitCode;

/// Why a command stopped. The messages are already safe to show on a terminal.
#[derive(Debug)]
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
    /// A failure that names the file which it is about.
    pub fn about(path: &Path, problem: impl Display) -> Self {
        Self::Failed(printable(&format!("{}: {problem}", file_name(path))))
    }

    pub fn usage(problem: impl Display) -> Self {
        Self::Usage(printable(&problem.to_string()))
    }

    /// The failure of a job on the file at `path`.
    pub fn of_job(path: &Path, error: Error) -> Self {
        match error {
            Error::Read(error) => error.into(),
            Error::RepeatedLag(_) => Self::usage(error),
            _ => Self::about(path, error),
        }
    }

    pub fn exit_code(&self) -> ExitCode {
        match self {
            Self::Usage(_) => ExitCode::from(2),
            _ => ExitCode::from(1),
        }
    }
}

impl Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Failed(message) | Self::Usage(message) => out.write_str(message),
            Self::ClosedPipe => out.write_str("standard output was closed"),
        }
    }
}

/// The reader's errors name their own file, and may run to several lines.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

/// Names the file that an error is about.
pub trait About<T> {
    fn about(self, path: &Path) -> Outcome<T>;
}

impl<T, E: Display> About<T> for Result<T, E> {
    fn about(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| Failure::about(path, error))
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What a message calls the file at `path`.
pub fn file_name(path: &Path) -> String {
    if is_standard_input(path) {
        return "standard input".into();
    }
    path.display().to_string()
}
