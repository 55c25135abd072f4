//! Prices, treaties, life values, descriptions and weights. Each gives the command's JSON, and the
//! warnings beside it.

use crate::exceptions::{invalid, of_job};
use crate::json;
use crate::keywords::{
    DescribeKeywords, ExportKeywords, LifeKeywords, PriceKeywords, TreatyKeywords,
};
use crate::model::Model;
use crate::running::{ALL_CORES, interruptibly};
use crate::wording::{Keywords, in_keywords};
use erlang_workflow::{Notice, figures, risk};
use pyo3::prelude::*;
use serde::Serialize;
use std::sync::Arc;

/// Figures as JSON and their warnings, which reach Python as a pair.
#[derive(IntoPyObject)]
pub struct Valuation(String, Vec<String>);

impl Valuation {
    /// With those of `notices` that are warnings.
    pub fn new(figures: &impl Serialize, notices: &[Notice]) -> PyResult<Self> {
        let warnings = notices.iter().filter(|notice| notice.is_warning());
        Ok(Self(
            json::text(figures)?,
            warnings.map(in_keywords).collect(),
        ))
    }
}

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

#[pyfunction]
pub fn describe(py: Python, model: &Model, options: &str) -> PyResult<Valuation> {
    let request = json::parse::<DescribeKeywords>(options)?.request();
    let model = Arc::clone(&model.file);

    interruptibly(py, ALL_CORES, move |_| {
        let mut description = request.run(&model).map_err(of_job)?;
        description.reword(&Keywords);
        Ok(Valuation(json::text(&description)?, description.warnings))
    })
}

#[pyfunction]
pub fn export(py: Python, model: &Model, options: &str) -> PyResult<Valuation> {
    let request = json::parse::<ExportKeywords>(options)?.request()?;
    let model = Arc::clone(&model.file);

    interruptibly(py, ALL_CORES, move |_| {
        let weights = request.weights(&model).map_err(of_job)?;
        Valuation::new(&weights, &weights.notices)
    })
}
