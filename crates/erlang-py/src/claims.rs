//! Claims from a file or from the columns of a frame.

use crate::exceptions::{invalid, of_job};
use crate::json;
use crate::keywords::ReadKeywords;
use crate::model::Model;
use crate::running::{ALL_CORES, computing, interruptibly};
use crate::wording::{Keywords, in_keywords, without_flags};
use erlang_workflow::core::Cell;
use erlang_workflow::io::{NoteKind, ReadOptions, Values};
use erlang_workflow::{ReadRequest, shards};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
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
pub enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Singles(PyReadonlyArray1<'py, f32>),
    Text(Vec<String>),
}

#[pymethods]
impl Claims {
    /// Reads a file; with a `model`, to suit it. Rows that `are_risks` need no amounts.
    #[staticmethod]
    fn of_file(
        py: Python,
        path: PathBuf,
        options: &str,
        model: Option<&Model>,
        are_risks: bool,
    ) -> PyResult<Self> {
        let request = read_request(options, model)?;
        interruptibly(py, ALL_CORES, move |interrupt| {
            let claims = match are_risks {
                true => request.read_risks(path, interrupt.callback()),
                false => request.read_with_progress(path, interrupt.callback()),
            };
            Ok(Self::new(claims.map_err(of_job)?, &request))
        })
    }

    /// Reads named columns. `extent` says, as JSON, how much of a frame they are.
    #[staticmethod]
    fn of_frame(
        py: Python,
        columns: Vec<(String, Column)>,
        options: &str,
        model: Option<&Model>,
        extent: &str,
    ) -> PyResult<Self> {
        let request = read_request(options, model)?;
        let columns = into_values(columns);
        let extent = json::parse(extent)?;

        interruptibly(py, ALL_CORES, move |_| {
            let claims = request.read_frame(columns, &extent);
            Ok(Self::new(claims.map_err(of_job)?, &request))
        })
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.inner.observations().columns().to_vec()
    }

    /// What was made of the columns, which holds for all rows if these are an excerpt.
    #[getter]
    fn notes_on_columns(&self) -> Vec<String> {
        let mut notes = self.left_out();
        let of_layout = self
            .inner
            .notes()
            .iter()
            .filter(|note| note.kind == NoteKind::Layout);
        notes.extend(of_layout.map(in_keywords));
        notes
    }

    /// All of the reader's decisions and doubts.
    #[getter]
    fn notes(&self) -> Vec<String> {
        let mut notes = self.assumptions.clone();
        notes.extend(self.left_out());
        notes.extend(self.inner.notes().iter().map(in_keywords));
        notes
    }

    /// How the numbers were read, as JSON, for other parts of the same frame.
    fn conventions(&self) -> PyResult<String> {
        json::text(self.inner.reading().conventions())
    }

    /// How many rows were dropped, and the faults of the first few.
    fn faults(&self) -> (usize, Vec<String>) {
        let reading = self.inner.reading();
        let first = reading
            .first_faults()
            .iter()
            .map(|fault| fault.worded(&Keywords));
        (reading.dropped_rows, first.collect())
    }

    /// A row for each claim: its number in the frame, its weight, and the lower end of each amount.
    fn table<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let claims = self.inner.observations();
        let mut cells = Vec::new();
        for row in 0..claims.rows() {
            cells.extend([claims.source_row(row) as f64, claims.weight(row)]);
            cells.extend((0..claims.width()).map(|j| match claims.cell(row, j) {
                Cell::Exact(low) | Cell::Between(low, _) => low,
                Cell::Missing => f64::NAN,
            }));
        }
        PyArray1::from_vec(py, cells).reshape([claims.rows(), 2 + claims.width()])
    }

    /// The log-likelihood of each row under `model`.
    fn log_likelihoods<'py>(
        &self,
        py: Python<'py>,
        model: &Model,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let by_row = computing(py, || {
            model.law().log_likelihoods(self.inner.observations())
        })?;
        Ok(PyArray1::from_vec(py, by_row.map_err(invalid)?))
    }

    /// [`shards::first_rows`].
    fn first_rows(&self, most: usize) -> Vec<(usize, String, usize)> {
        shards::first_rows(&self.inner, most)
    }

    /// These claims' sufficient statistics, for a request from `polish`.
    fn answer(&self, py: Python, request: Vec<f64>) -> PyResult<Vec<f64>> {
        computing(py, || shards::answer(&request, &self.inner))
    }
}

impl Claims {
    fn new(claims: erlang_workflow::Claims, request: &ReadRequest) -> Self {
        Self {
            inner: Arc::new(claims),
            assumptions: request.notes().iter().map(in_keywords).collect(),
        }
    }

    /// A note for each column that was not taken as an amount.
    fn left_out(&self) -> Vec<String> {
        let columns = self.inner.left_out().iter();
        columns
            .map(|(name, reason)| format!("left out the column {name}: {reason}"))
            .collect()
    }
}

/// A copy, since Python may change an array while the GIL is released.
pub fn into_values(columns: Vec<(String, Column)>) -> Vec<(String, Values)> {
    let copy = |(name, column)| match column {
        Column::Numbers(numbers) => (name, Values::Numbers(numbers.as_array().to_vec())),
        Column::Singles(numbers) => (name, Values::Singles(numbers.as_array().to_vec())),
        Column::Text(cells) => (name, Values::Text(cells)),
    };
    columns.into_iter().map(copy).collect()
}

pub fn read_options(keywords: &str) -> PyResult<ReadOptions> {
    json::parse::<ReadKeywords>(keywords)?.options()
}

fn read_request(keywords: &str, model: Option<&Model>) -> PyResult<ReadRequest> {
    let request = ReadRequest::new(read_options(keywords)?).typed_as(vec![keywords.into()]);

    let Some(model) = model else {
        return Ok(request);
    };
    let model = without_flags(&model.file);
    request.for_model(&model).map_err(of_job)
}
