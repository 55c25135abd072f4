//! The law of the sum of a model's columns, over arrays.

use crate::exceptions::invalid;
use crate::json;
use crate::running::computing;
use erlang_workflow::figures::TotalFunction;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// The law of a sum of columns.
#[pyclass(frozen, module = "erlangmix._engine")]
pub struct Total(pub erlang_workflow::core::Total);

#[pymethods]
impl Total {
    /// The [`TotalFunction`] of this name at each of `values`.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        function: &str,
        values: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let function: TotalFunction = json::variant(function)?;
        let values = values.as_array().to_vec();

        let results = computing(py, || function.evaluate(&self.0, &values))?;
        Ok(PyArray1::from_vec(py, results.map_err(invalid)?))
    }
}
