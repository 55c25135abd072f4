//! Reserves, from a model or from Izawa's law.

use crate::exceptions::{invalid, of_file, of_job};
use crate::izawa::Izawa;
use crate::model::Model;
use crate::running::{ALL_CORES, interruptibly};
use crate::valuation::Valuation;
use erlang_workflow::core::ModelFile;
use erlang_workflow::risk::Arrivals;
use erlang_workflow::{Error, ReserveRequest, Reserves, io, law_of_time, model_of_formula};
use pyo3::prelude::*;
use std::sync::Arc;

/// The remedy for a law of time with several columns.
const IF_WIDER: &str = "take its marginal";

/// The law of one event's claims.
#[derive(FromPyObject)]
pub enum Severity<'py> {
    Model(PyRef<'py, Model>),
    Izawa(PyRef<'py, Izawa>),
}

/// A one-column model, or a law as the command line writes it.
#[derive(FromPyObject)]
pub enum LawOfTime<'py> {
    Model(PyRef<'py, Model>),
    Text(String),
}

impl LawOfTime<'_> {
    fn model(&self) -> PyResult<Arc<ModelFile>> {
        let file = match self {
            Self::Model(model) => return Ok(Arc::clone(&model.file)),
            Self::Text(text) => match model_of_formula(text) {
                Some(model) => model.map_err(invalid)?,
                None => io::read_model(text).map_err(of_file)?,
            },
        };
        Ok(Arc::new(file))
    }

    fn arrivals(&self) -> PyResult<Arrivals> {
        if let Self::Text(text) = self
            && let Some(mixed) = Arrivals::parse_mixed_poisson(text)
        {
            return mixed.map_err(invalid);
        }
        let waits = law_of_time(&*self.model()?, IF_WIDER);
        waits.map(Arrivals::from).map_err(invalid)
    }
}

/// The options are not JSON here, since that cannot hold an infinite horizon or a model.
#[pyfunction]
#[allow(clippy::too_many_arguments, reason = "one for each keyword")]
pub fn reserve(
    py: Python,
    severity: Severity,
    arrivals: LawOfTime,
    lags: Vec<(String, LawOfTime)>,
    force: f64,
    horizons: Vec<f64>,
    moments: Vec<Vec<u32>>,
    ground_up: bool,
) -> PyResult<Valuation> {
    let mut request = ReserveRequest::new(arrivals.arrivals()?, force, horizons)
        .moments(moments)
        .ground_up(ground_up);
    for (line, law) in lags {
        request = request
            .lag_of_model(line, &*law.model()?, IF_WIDER)
            .map_err(invalid)?;
    }

    match severity {
        Severity::Model(model) => {
            let file = Arc::clone(&model.file);
            interruptibly(py, ALL_CORES, move |_| valuation(request.run(&file)))
        }
        Severity::Izawa(izawa) => {
            let (law, columns) = (izawa.law, izawa.columns.clone());
            interruptibly(py, ALL_CORES, move |_| {
                valuation(request.run_on(&law, &columns))
            })
        }
    }
}

fn valuation(outcome: Result<Reserves, Error>) -> PyResult<Valuation> {
    let reserves = outcome.map_err(of_job)?;
    Valuation::new(&reserves, &reserves.notices)
}
