//! Errors as exceptions, and long work that leaves Python free.

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn unreadable(error: erlang_io::Error) -> PyErr {
    if error.kind == erlang_io::ErrorKind::Access {
        PyOSError::new_err(error.to_string())
    } else {
        invalid(error)
    }
}

pub fn parsed<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    let explain = |error: serde_json::Error| invalid(format!("invalid option: {error}"));
    serde_json::from_value(serde_json::from_str(json).map_err(explain)?).map_err(explain)
}

pub fn as_json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(invalid)
}

/// Runs `work` on `threads` threads (zero for all) without the GIL. Ctrl-C returns at once, and sets
/// the flag that `work` is given.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&AtomicBool) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (stop, (sender, receiver)) = (Arc::new(AtomicBool::new(false)), channel());
    let (flag, receiver) = (Arc::clone(&stop), Mutex::new(receiver));
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(invalid)?;
    std::thread::spawn(move || _ = sender.send(pool.install(|| work(&flag))));
    loop {
        match py.detach(|| {
            receiver
                .lock()
                .expect("only this loop holds it")
                .recv_timeout(Duration::from_millis(50))
        }) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => py
                .check_signals()
                .inspect_err(|_| stop.store(true, Ordering::Relaxed))?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the engine failed unexpectedly"));
            }
        }
    }
}

/// Writes text to a file atomically.
#[pyfunction]
pub fn write(path: PathBuf, text: &str) -> PyResult<()> {
    erlang_io::write_atomically(&[(path, text)]).map_err(unreadable)
}
