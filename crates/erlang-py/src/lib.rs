//! `erlangmix._engine`: arrays and JSON in, arrays and JSON out. The package wraps it for people.
//!
//! Each function turns its arguments into a request of `erlang-workflow`, and the result into
//! Python's values. Neither the mathematics nor the steps of a job are here.

#![cfg(feature = "python")]

mod checking;
mod claims;
mod exceptions;
mod fitting;
mod izawa;
mod json;
mod keywords;
mod model;
mod parts;
mod rating;
mod reserving;
mod running;
mod total;
mod valuation;
mod wording;

use pyo3::prelude::*;
use std::path::PathBuf;

/// Writes text to a file atomically.
#[pyfunction]
fn write(path: PathBuf, text: &str) -> PyResult<()> {
    erlang_workflow::io::write_atomically(&[(path, text)]).map_err(exceptions::of_file)
}

#[pymodule(name = "_engine")]
mod engine {
    #[pymodule_export]
    use crate::checking::check;
    #[pymodule_export]
    use crate::claims::Claims;
    #[pymodule_export]
    use crate::fitting::{fit, fit_by_segment, polish};
    #[pymodule_export]
    use crate::izawa::Izawa;
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::parts::{columns_in_use, find_column, judge_faults, outline, telling_rows, totals};
    #[pymodule_export]
    use crate::rating::{at, predict};
    #[pymodule_export]
    use crate::reserving::reserve;
    #[pymodule_export]
    use crate::total::Total;
    #[pymodule_export]
    use crate::valuation::{describe, export, life, price, treaty};
    #[pymodule_export]
    use crate::write;
}
