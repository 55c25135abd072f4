//! Fits: of all the claims, of each segment, and of claims that lie in a cluster.

use crate::claims::Claims;
use crate::exceptions::of_job;
use crate::json;
use crate::keywords::FitKeywords;
use crate::model::Model;
use crate::running::interruptibly;
use crate::wording::in_keywords;
use erlang_workflow::core::ModelFile;
use erlang_workflow::shards::{self, Shards};
use erlang_workflow::{Error, Fitted, Notice};
use pyo3::prelude::*;
use std::sync::Arc;

/// A model and its warnings, which reach Python as a pair.
#[derive(IntoPyObject)]
pub struct Warned(Model, Vec<String>);

/// A segment's name, its model if it could be fitted, and its warnings.
#[derive(IntoPyObject)]
pub struct Segment(String, Option<Model>, Vec<String>);

impl Warned {
    fn new(file: ModelFile, notices: &[Notice]) -> Self {
        let model = Model::new(file);
        let mut warnings: Vec<String> = notices.iter().map(in_keywords).collect();
        // The methods of a Python model describe its ground-up law.
        warnings.extend(model.ground_up_warnings());
        Self(model, warnings)
    }

    fn of_fit(fitted: Fitted) -> Self {
        Self::new(fitted.model, &fitted.warnings)
    }
}

impl Segment {
    fn new(name: &str, outcome: Result<Warned, Error>) -> Self {
        match outcome {
            Ok(Warned(model, warnings)) => Self(name.into(), Some(model), warnings),
            Err(error) => {
                let warning = format!("not fitted: {}", in_keywords(&error));
                Self(name.into(), None, vec![warning])
            }
        }
    }
}

/// A model of all the claims.
#[pyfunction]
pub fn fit(py: Python, claims: &Claims, options: &str) -> PyResult<Warned> {
    let keywords: FitKeywords = json::parse(options)?;
    let request = keywords.request()?;
    let claims = Arc::clone(&claims.inner);

    interruptibly(py, keywords.threads, move |interrupt| {
        let fitted = request.run_with_progress(&claims, interrupt.callback());
        fitted.map(Warned::of_fit).map_err(of_job)
    })
}

/// A model of each segment of the claims.
#[pyfunction]
pub fn fit_by_segment(py: Python, claims: &Claims, options: &str) -> PyResult<Vec<Segment>> {
    let keywords: FitKeywords = json::parse(options)?;
    let request = keywords.request()?;
    let claims = Arc::clone(&claims.inner);

    interruptibly(py, keywords.threads, move |interrupt| {
        let keep = |_, fitted| Warned::of_fit(fitted);
        let outcomes = request.run_by_segment(&claims, keep, interrupt.callback());

        let mut segments = Vec::new();
        for ((name, _), outcome) in claims.segments().iter().zip(outcomes.map_err(of_job)?) {
            segments.push(Segment::new(name, outcome));
        }
        Ok(segments)
    })
}

/// What a fit over claims that lie elsewhere starts from.
#[derive(FromPyObject)]
pub enum Start<'py> {
    /// A fit of the sample.
    Fitted(PyRef<'py, Model>),
    /// The keywords of a fit with rating factors, which makes its own search.
    Keywords(String),
}

/// Fits the claims that `sample` stands for, which lie elsewhere and are counted by `weights`.
///
/// `gather` takes a request and returns the sum of all shards' answers, or `None` if it failed.
#[pyfunction]
pub fn polish(
    py: Python,
    start: Start,
    sample: &Claims,
    iterations: usize,
    gather: Py<PyAny>,
    weights: Option<String>,
    dropped_rows: usize,
) -> PyResult<Warned> {
    let ask_shards = move |request: &[f64]| {
        Python::attach(|py| {
            let sums = gather.call1(py, (request.to_vec(),)).ok()?;
            sums.extract::<Vec<f64>>(py).ok()
        })
    };
    let shards = Shards {
        sample: &sample.inner,
        weights,
        dropped_rows,
        gather: Arc::new(ask_shards),
    };

    // On the caller's thread, where Ctrl-C reaches `gather` and so ends the fit.
    let outcome = match start {
        Start::Fitted(model) => {
            let file = Arc::clone(&model.file);
            py.detach(|| shards::polish(&file, shards, iterations))
        }
        Start::Keywords(options) => {
            let request = json::parse::<FitKeywords>(&options)?.request()?;
            py.detach(|| shards::fit_rated(&request, shards, iterations))
        }
    };
    let (file, notices) = outcome.map_err(of_job)?;
    Ok(Warned::new(file, &notices))
}
