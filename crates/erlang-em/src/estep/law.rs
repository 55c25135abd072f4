//! What a pass takes: the law of each component, with the constants that every row needs.

use erlang_core::special::{digamma, ln_gamma};

/// The chance that an amount is nil, in the forms that the likelihood uses.
#[derive(Debug, Clone, Copy)]
pub struct NilChance {
    /// Minus infinity if the amount is never nil.
    pub log_odds: f64,
    pub chance: f64,
    pub ln_nil: f64,
    pub ln_positive: f64,
}

impl NilChance {
    pub const NEVER: Self = Self {
        log_odds: f64::NEG_INFINITY,
        chance: 0.0,
        ln_nil: f64::NEG_INFINITY,
        ln_positive: 0.0,
    };

    /// Works in logs, so that neither a chance near zero nor one near one loses its digits.
    pub fn from_log_odds(log_odds: f64) -> Self {
        let ln_positive = -log_odds.exp().ln_1p();
        let ln_nil = log_odds + ln_positive;
        Self {
            log_odds,
            chance: ln_nil.exp(),
            ln_nil,
            ln_positive,
        }
    }

    pub fn is_possible(&self) -> bool {
        self.chance > 0.0
    }
}

/// One column of one component: nil, or else gamma with a real shape.
#[derive(Debug, Clone, Copy)]
pub struct Margin {
    pub shape: f64,
    pub ln_scale: f64,
    pub nil: NilChance,
    /// 1/θ.
    pub(super) rate: f64,
    /// ln Γ(m).
    pub(super) ln_gamma: f64,
    /// ψ(m).
    pub(super) digamma: f64,
}

impl Margin {
    pub fn new(shape: f64, ln_scale: f64, nil: NilChance) -> Self {
        Self {
            shape,
            ln_scale,
            nil,
            rate: (-ln_scale).exp(),
            ln_gamma: ln_gamma(shape),
            digamma: digamma(shape),
        }
    }

    /// Multiplies the scale by e^`ln_stretch`.
    pub fn stretch(&mut self, ln_stretch: f64) {
        self.ln_scale += ln_stretch;
        self.rate = (-self.ln_scale).exp();
    }
}

/// Independent margins, perhaps all divided by one Λ ~ Gamma(α, rate α).
#[derive(Debug, Clone)]
pub struct ComponentLaw {
    /// The log of its ground-up weight, up to a constant that all laws share.
    pub ln_weight: f64,
    /// α, if there is a Λ. The laws of one pass all have one, or none does.
    pub tail_index: Option<f64>,
    pub margins: Vec<Margin>,
}

impl ComponentLaw {
    /// The score of α summed over `claims`, from their sums of Λ and of ln Λ.
    pub(super) fn tail_score(&self, claims: f64, lambda: f64, ln_lambda: f64) -> f64 {
        match self.tail_index {
            Some(alpha) => ln_lambda - lambda + claims * (1.0 + alpha.ln() - digamma(alpha)),
            None => 0.0,
        }
    }
}
