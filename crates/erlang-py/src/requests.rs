//! The keywords of `price`, `life` and `reserve` as the libraries' requests.

use crate::running::invalid;
use erlang_risk::{Layer, LifeRequest, Portfolio, PriceRequest};
use pyo3::PyResult;
use serde::Deserialize;

type ByName = Vec<(String, f64)>;

#[derive(Deserialize)]
pub struct Price {
    level: Vec<f64>,
    retention: Vec<f64>,
    layer: Vec<(f64, f64)>,
    limit: Vec<f64>,
    stop_loss_order: Option<f64>,
    esscher: Option<f64>,
    size_bias: Option<f64>,
    tail_variance: Option<f64>,
    ground_up: bool,
    dependence: Option<String>,
    given: ByName,
    above: ByName,
    factor: ByName,
    cap: ByName,
    portfolio: Vec<(String, (Vec<String>, f64))>,
    frequency: Option<String>,
    simulate: bool,
    simulations: usize,
    seed: u64,
}

impl Price {
    pub fn request(self) -> PyResult<PriceRequest> {
        let mut request = PriceRequest::default();
        (request.levels, request.retentions, request.limits) =
            (self.level, self.retention, self.limit);
        request.layers = self
            .layer
            .into_iter()
            .map(|(limit, attachment)| Layer { limit, attachment })
            .collect();
        (request.stop_loss_order, request.esscher) = (self.stop_loss_order, self.esscher);
        (request.size_bias, request.tail_variance) = (self.size_bias, self.tail_variance);
        (request.given, request.above, request.factors, request.caps) =
            (self.given, self.above, self.factor, self.cap);
        let portfolio = |(name, (columns, deductible))| Portfolio {
            name,
            columns,
            deductible,
        };
        request.portfolios = self.portfolio.into_iter().map(portfolio).collect();
        request.dependence = self
            .dependence
            .map(|text| text.parse())
            .transpose()
            .map_err(invalid)?;
        request.frequency = self
            .frequency
            .map(|text| text.parse())
            .transpose()
            .map_err(invalid)?;
        (request.ground_up, request.simulations, request.seed) =
            (self.ground_up, self.simulations, self.seed);
        request.simulate = self.simulate;
        Ok(request)
    }
}

#[derive(Deserialize)]
pub struct Life {
    force: f64,
    term: Option<f64>,
    ages: Vec<f64>,
    payments: Vec<f64>,
}

impl Life {
    pub fn request(self) -> LifeRequest {
        let mut request = LifeRequest::default();
        (request.force, request.term, request.ages, request.payments) =
            (self.force, self.term, self.ages, self.payments);
        request
    }
}
