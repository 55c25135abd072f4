//! What to price.

use crate::dependence::Dependence;
use crate::expense::Expense;
use crate::input::{require_amount, require_positive};
use crate::loss::{Frequency, Layer};
use crate::portfolio::Portfolio;
use crate::risk::Risk;
use erlang_core::{Error, ModelFile};

/// The terms of [`price`](crate::price). They apply in the order of the fields, from `ground_up`
/// to `frequency`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PriceRequest {
    /// Whether to price claims below a fixed deductible of the fit too.
    pub ground_up: bool,
    /// Replaces the model's dependence.
    pub dependence: Option<Dependence>,
    /// The probabilities that only the first 0, 1, … columns have a claim; empty if all have.
    pub random_lines: Vec<f64>,
    /// Columns known to equal an amount.
    pub given: Vec<(String, f64)>,
    /// Columns known to exceed an amount.
    pub above: Vec<(String, f64)>,
    /// Multiplies columns: inflation, or a quota share.
    pub factors: Vec<(String, f64)>,
    /// Caps columns.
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
    /// The limits of limited expected values; the first is the base of the increased-limit
    /// factors.
    pub limits: Vec<f64>,
    /// A column of expenses, which follows the other columns under the total's layers and limits.
    pub expense: Option<Expense>,
    /// The loading h of the Esscher premium E\[S·e^(hS)\]/E\[e^(hS)\].
    pub esscher: Option<f64>,
    /// The power c of the size-biased premium E\[S^(1+c)\]/E\[S^c\].
    pub size_bias: Option<f64>,
    /// The loading a of the tail-variance premium TVaR + a·Var(S | S > VaR).
    pub tail_variance: Option<f64>,
    /// The loading of some lines in the joint Esscher premium.
    pub joint_esscher: Vec<(String, f64)>,
    /// The power of some lines in the joint size-biased premium.
    pub joint_size_bias: Vec<(String, f64)>,
    /// The loading of the tail-variance premium given that every line exceeds its own threshold.
    pub joint_tail_variance: Option<f64>,
    /// Those thresholds, for some lines. If empty they are every line's VaR, at each level.
    pub joint_thresholds: Vec<(String, f64)>,
    /// Whether to simulate, for what is beyond the limits of the exact methods.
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
            random_lines: Vec::new(),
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
            expense: None,
            esscher: None,
            size_bias: None,
            tail_variance: None,
            joint_esscher: Vec::new(),
            joint_size_bias: Vec::new(),
            joint_tail_variance: None,
            joint_thresholds: Vec::new(),
            simulate: false,
            simulations: 1_000_000,
            seed: 1,
        }
    }
}

impl PriceRequest {
    /// The expected number of claims in one outcome.
    pub(super) fn expected_claims(&self) -> f64 {
        self.frequency.map_or(1.0, |frequency| frequency.mean())
    }

    /// Where each stop-loss cover and each layer starts to pay.
    pub(super) fn attachments(&self) -> impl Iterator<Item = f64> {
        let of_layers = self.layers.iter().map(|layer| layer.attachment);
        self.retentions.iter().copied().chain(of_layers)
    }

    /// Refuses a level or an amount that is out of range, before any work is done.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        for &level in &self.levels {
            Error::require_level(level)?;
        }
        for attachment in self.attachments() {
            require_amount("a retention or attachment", attachment)?;
        }
        let of_layers = self.layers.iter().map(|layer| &layer.limit);
        for &limit in self.limits.iter().chain(of_layers) {
            require_positive("a limit", limit)?;
        }
        super::joint::check(self)?;
        super::expenses::check(self)
    }

    /// The claim after every term of the request but the frequency.
    pub(super) fn risk(&self, file: &ModelFile) -> Result<Risk, Error> {
        self.risk_under(self.dependence, file)
    }

    /// The same with another `dependence`, or the model's own.
    pub(super) fn risk_under(
        &self,
        dependence: Option<Dependence>,
        file: &ModelFile,
    ) -> Result<Risk, Error> {
        let mut risk = Risk::from_file(file, self.ground_up)?;
        if let Some(dependence) = dependence {
            risk = risk.with_dependence(dependence)?;
        }
        if !self.random_lines.is_empty() {
            risk = risk.with_random_lines(&self.random_lines)?;
        }
        for (column, amount) in &self.given {
            risk = risk.given(column, *amount)?;
        }
        for (column, amount) in &self.above {
            risk = risk.above(column, *amount)?;
        }
        for (column, factor) in &self.factors {
            risk = risk.scaled(column, *factor)?;
        }
        for (column, cap) in &self.caps {
            risk = risk.capped(column, *cap)?;
        }

        match (&self.portfolios[..], self.simulate) {
            ([], _) => Ok(risk),
            (portfolios, true) => risk.scheduled_portfolios(portfolios),
            (portfolios, false) => risk.priced_portfolios(portfolios),
        }
    }
}
