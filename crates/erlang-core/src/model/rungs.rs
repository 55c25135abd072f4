//! Scale-mixed components, and their expansion into ordinary ones.

use super::{Component, MOST_COMPONENTS, Mixture};
use crate::Error;
use crate::algebra::gamma_ladder;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A component as it was fitted. With a tail index α, all its scales are divided by one
/// Λ ~ Gamma(α, rate α), which gives Pareto tails (Willmot and Woo 2015, section 2.1).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FittedComponent {
    /// The weight, shapes, scales at Λ = 1, and nil probabilities.
    #[serde(flatten)]
    pub base: Component,
    /// α, if the component is scale-mixed. Moments of order α and above are infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail_index: Option<f64>,
}

impl FittedComponent {
    /// A component, scale-mixed if it has a tail index.
    pub fn new(base: Component, tail_index: Option<f64>) -> Self {
        Self { base, tail_index }
    }

    pub(super) fn check(&self, number: usize, columns: &[String]) -> Result<(), Error> {
        let (alpha, place) = (
            self.tail_index.unwrap_or(2.0),
            format_args!("component {number}: the tail index"),
        );
        Error::require(alpha > 1.0, place, alpha, "above 1")?;
        self.base.check(number, columns)
    }

    fn rungs(&self, ln_visible: f64) -> Result<Vec<Component>, Error> {
        let Some(alpha) = self.tail_index else {
            return Ok(vec![self.base.clone()]);
        };
        let ladder = gamma_ladder(
            alpha,
            self.base.shapes.iter().map(|&shape| f64::from(shape)).sum(),
            ln_visible,
        )?;
        let component = |(weight, stretch): (f64, f64)| Component {
            weight: self.base.weight * weight,
            scales: self
                .base
                .scales
                .iter()
                .map(|scale| scale * stretch)
                .collect(),
            ..self.base.clone()
        };
        Ok(ladder
            .into_iter()
            .map(component)
            .filter(|rung| rung.weight > 0.0)
            .collect())
    }
}

impl Mixture {
    /// Writes scale-mixed components out rung by rung.
    ///
    /// `visible` is the probability of the truncation window, or one. The rarer the window, the
    /// further the rungs reach.
    pub fn from_fitted(
        columns: Vec<String>,
        fitted: &[FittedComponent],
        visible: f64,
    ) -> Result<Self, Error> {
        Error::require(
            visible > 0.0,
            "the probability of the window",
            visible,
            "positive",
        )?;
        let mut components = Vec::new();
        for (index, component) in fitted.iter().enumerate() {
            component.check(index + 1, &columns)?;
            components.extend(component.rungs(visible.ln().min(0.0))?);
            if components.len() > MOST_COMPONENTS {
                break;
            }
        }
        Self::new(columns, components)
    }
}
