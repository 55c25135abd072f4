//! 95% percentile intervals from the bootstrap refits in a model file.
//!
//! The k-th smallest of B refits estimates the k/(B + 1) quantile of a figure.

use super::caution::Caution;
use super::closed_form;
use super::request::PriceRequest;
use super::results::Figures;
use crate::error::PriceError;
use erlang_core::ModelFile;
use erlang_core::parallel::try_map;

/// One refit in this many lies beyond each end of an interval: 2.5%.
const ONE_IN: usize = 40;

/// With fewer refits the 2.5% and 97.5% points lie outside them.
const FEWEST_REFITS: usize = ONE_IN - 1;

/// A figure, and the place for its interval.
struct Slot<'a> {
    value: f64,
    interval: &'a mut Option<[f64; 2]>,
}

/// Each figure that gets an interval.
fn slots(figures: &mut Figures) -> Vec<Slot<'_>> {
    let mut slots = Vec::new();
    let mut push = |value, interval| slots.push(Slot { value, interval });

    push(figures.mean, &mut figures.mean_interval);
    for level in &mut figures.levels {
        push(level.var, &mut level.var_interval);
        push(level.tvar, &mut level.tvar_interval);
    }
    for stop_loss in &mut figures.stop_loss {
        push(stop_loss.premium, &mut stop_loss.interval);
    }
    for layer in &mut figures.layers {
        push(layer.premium, &mut layer.interval);
    }
    for limited in &mut figures.limited {
        push(limited.expected_value, &mut limited.interval);
    }
    slots
}

/// Gives `total` its intervals if the model has refits, or says why it cannot.
pub fn add(total: &mut Figures, file: &ModelFile, request: &PriceRequest) -> Result<(), Caution> {
    let refits = file.fit.as_ref().map_or(0, |fit| fit.refits.len());
    if refits == 0 {
        return Ok(());
    }
    if request.is_simulated() {
        return Err(Caution::SimulatedWithoutIntervals);
    }
    if refits < FEWEST_REFITS {
        let needed = FEWEST_REFITS;
        return Err(Caution::TooFewRefits { needed });
    }

    let by_refit = repriced(file, request).map_err(Caution::RefitFailed)?;
    for (index, slot) in slots(total).into_iter().enumerate() {
        let values = by_refit.iter().map(|values| values[index]).collect();
        *slot.interval = Some(percentile_interval(values));
    }
    Ok(())
}

/// The value in every slot under each refit.
fn repriced(file: &ModelFile, request: &PriceRequest) -> Result<Vec<Vec<f64>>, PriceError> {
    // These get no interval, so they should neither cost time nor make a refit fail.
    let request = PriceRequest {
        stop_loss_order: None,
        esscher: None,
        size_bias: None,
        tail_variance: None,
        ..request.clone()
    };

    let refits: Vec<_> = file.refits().collect();
    try_map(refits, |refit| {
        let risk = request.risk(&refit?)?;
        let loss = risk.loss(request.frequency)?;
        let mut figures = closed_form::figures(&loss, &request)?;
        Ok(slots(&mut figures).iter().map(|slot| slot.value).collect())
    })
}

fn percentile_interval(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    let rank = (values.len() + 1) / ONE_IN;
    [values[rank - 1], values[values.len() - rank]]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_are_the_order_statistics_at_two_and_a_half_percent() {
        let ranks = |count: u32| (1..=count).rev().map(f64::from).collect();
        assert_eq!(percentile_interval(ranks(39)), [1.0, 39.0]);
        assert_eq!(percentile_interval(ranks(999)), [25.0, 975.0]);
    }
}
