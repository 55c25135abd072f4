//! A fitted mixture in money, with the part of its record that every kind of fit shares.

use super::observed_tail::observed_tail;
use super::result::Fit;
use crate::error::Error;
use crate::estep::StatisticsSource;
use crate::objective::{Evaluation, stored_log_likelihood};
use crate::structure::Parameters;
use erlang_core::{FitRecord, Observations, Tails, Truncation, Window};
use rayon::prelude::*;

/// The model and its likelihood. `at` is its evaluation on `all` the rows, heaps at face value.
///
/// The caller adds how it was found, and any warnings.
pub fn published(
    claims: &Observations,
    all: &impl StatisticsSource,
    parameters: &Parameters,
    at: &Evaluation,
    ln_jacobian: f64,
) -> Result<Fit, Error> {
    let ground_up = parameters.ground_up(&at.ln_visible, all.columns());
    let mixture = ground_up.mixture(claims.columns())?;

    // The grid that a fit climbs on is not the one that is stored.
    let log_likelihood = match parameters.structure.latent_factors() {
        0 => at.log_likelihood,
        _ => stored_log_likelihood(all, &mixture),
    };

    let mut record = FitRecord::default();
    record.scale = parameters.structure.name();
    record.tails = Tails::of_components(&ground_up.components)
        .columns()
        .to_vec();
    record.fitted_components = ground_up.components;
    record.log_likelihood = log_likelihood + ln_jacobian;
    record.parameters = at.free_parameters(parameters);
    describe_claims(&mut record, claims);
    set_criteria(&mut record, claims.count())?;
    Ok(Fit {
        rating_warnings: Vec::new(),
        mixture,
        record,
        warnings: Vec::new(),
    })
}

/// Fills in what follows from the likelihood, the parameters and the number of claims.
pub fn set_criteria(record: &mut FitRecord, claims: f64) -> Result<(), Error> {
    let log_likelihood = record.own_log_likelihood();
    if !(log_likelihood.is_finite() && record.log_likelihood.is_finite()) {
        return Err(Error::Overflow);
    }
    let parameters = record.parameters as f64;
    record.rows = claims;
    record.bic = parameters * claims.ln() - 2.0 * log_likelihood;
    record.aic = 2.0 * (parameters - log_likelihood);
    record.product_version = env!("CARGO_PKG_VERSION").into();
    Ok(())
}

/// Records how far the claims reach and how they were truncated, so that prices can be flagged.
pub fn describe_claims(record: &mut FitRecord, claims: &Observations) {
    let outer_windows = claims.outer_windows();
    let mut window_varies = vec![false; claims.width()];
    record.largest = vec![0.0; claims.width()];
    for row in (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0) {
        let mut total = 0.0;
        for (column, largest) in record.largest.iter_mut().enumerate() {
            // A censored amount is known to reach only its lower bound.
            let (amount, _) = claims.bounds(row, column);
            *largest = largest.max(amount);
            total += amount;
            window_varies[column] |= claims.windows(row)[column] != outer_windows[column];
        }
        record.largest_total = record.largest_total.max(total);
    }

    let columns = (0..claims.width()).into_par_iter();
    record.observed_tails = columns
        .map(|column| observed_tail(claims, column))
        .collect();

    record.truncation.extend(truncated_sum(claims));
    for (column, window) in outer_windows.iter().enumerate() {
        if window_varies[column] || *window != Window::OPEN {
            let mut truncation = Truncation::default();
            truncation.column = claims.columns()[column].clone();
            truncation.below = window.low;
            truncation.above = window.high.is_finite().then_some(window.high);
            truncation.per_row = window_varies[column];
            record.truncation.push(truncation);
        }
    }
}

fn truncated_sum(claims: &Observations) -> Option<Truncation> {
    let name = |&column: &usize| claims.columns()[column].clone();
    let mut truncation = Truncation::default();
    truncation.sum_of = claims.summed_columns().iter().map(name).collect();
    truncation.column = truncation.sum_of.join("+");
    truncation.below = claims.outer_floor().map_or(0.0, |floor| floor.bound);
    truncation.per_row = claims.has_row_floors();
    claims.has_floor().then_some(truncation)
}
