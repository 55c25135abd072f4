//! Between a fit's own parameters and components in money, as a model file records them.

use super::contract::Structure;
use super::layout::{MarginIndex, ParameterVector, Slot};
use super::parameters::{Parameters, nil_log_odds};
use crate::data::Column;
use erlang_core::special::{LogSum, logistic};
use erlang_core::{Component, FittedComponent, Mixture};

/// The law of all claims, including those that truncation hides.
pub struct GroundUpFit {
    /// By rising mean.
    pub components: Vec<FittedComponent>,
    /// Where each of the fit's own components is among those.
    pub places: Vec<usize>,
    /// The probability of the outer window.
    pub visible: f64,
}

impl GroundUpFit {
    pub fn mixture(&self, names: &[String]) -> Result<Mixture, erlang_core::Error> {
        Mixture::from_fitted(names.to_vec(), &self.components, self.visible)
    }
}

impl Parameters {
    /// The components in money, given each one's log probability of the outer window.
    pub fn ground_up(&self, ln_visible: &[f64], columns: &[Column]) -> GroundUpFit {
        let ln_weight = |index: usize| self.values[(index, Slot::Weight)] - ln_visible[index];
        let mut total = LogSum::default();
        for index in 0..self.size() {
            total.add(1.0, ln_weight(index));
        }
        let ln_total = total.ln();

        let margins: Vec<MarginIndex> = self.values.margins().collect();
        // Reading a shared scale from one place makes all its copies equal to the last bit.
        let scale = |&margin: &MarginIndex| {
            let owner = margins[self.structure.scale_owner(margin)];
            self.values[owner.scale()].exp() * columns[owner.column].unit
        };
        let shape = |&margin: &MarginIndex| self.shape(margin).round() as u32;
        let nil_chance = |margin: &MarginIndex| match columns[margin.column].has_nils() {
            true => logistic(self.values[margin.nil()]),
            false => 0.0,
        };

        let mut components = Vec::with_capacity(self.size());
        for (index, own_margins) in margins.chunks(self.width()).enumerate() {
            let mut base = Component::new(
                (ln_weight(index) - ln_total).exp(),
                own_margins.iter().map(shape).collect(),
                own_margins.iter().map(scale).collect(),
            );
            if columns.iter().any(Column::has_nils) {
                base = base.with_nil(own_margins.iter().map(nil_chance).collect());
            }
            components.push(self.structure.to_fitted(self.values.component(index), base));
        }
        let mut order: Vec<usize> = (0..self.size()).collect();
        let mean = |&index: &usize| total_mean(&components[index]);
        order.sort_by(|first, second| mean(first).total_cmp(&mean(second)));
        let mut places = vec![0; order.len()];
        for (place, &index) in order.iter().enumerate() {
            places[index] = place;
        }
        GroundUpFit {
            components: order
                .iter()
                .map(|&index| components[index].clone())
                .collect(),
            places,
            visible: (-ln_total).exp(),
        }
    }

    /// The inverse of [`Self::ground_up`], except that the weights stay ground-up.
    pub fn from_fitted(
        structure: &'static dyn Structure,
        fitted: &[FittedComponent],
        columns: &[Column],
    ) -> Self {
        let mut values = ParameterVector::zeros(structure.layout(columns.len()), fitted.len());
        for (mut component, fitted) in values.components_mut().zip(fitted) {
            let base = &fitted.base;
            component[Slot::Weight] = base.weight.ln();
            for (index, column) in columns.iter().enumerate() {
                component[Slot::Shape(index)] = f64::from(base.shapes[index]).ln();
                component[Slot::Scale(index)] = (base.scales[index] / column.unit).ln();
                component[Slot::Nil(index)] = nil_log_odds(base.nil_in(index));
            }
            structure.read_fitted(fitted, &mut component);
        }
        Self { structure, values }
    }
}

/// Σ m·θ over the columns.
fn total_mean(fitted: &FittedComponent) -> f64 {
    let margins = fitted.base.shapes.iter().zip(&fitted.base.scales);
    margins
        .map(|(&shape, scale)| f64::from(shape) * scale)
        .sum()
}
