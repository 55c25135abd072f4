//! A whole mixture as the laws that the E-step reads.

use super::layout::Slot;
use super::parameters::Parameters;
use crate::data::Column;
use crate::estep::{ComponentLaw, Components};
use std::ops::Range;

/// The laws of every component, end to end.
pub struct Expansion {
    pub laws: Vec<ComponentLaw>,
    /// Which of the laws make up each component.
    pub spans: Vec<Range<usize>>,
}

impl Expansion {
    /// The laws with weights that sum to one within each component.
    pub fn unweighted(parameters: &Parameters, columns: &[Column]) -> Self {
        let structure = parameters.structure;
        let mut laws = Vec::with_capacity(parameters.size());
        let mut spans = Vec::with_capacity(parameters.size());
        for component in parameters.values.components() {
            let start = laws.len();
            structure.push_laws(component, columns, &mut laws);
            spans.push(start..laws.len());
        }
        Self { laws, spans }
    }

    /// The laws with the components' weights, where nothing is truncated.
    pub fn untruncated(parameters: &Parameters, columns: &[Column]) -> Self {
        Self::unweighted(parameters, columns).weighted(parameters, &vec![0.0; parameters.size()])
    }

    /// Multiplies in each component's ground-up weight, up to a constant: its share of the claims
    /// inside the outer window, over its probability of lying there.
    #[must_use]
    pub fn weighted(mut self, parameters: &Parameters, ln_visible: &[f64]) -> Self {
        for (component, span) in self.spans.iter().enumerate() {
            let ln_weight = parameters.values[(component, Slot::Weight)] - ln_visible[component];
            for law in &mut self.laws[span.clone()] {
                law.ln_weight += ln_weight;
            }
        }
        self
    }

    pub fn components(&self) -> Components<'_> {
        Components {
            laws: &self.laws,
            spans: &self.spans,
        }
    }

    pub fn laws_of(&self, component: usize) -> &[ComponentLaw] {
        &self.laws[self.spans[component].clone()]
    }
}
