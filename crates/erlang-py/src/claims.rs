//! Claims from a file or from the columns of a frame.

use crate::exceptions::{invalid, of_job};
use crate::json;
use crate::keywords::ReadKeywords;
use crate::model::Model;
use crate::running::{ALL_CORES, interruptibly};
use crate::wording::{in_keywords, without_flags};
use erlang_workflow::io::Values;
use erlang_workflow::{ReadRequest, shards};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// Claims, with what the reader had to say.
#[pyclass(frozen, module = "erlangmix._engine")]
pub struct Claims {
    pub inner: Arc<erlang_workflow::Claims>,
    /// What was assumed in order to read them for a model.
    assumptions: Vec<String>,
}

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<String>),
}

#[pymethods]
impl Claims {
    /// Reads a file; with a `model`, to suit it.
    #[staticmethod]
    fn of_file(py: Python, path: PathBuf, options: &str, model: Option<&Model>) -> PyResult<Self> {
        let request = read_request(options, model)?;
        interruptibly(py, ALL_CORES, move |interrupt| {
            let claims = request.read_with_progress(path, interrupt.callback());
            Ok(Self::new(claims.map_err(of_job)?, &request))
        })
    }

    /// Reads named columns. A frame that `is_part` of a larger one has no closing total.
    #[staticmethod]
    fn of_frame(
        py: Python,
        columns: Vec<(String, Column)>,
        options: &str,
        model: Option<&Model>,
        is_part: bool,
    ) -> PyResult<Self> {
        let request = read_request(options, model)?;
        let copy = |(name, column): (String, Column)| (name, column.into_values());
        let columns = columns.into_iter().map(copy).collect();

        interruptibly(py, ALL_CORES, move |_| {
            let claims = request.read_frame(columns, is_part);
            Ok(Self::new(claims.map_err(of_job)?, &request))
        })
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.inner.observations().columns().to_vec()
    }

    /// A note for each column that was not taken as an amount.
    #[getter]
    fn left_out(&self) -> Vec<String> {
        let columns = self.inner.left_out().iter();
        columns
            .map(|(name, reason)| format!("left out the column {name}: {reason}"))
            .collect()
    }

    /// All of the reader's decisions and doubts.
    #[getter]
    fn notes(&self) -> Vec<String> {
        let mut notes = self.assumptions.clone();
        notes.extend(self.left_out());
        notes.extend(self.inner.notes().iter().map(in_keywords));
        notes
    }

    /// The log-likelihood of each row under `model`.
    fn log_likelihoods<'py>(
        &self,
        py: Python<'py>,
        model: &Model,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let by_row = py.detach(|| model.law().log_likelihoods(self.inner.observations()));
        Ok(PyArray1::from_vec(py, by_row.map_err(invalid)?))
    }

    /// These claims' sufficient statistics, for a request from `polish`.
    fn answer(&self, py: Python, request: Vec<f64>) -> Vec<f64> {
        py.detach(|| shards::answer(&request, &self.inner))
    }
}

impl Claims {
    fn new(claims: erlang_workflow::Claims, request: &ReadRequest) -> Self {
        Self {
            inner: Arc::new(claims),
            assumptions: request.notes().iter().map(in_keywords).collect(),
        }
    }
}

impl Column<'_> {
    /// A copy, since Python may change an array while the GIL is released.
    fn into_values(self) -> Values {
        match self {
            Self::Numbers(numbers) => Values::Numbers(numbers.as_array().to_vec()),
            Self::Text(cells) => Values::Text(cells),
        }
    }
}

fn read_request(keywords: &str, model: Option<&Model>) -> PyResult<ReadRequest> {
    let options = json::parse::<ReadKeywords>(keywords)?.options()?;
    let request = ReadRequest::new(options).typed_as(vec![keywords.into()]);

    let Some(model) = model else {
        return Ok(request);
    };
    let model = without_flags(&model.file);
    request.for_model(&model).map_err(of_job)
}
