//! A model, and everything that is computed from one.

use crate::claims::Claims;
use crate::distribution::{Total, evaluate};
use crate::running::{as_json, interruptibly, invalid, parsed, unreadable};
use crate::transform::Transform;
use crate::{fitting, requests};
use erlang_core::{Factor, FitRecord, Law, ModelFile};
use erlang_diag::{Basis, Source, tables};
use erlang_risk::{ClaimsProcess, Risk};
use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// A model file with its law.
#[pyclass(frozen, module = "erlangmix._engine")]
#[derive(Clone)]
pub struct Model {
    pub file: Arc<ModelFile>,
    law: Arc<Law>,
}

impl Model {
    pub fn new(file: ModelFile) -> Self {
        Self {
            law: Arc::new(file.model.law()),
            file: Arc::new(file),
        }
    }

    fn duration(&self) -> PyResult<Factor> {
        match self.law.columns().len() {
            1 => self.law.marginal(0).map_err(invalid),
            count => Err(invalid(format!(
                "a law of time has one column, not {count}; take its marginal"
            ))),
        }
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        erlang_io::read_model(path)
            .map(Self::new)
            .map_err(unreadable)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        ModelFile::from_json(text).map(Self::new).map_err(invalid)
    }

    /// `exp:MEAN`, `erlang:SHAPE:SCALE`, `0`, or the path of a model file.
    #[staticmethod]
    fn of_duration(text: &str) -> PyResult<Self> {
        let Some(factor) = erlang_risk::parse_duration(text) else {
            return Self::load(text.into());
        };
        Ok(Self::new(ModelFile::new(
            erlang_core::Model::Derived(factor.map_err(invalid)?.into()),
            None,
        )))
    }

    fn to_json(&self) -> PyResult<String> {
        self.file.to_json().map_err(invalid)
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.law.columns().to_vec()
    }

    #[getter]
    fn tail_index(&self) -> Option<f64> {
        self.file.fit.as_ref().and_then(FitRecord::tail_index)
    }

    fn record(&self) -> PyResult<String> {
        as_json(&self.file.fit)
    }

    /// The model in a phrase, and the table of its components.
    fn describe(&self) -> (String, Vec<Vec<String>>) {
        (
            tables::description(&self.file),
            tables::components(&self.file),
        )
    }

    fn column(&self, name: &str) -> PyResult<usize> {
        erlang_risk::column_index(self.law.columns(), name).map_err(invalid)
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        function: &str,
        points: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let points = points.as_array().to_vec();
        Ok(PyArray1::from_vec(
            py,
            py.detach(|| evaluate(&self.law, function, &points))
                .map_err(invalid)?,
        ))
    }

    fn log_likelihoods<'py>(
        &self,
        py: Python<'py>,
        claims: &Claims,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(
            py,
            py.detach(|| self.law.log_likelihoods(&claims.claims))
                .map_err(invalid)?,
        ))
    }

    fn mean(&self) -> Vec<f64> {
        self.law.mean().to_vec()
    }

    fn covariance<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<f64>> {
        PyArray2::from_owned_array(py, self.law.covariance())
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        rows: usize,
        seed: u64,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        if rows.saturating_mul(self.law.columns().len()) > 1 << 30 {
            return Err(invalid(
                "that is over 8 GB of amounts; draw them in batches",
            ));
        }
        Ok(PyArray2::from_owned_array(
            py,
            py.detach(|| self.file.model.sample(rows, seed))
                .map_err(invalid)?,
        ))
    }

    fn total(&self) -> Total {
        Total(self.law.total())
    }

    fn transformed(&self, py: Python, step: &str) -> PyResult<Self> {
        let (step, model) = (parsed::<Transform>(step)?, self.clone());
        interruptibly(py, 0, move |_| {
            step.applied_to(&model.file, &model.law)
                .map(Self::new)
                .map_err(invalid)
        })
    }

    fn price(&self, py: Python, request: &str) -> PyResult<String> {
        let (request, file) = (
            parsed::<requests::Price>(request)?.request()?,
            Arc::clone(&self.file),
        );
        interruptibly(py, 0, move |_| {
            as_json(&erlang_risk::price(&file, &request).map_err(invalid)?)
        })
    }

    fn life(&self, py: Python, request: &str) -> PyResult<(String, Vec<String>)> {
        let (request, model) = (parsed::<requests::Life>(request)?.request(), self.clone());
        let values = move || {
            as_json(&erlang_risk::life(&model.law, &request).map_err(invalid)?)
                .map(|json| (json, request.cautions(&model.file)))
        };
        interruptibly(py, 0, move |_| values())
    }

    /// `times` holds the law of the waits, then that of each line's lag.
    fn reserve(
        &self,
        py: Python,
        times: Vec<PyRef<Self>>,
        force: f64,
        horizons: Vec<f64>,
        orders: Vec<Vec<u32>>,
        ground_up: bool,
    ) -> PyResult<String> {
        let mut lags = times
            .iter()
            .map(|law| law.duration())
            .collect::<PyResult<Vec<_>>>()?;
        let (waits, severity) = (
            lags.remove(0),
            Risk::from_file(&self.file, ground_up).map_err(invalid)?,
        );
        interruptibly(py, 0, move |_| {
            let process = ClaimsProcess::new(&severity, waits, lags, force).map_err(invalid)?;
            as_json(&erlang_risk::reserve(&process, &horizons, &orders).map_err(invalid)?)
        })
    }

    fn refitted(&self, py: Python, claims: &Claims) -> PyResult<Self> {
        py.detach(|| erlang_em::refit_file(&claims.claims, &self.file))
            .map(Self::new)
            .map_err(invalid)
    }

    /// Every figure as JSON, and the report.
    fn check(
        &self,
        py: Python,
        claims: &Claims,
        replicates: usize,
        seed: u64,
    ) -> PyResult<(String, String)> {
        let (
            file,
            Claims {
                claims,
                input,
                notes,
                ..
            },
        ) = (Arc::clone(&self.file), claims.clone());
        interruptibly(py, 0, move |stop| {
            let mut check = erlang_diag::check(&file, &claims, seed).map_err(invalid)?;
            if replicates > 0 && check.basis != Basis::FittedRows {
                return Err(invalid(
                    "the model was not fitted to these claims, so the classical p-values hold; drop bootstrap",
                ));
            } else if replicates > 0 {
                fitting::bootstrap(&mut check, (&file, &claims), (replicates, seed), stop)?;
            }
            let mut source = Source::default();
            source.command = format!("Model.check with {}", input.options.concat());
            (source.file, source.sha256, source.seed, source.notes) =
                (input.file, input.sha256, seed, notes);
            Ok((as_json(&check)?, check.report(&file, &source).html))
        })
    }
}
