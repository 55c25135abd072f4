//! Weak priors that keep a fit finite. The stated likelihood and BIC contain none of them.
//!
//! Each is worth about a claim or less, unless a component strays where no claim can hold it.

use super::term::{ComponentEvidence, RunningSum};
use crate::data::Column;
use crate::structure::{ComponentMut, ComponentRef, Slot, nil_chance};

/// The pseudo-claims in each component: a Dirichlet prior that only keeps its log weight finite.
pub const WEIGHT_PRIOR_CLAIMS: f64 = 0.01;

/// The pseudo-claims, nil as often as the column is, that keep a margin's nil chance from 0 and 1.
/// A pattern of nils that was never seen then stays possible.
pub const NIL_PRIOR_CLAIMS: f64 = 0.2;

/// A margin starts to pay for being tight at this share of its column's variance in the logs.
const TIGHT_VARIANCE_SHARE: f64 = 0.1;

/// A spike on n equal claims gains ½·n·ln m. Losing this times ln m, it needs more than three.
const TIGHTNESS_COST: f64 = 1.5;

/// Distances are in standard deviations of the column's logs, but of at least this, so that a
/// tight column does not make these priors strong.
const LEAST_DISTANCE_UNIT: f64 = 1.0;

/// The precision of the pull towards the column's centre: a standard deviation of ten, which
/// matters only to a mean that no claim holds.
const CENTRE_PRECISION: f64 = 0.01;

/// The precision of the pull back to the largest claim: a standard deviation of a half. Claims
/// censored at a limit would push a mean beyond it without end.
const BEYOND_LARGEST_PRECISION: f64 = 4.0;

/// Adds the prior of the component's weight, in a mixture of `size`.
pub fn add_weight_prior(component: &ComponentEvidence, size: usize, sum: &mut RunningSum) {
    let ln_weight = component.values[Slot::Weight];
    *sum.value += WEIGHT_PRIOR_CLAIMS * ln_weight;
    // Raising one weight lowers all of them, since they are scaled to sum to one.
    sum.gradient[Slot::Weight] += WEIGHT_PRIOR_CLAIMS * (1.0 - ln_weight.exp() * size as f64);
}

/// Adds the priors of the component's margins and of its structure's own parameters, in a fit of
/// `claims`.
pub fn add_law_priors(component: &ComponentEvidence, claims: f64, sum: &mut RunningSum) {
    let values = component.values;
    let gradient = &mut sum.gradient;
    let mut ln_prior = component.structure.own_ln_prior(values, claims, gradient);
    for (index, column) in component.columns.iter().enumerate() {
        let margin = MarginPriors {
            values,
            index,
            column,
        };
        // Under a shared scale no component can tighten on its own.
        if !component.structure.shares_scales() {
            ln_prior += margin.tightness(gradient);
        }
        ln_prior += margin.mean(gradient);
        if column.has_nils() {
            ln_prior += margin.nil(gradient);
        }
    }
    *sum.value += ln_prior;
}

/// Each method returns one log prior, and adds its derivatives to the gradient.
struct MarginPriors<'a> {
    values: ComponentRef<'a>,
    index: usize,
    column: &'a Column,
}

impl MarginPriors<'_> {
    fn tightness(&self, gradient: &mut ComponentMut) -> f64 {
        let deviation = self.column.ln_deviation;
        let shape = self.values[Slot::Shape(self.index)].exp();
        let tightness = TIGHT_VARIANCE_SHARE * deviation * deviation * shape;
        gradient[Slot::Shape(self.index)] -= TIGHTNESS_COST * tightness / (1.0 + tightness);
        -TIGHTNESS_COST * tightness.ln_1p()
    }

    fn mean(&self, gradient: &mut ComponentMut) -> f64 {
        let ln_mean = self.values.ln_mean(self.index);
        let unit = self.column.ln_deviation.max(LEAST_DISTANCE_UNIT);
        let off_centre = (ln_mean - self.column.mean_ln) / unit;
        let beyond = (ln_mean - self.column.ln_largest).max(0.0) / unit;

        let centre_pull = CENTRE_PRECISION * off_centre;
        let beyond_pull = BEYOND_LARGEST_PRECISION * beyond;
        let pull = (centre_pull + beyond_pull) / unit;
        gradient[Slot::Shape(self.index)] -= pull;
        gradient[Slot::Scale(self.index)] -= pull;
        -0.5 * (centre_pull * off_centre + beyond_pull * beyond)
    }

    /// The likelihood of the pseudo-claims, less its greatest value.
    fn nil(&self, gradient: &mut ComponentMut) -> f64 {
        let share = self.column.nil_share;
        let nil = nil_chance(self.values[Slot::Nil(self.index)], self.column);
        gradient[Slot::Nil(self.index)] += NIL_PRIOR_CLAIMS * (share - nil.chance);

        let of_nil = share * (nil.ln_nil - share.ln());
        let of_positive = (1.0 - share) * (nil.ln_positive - (-share).ln_1p());
        NIL_PRIOR_CLAIMS * (of_nil + of_positive)
    }
}
