//! How one risk differs from the average one: the sums of its factors' effects.

use super::basis::Locator;
use super::section::{Effect, Rating};
use crate::error::Error;
use crate::model::component::Component;
use crate::observations::Covariate;
use crate::special::{LogSum, logistic, logit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A shift beyond this is no fit's, and would take a scale out of the range of a model.
const MOST_SHIFT: f64 = 100.0;

/// What an effect is added to. Columns and components are counted from zero.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    /// The log of every scale of this column.
    Scale(usize),
    /// The log of the probability of every claim that is nil in this column, before rescaling.
    Nil(usize),
    /// The log of this component's weight, before rescaling.
    Weight(usize),
}

impl Target {
    /// Every target of a model, in the order of their [`index`](Self::index).
    pub fn all(width: usize, components: usize) -> impl Iterator<Item = Self> {
        let of_columns = (0..width).map(Self::Scale).chain((0..width).map(Self::Nil));
        of_columns.chain((0..components).map(Self::Weight))
    }

    /// Its place among all the targets of a model of `width` columns.
    pub fn index(self, width: usize) -> usize {
        match self {
            Self::Scale(column) => column,
            Self::Nil(column) => width + column,
            Self::Weight(component) => 2 * width + component,
        }
    }

    /// Whether it changes the shape of a law, and not only its size.
    pub fn is_of_shape(self) -> bool {
        !matches!(self, Self::Scale(_))
    }
}

/// What is added to each [`Target`] for one risk.
#[derive(Debug, Clone, PartialEq)]
pub struct Shifts {
    width: usize,
    by_target: Vec<f64>,
}

impl Shifts {
    /// Those of the average risk.
    pub fn zero(width: usize, components: usize) -> Self {
        let by_target = vec![0.0; 2 * width + components];
        Self { width, by_target }
    }

    /// The shift of one target.
    pub fn of(&self, target: Target) -> f64 {
        self.by_target[target.index(self.width)]
    }

    /// Adds to the shift of one target.
    pub fn add(&mut self, target: Target, shift: f64) {
        self.by_target[target.index(self.width)] += shift;
    }

    /// All the shifts, in the order of their targets.
    pub fn as_slice(&self) -> &[f64] {
        &self.by_target
    }

    /// The chance that `column` of `component` is nil in this risk.
    pub fn nil_in(&self, component: &Component, column: usize) -> f64 {
        let (nil, shift) = (component.nil_in(column), self.of(Target::Nil(column)));
        match shift == 0.0 || nil == 0.0 || nil == 1.0 {
            true => nil,
            false => logistic(logit(nil) + shift),
        }
    }

    /// The weights in this risk of the average risk's `components`.
    pub fn weights<'a>(&self, components: impl Iterator<Item = &'a Component>) -> Vec<f64> {
        let ln_weight = |(index, component): (usize, &Component)| {
            let of_nils = (0..self.width).map(|column| match self.of(Target::Nil(column)) {
                0.0 => 0.0,
                shift => {
                    let nil = component.nil_in(column);
                    (1.0 - nil + nil * shift.exp()).ln()
                }
            });
            component.weight.ln() + self.of(Target::Weight(index)) + of_nils.sum::<f64>()
        };
        let ln_weights: Vec<f64> = components.enumerate().map(ln_weight).collect();

        let mut total = LogSum::default();
        for &ln_weight in &ln_weights {
            total.add(1.0, ln_weight);
        }
        let ln_total = total.ln();
        ln_weights.iter().map(|ln| (ln - ln_total).exp()).collect()
    }

    /// The `component` of the average risk, or one of its rungs, as it is in this risk.
    pub(super) fn applied_to(&self, component: &Component, weight: f64) -> Component {
        let mut moved = component.stretched(1.0, |column| self.of(Target::Scale(column)).exp());
        moved.weight = weight;
        for (column, nil) in moved.nil.iter_mut().enumerate() {
            *nil = self.nil_in(component, column);
        }
        moved
    }
}

/// Some rows of rating factors, matched to a model's effects.
pub struct Risks<'a> {
    average: Shifts,
    factors: Vec<(Locator<'a>, &'a [Effect])>,
}

impl Rating {
    /// The risks that have these `covariates`. A factor that they lack has its average effect.
    #[doc(hidden)]
    pub fn risks<'a>(&'a self, covariates: &'a [Covariate]) -> Result<Risks<'a>, Error> {
        let mut factors = Vec::new();
        for rated in self.used() {
            let Some(given) = covariates.iter().find(|given| given.name == rated.name) else {
                continue;
            };
            let locator = rated.basis.as_ref().and_then(|basis| basis.locator(given));
            let locator = locator.ok_or_else(|| {
                Error::Columns(format!(
                    "the rating factor {} is of another kind than the model's; \
                     read the claims for the model",
                    rated.name
                ))
            })?;
            factors.push((locator, &rated.effects[..]));
        }
        let width = self
            .components
            .first()
            .map_or(0, |own| own.base.shapes.len());
        let average = Shifts::zero(width, self.components.len());
        Ok(Risks { average, factors })
    }
}

impl Risks<'_> {
    /// Those of one row. It fails if they are beyond any that a model could hold.
    pub fn shifts(&self, row: usize) -> Result<Shifts, Error> {
        let mut shifts = self.average.clone();
        for (locator, effects) in &self.factors {
            let place = locator.place(row);
            for effect in *effects {
                shifts.add(effect.on, place.effect(&effect.coefficients));
            }
        }
        if shifts.by_target.iter().all(|own| own.abs() <= MOST_SHIFT) {
            return Ok(shifts);
        }
        let why = "its rating factors move the claim by more than a factor of e^100; \
                   check its dates and years";
        Err(Error::BeyondLimits(why.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shift_multiplies_the_odds_of_a_nil_claim_however_the_components_share_them() {
        let component =
            |weight, nil| Component::new(weight, vec![1], vec![1.0]).with_nil(vec![nil]);
        let components = [
            component(0.3, 1.0),
            component(0.5, 0.2),
            component(0.2, 0.0),
        ];
        let mut shifts = Shifts::zero(1, 3);
        shifts.add(Target::Nil(0), 3.0_f64.ln());

        let weights = shifts.weights(components.iter());
        let parts = weights.iter().zip(&components);
        let nil: f64 = parts
            .map(|(weight, own)| weight * shifts.nil_in(own, 0))
            .sum();
        assert!((nil / (1.0 - nil) - 3.0 * 0.4 / 0.6).abs() < 1e-12);
    }
}
