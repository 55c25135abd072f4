//! The parameters of a mixture while it is fitted: a structure, and a vector in its layout.
//!
//! Everything is a log or a log odds, so a step can go anywhere. [`Parameters::bounded`] then
//! returns it to the range that can be stored.

use super::contract::{Structure, most_ln_shape};
use super::layout::{MarginIndex, ParameterVector, Slot};
use crate::data::Column;
use erlang_core::special::{LogSum, logit};

/// A weight of e^(−60) holds no claim of any file, and its log is still finite.
const LEAST_LN_WEIGHT: f64 = -60.0;

/// Within these log odds, a chance and its complement both differ from one in floating point.
const MOST_LOG_ODDS: f64 = 30.0;

/// A gamma law's logs have the variance ψ′(m), so m is about 1/variance plus this.
const SHAPE_OFFSET: f64 = 0.4;

/// The log odds of a nil amount, finite even for a chance of zero or one.
pub fn nil_log_odds(chance: f64) -> f64 {
    logit(chance).clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS)
}

#[derive(Debug, Clone)]
pub struct Parameters {
    pub structure: &'static dyn Structure,
    pub values: ParameterVector,
}

impl Parameters {
    /// One component with the mean, and the variance of the logs, of each column.
    pub fn one_component(structure: &'static dyn Structure, columns: &[Column]) -> Self {
        let mut values = ParameterVector::zeros(structure.layout(columns.len()), 1);
        let mut component = values.component_mut(0);
        for (index, column) in columns.iter().enumerate() {
            let shape = column.ln_deviation.powi(-2) + SHAPE_OFFSET;
            let ln_shape = shape.ln().clamp(0.0, most_ln_shape());
            component[Slot::Shape(index)] = ln_shape;
            component[Slot::Scale(index)] = column.ln_mean - ln_shape;
            component[Slot::Nil(index)] = nil_log_odds(column.nil_share);
        }
        structure.adapt_free_scales(&mut values, columns);
        Self { structure, values }.bounded()
    }

    /// A start for another structure, with the same weights and m·θ.
    pub fn converted(&self, structure: &'static dyn Structure, columns: &[Column]) -> Self {
        let mut free = self.values.clone();
        self.structure.to_free_scales(&mut free);
        let mut values = free.in_layout(structure.layout(self.width()));
        structure.adapt_free_scales(&mut values, columns);
        Self { structure, values }.bounded()
    }

    /// A start for a structure whose own parameters begin with those of this one.
    pub fn extended(&self, structure: &'static dyn Structure, columns: &[Column]) -> Self {
        let mut values = self.values.in_layout(structure.layout(self.width()));
        for (mut new, old) in values.components_mut().zip(self.values.components()) {
            for slot in (0..self.own_parameters()).map(Slot::Own) {
                new[slot] = old[slot];
            }
        }
        structure.adapt_free_scales(&mut values, columns);
        Self { structure, values }.bounded()
    }

    /// The same, with the last latent factor moving neighbouring columns in opposite ways.
    pub fn with_last_factor_as_contrast(&self) -> Self {
        let mut contrast = self.clone();
        for mut component in contrast.values.components_mut() {
            self.structure.contrast_last_factor(&mut component);
        }
        contrast
    }

    /// The number of components.
    pub fn size(&self) -> usize {
        self.values.size()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.values.width()
    }

    /// The number of parameters that the structure adds to each component.
    pub fn own_parameters(&self) -> usize {
        self.structure.own_parameters(self.width())
    }

    /// The own parameters that are not fixed, over all components.
    pub fn free_own_parameters(&self) -> usize {
        let in_component = |component| {
            let is_free = |&index: &usize| self.structure.is_own_free(component, index);
            (0..self.own_parameters()).filter(is_free).count()
        };
        self.values.components().map(in_component).sum()
    }

    /// The same model, with whatever pins the kind of a tail set free.
    pub fn with_free_tails(&self) -> Self {
        let mut freed = self.clone();
        for mut component in freed.values.components_mut() {
            self.structure.set_free(&mut component);
        }
        freed
    }

    pub fn shape(&self, margin: MarginIndex) -> f64 {
        self.values[margin.shape()].exp()
    }

    /// Sets one shape, as far as its bounds allow. A free scale moves with it and keeps the mean.
    pub fn set_ln_shape(&mut self, margin: MarginIndex, ln_shape: f64) {
        let ln_shape = self.structure.ln_shape_bounds().clamp(ln_shape);
        if self.structure.shares_scales() {
            self.values[margin.shape()] = ln_shape;
        } else {
            let mut component = self.values.component_mut(margin.component);
            component.reshape(margin.column, ln_shape);
        }
    }

    /// The slope along the move that [`Self::set_ln_shape`] makes.
    pub fn shape_slope(&self, margin: MarginIndex, gradient: &ParameterVector) -> f64 {
        if self.structure.shares_scales() {
            gradient[margin.shape()]
        } else {
            gradient[margin.shape()] - gradient[margin.scale()]
        }
    }

    /// The nearest valid parameters to these plus `length` times `step`.
    pub fn moved(&self, length: f64, step: &ParameterVector) -> Self {
        let mut moved = self.clone();
        moved.values.add_multiple(length, step);
        moved.bounded()
    }

    /// The components for which `keep` holds, with their weights summing to one again.
    pub fn retaining(&self, keep: impl Fn(usize) -> bool) -> Self {
        let structure = self.structure;
        let values = self.values.filtered(keep);
        Self { structure, values }.bounded()
    }

    /// The nearest valid parameters: the weights sum to one, and the rest lie within their bounds.
    #[must_use]
    pub fn bounded(mut self) -> Self {
        let mut total_weight = LogSum::default();
        for component in self.values.components() {
            total_weight.add(1.0, component[Slot::Weight]);
        }
        let ln_total_weight = total_weight.ln();

        let own_parameters = self.own_parameters();
        let width = self.width();
        for mut component in self.values.components_mut() {
            let ln_weight = component[Slot::Weight] - ln_total_weight;
            component[Slot::Weight] = ln_weight.max(LEAST_LN_WEIGHT);
            for index in 0..own_parameters {
                let own = &mut component[Slot::Own(index)];
                *own = self.structure.own_bounds(index, width).clamp(*own);
            }
            self.structure.confine(&mut component);
        }

        let shape_bounds = self.structure.ln_shape_bounds();
        for margin in self.values.margins() {
            let ln_shape = self.values[margin.shape()];
            if shape_bounds.clamp(ln_shape) != ln_shape {
                self.set_ln_shape(margin, ln_shape);
            }
            let log_odds = &mut self.values[margin.nil()];
            *log_odds = log_odds.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS);
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::structure::fixtures::two_components;
    use crate::structure::per_component::PerComponent;

    #[test]
    fn bounding_restores_the_weights_and_keeps_the_mean_of_a_clipped_shape() {
        let columns = sample_of(&complete_claims(50)).columns;
        let mut parameters = two_components(&PerComponent, &columns);
        parameters.values[(0, Slot::Weight)] += 3.0;
        parameters.values[(1, Slot::Shape(0))] = -2.0;
        let ln_mean = parameters.values.component(1).ln_mean(0);

        let values = parameters.bounded().values;
        let weight = |component| values[(component, Slot::Weight)].exp();
        assert!((weight(0) + weight(1) - 1.0).abs() < 1e-15);
        assert_eq!(values[(1, Slot::Shape(0))], 0.0);
        assert!((values.component(1).ln_mean(0) - ln_mean).abs() < 1e-15);
    }
}
