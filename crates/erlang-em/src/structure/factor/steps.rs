//! Roughly what the claims say about a factor's parameters, as they would if all logs were normal.
//!
//! It sets the length of the optimiser's steps, and the order in which zeros are tried.

use super::latent::{Latent, Role};
use crate::structure::contract::JointMove;
use crate::structure::layout::{ComponentRef, Slot};

/// The information about the skew in a claim whose Z is known, with its level and spread held.
const SKEW_INFORMATION: f64 = 5.0 / 12.0;

/// The same with them free: a sample's skewness has the variance 6/n.
const FREE_SKEW_INFORMATION: f64 = 1.0 / 6.0;

/// What the priors add, which keeps steps short along a ridge that the claims cannot see.
const PRIOR_INFORMATION: f64 = 2.0;

/// The information about one parameter if every claim's Z were known, as EM supposes.
pub fn information(role: Role, component: ComponentRef, claims: f64) -> f64 {
    let per_claim = match role {
        Role::Skew => SKEW_INFORMATION,
        Role::Loading(column) => component[Slot::Shape(column)].exp(),
    };
    claims * per_claim + PRIOR_INFORMATION
}

/// The share of Z's variance that a claim explains.
fn visible_share(latent: Latent, component: ComponentRef) -> f64 {
    let signal = latent.signal(component);
    signal / (1.0 + signal)
}

fn skew_information(latent: Latent, component: ComponentRef, claims: f64) -> f64 {
    claims * FREE_SKEW_INFORMATION * visible_share(latent, component).powi(3)
}

/// The moves that a change in every claim's Z would undo, and that EM therefore makes too slowly.
pub fn joint_moves(latents: &[Latent], component: ComponentRef, claims: f64) -> Vec<JointMove> {
    let columns = 0..component.width();
    let along = |latent: Latent, slot: &dyn Fn(usize) -> Slot, times: f64| {
        let entry = |column| (slot(column), times * component[latent.loading(column)]);
        columns.clone().map(entry).collect::<Vec<_>>()
    };

    let mut moves = Vec::new();
    for &latent in latents {
        let level = along(latent, &Slot::Scale, 1.0);
        moves.push(JointMove::new(level, claims + PRIOR_INFORMATION));
        for &other in latents {
            let spread = along(latent, &|column| other.loading(column), 1.0);
            moves.push(JointMove::new(spread, 2.0 * claims + PRIOR_INFORMATION));
        }
        if component[latent.skew()] != 0.0 {
            let mut lean = along(latent, &Slot::Scale, -0.5);
            lean.push((latent.skew(), 1.0));
            let information = skew_information(latent, component, claims);
            moves.push(JointMove::new(lean, information + PRIOR_INFORMATION));
        }
    }
    let trade = |column| trade_of_variance(latents, component, column, claims);
    moves.extend(columns.filter_map(trade));
    moves
}

/// A larger shape with larger loadings, which only the other columns can tell from no change.
fn trade_of_variance(
    latents: &[Latent],
    component: ComponentRef,
    column: usize,
    claims: f64,
) -> Option<JointMove> {
    let shape = component[Slot::Shape(column)].exp();
    let mut own_signal = 0.0;
    let mut unexplained = 0.0;
    for latent in latents {
        let signal = latent.signal_in(component, column);
        own_signal += signal;
        unexplained += signal / (1.0 + latent.signal(component) - signal);
    }
    if unexplained < 1.0 {
        return None;
    }

    let mut entries = vec![
        (Slot::Shape(column), 1.0),
        (Slot::Scale(column), -1.0 - 0.5 / shape),
    ];
    for latent in latents {
        let slot = latent.loading(column);
        entries.push((slot, 0.5 * component[slot] / own_signal));
    }
    let information = 0.5 * claims / (1.0 + unexplained).powi(2);
    Some(JointMove::new(entries, information + PRIOR_INFORMATION))
}

/// The log-likelihood lost if one parameter were zero.
pub fn loss_at_zero(latent: Latent, role: Role, component: ComponentRef, claims: f64) -> f64 {
    match role {
        Role::Skew => {
            let skew = component[latent.skew()];
            0.5 * skew_information(latent, component, claims) * skew * skew
        }
        Role::Loading(column) => {
            let signal = latent.signal(component);
            let own = latent.signal_in(component, column);
            let shared_with_others = 0.5 * (own * (signal - own) / (1.0 + signal)).ln_1p();
            // A gamma law's logs have a skewness of about −1/√m, which the factor dilutes.
            let variance = (1.0 + own) / component[Slot::Shape(column)].exp();
            let dilution = 1.0 - (1.0 + own).powi(-2);
            let of_shape = 0.5 * FREE_SKEW_INFORMATION * variance.min(1.0) * dilution * dilution;
            claims * (shared_with_others + of_shape)
        }
    }
}
