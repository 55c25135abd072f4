//! The distribution of the sum S of a [`Risk`]'s lines (Willmot and Woo 2015, section 3).
//!
//! One plain claim has a closed form. A year, a cap or a deductible on a large law is read from a
//! table instead. A large law has both: the table is far quicker, and the closed form takes over
//! where a figure would be lost in the table's noise.

use super::frequency::Frequency;
use crate::payment::{Detail, Payment};
use crate::risk::Risk;
use crate::year::{Estimate, Year};
use erlang_core::{Error, Factor, Total};
use std::sync::OnceLock;

/// The absolute error of a closed-form tail that cannot be inverted relative to its own size, on
/// the scale of probability one.
pub const NOISE: f64 = 2e-13;

/// A table's figure is preferred to the closed form while its relative error is under this.
const GOOD_ENOUGH: f64 = 1e-8;

/// A probability is promised six digits down to this, and the same absolute error below it.
pub const LEAST_PROBABILITY: f64 = 1e-5;

/// Beyond this ratio between the scales of one factor, its largest says nothing about the amounts
/// that matter.
const WIDEST_SCALE_RATIO: f64 = 1e3;

/// The closed form for one claim.
pub(super) struct Sum {
    /// The law of the random parts.
    random: Total,
    /// The sum of the fixed parts.
    pub shift: f64,
    /// Whether tails are known only to within [`NOISE`], and not relative to their own size.
    pub is_noisy: bool,
}

impl Sum {
    fn new(risk: &Risk) -> Self {
        let mut factors = risk
            .law
            .products()
            .iter()
            .flat_map(|product| &product.factors);
        Self {
            random: risk.law.total(),
            shift: risk.total_shift(),
            is_noisy: factors.any(has_wide_scales),
        }
    }

    fn noise(&self) -> f64 {
        if self.is_noisy { NOISE } else { 0.0 }
    }

    pub fn survival(&self, amount: f64) -> Result<Estimate, Error> {
        let survival = self.random.survival(amount - self.shift)?;
        Ok(Estimate::new(survival, self.noise()))
    }

    pub fn excess(&self, retention: f64) -> Result<Estimate, Error> {
        let premium = self.random.stop_loss_premium(retention - self.shift)?;
        Ok(Estimate::new(premium.max(0.0), self.noise() * retention))
    }
}

fn has_wide_scales(factor: &Factor) -> bool {
    match factor.terms() {
        [smallest, .., largest] => largest.scale > WIDEST_SCALE_RATIO * smallest.scale,
        _ => false,
    }
}

pub(super) enum Route {
    Closed(Sum),
    Tabulated(Box<Year>),
    Both(Box<Year>, Sum),
}

/// The law of a total. Each figure is good to a relative 1e-6, or fails with
/// [`Error::BeyondLimits`].
pub struct Loss<'a> {
    pub(super) risk: &'a Risk,
    pub(super) frequency: Frequency,
    pub(super) route: Route,
    /// The covariance of each line's total with S, once it has been asked for.
    pub(super) covariances: OnceLock<Vec<f64>>,
}

/// VaR and TVaR at one confidence level.
#[derive(Debug, Clone, Copy)]
pub struct TailMeasures {
    pub level: f64,
    pub var: f64,
    pub tvar: f64,
}

impl Risk {
    /// The sum of the lines: for one claim, or for a year of them.
    pub fn loss(&self, frequency: Option<Frequency>) -> Result<Loss<'_>, Error> {
        Loss::new(self, frequency, Detail::ByLine)
    }

    /// The sum of the lines of one claim, which is quicker where nothing is to be allocated.
    #[doc(hidden)]
    pub fn total_loss(&self) -> Result<Loss<'_>, Error> {
        Loss::new(self, None, Detail::Total)
    }

    /// The mean of each line of one claim.
    #[doc(hidden)]
    pub fn line_means(&self) -> Result<Vec<f64>, Error> {
        (0..self.lines.len())
            .map(|line| self.line(line)?.mean())
            .collect()
    }

    /// The mean of one claim's total.
    #[doc(hidden)]
    pub fn mean(&self) -> Result<f64, Error> {
        if self.is_plain() {
            return Ok(self.column_means().iter().sum());
        }
        Ok(Payment::new(self, Detail::Total)?.mean())
    }
}

impl<'a> Loss<'a> {
    /// Only a loss that is [by line](Detail::ByLine) can be allocated.
    pub(crate) fn new(
        risk: &'a Risk,
        frequency: Option<Frequency>,
        detail: Detail,
    ) -> Result<Self, Error> {
        let has_closed_form = frequency.is_none() && risk.is_plain();
        let frequency = frequency.unwrap_or(Frequency::ONE);
        let year =
            || Payment::new(risk, detail).map(|payment| Box::new(Year::new(payment, frequency)));
        let route = match (has_closed_form, risk.is_small()) {
            (true, true) => Route::Closed(Sum::new(risk)),
            (true, false) => Route::Both(year()?, Sum::new(risk)),
            (false, _) => Route::Tabulated(year()?),
        };
        Ok(Self {
            risk,
            frequency,
            route,
            covariances: OnceLock::new(),
        })
    }

