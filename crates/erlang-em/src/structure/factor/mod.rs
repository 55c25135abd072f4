//! `factor`: scales θ_uj·exp(Σ λ_ujf·Z_f), with one or two independent latent factors Z_f.
//!
//! This is the scale mixture of Willmot and Woo (2015, section 2.1) with a loading λ for each
//! column, and with Prentice's (1974) log-gamma law of skew s for each factor. A column's tail is
//! Pareto of index 1/(sλ) where sλ > 0, lognormal where s = 0, and Weibull-like where sλ < 0.
//!
//! A component is a [`grid`] of plain laws, so the E-step needs nothing new. A skew or a loading
//! that is exactly zero is not a parameter, and stays zero.

mod grid;
mod latent;
mod priors;
mod starts;
mod steps;

use super::contract::{Bounds, JointMove, Structure};
use super::layout::{ComponentMut, ComponentRef, ParameterVector, Slot};
use super::plain;
use crate::data::Column;
use crate::estep::{ComponentLaw, Scores};
use erlang_core::{Component, FittedComponent, LatentFactor, ScaleStructure};
use grid::Grid;
use latent::{Latent, Role};

/// Beyond this skew a factor is all but exponential, and changes no further.
const SKEW_BOUNDS: Bounds = Bounds {
    least: -2.5,
    most: 2.5,
};

/// With this loading three deviations span six powers of ten each way, more than any claims do.
const LOADING_BOUNDS: Bounds = Bounds {
    least: -5.0,
    most: 5.0,
};

/// The most that skew × loading may be: a tail index of 1.05, so that the mean is finite.
const MOST_HEAVINESS: f64 = 0.95;

#[derive(Debug)]
pub struct Factor {
    pub factors: usize,
}

impl Factor {
    fn latents(&self, width: usize) -> impl Iterator<Item = Latent> + Clone + use<> {
        (0..self.factors).map(move |place| Latent::new(place, width))
    }

    fn grid(&self, component: ComponentRef, columns: &[Column]) -> Grid {
        Grid::new(self.latents(columns.len()), component, columns)
    }
}

impl Structure for Factor {
    fn name(&self) -> ScaleStructure {
        ScaleStructure::Factor
    }

    fn latent_factors(&self) -> usize {
        self.factors
    }

    fn push_laws(&self, component: ComponentRef, columns: &[Column], laws: &mut Vec<ComponentLaw>) {
        let base = plain::law(component, columns);
        self.grid(component, columns).push_laws(&base, laws);
    }

    fn chain_rule(
        &self,
        component: ComponentRef,
        columns: &[Column],
        laws: &[ComponentLaw],
        scores: Scores,
        times: f64,
        gradient: &mut ComponentMut,
    ) {
        let grid = self.grid(component, columns);
        let over_all_rungs = grid.chain_rule(component, scores, times, gradient);
        plain::chain_rule(&laws[0], &over_all_rungs, times, gradient);
    }

    fn own_parameters(&self, width: usize) -> usize {
        self.factors * Latent::parameters(width)
    }

    fn own_bounds(&self, index: usize, width: usize) -> Bounds {
        match Latent::owning(index, width) {
            (_, Role::Skew) => SKEW_BOUNDS,
            (_, Role::Loading(_)) => LOADING_BOUNDS,
        }
    }

    fn confine(&self, component: &mut ComponentMut) {
        for latent in self.latents(component.width()) {
            let heaviness = latent.heaviness(component.as_ref());
            if heaviness > MOST_HEAVINESS {
                component[latent.skew()] *= MOST_HEAVINESS / heaviness;
            }
        }
    }

    fn is_own_free(&self, component: ComponentRef, index: usize) -> bool {
        component[Slot::Own(index)] != 0.0
    }

    fn own_ln_prior(
        &self,
        component: ComponentRef,
        claims: f64,
        gradient: &mut ComponentMut,
    ) -> f64 {
        let latents = self.latents(component.width());
        let mut ln_prior = priors::fineness(latents.clone(), component, claims, gradient);
        for latent in latents {
            ln_prior += priors::tail(latent, component, gradient);
        }
        ln_prior
    }

    fn own_information(&self, component: ComponentRef, index: usize, claims: f64) -> f64 {
        let (_, role) = Latent::owning(index, component.width());
        steps::information(role, component, claims)
    }

    fn joint_moves(&self, component: ComponentRef, claims: f64) -> Vec<JointMove> {
        let latents: Vec<Latent> = self.latents(component.width()).collect();
        steps::joint_moves(&latents, component, claims)
    }

    fn to_free_scales(&self, values: &mut ParameterVector) {
        let own_parameters = self.own_parameters(values.width());
        for mut component in values.components_mut() {
            for index in 0..own_parameters {
                self.set_to_zero(&mut component, index);
            }
        }
    }

    fn adapt_free_scales(&self, values: &mut ParameterVector, columns: &[Column]) {
        for mut component in values.components_mut() {
            let is_idle = |latent: &Latent| !latent.moves_a_column(component.as_ref());
            let idle: Vec<Latent> = self.latents(columns.len()).filter(is_idle).collect();
            starts::share_variance(&idle, &mut component);
        }
    }

    fn contrast_last_factor(&self, component: &mut ComponentMut) {
        let last = Latent::new(self.factors - 1, component.width());
        for slot in last.loadings().step_by(2) {
            component[slot] = -component[slot];
        }
    }

    fn after_split(&self, component: &mut ComponentMut, fall: f64) {
        for latent in self.latents(component.width()) {
            starts::tighten(latent, component, fall);
        }
    }

    fn after_insertion(&self, component: &mut ComponentMut, fall: f64) {
        self.after_split(component, fall + starts::INSERTED_EXTRA_FALL);
    }

    fn loss_at_zero(&self, component: ComponentRef, index: usize, claims: f64) -> Option<f64> {
        let (latent, role) = Latent::owning(index, component.width());
        let is_free = self.is_own_free(component, index);
        is_free.then(|| steps::loss_at_zero(latent, role, component, claims))
    }

    fn set_to_zero(&self, component: &mut ComponentMut, index: usize) {
        let (latent, role) = Latent::owning(index, component.width());
        starts::set_to_zero(latent, role, component);
    }

    fn set_free(&self, component: &mut ComponentMut) {
        for latent in self.latents(component.width()) {
            starts::free_skew(latent, component);
        }
    }

    fn to_fitted(&self, component: ComponentRef, base: Component) -> FittedComponent {
        let recorded = |latent: Latent| {
            let loadings = latent.loadings().map(|slot| component[slot]);
            LatentFactor::new(component[latent.skew()], loadings.collect())
        };
        let latents = self.latents(component.width());
        let active = latents.filter(|latent| latent.moves_a_column(component));
        FittedComponent::new(base, None).with_factors(active.map(recorded).collect())
    }

    fn read_fitted(&self, fitted: &FittedComponent, component: &mut ComponentMut) {
        for (latent, recorded) in self.latents(component.width()).zip(&fitted.factors) {
            component[latent.skew()] = recorded.skew;
            for (slot, &loading) in latent.loadings().zip(&recorded.loadings) {
                component[slot] = loading;
            }
        }
    }
}
