//! How much of a price lies beyond the largest claim that was fitted.
//!
//! It is the share by which the figure would fall if no claim could exceed that one.

use super::request::PriceRequest;
use super::results::{Figures, Line};
use crate::payment::{Detail, Payment};
use crate::risk::Risk;
use erlang_core::names::model_column;
use erlang_core::parallel::try_map;
use erlang_core::{Error, FitRecord};
use rayon::prelude::*;

/// Gives the total and each line their shares. Caps and portfolios pay something other than what
/// was fitted, and get none.
pub fn add(
    (total, lines): (&mut Figures, &mut [Line]),
    risk: &Risk,
    fit: &FitRecord,
    request: &PriceRequest,
) -> Result<(), Error> {
    let pays_as_fitted = request.caps.is_empty() && request.portfolios.is_empty();
    if fit.largest.is_empty() || request.simulate || !pays_as_fitted {
        return Ok(());
    }
    let mut factors = vec![1.0; fit.largest.len()];
    for (column, factor) in &request.factors {
        factors[model_column(risk.law.columns(), column)?] *= factor;
    }

    // Under unequal factors the largest total may be another claim's.
    if factors.iter().all(|&factor| factor == factors[0]) {
        add_shares(total, risk, factors[0] * fit.largest_total, request)?;
    }
    try_map(lines.par_iter_mut().enumerate(), |(column, line)| {
        let largest = factors[column] * fit.largest[column];
        add_shares(&mut line.figures, &risk.line(column)?, largest, request)
    })?;
    Ok(())
}

/// A year's mean has the same share as one `claim`, but its TVaR has none that follows from it.
fn add_shares(
    figures: &mut Figures,
    claim: &Risk,
    largest: f64,
    request: &PriceRequest,
) -> Result<(), Error> {
    let excess = excess_over(claim, largest)?;
    let is_annual = request.frequency.is_some();
    let share = |part: f64, whole: f64| (whole > 0.0).then(|| (part / whole).clamp(0.0, 1.0));
    figures.largest_claim = Some(largest);
    figures.mean_beyond_largest = share(request.expected_claims() * excess, figures.mean);

    for level in figures.levels.iter_mut().filter(|_| !is_annual) {
        let beyond = if level.var < largest {
            excess / (1.0 - level.level)
        } else {
            level.tvar - largest
        };
        level.tvar_beyond_largest = share(beyond, level.tvar);
    }
    Ok(())
}

/// E\[(claim − amount)₊\].
fn excess_over(claim: &Risk, amount: f64) -> Result<f64, Error> {
    if amount < claim.clear_of_floor() {
        return Ok(Payment::new(claim, Detail::Total)?
            .curve
            .integral_from(amount, 0));
    }
    let all = claim.ground_up()?;
    let excess = all
        .law
        .total()
        .stop_loss_premium(amount - all.total_shift())?;
    Ok(excess / claim.visible()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Frequency;
    use crate::testing::{assert_close, erlangs};
    use erlang_core::{Model, ModelFile};

    /// The unit exponential law, fitted to claims of at most 5.
    fn priced(request: PriceRequest) -> Figures {
        let mut fit = FitRecord::default();
        fit.largest = vec![5.0];
        fit.largest_total = 5.0;
        let file = ModelFile::new(Model::Derived(erlangs(&[1], &[1.0])), Some(fit));
        let levels = vec![0.9, 0.999];
        PriceRequest { levels, ..request }
            .price(&file)
            .unwrap()
            .total
    }

    #[test]
    fn the_shares_are_what_a_cap_at_the_largest_claim_takes_off() {
        let inflated = PriceRequest {
            factors: vec![("A".into(), 3.0)],
            ..PriceRequest::default()
        };
        for figures in [priced(PriceRequest::default()), priced(inflated)] {
            let excess = (-5.0_f64).exp();
            assert_close(figures.mean_beyond_largest.unwrap(), excess, 1e-9);
            let share = |level: usize| figures.levels[level].tvar_beyond_largest.unwrap();
            assert_close(share(0), 10.0 * excess / (1.0 + 10.0_f64.ln()), 1e-9);
            assert_close(share(1), 1.0 - 5.0 / (1.0 + 1000.0_f64.ln()), 1e-9);
        }
    }

    #[test]
    fn a_year_has_the_share_of_its_mean_only() {
        let figures = priced(PriceRequest {
            frequency: Some(Frequency::poisson(20.0).unwrap()),
            ..PriceRequest::default()
        });
        assert_close(figures.mean_beyond_largest.unwrap(), (-5.0_f64).exp(), 1e-9);
        assert_eq!(figures.levels[0].tvar_beyond_largest, None);
    }
}
