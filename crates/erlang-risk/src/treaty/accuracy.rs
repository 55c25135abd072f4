//! Refuses a treaty whose exact figures do not hold the promised error.
//!
//! A remote layer may cost 1e-20 of its limit, and nobody needs six digits of that. So a figure
//! that only a probability under [`LEAST_PROBABILITY`] could give is held to the absolute error of
//! one at that probability.

use super::results::{Labelled, Treaty};
use super::terms::TreatyLayer;
use crate::loss::LEAST_PROBABILITY;
use crate::year::Estimate;
use erlang_core::Error;

/// The largest relative error, if every figure holds the promise.
pub fn certified(treaty: &mut Treaty, mean_claim: f64) -> Result<f64, Error> {
    let mut largest = 0.0_f64;
    let mut of_tower = 0.0_f64;
    for layer in &mut treaty.layers {
        let unit = typical_payment(&layer.terms, mean_claim);
        of_tower = of_tower.max(unit);
        let deductible = layer.terms.share * layer.terms.aggregate_deductible;
        largest = largest.max(largest_error(layer.figures(), unit, deductible)?);
    }
    // Under annual terms the net's mean is what the ceded leaves of the gross, and shares its
    // error.
    let gross_mean = treaty.gross.mean.value;
    if treaty
        .layers
        .iter()
        .any(|layer| layer.terms.has_annual_terms())
    {
        treaty.net.mean.error = 0.0;
    }
    let parts = [
        (treaty.gross.figures("the gross"), 0.0),
        (treaty.ceded.figures("the ceded"), of_tower),
        (treaty.net.figures("the net"), mean_claim.max(gross_mean)),
    ];
    for (figures, unit) in parts {
        largest = largest.max(largest_error(figures, unit, 0.0)?);
    }
    // An estimate of an error is good to one digit at best.
    Ok(format!("{largest:.0e}")
        .parse()
        .expect("a number was written"))
}

/// The size of what a layer pays when it pays. Its limit may be out of all reach.
fn typical_payment(terms: &TreatyLayer, mean_claim: f64) -> f64 {
    let passed = terms.attachment + terms.aggregate_deductible + mean_claim;
    terms.share * terms.limit.min(passed)
}

/// The figures start with the mean, and `unit` is the size of a payment. A VaR is what a quantile
/// exceeds the annual `deductible` by, and has the error of that quantile.
fn largest_error(figures: Labelled, unit: f64, deductible: f64) -> Result<f64, Error> {
    let mean = figures[0].1.value;
    let mut largest = 0.0_f64;
    for (label, figure) in figures
        .into_iter()
        .filter(|(_, own)| own.value != f64::INFINITY)
    {
        let mut estimate = figure.estimate();
        let floor = match label.measure {
            "attachment_probability" | "exhaustion_probability" | "rate_on_line" => {
                LEAST_PROBABILITY
            }
            "tvar" | "net_allocation" => {
                LEAST_PROBABILITY * unit / (1.0 - label.at.unwrap_or_default())
            }
            "var" => (LEAST_PROBABILITY * unit).max(deductible),
            "sd" => {
                // It is the variance that is computed, and to an absolute error.
                let floor = LEAST_PROBABILITY.sqrt() * unit.max(mean);
                let squared = estimate.error * (estimate.value + 0.5 * estimate.error);
                estimate = Estimate::new(
                    estimate.value,
                    squared / estimate.value.max(floor).max(f64::MIN_POSITIVE),
                );
                floor
            }
            _ => LEAST_PROBABILITY * unit,
        };
        let at = label.at.map(|at| format!(" at {at}")).unwrap_or_default();
        estimate.certified(
            &format!("the figure `{}`{at} of {}", label.measure, label.part),
            floor,
        )?;
        largest = largest.max(estimate.relative_error(floor));
    }
    Ok(largest)
}
