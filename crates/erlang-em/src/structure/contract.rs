//! What a scale structure must say about itself.

use super::layout::{ComponentMut, ComponentRef, Layout, MarginIndex, ParameterVector, Slot};
use super::plain;
use crate::data::Column;
use crate::estep::{ComponentLaw, Scores};
use erlang_core::{Component, FittedComponent, MOST_SHAPE, ScaleStructure};
use std::fmt::Debug;

/// The log of the largest shape that a model file can hold.
pub fn most_ln_shape() -> f64 {
    f64::from(MOST_SHAPE).ln()
}

/// The range of one parameter.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    pub least: f64,
    pub most: f64,
}

impl Bounds {
    const NONE: Self = Self {
        least: f64::NEG_INFINITY,
        most: f64::INFINITY,
    };

    pub fn clamp(self, value: f64) -> f64 {
        value.clamp(self.least, self.most)
    }

    /// Whether `value` is at the end of the range that `slope` points to.
    pub fn block(self, value: f64, slope: f64) -> bool {
        if slope < 0.0 {
            value <= self.least
        } else {
            value >= self.most
        }
    }
}

/// A direction in which some of a component's parameters move together more freely than each alone.
#[derive(Debug, Clone)]
pub struct JointMove {
    pub direction: Vec<(Slot, f64)>,
    /// Roughly the information about the length of a move in that direction.
    pub information: f64,
}

impl JointMove {
    pub fn new(direction: Vec<(Slot, f64)>, information: f64) -> Self {
        Self {
            direction,
            information,
        }
    }
}

/// A way to parametrise the scales of a mixture.
///
/// The defaults describe components that are one law each, with free scales and no parameters of
/// their own. A structure overrides what it does differently.
pub trait Structure: Debug + Sync {
    fn name(&self) -> ScaleStructure;

    /// The number of factors that are integrated on a grid. Each multiplies the cost of a pass.
    fn latent_factors(&self) -> usize {
        0
    }

    // From parameters to laws, and back.

    /// Appends the laws that make up one component, with weights that sum to one.
    fn push_laws(&self, component: ComponentRef, columns: &[Column], laws: &mut Vec<ComponentLaw>) {
        laws.push(plain::law(component, columns));
    }

    /// Adds `times` the gradient in all of a component's parameters but its weight, given the
    /// `scores` of its `laws`.
    fn chain_rule(
        &self,
        _component: ComponentRef,
        _columns: &[Column],
        laws: &[ComponentLaw],
        scores: Scores,
        times: f64,
        gradient: &mut ComponentMut,
    ) {
        plain::chain_rule(&laws[0], scores.margins, times, gradient);
    }

    // Which margins have the same scale.

    /// Whether components share their scales, so that only its shape can move a margin's mean.
    fn shares_scales(&self) -> bool {
        false
    }

    /// The flat index of the first margin that has the same scale as `margin`.
    fn scale_owner(&self, margin: MarginIndex) -> usize {
        margin.flat
    }

    /// Whether on `width` columns this is Lee and Lin's model, with one scale for everything.
    fn has_one_scale(&self, _width: usize) -> bool {
        false
    }

    fn ln_shape_bounds(&self) -> Bounds {
        Bounds {
            least: 0.0,
            most: most_ln_shape(),
        }
    }

    // The parameters that each component has besides its weight and margins.

    fn own_parameters(&self, _width: usize) -> usize {
        0
    }

    fn layout(&self, width: usize) -> Layout {
        Layout::new(width, self.own_parameters(width))
    }

    fn own_bounds(&self, _index: usize, _width: usize) -> Bounds {
        Bounds::NONE
    }

    /// Enforces any bound that ties own parameters together.
    fn confine(&self, _component: &mut ComponentMut) {}

    /// Whether an own parameter may move, and so counts towards the criterion.
    fn is_own_free(&self, _component: ComponentRef, _index: usize) -> bool {
        true
    }

    /// The log prior of a component's own parameters in a fit of `claims`. Adds its derivatives to
    /// `gradient`.
    fn own_ln_prior(
        &self,
        _component: ComponentRef,
        _claims: f64,
        _gradient: &mut ComponentMut,
    ) -> f64 {
        0.0
    }

    /// Roughly the information about an own parameter in a component of `claims`. It only sets the
    /// length of the optimiser's steps.
    fn own_information(&self, _component: ComponentRef, _index: usize, claims: f64) -> f64 {
        claims
    }

    /// The directions in which a latent variable hides a change, in a component of `claims`.
    fn joint_moves(&self, _component: ComponentRef, _claims: f64) -> Vec<JointMove> {
        Vec::new()
    }

    // Starts for the search.

    /// Changes parameters of this structure into ones with free scales and no others.
    fn to_free_scales(&self, _values: &mut ParameterVector) {}

    /// Changes parameters with free scales into a start for this structure, keeping m·θ.
    fn adapt_free_scales(&self, _values: &mut ParameterVector, _columns: &[Column]) {}

    /// Reverses the loadings of the last latent factor on every other column.
    fn contrast_last_factor(&self, _component: &mut ComponentMut) {}

    /// Adjusts the own parameters of half a split component, whose log variances fell by `fall`.
    fn after_split(&self, _component: &mut ComponentMut, _fall: f64) {}

    /// The same for a new component on one claim, whose log variances are `fall` below its
    /// parent's.
    fn after_insertion(&self, _component: &mut ComponentMut, _fall: f64) {}

    /// A guess at the log-likelihood that a component of `claims` would lose if an own parameter
    /// were zero; `None` if it cannot be, or already is.
    fn loss_at_zero(&self, _component: ComponentRef, _index: usize, _claims: f64) -> Option<f64> {
        None
    }

    /// Fixes an own parameter at zero, and lets the others make up for it.
    fn set_to_zero(&self, _component: &mut ComponentMut, _index: usize) {}

    /// Frees the own parameters whose zeros settle the kind of tail.
    fn set_free(&self, _component: &mut ComponentMut) {}

    // The model file.

    /// A component as it is recorded, given its weight and margins in money.
    fn to_fitted(&self, _component: ComponentRef, base: Component) -> FittedComponent {
        FittedComponent::new(base, None)
    }

    /// Reads the own parameters back from that record.
    fn read_fitted(&self, _fitted: &FittedComponent, _component: &mut ComponentMut) {}
}
