//! The keywords of `price`, `predict`, `treaty`, `life`, `describe` and `export`.

use super::parse_if_given;
use crate::exceptions::invalid;
use erlang_workflow::risk::{
    Layer, LifeRequest, Portfolio, PriceRequest, TreatyLayer, TreatyRequest,
};
use erlang_workflow::{DescribeRequest, ExportRequest, PredictRequest};
use pyo3::PyResult;
use serde::Deserialize;

/// A dictionary's items, in the order in which they were written.
type ByName<T> = Vec<(String, T)>;

/// A layer's limit and attachment.
#[derive(Deserialize)]
struct LayerTerms(f64, f64);

impl From<LayerTerms> for Layer {
    fn from(LayerTerms(limit, attachment): LayerTerms) -> Self {
        Self { limit, attachment }
    }
}

#[derive(Deserialize)]
pub struct PredictKeywords {
    level: Vec<f64>,
    layer: Vec<LayerTerms>,
    limit: Vec<f64>,
    ground_up: bool,
}

impl PredictKeywords {
    pub fn request(self) -> PredictRequest {
        let mut request = PredictRequest::default();
        request.levels = self.level;
        request.layers = self.layer.into_iter().map(Layer::from).collect();
        request.limits = self.limit;
        request.ground_up = self.ground_up;
        request
    }
}

/// A portfolio's columns and deductible.
#[derive(Deserialize)]
struct PortfolioTerms(Vec<String>, f64);

fn portfolios(terms: ByName<PortfolioTerms>) -> Vec<Portfolio> {
    let portfolio = |(name, PortfolioTerms(columns, deductible))| Portfolio {
        name,
        columns,
        deductible,
    };
    terms.into_iter().map(portfolio).collect()
}

#[derive(Deserialize)]
pub struct PriceKeywords {
    level: Vec<f64>,
    retention: Vec<f64>,
    layer: Vec<LayerTerms>,
    limit: Vec<f64>,
    expense: Option<String>,
    stop_loss_order: Option<f64>,
    esscher: Option<f64>,
    size_bias: Option<f64>,
    tail_variance: Option<f64>,
    joint_esscher: ByName<f64>,
    joint_size_bias: ByName<f64>,
    joint_tail_variance: Option<f64>,
    joint_threshold: ByName<f64>,
    ground_up: bool,
    dependence: Option<String>,
    random_lines: Vec<f64>,
    given: ByName<f64>,
    above: ByName<f64>,
    factor: ByName<f64>,
    cap: ByName<f64>,
    portfolio: ByName<PortfolioTerms>,
    frequency: Option<String>,
    simulate: bool,
    simulations: usize,
    seed: u64,
}

impl PriceKeywords {
    pub fn request(self) -> PyResult<PriceRequest> {
        let mut request = PriceRequest::default();
        request.ground_up = self.ground_up;
        request.dependence = parse_if_given(self.dependence)?;
        request.random_lines = self.random_lines;
        request.given = self.given;
        request.above = self.above;
        request.factors = self.factor;
        request.caps = self.cap;
        request.portfolios = portfolios(self.portfolio);
        request.frequency = parse_if_given(self.frequency)?;

        request.levels = self.level;
        request.retentions = self.retention;
        request.stop_loss_order = self.stop_loss_order;
        request.layers = self.layer.into_iter().map(Layer::from).collect();
        request.limits = self.limit;
        request.expense = parse_if_given(self.expense)?;
        request.esscher = self.esscher;
        request.size_bias = self.size_bias;
        request.tail_variance = self.tail_variance;
        request.joint_esscher = self.joint_esscher;
        request.joint_size_bias = self.joint_size_bias;
        request.joint_tail_variance = self.joint_tail_variance;
        request.joint_thresholds = self.joint_threshold;

        request.simulate = self.simulate;
        request.simulations = self.simulations;
        request.seed = self.seed;
        Ok(request)
    }
}

#[derive(Deserialize)]
pub struct TreatyKeywords {
    frequency: String,
    layer: Vec<String>,
    on: Vec<String>,
    expense: Option<String>,
    level: Vec<f64>,
    distortion: Vec<String>,
    ground_up: bool,
    plot: bool,
    simulations: Option<usize>,
    seed: u64,
}

impl TreatyKeywords {
    pub fn request(self) -> PyResult<TreatyRequest> {
        let layers = self
            .layer
            .iter()
            .map(|text| text.parse::<TreatyLayer>().map_err(invalid));
        let frequency = self.frequency.parse().map_err(invalid)?;
        let mut request = TreatyRequest::new(frequency, layers.collect::<PyResult<_>>()?);
        request.on = self.on;
        request.expense = parse_if_given(self.expense)?;
        request.levels = self.level;
        for text in self.distortion {
            request.distortions.push(text.parse().map_err(invalid)?);
        }
        request.ground_up = self.ground_up;
        request.curves = self.plot;
        request.simulations = self.simulations;
        request.seed = self.seed;
        Ok(request)
    }
}

#[derive(Deserialize)]
pub struct LifeKeywords {
    force: f64,
    term: Option<f64>,
    ages: Vec<f64>,
    payments: Vec<f64>,
}

impl LifeKeywords {
    pub fn request(self) -> LifeRequest {
        let mut request = LifeRequest::default();
        request.force = self.force;
        request.term = self.term;
        request.ages = self.ages;
        request.payments = self.payments;
        request
    }
}

#[derive(Deserialize)]
pub struct DescribeKeywords {
    level: Vec<f64>,
    ground_up: bool,
    kernels: bool,
    ends: Vec<f64>,
}

impl DescribeKeywords {
    pub fn request(self) -> DescribeRequest {
        let mut request = DescribeRequest::default();
        request.levels = self.level;
        request.ground_up = self.ground_up;
        request.kernels = self.kernels;
        request.ends = self.ends;
        request
    }
}

#[derive(Deserialize)]
pub struct ExportKeywords {
    dependence: Option<String>,
    random_lines: Vec<f64>,
    portfolio: ByName<PortfolioTerms>,
    order_statistic: Option<usize>,
    total: bool,
    equilibrium: Option<u32>,
}

impl ExportKeywords {
    pub fn request(self) -> PyResult<ExportRequest> {
        let mut request = ExportRequest::default();
        request.dependence = parse_if_given(self.dependence)?;
        request.random_lines = self.random_lines;
        request.portfolios = portfolios(self.portfolio);
        request.order_statistic = self.order_statistic;
        request.total = self.total;
        request.equilibrium = self.equilibrium;
        Ok(request)
    }
}