    /// The table, unless the claim is just the sum of its columns, whose moments need none.
    pub(super) fn cut_payment(&self) -> Option<&Payment> {
        match &self.route {
            Route::Tabulated(year) if !self.risk.is_plain() => Some(&year.payment),
            _ => None,
        }
    }

    /// A figure by whichever route gives it.
    pub(super) fn figure(
        &self,
        tabulated: impl Fn(&Year) -> Estimate,
        closed: impl Fn(&Sum) -> Result<Estimate, Error>,
    ) -> Result<Estimate, Error> {
        match &self.route {
            Route::Closed(sum) => closed(sum),
            Route::Tabulated(year) => Ok(tabulated(year)),
            Route::Both(year, sum) => {
                let quick = tabulated(year);
                // A table has nothing beyond its end, where the closed form still has digits.
                if quick.value > 0.0 && quick.relative_error(0.0) < GOOD_ENOUGH {
                    return Ok(quick);
                }
                match closed(sum) {
                    Ok(slow) if slow.error <= quick.error || quick.value <= 0.0 => Ok(slow),
                    Err(error) if !quick.holds_promise(0.0) => Err(error),
                    _ => Ok(quick),
                }
            }
        }
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        let of_columns = || self.risk.column_means().iter().sum();
        self.frequency.mean() * self.cut_payment().map_or_else(of_columns, Payment::mean)
    }

    /// The probability of exceeding `amount`.
    pub fn survival(&self, amount: f64) -> Result<f64, Error> {
        Error::require(!amount.is_nan(), "the amount", amount, "a number")?;
        let tabulated = |year: &Year| match amount {
            ..0.0 => Estimate::exact(1.0),
            f64::INFINITY => Estimate::exact(0.0),
            _ => year.survival(amount),
        };
        let survival = self.figure(tabulated, |sum| sum.survival(amount))?;
        survival.certified("a probability", LEAST_PROBABILITY)
    }

    /// The same to a few digits, which is enough to plot.
    pub(crate) fn rough_survival(&self, amount: f64) -> Result<f64, Error> {
        match &self.route {
            Route::Closed(sum) => Ok(sum.survival(amount)?.value),
            Route::Tabulated(year) | Route::Both(year, _) => Ok(year.rough_survival(amount)),
        }
    }

    /// The smallest amount that is not exceeded with probability `level`.
    pub fn value_at_risk(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        let closed = |sum: &Sum| Ok(Estimate::exact(sum.shift + sum.random.quantile(level)?));
        let quantile = self.figure(|year| year.quantile(level), closed)?;
        quantile.certified(&format!("the VaR at level {level}"), 0.0)
    }

    /// The mean of the worst 1 − `level` of outcomes, which is right also on a point mass.
    pub fn tail_value_at_risk(&self, level: f64) -> Result<f64, Error> {
        Ok(self.tail_measures(level)?.tvar)
    }

    /// VaR and TVaR, for the cost of the latter.
    #[doc(hidden)]
    pub fn value_and_tail_value_at_risk(&self, level: f64) -> Result<[f64; 2], Error> {
        let TailMeasures { var, tvar, .. } = self.tail_measures(level)?;
        Ok([var, tvar])
    }

    pub(crate) fn tail_measures(&self, level: f64) -> Result<TailMeasures, Error> {
        let var = self.value_at_risk(level)?;
        let closed = |sum: &Sum| {
            Ok(Estimate::exact(
                var + sum.excess(var)?.value / (1.0 - level),
            ))
        };
        let tail_mean = self.figure(|year| year.tail_mean(level, var), closed)?;
        let tvar = tail_mean.certified(&format!("the TVaR at level {level}"), 0.0)?;
        Ok(TailMeasures { level, var, tvar })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn a_shifted_exponential_has_its_textbook_measures() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1], &[2.0])).above("A", 5.0)?;
        let measures = risk.loss(None)?.tail_measures(0.99)?;
        let var = 5.0 + 2.0 * 100.0_f64.ln();
        assert_close(measures.var, var, 1e-9);
        assert_close(measures.tvar, var + 2.0, 1e-9);
        Ok(())
    }

    #[test]
    fn an_annual_total_has_the_compound_moments() -> Result<(), Error> {
        // One claim has mean 8 and variance 20.
        let risk = Risk::new(erlangs(&[2, 2], &[1.0, 3.0]));
        let loss = risk.loss(Some(Frequency::negative_binomial(5.0, 7.0)?))?;
        assert_close(loss.mean(), 5.0 * 8.0, 1e-12);
        assert_close(loss.variance(), 5.0 * 20.0 + 7.0 * 64.0, 1e-12);
        Ok(())
    }
}
