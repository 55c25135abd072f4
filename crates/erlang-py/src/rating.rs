//! Models with rating factors: the model of one risk, and figures for many.

use crate::claims::Claims;
use crate::exceptions::of_job;
use crate::json;
use crate::keywords::PredictKeywords;
use crate::model::Model;
use crate::running::{ALL_CORES, computing, interruptibly};
use crate::wording::in_keywords;
use erlang_workflow::core::ModelFile;
use erlang_workflow::{Error, RiskRequest};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::Arc;

/// The figures' names, the rows' numbers, the figures row by row, and the warnings.
#[derive(IntoPyObject)]
pub struct Predicted<'py>(
    Vec<String>,
    Bound<'py, PyArray1<usize>>,
    Bound<'py, PyArray1<f64>>,
    Vec<String>,
);

/// The model of the risk that has these `values`, and what was assumed for it.
#[pyfunction]
pub fn at(
    py: Python,
    model: &Model,
    values: Vec<(String, String)>,
    average_unseen: bool,
) -> PyResult<(Model, Vec<String>)> {
    let mut request = RiskRequest::default();
    request.at = values;
    request.average_unseen = average_unseen;

    computing(py, || {
        let (file, notes) = request
            .model(ModelFile::clone(&model.file))
            .map_err(of_job)?;
        Ok((Model::new(file), notes.iter().map(in_keywords).collect()))
    })?
}

/// The figures of each of the `risks`.
#[pyfunction]
pub fn predict<'py>(
    py: Python<'py>,
    model: &Model,
    risks: &Claims,
    options: &str,
) -> PyResult<Predicted<'py>> {
    let request = json::parse::<PredictKeywords>(options)?.request();
    let (file, risks) = (Arc::clone(&model.file), Arc::clone(&risks.inner));

    let (names, all, warnings) = interruptibly(py, ALL_CORES, move |interrupt| {
        let predict = || -> Result<_, Error> {
            let predictor = request.predictor(&file, &risks)?;
            let all = predictor.all_figures(interrupt.callback())?;
            let warnings = predictor.notices().iter().map(in_keywords).collect();
            Ok((predictor.names(), all, warnings))
        };
        predict().map_err(of_job)
    })?;
    let rows = PyArray1::from_vec(py, all.rows);
    let figures = PyArray1::from_vec(py, all.figures);
    Ok(Predicted(names, rows, figures, warnings))
}
