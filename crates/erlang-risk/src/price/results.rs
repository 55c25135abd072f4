//! The figures of [`price`](crate::price). In JSON an infinite one is `"inf"`.

use super::caution::Caution;
use super::joint::JointPremiums;
use crate::json;
use erlang_core::Tail;
use erlang_core::message::Wording;
use serde::Serialize;

/// VaR, TVaR and their allocation at one level.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// The confidence level.
    pub level: f64,
    /// The value at risk.
    pub var: f64,
    /// The tail value at risk.
    pub tvar: f64,
    /// Each line's mean over the tail of the total.
    #[serde(
        serialize_with = "json::by_name",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub allocation: Vec<(String, f64)>,
    /// The TVaR divided by each line's covariance with the total.
    #[serde(
        serialize_with = "json::by_name",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub covariance_allocation: Vec<(String, f64)>,
    /// The sum of the lines' own TVaRs, less the total's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diversification_benefit: Option<f64>,
    /// The tail-variance premium, if asked for.
    #[serde(
        serialize_with = "json::optional",
        skip_serializing_if = "Option::is_none"
    )]
    pub tail_variance_premium: Option<f64>,
    /// The bootstrap's 95% interval for the VaR.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub var_interval: Option<[f64; 2]>,
    /// The bootstrap's 95% interval for the TVaR.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tvar_interval: Option<[f64; 2]>,
    /// The bootstrap's 95% interval for the tail-variance premium.
    #[serde(
        serialize_with = "json::interval",
        skip_serializing_if = "Option::is_none"
    )]
    pub tail_variance_interval: Option<[f64; 2]>,
    /// The share of the TVaR that lies beyond the largest claim.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tvar_beyond_largest: Option<f64>,
    /// The standard error of a simulated VaR.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub var_standard_error: Option<f64>,
    /// The standard error of a simulated TVaR.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tvar_standard_error: Option<f64>,
}

/// A stop-loss premium.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StopLoss {
    /// The retention.
    pub retention: f64,
    /// The expected excess over it.
    pub premium: f64,
    /// The moment of the excess, if an order was asked for.
    #[serde(
        serialize_with = "json::optional",
        skip_serializing_if = "Option::is_none"
    )]
    pub moment: Option<f64>,
    /// The bootstrap's 95% interval for that moment.
    #[serde(
        serialize_with = "json::interval",
        skip_serializing_if = "Option::is_none"
    )]
    pub moment_interval: Option<[f64; 2]>,
    /// The bootstrap's 95% interval for the premium.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<[f64; 2]>,
    /// The standard error of a simulated premium.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

/// The price of a layer.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LayerPrice {
    /// The most that the layer pays.
    pub limit: f64,
    /// Where it starts to pay.
    pub attachment: f64,
    /// Its expected payment.
    pub premium: f64,
    /// The bootstrap's 95% interval for the premium.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<[f64; 2]>,
    /// The standard error of a simulated premium.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

/// A limited expected value.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Limited {
    /// The limit.
    pub limit: f64,
    /// E\[min(S, limit)\].
    pub expected_value: f64,
    /// That over its value at the first limit.
    pub increased_limit_factor: f64,
    /// The bootstrap's 95% interval for the expected value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<[f64; 2]>,
    /// The bootstrap's 95% interval for the increased-limit factor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor_interval: Option<[f64; 2]>,
    /// The standard error of a simulated expected value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

/// The figures of one line or of the total.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The mean.
    pub mean: f64,
    /// The variance, which is infinite under a tail index of two or less.
    #[serde(serialize_with = "json::figure")]
    pub variance: f64,
    /// The bootstrap's 95% interval for the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_interval: Option<[f64; 2]>,
    /// The standard error of a simulated mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_standard_error: Option<f64>,
    /// The tail of a fitted model, unless caps leave none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tail: Option<Tail>,
    /// The largest claim that was fitted, under the request's factors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_claim: Option<f64>,
    /// The share of the mean that lies beyond it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_beyond_largest: Option<f64>,
    /// One entry for each level.
    pub levels: Vec<Level>,
    /// One entry for each retention.
    pub stop_loss: Vec<StopLoss>,
    /// One entry for each layer.
    pub layers: Vec<LayerPrice>,
    /// One entry for each limit.
    pub limited: Vec<Limited>,
    /// The Esscher premium, if asked for.
    #[serde(
        serialize_with = "json::optional",
        skip_serializing_if = "Option::is_none"
    )]
    pub esscher_premium: Option<f64>,
    /// The size-biased premium, if asked for.
    #[serde(
        serialize_with = "json::optional",
        skip_serializing_if = "Option::is_none"
    )]
    pub size_biased_premium: Option<f64>,
    /// The bootstrap's 95% interval for the Esscher premium.
    #[serde(
        serialize_with = "json::interval",
        skip_serializing_if = "Option::is_none"
    )]
    pub esscher_interval: Option<[f64; 2]>,
    /// The bootstrap's 95% interval for the size-biased premium.
    #[serde(
        serialize_with = "json::interval",
        skip_serializing_if = "Option::is_none"
    )]
    pub size_biased_interval: Option<[f64; 2]>,
}

impl Figures {
    /// Sets each limited value against the first.
    pub(super) fn add_increased_limit_factors(&mut self) {
        let Some(base) = self.limited.first().map(|first| first.expected_value) else {
            return;
        };
        for entry in &mut self.limited {
            entry.increased_limit_factor = if base > 0.0 {
                entry.expected_value / base
            } else {
                1.0
            };
        }
    }
}

/// One line on its own.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// The column's or portfolio's name.
    pub name: String,
    /// Its figures.
    #[serde(flatten)]
    pub figures: Figures,
}

/// The variance and stop-loss premiums of the total under the model's own dependence and under the
/// quasi-comonotonic one (Lee and Lin 2012, Corollary 5.2).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Whether the second of each pair is a proven and sharp upper bound: only with one scale in
    /// each line, and no conditions.
    pub sharp: bool,
    /// The two variances.
    #[serde(serialize_with = "json::list")]
    pub variance: [f64; 2],
    /// The two premiums at each retention.
    pub stop_loss: Vec<[f64; 2]>,
}

/// Everything that was asked for.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Prices {
    /// The sum of the lines.
    #[serde(flatten)]
    pub total: Figures,
    /// Each line on its own.
    pub lines: Vec<Line>,
    /// Present under a dependence stress.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bounds: Option<Bounds>,
    /// Present if any joint premium was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub joint: Option<JointPremiums>,
    /// The size of the simulation, if the figures come from one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// The smallest tail index among the lines. From this order on, moments are infinite in the
    /// unrounded model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tail_index: Option<f64>,
    /// What was priced, where that is not obvious.
    pub notes: Vec<String>,
    /// Reasons to treat the figures with care.
    pub warnings: Vec<String>,
    /// The notes and the warnings as data. They are left out of the JSON.
    #[serde(skip)]
    pub cautions: Vec<Caution>,
}

impl Prices {
    /// Writes `notes` and `warnings` afresh from `cautions`, with each option as `wording` spells
    /// it. Until then they are in the wording of [`Flags`](erlang_core::message::Flags).
    pub fn reword(&mut self, wording: &dyn Wording) {
        (self.notes, self.warnings) = Caution::worded(&self.cautions, wording);
    }
}

/// Each line's name with its share of some capital.
pub fn named(names: impl Iterator<Item = impl ToString>, shares: Vec<f64>) -> Vec<(String, f64)> {
    names.map(|name| name.to_string()).zip(shares).collect()
}
