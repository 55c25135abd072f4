//! Prices, treaties, life values and reserves. Each gives the command's JSON, and the warnings
//! beside it.

use crate::exceptions::{invalid, of_job};
use crate::json;
use crate::keywords::{LifeKeywords, PriceKeywords, TreatyKeywords};
use crate::model::Model;
use crate::running::{ALL_CORES, interruptibly};
use crate::wording::{Keywords, in_keywords};
use erlang_workflow::core::Factor;
use erlang_workflow::{Notice, ReserveRequest, figures, law_of_time, risk};
use pyo3::prelude::*;
use std::sync::Arc;

/// Figures as JSON and their warnings, which reach Python as a pair.
#[derive(IntoPyObject)]
pub struct Valuation(String, Vec<String>);

#[pyfunction]
pub fn price(py: Python, model: &Model, options: &str) -> PyResult<Valuation> {
    let request = json::parse::<PriceKeywords>(options)?.request()?;
    let model = Arc::clone(&model.file);

    interruptibly(py, ALL_CORES, move |_| {
        let outcome = request.price(&model);
        let mut prices = outcome.map_err(|error| invalid(in_keywords(&error)))?;
        prices.reword(&Keywords);
        Ok(Valuation(json::text(&prices)?, prices.warnings))
    })
}

/// With the plot as SVG, if one was asked for.
#[pyfunction]
pub fn treaty(py: Python, model: &Model, options: &str) -> PyResult<(Valuation, Option<String>)> {
    let request = json::parse::<TreatyKeywords>(options)?.request()?;
    let model = Arc::clone(&model.file);

    interruptibly(py, ALL_CORES, move |_| {
        let outcome = request.price(&model);
        let mut treaty = outcome.map_err(|error| invalid(in_keywords(&error)))?;
        treaty.reword(&Keywords);
        let plot = request.curves.then(|| figures::treaty_plot(&treaty));
        Ok((Valuation(json::text(&treaty)?, treaty.warnings), plot))
    })
}

#[pyfunction]
pub fn life(py: Python, model: &Model, options: &str) -> PyResult<Valuation> {
    let request = json::parse::<LifeKeywords>(options)?.request();
    let model = Arc::clone(&model.file);

    interruptibly(py, ALL_CORES, move |_| {
        let values = risk::life(&model.model.law(), &request).map_err(invalid)?;
        Ok(Valuation(json::text(&values)?, request.cautions(&model)))
    })
}

/// The options are not JSON here, since that cannot hold an infinite horizon or a model.
#[pyfunction]
#[allow(clippy::too_many_arguments, reason = "one for each keyword")]
pub fn reserve(
    py: Python,
    model: &Model,
    arrivals: &Model,
    lags: Vec<(String, PyRef<Model>)>,
    force: f64,
    horizons: Vec<f64>,
    moments: Vec<Vec<u32>>,
    ground_up: bool,
) -> PyResult<Valuation> {
    let mut request = ReserveRequest::new(duration(arrivals)?, force, horizons)
        .moments(moments)
        .ground_up(ground_up);
    for (line, law) in lags {
        request = request.lag(line, duration(&law)?);
    }
    let model = Arc::clone(&model.file);

    interruptibly(py, ALL_CORES, move |_| {
        let mut reserves = request.run(&model).map_err(of_job)?;
        reserves.notices.retain(Notice::is_warning);
        let warnings = reserves.notices.iter().map(in_keywords).collect();
        Ok(Valuation(json::text(&reserves)?, warnings))
    })
}

fn duration(model: &Model) -> PyResult<Factor> {
    law_of_time(&model.file, "take its marginal").map_err(invalid)
}
