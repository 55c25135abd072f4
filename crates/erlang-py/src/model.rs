//! A model: its file, its distribution and its transforms.

use crate::exceptions::{invalid, of_file};
use crate::json;
use crate::running::{ALL_CORES, computing, interruptibly};
use crate::total::Total;
use crate::wording::in_keywords;
use erlang_workflow::core::names::model_column;
use erlang_workflow::core::{Law, Model as ModelKind, ModelFile};
use erlang_workflow::diag::tables;
use erlang_workflow::figures::{Distribution, JointFunction};
use erlang_workflow::risk::Transform;
use erlang_workflow::{Notice, io, transformed};
use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// These take 8 GB. An allocation that fails would end the interpreter, and not raise an error.
const MOST_SAMPLED_AMOUNTS: usize = 1 << 30;

/// A model file, with its distribution worked out once for all calls.
#[pyclass(frozen, module = "erlangmix._engine")]
pub struct Model {
    pub file: Arc<ModelFile>,
    distribution: Distribution,
}

impl Model {
    pub fn new(file: ModelFile) -> Self {
        Self {
            distribution: Distribution::new(&file),
            file: Arc::new(file),
        }
    }

    pub fn law(&self) -> &Law {
        &self.distribution.law
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        computing(py, || io::read_model(path).map(Self::new))?.map_err(of_file)
    }

    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Self> {
        computing(py, || ModelFile::from_json(text).map(Self::new))?.map_err(invalid)
    }

    /// [`Law::common_shock`].
    #[staticmethod]
    fn of_common_shock(
        py: Python,
        columns: Vec<String>,
        shared: f64,
        own: Vec<f64>,
        scales: Vec<f64>,
    ) -> PyResult<Self> {
        let law = computing(py, || Law::common_shock(columns, shared, &own, &scales))?;
        let model = ModelKind::Derived(law.map_err(invalid)?);
        Ok(Self::new(ModelFile::new(model, None)))
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        computing(py, || self.file.to_json())?.map_err(invalid)
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.law().columns().to_vec()
    }

    #[getter]
    fn tail_index(&self) -> Option<f64> {
        self.distribution.tails.total().index()
    }

    /// The tail of each column, as JSON.
    fn tails(&self) -> PyResult<String> {
        json::text(&self.distribution.tails.columns())
    }

    /// The `fit` section of the file, as JSON.
    fn record(&self) -> PyResult<String> {
        json::text(&self.file.fit)
    }

    /// The model in a phrase.
    fn description(&self) -> String {
        tables::description(&self.file)
    }

    /// The table of its components, with the headings first.
    fn components(&self) -> Vec<Vec<String>> {
        tables::components(&self.file)
    }

    /// What to know before using the ground-up law.
    pub fn ground_up_warnings(&self) -> Vec<String> {
        let notices = Notice::of_source(&self.file);
        notices.iter().map(in_keywords).collect()
    }

    /// The place of the column called `name`, whatever its case.
    fn column(&self, name: &str) -> PyResult<usize> {
        model_column(self.law().columns(), name).map_err(invalid)
    }

    /// The [`JointFunction`] of this name at `points`, which holds them one after another.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        function: &str,
        points: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let function: JointFunction = json::variant(function)?;
        let points = points.as_array().to_vec();

        let values = computing(py, || self.distribution.evaluate(function, &points))?;
        Ok(PyArray1::from_vec(py, values.map_err(invalid)?))
    }

    fn mean(&self, py: Python) -> PyResult<Vec<f64>> {
        computing(py, || self.law().mean().to_vec())
    }

    fn covariance<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let covariance = computing(py, || self.distribution.covariance())?;
        Ok(PyArray2::from_owned_array(py, covariance))
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        rows: usize,
        seed: u64,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        if rows.saturating_mul(self.law().columns().len()) > MOST_SAMPLED_AMOUNTS {
            let problem = "that is over 8 GB of amounts; draw them in batches";
            return Err(invalid(problem));
        }
        let amounts = computing(py, || self.file.model.sample(rows, seed))?;
        Ok(PyArray2::from_owned_array(py, amounts.map_err(invalid)?))
    }

    fn total(&self, py: Python) -> PyResult<Total> {
        computing(py, || Total(self.law().total()))
    }

    /// The model after one [`Transform`], given as JSON, with any warning.
    fn transformed(&self, py: Python, step: &str) -> PyResult<(Self, Vec<String>)> {
        let transform: Transform = json::parse(step)?;
        let file = Arc::clone(&self.file);
        interruptibly(py, ALL_CORES, move |_| {
            let (model, notice) = transformed(&file, &transform).map_err(invalid)?;
            Ok((Self::new(model), notice.iter().map(in_keywords).collect()))
        })
    }
}
