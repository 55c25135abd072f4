//! The priors of latent factors. Each function returns one log prior, and adds its derivatives to
//! the gradient.

use super::latent::Latent;
use crate::structure::layout::{ComponentMut, ComponentRef, Slot};

/// The precision of the pull of a skew towards zero.
const SKEW_PRECISION: f64 = 1.0;

/// What a column pays for a heavy tail, times ξ·ξ/(1 − ξ), where ξ = skew × loading.
const HEAVINESS_COST: f64 = 0.5;

/// The precision of the pull on what the skew adds to the log of a column's mean.
const ADDED_MEAN_PRECISION: f64 = 1.0;

/// A component starts to pay for its rungs when they are this many times as dense as Z's own law
/// would need: about 200 rungs of one factor, or 700 of two.
const MOST_FINENESS: f64 = 30.0;

/// A few large claims must not send the mean far beyond all of them.
pub fn tail(latent: Latent, component: ComponentRef, gradient: &mut ComponentMut) -> f64 {
    let skew = component[latent.skew()];
    let mut ln_prior = -0.5 * SKEW_PRECISION * skew * skew;
    gradient[latent.skew()] -= SKEW_PRECISION * skew;

    for slot in latent.loadings() {
        let loading = component[slot];
        let heaviness = skew * loading;
        if heaviness <= 0.0 {
            continue;
        }
        let odds = heaviness / (1.0 - heaviness);
        let odds_slope = (1.0 - heaviness).powi(-2);
        let added_ln_mean = 0.5 * loading * loading * odds;
        let pull = ADDED_MEAN_PRECISION * added_ln_mean;
        ln_prior -= HEAVINESS_COST * heaviness * odds + 0.5 * pull * added_ln_mean;

        let by_heaviness = HEAVINESS_COST * (odds + heaviness * odds_slope)
            + pull * 0.5 * loading * loading * odds_slope;
        gradient[latent.skew()] -= by_heaviness * loading;
        gradient[slot] -= by_heaviness * skew + pull * loading * odds;
    }
    ln_prior
}

/// Columns in exact proportion would gain ½·ln m for each claim without end, and need ever more
/// rungs. So this wall is as steep as all the amounts together.
pub fn fineness(
    latents: impl Iterator<Item = Latent> + Clone,
    component: ComponentRef,
    claims: f64,
    gradient: &mut ComponentMut,
) -> f64 {
    let precision = |latent: Latent| 1.0 + latent.signal(component);
    let fineness = latents.clone().map(precision).product::<f64>().sqrt();
    let excess = (fineness / MOST_FINENESS).ln();
    if excess <= 0.0 {
        return 0.0;
    }

    let pull = claims * component.width() as f64 * excess;
    for latent in latents {
        let by_signal = 0.5 * pull / precision(latent);
        for column in 0..component.width() {
            let shape = component[Slot::Shape(column)].exp();
            let loading = component[latent.loading(column)];
            gradient[Slot::Shape(column)] -= by_signal * shape * loading * loading;
            gradient[latent.loading(column)] -= by_signal * 2.0 * shape * loading;
        }
    }
    -0.5 * pull * excess
}
