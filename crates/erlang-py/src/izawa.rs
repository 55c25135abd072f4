//! Izawa's bivariate gamma law, which with a fractional shape is no model but still has reserves.

use crate::exceptions::invalid;
use crate::model::Model;
use crate::running::computing;
use erlang_workflow::core::{Model as ModelKind, ModelFile, check_columns};
use erlang_workflow::risk::{self, Severity};
use pyo3::prelude::*;

/// The law, with the names of its lines.
#[pyclass(frozen, module = "erlangmix._engine")]
pub struct Izawa {
    pub law: risk::Izawa,
    pub columns: [String; 2],
}

#[pymethods]
impl Izawa {
    #[new]
    fn new(shape: f64, scales: [f64; 2], correlation: f64, columns: [String; 2]) -> PyResult<Self> {
        check_columns(&columns).map_err(invalid)?;
        let law = risk::Izawa::new(shape, scales, correlation).map_err(invalid)?;
        Ok(Self { law, columns })
    }

    fn moment(&self, orders: [u16; 2]) -> f64 {
        self.law.joint_moment(&orders.map(u32::from))
    }

    fn model(&self, py: Python) -> PyResult<Model> {
        let mixture = computing(py, || self.law.mixture(self.columns.clone()))?;
        let model = ModelKind::Mixture(mixture.map_err(invalid)?);
        Ok(Model::new(ModelFile::new(model, None)))
    }
}
