//! The distribution of the sum S of a [`Risk`]'s lines (Willmot and Woo 2015, section 3).
//!
//! With N claims Y, E\[S\] = E\[N\]·E\[Y\] and Cov(Sⱼ, S) = E\[N\]·Cov(Yⱼ, Y) +
//! Var(N)·E\[Yⱼ\]·E\[Y\].

use super::annual::Annual;
use super::frequency::Frequency;
use crate::risk::Risk;
use erlang_core::{Error, Factor, Total};

/// The absolute error of a tail that cannot be inverted relative to its own size, on the scale of
/// probability one.
pub const NOISE: f64 = 2e-13;

/// A figure must be this many times its noise, to hold the promised relative error of 1e-6.
const LEAST_SIGNAL_TO_NOISE: f64 = 1e6;

/// Beyond this ratio between the scales of one factor, its largest says nothing about the amounts
/// that matter.
const WIDEST_SCALE_RATIO: f64 = 1e3;

/// The law of a total. Each figure is good to a relative 1e-6, or fails with
/// [`Error::BeyondLimits`].
pub struct Loss<'a> {
    pub(super) risk: &'a Risk,
    /// The sum of the random parts of one claim.
    claim: Total,
    /// The sum of its fixed parts.
    pub(super) shift: f64,
    /// The year's total, if there is a frequency.
    pub(super) annual: Option<Annual<'a>>,
    /// The mean of each column's total.
    pub(super) means: Vec<f64>,
    /// The covariance of each column's total with S.
    pub(super) covariances: Vec<f64>,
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
        Loss::new(self, frequency)
    }
}

impl<'a> Loss<'a> {
    fn new(risk: &'a Risk, frequency: Option<Frequency>) -> Result<Self, Error> {
        let count_mean = frequency.map_or(1.0, |count| count.mean());
        let count_variance = frequency.map_or(0.0, |count| count.variance());

        let mut column_means = risk.law.mean().to_vec();
        for (mean, shift) in column_means.iter_mut().zip(&risk.shifts) {
            *mean += shift;
        }
        let claim_mean: f64 = column_means.iter().sum();

        let claim_covariance = risk.law.covariance();
        let mut covariances = Vec::new();
        for (column, mean) in column_means.iter().enumerate() {
            let from_amounts = count_mean * claim_covariance.row(column).sum();
            let from_count = count_variance * mean * claim_mean;
            covariances.push(from_amounts + from_count);
        }

        let claim = risk.law.total();
        let mean = count_mean * claim_mean;
        let variance = covariances.iter().sum();
        let annual = frequency.map(|count| Annual::new(risk, count, claim.nil(), mean, variance));

        Ok(Self {
            risk,
            claim,
            shift: risk.total_shift(),
            annual: annual.transpose()?,
            means: column_means.iter().map(|mean| count_mean * mean).collect(),
            covariances,
        })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.means.iter().sum()
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.covariances.iter().sum::<f64>().max(0.0)
    }

    /// The probability of exceeding `amount`.
    pub fn survival(&self, amount: f64) -> Result<f64, Error> {
        match &self.annual {
            Some(annual) => annual.survival(amount),
            None => self.claim.survival(amount - self.shift),
        }
    }

    /// The smallest amount that is not exceeded with probability `level`.
    pub fn value_at_risk(&self, level: f64) -> Result<f64, Error> {
        match &self.annual {
            Some(annual) => annual.quantile(level),
            None => Ok(self.shift + self.claim.quantile(level)?),
        }
    }

    /// The mean of the worst 1 − `level` of outcomes, which is right also on a point mass.
    pub fn tail_value_at_risk(&self, level: f64) -> Result<f64, Error> {
        Ok(self.tail_measures(level)?.tvar)
    }

    pub(crate) fn tail_measures(&self, level: f64) -> Result<TailMeasures, Error> {
        let var = self.value_at_risk(level)?;
        let tvar = var + self.expected_excess(var)? / (1.0 - level);
        Ok(TailMeasures { level, var, tvar })
    }

    /// E\[(S − retention)₊\], however much of it is noise.
    pub(crate) fn expected_excess(&self, retention: f64) -> Result<f64, Error> {
        match &self.annual {
            Some(annual) => annual.stop_loss_premium(retention),
            None => self.claim.stop_loss_premium(retention - self.shift),
        }
    }

    /// Every factor of every product in the claim's law.
    pub(super) fn factors(&self) -> impl Iterator<Item = &Factor> {
        let products = self.risk.law.products();
        products.iter().flat_map(|product| &product.factors)
    }

    /// Whether tails are known only to within `NOISE`, and not relative to their own size.
    pub(super) fn is_noisy(&self) -> bool {
        self.annual.is_some() || self.factors().any(has_wide_scales)
    }

    /// Refuses a figure that is lost in the noise. `unit` takes a probability to its scale.
    pub(super) fn audited(&self, value: f64, unit: f64) -> Result<f64, Error> {
        let is_tiny = value < LEAST_SIGNAL_TO_NOISE * NOISE * unit;
        // The zeros of a total that is always zero are exact.
        if is_tiny && self.mean() > 0.0 && self.is_noisy() {
            return Err(Error::BeyondLimits(
                "a retention or layer lies so far out that its price is lost in rounding; lower it"
                    .into(),
            ));
        }
        Ok(value.max(0.0))
    }
}

fn has_wide_scales(factor: &Factor) -> bool {
    match factor.terms() {
        [smallest, .., largest] => largest.scale > WIDEST_SCALE_RATIO * smallest.scale,
        _ => false,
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
