//! `mixed`: scales θ_uj/Λ, with one Λ ~ Gamma(α_u, rate α_u) for all the columns of a claim.
//!
//! This is the scale mixture of Willmot and Woo (2015, section 2.1) with gamma mixing. It gives
//! each component Pareto tails of index α that rise together. The E-step integrates Λ out, so a
//! component is still one law, with ln α as its own parameter.

use super::contract::{Bounds, JointMove, Structure};
use super::layout::{ComponentMut, ComponentRef, ParameterVector, Slot};
use super::plain;
use crate::data::Column;
use crate::estep::{ComponentLaw, Scores};
use erlang_core::{Component, FittedComponent, ScaleStructure};

const LN_ALPHA: Slot = Slot::Own(0);

/// From ln 1.02, where the mean is still finite, to ln 10,000, where Λ is all but constant.
const LN_ALPHA_BOUNDS: Bounds = Bounds {
    least: 0.019_802_627_296_179_73,
    most: 9.210_340_371_976_184,
};

/// The rungs that store a component grow as the root of its shapes, and columns in exact
/// proportion would drive those without end.
const MOST_SHAPE: f64 = 20_000.0;

/// The claims say next to nothing about a large α, and this keeps its steps finite.
const LEAST_INFORMATION: f64 = 0.1;

/// In a start, Λ takes over this share of the tightest column's variance in the logs: enough for
/// α to have a slope, while every column keeps most of its own spread.
const STARTING_SHARE_OF_VARIANCE: f64 = 0.25;

/// A component on one claim starts with ln α at least this far above its tightening, or Λ would
/// spread it out again.
const INSERTED_LN_ALPHA_MARGIN: f64 = 1.0;

#[derive(Debug)]
pub struct Mixed;

impl Structure for Mixed {
    fn name(&self) -> ScaleStructure {
        ScaleStructure::Mixed
    }

    fn push_laws(&self, component: ComponentRef, columns: &[Column], laws: &mut Vec<ComponentLaw>) {
        let mut law = plain::law(component, columns);
        law.tail_index = Some(alpha(component));
        laws.push(law);
    }

    fn chain_rule(
        &self,
        component: ComponentRef,
        _columns: &[Column],
        laws: &[ComponentLaw],
        scores: Scores,
        times: f64,
        gradient: &mut ComponentMut,
    ) {
        // The score is in α, and the parameter is ln α.
        gradient[LN_ALPHA] += times * scores.tail_scores[0] * alpha(component);
        plain::chain_rule(&laws[0], scores.margins, times, gradient);
    }

    fn ln_shape_bounds(&self) -> Bounds {
        Bounds {
            least: 0.0,
            most: MOST_SHAPE.ln(),
        }
    }

    fn own_parameters(&self, _width: usize) -> usize {
        1
    }

    fn own_bounds(&self, _index: usize, _width: usize) -> Bounds {
        LN_ALPHA_BOUNDS
    }

    /// The mean is proportional to α/(α − 1), and must not run away on a few large claims. So the
    /// prior is the inverse of that factor.
    fn own_ln_prior(
        &self,
        component: ComponentRef,
        _claims: f64,
        gradient: &mut ComponentMut,
    ) -> f64 {
        let alpha = alpha(component);
        gradient[LN_ALPHA] += 1.0 / (alpha - 1.0);
        (-1.0 / alpha).ln_1p()
    }

    /// A claim whose Λ were known would give about ½. Λ is seen less well the more α outweighs
    /// the shapes.
    fn own_information(&self, component: ComponentRef, _index: usize, claims: f64) -> f64 {
        let shape = |column| component[Slot::Shape(column)].exp();
        let shapes: f64 = (0..component.width()).map(shape).sum();
        let visible_share = shapes / (shapes + alpha(component));
        0.5 * claims * visible_share.powi(2) + LEAST_INFORMATION
    }

    /// EM treats each claim's Λ as known, and so would move the level of the scales too slowly.
    fn joint_moves(&self, component: ComponentRef, claims: f64) -> Vec<JointMove> {
        let level = (0..component.width()).map(|column| (Slot::Scale(column), 1.0));
        let information = claims * (alpha(component) + 1.0);
        vec![JointMove::new(level.collect(), information)]
    }

    /// The variance of ln X is about 1/m + 1/α, and here the shapes take it all.
    fn to_free_scales(&self, values: &mut ParameterVector) {
        for mut component in values.components_mut() {
            let variance = (-component[LN_ALPHA]).exp();
            add_variance_to_shapes(&mut component, variance);
        }
    }

    fn adapt_free_scales(&self, values: &mut ParameterVector, columns: &[Column]) {
        for mut component in values.components_mut() {
            let variance = |column| (-component[Slot::Shape(column)]).exp();
            let tightest = (0..columns.len()).map(variance).fold(1.0, f64::min);
            let taken_over = STARTING_SHARE_OF_VARIANCE * tightest;
            component[LN_ALPHA] = -taken_over.ln();
            add_variance_to_shapes(&mut component, -taken_over);
        }
    }

    fn after_split(&self, component: &mut ComponentMut, fall: f64) {
        component[LN_ALPHA] += fall;
    }

    fn after_insertion(&self, component: &mut ComponentMut, fall: f64) {
        component[LN_ALPHA] = (component[LN_ALPHA] + fall).max(fall + INSERTED_LN_ALPHA_MARGIN);
    }

    fn to_fitted(&self, component: ComponentRef, base: Component) -> FittedComponent {
        FittedComponent::new(base, Some(alpha(component)))
    }

    /// A component without a tail index is the limit of large α.
    fn read_fitted(&self, fitted: &FittedComponent, component: &mut ComponentMut) {
        component[LN_ALPHA] = fitted.tail_index.map_or(f64::INFINITY, f64::ln);
    }
}

fn alpha(component: ComponentRef) -> f64 {
    component[LN_ALPHA].exp()
}

/// Raises each column's 1/m by `variance`.
fn add_variance_to_shapes(component: &mut ComponentMut, variance: f64) {
    for column in 0..component.width() {
        let own_variance = (-component[Slot::Shape(column)]).exp();
        component.reshape(column, -(own_variance + variance).ln());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alpha_stays_where_the_manual_says() {
        assert!((LN_ALPHA_BOUNDS.least.exp() - 1.02).abs() < 1e-15);
        assert!((LN_ALPHA_BOUNDS.most.exp() - 10_000.0).abs() < 1e-10);
    }

    #[test]
    fn the_factor_gives_back_the_variance_that_it_took() {
        let mut values = ParameterVector::zeros(Mixed.layout(2), 1);
        values[(0, Slot::Shape(0))] = 2.0_f64.ln();
        values[(0, Slot::Shape(1))] = 10.0_f64.ln();

        Mixed.adapt_free_scales(&mut values, &vec![Column::default(); 2]);
        assert!((alpha(values.component(0)) - 40.0).abs() < 1e-12);
        Mixed.to_free_scales(&mut values);
        assert!((values[(0, Slot::Shape(1))].exp() - 10.0).abs() < 1e-12);
    }
}
