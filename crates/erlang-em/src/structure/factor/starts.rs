//! Starts for latent factors. Each change keeps about the mean and variance of every column's logs.

use super::latent::{Latent, Role};
use crate::structure::layout::{ComponentMut, Slot};
use std::f64::consts::FRAC_PI_2;

/// In a start the factors take over this share of each column's variance in the logs.
const STARTING_SHARE_OF_VARIANCE: f64 = 0.6;

/// A skew that is free but has yet to choose a side. Exactly zero would stay zero.
const STARTING_SKEW: f64 = 1e-3;

/// A component on one claim has its loadings cut by this more, or they would spread it out again.
pub const INSERTED_EXTRA_FALL: f64 = 0.5;

/// Moves variance from the shapes to the factors. Two factors fan out over the columns, the first
/// taking most of the first column, so that they can part.
pub fn share_variance(latents: &[Latent], component: &mut ComponentMut) {
    let width = component.width();
    for column in 0..width {
        let ln_shape = component[Slot::Shape(column)];
        let deviation = (STARTING_SHARE_OF_VARIANCE * (-ln_shape).exp()).sqrt();
        let angle = FRAC_PI_2 * (column as f64 + 0.5) / width as f64;
        let directions = match latents {
            [_] => [1.0, 0.0],
            _ => [angle.cos(), angle.sin()],
        };
        for (latent, direction) in latents.iter().zip(directions) {
            component[latent.loading(column)] = deviation * direction;
        }
        component.reshape(column, ln_shape - (-STARTING_SHARE_OF_VARIANCE).ln_1p());
        component[Slot::Scale(column)] -= 0.5 * deviation * deviation;
    }
    for latent in latents {
        component[latent.skew()] = STARTING_SKEW;
    }
}

/// Lowers the log of the variance that a factor gives each column by `fall`.
pub fn tighten(latent: Latent, component: &mut ComponentMut, fall: f64) {
    for slot in latent.loadings() {
        component[slot] *= (-0.5 * fall).exp();
    }
}

pub fn set_to_zero(latent: Latent, role: Role, component: &mut ComponentMut) {
    match role {
        Role::Skew => {
            // The mean of Z is about half its skew.
            let mean = 0.5 * std::mem::take(&mut component[latent.skew()]);
            for column in 0..component.width() {
                component[Slot::Scale(column)] += mean * component[latent.loading(column)];
            }
        }
        Role::Loading(column) => {
            let variance = std::mem::take(&mut component[latent.loading(column)]).powi(2);
            let own_variance = (-component[Slot::Shape(column)]).exp();
            component.reshape(column, -(own_variance + variance).ln());
            component[Slot::Scale(column)] += 0.5 * variance;
            if !latent.moves_a_column(component.as_ref()) {
                component[latent.skew()] = 0.0;
            }
        }
    }
}

/// Lets a lognormal factor take either kind of tail again.
pub fn free_skew(latent: Latent, component: &mut ComponentMut) {
    if component[latent.skew()] == 0.0 && latent.moves_a_column(component.as_ref()) {
        component[latent.skew()] = STARTING_SKEW;
    }
}
