//! 95% percentile intervals from the bootstrap refits in a model file.
//!
//! The k-th smallest of B refits estimates the k/(B + 1) quantile of a figure. Refits of heavy
//! claims tend to fall below the fit, as the fit does below the truth, so an interval is then
//! widened.

use super::caution::Caution;
use super::closed_form;
use super::request::PriceRequest;
use super::results::{Figures, Line};
use crate::error::PriceError;
use crate::loss::Loss;
use crate::payment::Detail;
use erlang_core::ModelFile;
use erlang_core::parallel::try_map;

/// One refit in this many lies beyond each end of an interval: 2.5%.
const ONE_IN: usize = 40;

/// With fewer refits the 2.5% and 97.5% points lie outside them.
pub const FEWEST_REFITS: usize = ONE_IN - 1;

/// A figure, and the place for its interval.
struct Slot<'a> {
    value: f64,
    interval: &'a mut Option<[f64; 2]>,
}

/// Each figure that gets an interval. Those that a refit may lack come after those that it cannot.
fn slots(figures: &mut Figures) -> Vec<Slot<'_>> {
    let mut slots = Vec::new();
    let mut loaded = Vec::new();
    let mut push = |value, interval| slots.push(Slot { value, interval });
    let mut push_if_asked = |value: Option<f64>, interval| {
        loaded.extend(value.map(|value| Slot { value, interval }));
    };

    push(figures.mean, &mut figures.mean_interval);
    for level in &mut figures.levels {
        push(level.var, &mut level.var_interval);
        push(level.tvar, &mut level.tvar_interval);
        push_if_asked(
            level.tail_variance_premium,
            &mut level.tail_variance_interval,
        );
    }
    for stop_loss in &mut figures.stop_loss {
        push(stop_loss.premium, &mut stop_loss.interval);
        push_if_asked(stop_loss.moment, &mut stop_loss.moment_interval);
    }
    for layer in &mut figures.layers {
        push(layer.premium, &mut layer.interval);
    }
    for limited in &mut figures.limited {
        push(limited.expected_value, &mut limited.interval);
        push(limited.increased_limit_factor, &mut limited.factor_interval);
    }
    push_if_asked(figures.esscher_premium, &mut figures.esscher_interval);
    push_if_asked(
        figures.size_biased_premium,
        &mut figures.size_biased_interval,
    );

    slots.extend(loaded);
    slots
}

/// The total, and then each line.
fn each<'a>(
    total: &'a mut Figures,
    lines: &'a mut [Line],
) -> impl Iterator<Item = &'a mut Figures> {
    std::iter::once(total).chain(lines.iter_mut().map(|line| &mut line.figures))
}

/// Gives the total and each line their intervals if the model has refits, or says which it cannot.
pub fn add(
    (total, lines): (&mut Figures, &mut [Line]),
    file: &ModelFile,
    request: &PriceRequest,
) -> Result<(), Caution> {
    let refits = file.fit.as_ref().map_or(0, |fit| fit.refits.len());
    if refits == 0 {
        return Ok(());
    }
    if request.simulate {
        return Err(Caution::SimulatedWithoutIntervals);
    }
    if refits < FEWEST_REFITS {
        let needed = FEWEST_REFITS;
        return Err(Caution::TooFewRefits { needed });
    }

    let refits: Vec<_> = file.refits().collect();
    let by_refit = try_map(refits, |refit| repriced(&refit?, request));
    let by_refit = by_refit.map_err(Caution::RefitFailed)?;

    let mut outcome = Ok(());
    for (place, figures) in each(total, lines).enumerate() {
        for (index, slot) in slots(figures).into_iter().enumerate() {
            let values = by_refit
                .iter()
                .map(|values| values[place].get(index).copied());
            let values: Option<Vec<f64>> = values.collect();
            *slot.interval = values.map(|values| interval(slot.value, values));
            if slot.interval.is_none() {
                outcome = Err(Caution::IntervalsOutOfReach);
            }
        }
    }
    outcome
}

/// The value in every slot of the total and each line. A list ends early if the rest are beyond
/// the limits of the closed forms.
fn repriced(refit: &ModelFile, request: &PriceRequest) -> Result<Vec<Vec<f64>>, PriceError> {
    let risk = request.risk(refit)?;
    let loss = Loss::new(&risk, request.frequency, Detail::Total)?;
    let priced = |request| closed_form::unallocated(&risk, &loss, request, &mut Vec::new());
    let without_loadings = PriceRequest {
        stop_loss_order: None,
        esscher: None,
        size_bias: None,
        tail_variance: None,
        ..request.clone()
    };

    let (mut total, mut lines) = priced(request).or_else(|_| priced(&without_loadings))?;
    let values = |figures| slots(figures).iter().map(|slot| slot.value).collect();
    Ok(each(&mut total, &mut lines).map(values).collect())
}

/// The percentile interval, joined with Efron's bias-corrected one as it is for normal logs: the
/// same, moved by twice the gap between the median of the refits and the fit's own `figure`.
pub fn interval(figure: f64, mut values: Vec<f64>) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    let rank = (values.len() + 1) / ONE_IN;
    let (low, high) = (values[rank - 1], values[values.len() - rank]);

    let median = values[values.len() / 2];
    let correction = (figure.max(low).min(high) / median).powi(2);
    if !correction.is_finite() {
        return [low, high];
    }
    [low * correction.min(1.0), high * correction.max(1.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_are_the_order_statistics_at_two_and_a_half_percent() {
        let ranks = |count: u32| (1..=count).rev().map(f64::from).collect();
        assert_eq!(interval(20.0, ranks(39)), [1.0, 39.0]);
        assert_eq!(interval(500.0, ranks(999)), [25.0, 975.0]);
    }

    #[test]
    fn the_end_that_the_refits_lean_away_from_moves_out_by_twice_their_bias() {
        let ranks = || (1..=39).map(f64::from).collect();
        assert_eq!(interval(30.0, ranks()), [1.0, 39.0 * 2.25]);
        assert_eq!(interval(10.0, ranks()), [0.25, 39.0]);
        assert_eq!(interval(3.0, vec![0.0; 39]), [0.0, 0.0]);
    }
}
