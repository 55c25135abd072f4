//! A model against claims.

use crate::claims::Claims;
use crate::exceptions::of_job;
use crate::json;
use crate::model::Model;
use crate::running::{ALL_CORES, interruptibly};
use crate::wording::Keywords;
use erlang_workflow::CheckRequest;
use pyo3::prelude::*;
use std::sync::Arc;

/// Every figure as JSON, and the report's page.
#[pyfunction]
pub fn check(
    py: Python,
    model: &Model,
    claims: &Claims,
    bootstrap: usize,
    holdout: Option<f64>,
    seed: u64,
) -> PyResult<(String, String)> {
    let request = CheckRequest::default()
        .bootstrap(bootstrap)
        .holdout(holdout)
        .seed(seed);
    let model = Arc::clone(&model.file);
    let claims = Arc::clone(&claims.inner);

    interruptibly(py, ALL_CORES, move |interrupt| {
        let outcome = request.run_with_progress(&model, &claims, interrupt.callback());
        let mut checked = outcome.map_err(of_job)?;
        checked.reword(&Keywords);

        let command = format!("Model.check with {}", claims.input().options.concat());
        Ok((json::text(&checked.check)?, checked.report(&command).html))
    })
}
