//! Scale-mixed components, and their expansion into ordinary ones.

use super::component::Component;
use super::latent::{self, LatentFactor};
use super::mixture::Mixture;
use crate::algebra::gamma_ladder;
use crate::checks::MOST_COMPONENTS;
use crate::error::Error;
use crate::special::LogSum;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The long side of a skewed factor shrinks a column without end. Below this it is as good as nil,
/// and its scale would soon leave the range that a model may hold.
pub(super) const LEAST_STRETCH: f64 = 1e-36;

/// A component as it was fitted. With a tail index α, all its scales are divided by one
/// Λ ~ Gamma(α, rate α), which gives Pareto tails (Willmot and Woo 2015, section 2.1). With
/// latent factors, each scale is multiplied by exp(Σ loading · Z).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FittedComponent {
    /// The weight, shapes, scales at Λ = 1 and Z = 0, and nil probabilities.
    #[serde(flatten)]
    pub base: Component,
    /// α, if the component is scale-mixed. Moments of order α and above are infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tail_index: Option<f64>,
    /// Up to two independent factors. A component with a tail index has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub factors: Vec<LatentFactor>,
}

impl FittedComponent {
    /// A component, scale-mixed if it has a tail index.
    pub fn new(base: Component, tail_index: Option<f64>) -> Self {
        Self {
            base,
            tail_index,
            factors: Vec::new(),
        }
    }

    /// The same component with latent factors.
    #[must_use]
    pub fn with_factors(self, factors: Vec<LatentFactor>) -> Self {
        Self { factors, ..self }
    }

    /// Its part of a column's moment, which must be finite.
    #[doc(hidden)]
    pub fn moment(&self, column: usize, order: f64) -> f64 {
        let of_factor = |factor: &LatentFactor| factor.stretch_moment(column, order);
        let of_factors: f64 = self.latent_factors().iter().map(of_factor).product();
        self.base.weight * self.base.factor(column).moment(order) * of_factors
    }

    /// The factors that move some column. A tail index is one whose loadings all equal its skew.
    pub(super) fn latent_factors(&self) -> Vec<LatentFactor> {
        let mut factors = self.factors.clone();
        factors.retain(LatentFactor::moves_a_column);
        factors.extend(self.tail_index.map(|index| {
            let skew = index.powf(-0.5);
            LatentFactor::new(skew, vec![skew; self.base.shapes.len()])
        }));
        factors
    }

    fn check(&self, number: usize, columns: &[String]) -> Result<(), Error> {
        if let Some(alpha) = self.tail_index {
            let place = format_args!("component {number}: the tail index");
            Error::require(alpha > 1.0, place, alpha, "above 1")?;
            let place = format_args!("component {number}: the number of factors");
            let count = self.factors.len();
            Error::require(count == 0, place, count as f64, "zero beside a tail index")?;
        }
        latent::check(&self.factors, number, columns.len())?;
        self.base.check(number, columns)
    }

    /// One ordinary component for each value of Λ, or of the factors.
    fn rungs(&self, ln_visible: f64) -> Result<Vec<Component>, Error> {
        let mut rungs = match self.tail_index {
            Some(alpha) => self.gamma_rungs(alpha, ln_visible)?,
            None if self.factors.is_empty() => return Ok(vec![self.base.clone()]),
            None => self.factor_rungs(ln_visible)?,
        };
        rungs.retain(|rung| rung.weight > 0.0);
        Ok(rungs)
    }

    fn gamma_rungs(&self, alpha: f64, ln_visible: f64) -> Result<Vec<Component>, Error> {
        let phases = self.base.shapes.iter().copied().map(f64::from).sum();
        let ladder = gamma_ladder(alpha, phases, ln_visible)?.into_iter();
        let rungs = ladder.map(|rung| self.base.stretched(rung.weight, |_| rung.stretch));
        Ok(rungs.collect())
    }

    fn factor_rungs(&self, ln_visible: f64) -> Result<Vec<Component>, Error> {
        let ln_weight = self.base.weight.ln().min(0.0);
        let grid = latent::rungs(&self.factors, &self.base.shapes, ln_weight, ln_visible)?;
        let mut mass = LogSum::default();
        for rung in &grid {
            mass.add(1.0, -rung.fall);
        }
        let ln_mass = mass.ln();
        let stored = |rung: &latent::Rung| {
            let share = (-rung.fall - ln_mass).exp();
            self.base.stretched(share, |column| {
                rung.ln_stretches[column].exp().max(LEAST_STRETCH)
            })
        };
        Ok(grid.iter().map(stored).collect())
    }
}

impl Component {
    /// A `share` of the component, with each column's scale multiplied by its `stretch`.
    pub(super) fn stretched(&self, share: f64, stretch: impl Fn(usize) -> f64) -> Self {
        let mut component = self.clone();
        component.weight *= share;
        for (column, scale) in component.scales.iter_mut().enumerate() {
            *scale *= stretch(column);
        }
        component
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
