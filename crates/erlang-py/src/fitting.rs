//! Fits and bootstraps.

use crate::claims::Claims;
use crate::model::Model;
use crate::running::{interruptibly, invalid, parsed};
use erlang_core::{Criterion, FittedComponent, Kernel, ModelFile, Observations, ScaleStructure};
use erlang_diag::Check;
use erlang_em::{Effort, Error, Settings};
use pyo3::prelude::*;
use serde::Deserialize;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Deserialize)]
struct Keywords {
    scale: Option<ScaleStructure>,
    components: Option<usize>,
    criterion: Criterion,
    effort: String,
    max_iterations: usize,
    no_tail_weight: bool,
    sarmanov: Option<Kernel>,
    bootstrap: usize,
    seed: u64,
    threads: usize,
}

/// Bootstraps the check's p-values, and returns the components of each refit.
pub fn bootstrap(
    check: &mut Check,
    fitted: (&ModelFile, &Observations),
    size: (usize, u64),
    stop: &AtomicBool,
) -> PyResult<Vec<Vec<FittedComponent>>> {
    let refit = |claims: &Observations| match stop.load(Ordering::Relaxed) {
        true => Err(Error::Interrupted),
        false => erlang_em::refit_file(claims, fitted.0),
    };
    let keep = |refit: ModelFile| {
        refit
            .fit
            .map(|fit| fit.fitted_components)
            .filter(|all| !all.is_empty())
    };
    Ok(check
        .bootstrap(fitted, size, refit, keep)
        .map_err(invalid)?
        .into_iter()
        .flatten()
        .collect())
}

fn finished(
    mut file: ModelFile,
    claims: &Claims,
    warnings: &[erlang_em::Warning],
) -> (Model, Vec<String>) {
    file.fit.get_or_insert_default().input = Some(claims.input.clone());
    (
        Model::new(file),
        warnings.iter().map(ToString::to_string).collect(),
    )
}

/// A model of `claims`, and its warnings.
#[pyfunction]
pub fn fit(py: Python, claims: &Claims, settings: &str) -> PyResult<(Model, Vec<String>)> {
    let (asked, claims) = (parsed::<Keywords>(settings)?, claims.clone());
    let effort = match &asked.effort[..] {
        "quick" => Effort::Quick,
        "normal" => Effort::Normal,
        "thorough" => Effort::Thorough,
        _ => return Err(invalid("the effort is quick, normal or thorough")),
    };
    let settings = Settings::default()
        .criterion(asked.criterion)
        .seed(asked.seed)
        .effort(effort)
        .tail_weighted(!asked.no_tail_weight);
    let settings = asked.scale.into_iter().fold(
        settings.max_iterations(asked.max_iterations),
        Settings::scale,
    );
    let settings = asked
        .components
        .into_iter()
        .fold(settings, Settings::components);
    interruptibly(py, asked.threads, move |stop| {
        let progress = |_: &_| {
            if stop.load(Ordering::Relaxed) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let (mut file, warnings) = match asked.sarmanov {
            Some(kernel) => erlang_em::fit_sarmanov(&claims.claims, kernel, &settings),
            None => erlang_em::fit_with_progress(&claims.claims, &settings, progress)
                .map(|fit| (fit.to_file(), fit.warnings)),
        }
        .map_err(invalid)?;
        if asked.bootstrap > 0 {
            let mut check = Check::of_fit(&file, &claims.claims, asked.seed).map_err(invalid)?;
            let refits = bootstrap(
                &mut check,
                (&file, &claims.claims),
                (asked.bootstrap, asked.seed),
                stop,
            )?;
            file.fit.get_or_insert_default().refits = refits;
        }
        Ok(finished(file, &claims, &warnings))
    })
}

/// Continues `model`, a fit of `sample`, on claims that lie elsewhere. `gather` takes a request and
/// returns the sum of all shards' answers, or `None` if it failed.
#[pyfunction]
pub fn polish(
    py: Python,
    model: &Model,
    sample: &Claims,
    iterations: usize,
    gather: Py<PyAny>,
) -> PyResult<(Model, Vec<String>)> {
    let (earlier, sample) = (model.file.fit.clone().unwrap_or_default(), sample.clone());
    let gather = move |request: &[f64]| {
        Python::attach(|py| {
            gather
                .call1(py, (request.to_vec(),))
                .ok()?
                .extract::<Vec<f64>>(py)
                .ok()
        })
    };
    py.detach(|| {
        let fit = erlang_em::shards::polish(&sample.claims, &earlier, iterations, Arc::new(gather))
            .map_err(invalid)?;
        Ok(finished(fit.to_file(), &sample, &fit.warnings))
    })
}
