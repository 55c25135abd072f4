//! The correction for truncation: −Σ ln P(the row's window).
//!
//! The weights that are fitted are the components' shares of the claims inside the outer window.
//! A ground-up weight is that share over the component's probability of the window. So the unseen
//! claims are never imputed, which would crawl when they are most of the mass.

use super::term::{ComponentEvidence, RunningSum};
use crate::data::MOST_LN_HIDDEN;
use crate::estep::{Statistics, StatisticsSource};
use crate::structure::{Expansion, Parameters, Slot};

/// Each component's statistics on the outer window; none without truncation.
pub struct OuterWindow {
    by_component: Vec<Statistics>,
    components: usize,
}

impl OuterWindow {
    pub fn new(source: &impl StatisticsSource, unweighted: &Expansion) -> Self {
        let components = unweighted.spans.len();
        let of_component = |component| source.of_visible(unweighted.laws_of(component));
        let by_component = (0..components).map_while(of_component).collect();
        Self {
            by_component,
            components,
        }
    }

    pub fn of(&self, component: usize) -> Option<&Statistics> {
        self.by_component.get(component)
    }

    pub fn ln_visible(&self) -> Vec<f64> {
        let of = |component| self.of(component).map_or(0.0, |sums| sums.log_likelihood);
        (0..self.components).map(of).collect()
    }
}

/// Each component's log probability of the outer window. This takes no pass over the rows.
pub fn ln_visible(source: &impl StatisticsSource, parameters: &Parameters) -> Vec<f64> {
    let unweighted = Expansion::unweighted(parameters, source.columns());
    OuterWindow::new(source, &unweighted).ln_visible()
}

/// Adds the gradient of −Σ ln P(window) with the ground-up weights held still.
pub fn add_window_gradient(component: &ComponentEvidence, claims: f64, sum: &mut RunningSum) {
    match component.windows {
        Some(windows) => {
            sum.gradient[Slot::Weight] -= windows.claims();
            component.add_scores(-1.0, windows, sum);
        }
        // Every row has the outer window, whose probability is the sum of the shares.
        None => sum.gradient[Slot::Weight] -= component.values[Slot::Weight].exp() * claims,
    }
}

/// Adds what depends on the component's probability of the outer window: its ground-up weight,
/// and the penalty for hiding. Unchecked, a component that fits only by its far tail would take
/// all the ground-up weight.
pub fn add_visibility(component: &ComponentEvidence, sum: &mut RunningSum) {
    let Some(outer_window) = component.outer_window else {
        return;
    };
    let too_hidden = (-outer_window.log_likelihood - MOST_LN_HIDDEN).max(0.0);
    *sum.value -= 0.5 * too_hidden * too_hidden;

    let in_windows = component.windows.map_or(0.0, |windows| windows.claims());
    let slope_in_ln_weight = component.recorded.claims() - in_windows;
    let slope_in_ln_visible = too_hidden - slope_in_ln_weight;
    component.add_scores(slope_in_ln_visible, outer_window.of_all_laws(), sum);
}
