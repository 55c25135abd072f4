//! Scale-mixed components, and their expansion into ordinary ones.

use super::component::Component;
use super::mixture::Mixture;
use crate::algebra::gamma_ladder;
use crate::checks::MOST_COMPONENTS;
use crate::error::Error;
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

    fn check(&self, number: usize, columns: &[String]) -> Result<(), Error> {
        if let Some(alpha) = self.tail_index {
            let place = format_args!("component {number}: the tail index");
            Error::require(alpha > 1.0, place, alpha, "above 1")?;
        }
        self.base.check(number, columns)
    }

    /// One ordinary component for each value of Λ on the ladder.
    fn rungs(&self, ln_visible: f64) -> Result<Vec<Component>, Error> {
        let Some(alpha) = self.tail_index else {
            return Ok(vec![self.base.clone()]);
        };
        let phases = self.base.shapes.iter().copied().map(f64::from).sum();

        let mut components = Vec::new();
        for rung in gamma_ladder(alpha, phases, ln_visible)? {
            let mut component = self.base.clone();
            component.weight *= rung.weight;
            for scale in &mut component.scales {
                *scale *= rung.stretch;
            }
            if component.weight > 0.0 {
                components.push(component);
            }
        }
        Ok(components)
    }
}

pub(super) fn check_fitted(fitted: &[FittedComponent], columns: &[String]) -> Result<(), Error> {
    for (index, component) in fitted.iter().enumerate() {
        component.check(index + 1, columns)?;
    }
    Ok(())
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
        let place = "the probability of the window";
        Error::require(visible > 0.0, place, visible, "positive")?;
        let ln_visible = visible.ln().min(0.0);

        let mut components = Vec::new();
        for (index, component) in fitted.iter().enumerate() {
            component.check(index + 1, &columns)?;
            components.extend(component.rungs(ln_visible)?);
            // The mixture will be refused, so spend no more memory on it.
            if components.len() > MOST_COMPONENTS {
                break;
            }
        }
        Self::new(columns, components)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns};

    #[test]
    fn only_components_with_a_tail_index_become_pareto_laws() {
        let exponential = |weight, scale| Component::new(weight, vec![1], vec![scale]);
        let fitted = [
            FittedComponent::new(exponential(0.25, 2.0), None),
            FittedComponent::new(exponential(0.75, 1.0), Some(3.0)),
        ];
        let mixture = Mixture::from_fitted(columns(1), &fitted, 1.0).unwrap();
        assert_eq!(mixture.components()[0].scales, [2.0]);

        let expected = 0.25 * (-3_f64).exp() + 0.75 / 27.0;
        assert_close(mixture.law().survival(&[6.0]).unwrap(), expected, 1e-7);
    }
}
