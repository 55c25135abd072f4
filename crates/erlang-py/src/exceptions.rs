//! Errors as exceptions: `OSError` where a file is out of reach, and otherwise `ValueError`.

use crate::wording::in_keywords;
use erlang_workflow::{Error, io};
use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyValueError};

/// For an error that names no option. One that may is worded by [`in_keywords`] first.
pub fn invalid(problem: impl ToString) -> PyErr {
    PyValueError::new_err(problem.to_string())
}

pub fn of_file(error: io::Error) -> PyErr {
    let text = in_keywords(&error);
    match error.kind {
        io::ErrorKind::Access => PyOSError::new_err(text),
        _ => invalid(text),
    }
}

pub fn of_job(error: Error) -> PyErr {
    match error {
        Error::Read(error) => of_file(error),
        _ => invalid(in_keywords(&error)),
    }
}
