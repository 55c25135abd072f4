//! What to price.

use super::Frequency;
use erlang_core::{Error, Law};
use std::str::FromStr;

pub(super) fn number(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| !value.is_nan())
        .ok_or_else(|| format!("{text} is not a number"))
}

/// The part of a loss between `attachment` and `attachment + limit`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    /// The most that the layer pays.
    pub limit: f64,
    /// Where it starts to pay.
    pub attachment: f64,
}

impl FromStr for Layer {
    type Err = String;

    /// Reads `500xs250`.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let (limit, attachment) = text
            .split_once("xs")
            .ok_or("write a layer as LIMITxsATTACHMENT, such as 500xs250")?;
        Ok(Self {
            limit: number(limit)?,
            attachment: number(attachment)?,
        })
    }
}

/// A stop-loss treaty on a group of lines.
#[derive(Debug, Clone, PartialEq)]
pub struct Portfolio {
    /// Its name.
    pub name: String,
    /// The columns that it sums.
    pub columns: Vec<String>,
    /// It pays what their sum exceeds this by.
    pub deductible: f64,
}

impl FromStr for Portfolio {
    type Err = String;

    /// Reads `NAME=A+B` or `NAME=A+B:DEDUCTIBLE`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (name, rest) = text
            .split_once('=')
            .ok_or("write a portfolio as NAME=A+B or NAME=A+B:DEDUCTIBLE")?;
        let (columns, deductible) = rest.rsplit_once(':').unwrap_or((rest, "0"));
        Ok(Self {
            name: name.into(),
            columns: columns.split('+').map(Into::into).collect(),
            deductible: number(deductible)?,
        })
    }
}

/// Another dependence between the same marginals (Lee and Lin 2012, section 4).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Dependence {
    /// None.
    Independent,
    /// Quasi-comonotonic with this probability, and otherwise independent.
    Comonotonic(f64),
    /// Quasi-countercomonotonic with this probability, and otherwise independent.
    Countercomonotonic(f64),
}

impl Dependence {
    /// The law with the marginals of `law` and this dependence. An improper lower bound is an error.
    pub fn applied_to(self, law: &Law) -> Result<Law, Error> {
        let independent = law.independent()?;
        let law = match self {
            Self::Independent => independent,
            Self::Comonotonic(share) => independent.blended(&law.quasi_comonotonic()?, share)?,
            Self::Countercomonotonic(share) => {
                independent.blended(&law.quasi_countercomonotonic()?, share)?
            }
        };
        if law.products().iter().any(|product| product.weight < 0.0) {
            return Err(Error::Undefined(
                "the quasi-countercomonotonic bound of these columns is improper: it has negative weights, so it \
                 has no prices; stress two columns at a time, or take them as independent"
                    .into(),
            ));
        }
        Ok(law)
    }
}

impl FromStr for Dependence {
    type Err = String;

    /// Reads `independent`, `comonotonic` or `countercomonotonic`, the last two with an optional `:SHARE`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (name, share) = text.split_once(':').unwrap_or((text, "1"));
        match name.trim_start_matches("quasi-") {
            "independent" if name == text => Ok(Self::Independent),
            "comonotonic" => number(share).map(Self::Comonotonic),
            "countercomonotonic" => number(share).map(Self::Countercomonotonic),
            _ => {
                Err("choose independent, comonotonic[:SHARE] or countercomonotonic[:SHARE]".into())
            }
        }
    }
}

/// The terms of [`price`](crate::price). They apply in the order of the fields, from `ground_up` to `frequency`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PriceRequest {
    /// Whether to price claims below a fixed deductible of the fit too.
    pub ground_up: bool,
    /// Replaces the model's dependence.
    pub dependence: Option<Dependence>,
    /// Columns known to equal an amount.
    pub given: Vec<(String, f64)>,
    /// Columns known to exceed an amount.
    pub above: Vec<(String, f64)>,
    /// Multiplies columns: inflation, or a quota share.
    pub factors: Vec<(String, f64)>,
    /// Caps columns. There is then no closed form, and the figures are simulated.
    pub caps: Vec<(String, f64)>,
    /// Prices the sum of these treaties in place of the sum of the columns.
    pub portfolios: Vec<Portfolio>,
    /// Prices the total of a random number of claims.
    pub frequency: Option<Frequency>,
    /// The confidence levels of VaR and TVaR.
    pub levels: Vec<f64>,
    /// The retentions of stop-loss premiums.
    pub retentions: Vec<f64>,
    /// The order of a further stop-loss moment at each retention.
    pub stop_loss_order: Option<f64>,
    /// The layers.
    pub layers: Vec<Layer>,
    /// The limits of limited expected values; the first is the base of the increased-limit factors.
    pub limits: Vec<f64>,
    /// The loading h of the Esscher premium E\[S·e^(hS)\]/E\[e^(hS)\].
    pub esscher: Option<f64>,
    /// The power c of the size-biased premium E\[S^(1+c)\]/E\[S^c\].
    pub size_bias: Option<f64>,
    /// The loading a of the tail-variance premium TVaR + a·Var(S | S > VaR).
    pub tail_variance: Option<f64>,
    /// Whether to simulate even without caps, for what is beyond the limits of the closed forms.
    pub simulate: bool,
    /// The size of a simulation, if one is needed.
    pub simulations: usize,
    /// Its seed.
    pub seed: u64,
}

impl Default for PriceRequest {
    fn default() -> Self {
        Self {
            ground_up: false,
            dependence: None,
            given: Vec::new(),
            above: Vec::new(),
            factors: Vec::new(),
            caps: Vec::new(),
            portfolios: Vec::new(),
            frequency: None,
            levels: vec![0.95, 0.99, 0.995],
            retentions: Vec::new(),
            stop_loss_order: None,
            layers: Vec::new(),
            limits: Vec::new(),
            esscher: None,
            size_bias: None,
            tail_variance: None,
            simulate: false,
            simulations: 1_000_000,
            seed: 1,
        }
    }
}
