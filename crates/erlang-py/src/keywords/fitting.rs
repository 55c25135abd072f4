//! The keywords that say how to fit. One that is not given keeps the request's default.

use crate::exceptions::invalid;
use erlang_workflow::core::{Criterion, Kernel, ScaleStructure};
use erlang_workflow::em::{Effort, Method};
use erlang_workflow::{FitRequest, Testing};
use pyo3::PyResult;
use serde::Deserialize;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct FitKeywords {
    scale: Option<ScaleStructure>,
    components: Option<usize>,
    criterion: Option<Criterion>,
    effort: Option<String>,
    max_iterations: Option<usize>,
    no_tail_weight: bool,
    method: Option<String>,
    start_scale: Option<f64>,
    sarmanov: Option<Kernel>,
    bootstrap: usize,
    seed: Option<u64>,
    /// Zero is one for each core.
    pub threads: usize,
}

impl FitKeywords {
    pub fn request(&self) -> PyResult<FitRequest> {
        // In Python a fit gives only the model, and `check` gives the tests.
        let mut request = FitRequest::default()
            .testing(Testing::Skipped)
            .scale(self.scale)
            .components(self.components)
            .tail_weighted(!self.no_tail_weight)
            .start_scale(self.start_scale)
            .sarmanov(self.sarmanov)
            .bootstrap(self.bootstrap);

        if let Some(criterion) = self.criterion {
            request = request.criterion(criterion);
        }
        if let Some(name) = &self.effort {
            request = request.effort(effort_called(name)?);
        }
        if let Some(name) = &self.method {
            let unknown = || invalid("the method is search or lee-lin");
            request = request.method(Method::called(name).ok_or_else(unknown)?);
        }
        if let Some(max_iterations) = self.max_iterations {
            request = request.max_iterations(max_iterations);
        }
        if let Some(seed) = self.seed {
            request = request.seed(seed);
        }
        Ok(request)
    }
}

fn effort_called(name: &str) -> PyResult<Effort> {
    match name {
        "quick" => Ok(Effort::Quick),
        "normal" => Ok(Effort::Normal),
        "thorough" => Ok(Effort::Thorough),
        _ => Err(invalid("the effort is quick, normal or thorough")),
    }
}
