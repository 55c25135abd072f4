//! Premiums of covers on a total, and premium principles (Willmot and Woo 2015, section 3.2).
//!
//! A new premium is a method here, built from the total's survival function, expected excess and
//! stop-loss moments.

use super::law::{Loss, Sum, TailMeasures};
use super::layer::Layer;
use crate::input::{require_amount, require_positive};
use crate::payment::Payment;
use crate::tail::has_exponential_moment;
use crate::year::{Estimate, Year};
use erlang_core::Error;
use erlang_core::parallel::try_map;
use erlang_core::special::integrate;

/// A layer is the difference of two stop-loss premiums while it is this share of the larger, so
/// that at most two digits cancel.
const LEAST_LAYER_SHARE: f64 = 0.01;

/// Where the quadrature across a layer is split, as shares of its limit. They crowd at the
/// attachment, since the survival function may die away within a sliver of a wide layer.
const LAYER_BREAKS: [f64; 6] = [0.0, 1e-6, 1e-4, 1e-2, 0.1, 1.0];

/// That quadrature's relative tolerance: a tenth of the error promised.
const LAYER_TOLERANCE: f64 = 1e-7;

impl Loss<'_> {
    /// E\[(S − retention)₊\].
    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        require_amount("a retention", retention)?;
        let tabulated = |year: &Year| year.layer(retention, f64::INFINITY);
        let premium = self.figure(tabulated, |sum| sum.excess(retention))?;
        premium.certified("a stop-loss premium", 0.0)
    }

    /// E\[(S − retention)₊^order\] for any positive order, as an integral of the survival function.
    pub fn stop_loss_moment(&self, retention: f64, order: f64) -> Result<f64, Error> {
        require_amount("a retention", retention)?;
        Error::require(
            order > 0.0 && order <= 20.0,
            "the order of a moment",
            order,
            "above 0 and at most 20",
        )?;

        if !self.risk.has_moment(order) {
            return Ok(f64::INFINITY);
        }
        self.on_exact_tail(order, retention, |loss| {
            loss.excess_moment(retention, order)
        })
    }

    /// The expected payment of a layer.
    pub fn layer_premium(&self, layer: Layer) -> Result<f64, Error> {
        let Layer { limit, attachment } = layer;
        require_amount("an attachment", attachment)?;
        require_positive("a limit", limit)?;

        let tabulated = |year: &Year| year.layer(attachment, limit);
        let premium = self.figure(tabulated, |sum| sum.layer(layer))?;
        premium.certified("the premium of a layer", 0.0)
    }

    /// E\[min(S, limit)\].
    pub fn limited_expected_value(&self, limit: f64) -> Result<f64, Error> {
        self.layer_premium(Layer {
            limit,
            attachment: 0.0,
        })
    }

    /// E\[S·e^(loading·S)\]/E\[e^(loading·S)\]; infinite under a tail that is heavier than
    /// exponential, or too large a loading.
    pub fn esscher_premium(&self, loading: f64) -> Result<f64, Error> {
        require_amount("the Esscher loading", loading)?;
        if !self
            .risk
            .tail()
            .is_none_or(|tail| has_exponential_moment(tail, loading))
        {
            return Ok(f64::INFINITY);
        }
        let law = &self.risk.law;
        let loadings: Vec<f64> = self
            .risk
            .far_slopes()
            .iter()
            .map(|own| own * loading)
            .collect();
        let tilted = match law.esscher(&vec![0; loadings.len()], &loadings) {
            Err(Error::Undefined(_)) => return Ok(f64::INFINITY),
            tilted => tilted?,
        };

        let (claim_premium, generating) = match self.cut_payment() {
            Some(payment) => tabulated_esscher(payment, loading)?,
            None => {
                let shift = self.risk.total_shift();
                let random_part = law.laplace(&vec![-loading; loadings.len()])?;
                (
                    shift + tilted.mean().sum(),
                    random_part * (loading * shift).exp(),
                )
            }
        };
        // Tilting a year's total tilts each claim Y, and tilts the count by E[exp(loading·Y)].
        Ok(match self.frequency.can_vary() {
            true => claim_premium * self.frequency.tilted_mean(generating),
            false => claim_premium * self.frequency.mean(),
        })
    }

    /// E\[S^(1 + power)\]/E\[S^power\].
    pub fn size_biased_premium(&self, power: f64) -> Result<f64, Error> {
        Error::require(
            power > 0.0 && power <= 10.0,
            "the size-biasing power",
            power,
            "above 0 and at most 10",
        )?;

        if !self.risk.has_moment(1.0 + power) {
            Ok(f64::INFINITY)
        } else if self.mean() == 0.0 {
            Ok(0.0)
        } else if power == 1.0 {
            Ok(self.mean() + self.variance() / self.mean())
        } else {
            self.on_exact_tail(1.0 + power, 0.0, |loss| {
                Ok(loss.excess_moment(0.0, 1.0 + power)? / loss.excess_moment(0.0, power)?)
            })
        }
    }

    /// TVaR plus `loading` times the variance of the worst 1 − `level` of outcomes (Furman and
    /// Landsman 2006).
    pub fn tail_variance_premium(&self, level: f64, loading: f64) -> Result<f64, Error> {
        Ok(self.tail_variance_premiums(&[self.tail_measures(level)?], loading)?[0])
    }

    /// The same at several levels, which share the fit's exact tail.
    pub(crate) fn tail_variance_premiums(
        &self,
        levels: &[TailMeasures],
        loading: f64,
    ) -> Result<Vec<f64>, Error> {
        Error::require(
            loading > 0.0 && loading.is_finite(),
            "the tail-variance loading",
            loading,
            "positive",
        )?;
        if !self.risk.has_moment(2.0) {
            return Ok(vec![f64::INFINITY; levels.len()]);
        }
        let largest = levels.iter().map(|at| at.var).fold(0.0, f64::max);
        self.on_exact_tail(2.0, largest, |loss| {
            try_map(levels, |&TailMeasures { level, var, tvar }| {
                let mean_square_excess = loss.excess_moment(var, 2.0)? / (1.0 - level);
                Ok(tvar + loading * (mean_square_excess - (tvar - var).powi(2)))
            })
        })
    }
}

impl Sum {
    fn layer(&self, Layer { limit, attachment }: Layer) -> Result<Estimate, Error> {
        let above_attachment = self.excess(attachment)?;
        let difference = above_attachment - self.excess(attachment + limit)?;
        let keeps_digits = difference.value >= LEAST_LAYER_SHARE * above_attachment.value;
        if keeps_digits && difference.holds_promise(0.0) {
            return Ok(difference);
        }

        // The two premiums would cancel, so the survival function is integrated across the layer.
        let at_attachment = self.survival(attachment)?;
        if !at_attachment.holds_promise(0.0) {
            return Ok(at_attachment * limit);
        }
        let mean_survival = integrate(&LAYER_BREAKS, LAYER_TOLERANCE, |share| {
            Ok(vec![self.survival(attachment + share * limit)?.value])
        })?;
        Ok(Estimate::new(mean_survival[0], at_attachment.error) * limit)
    }
}

/// The Esscher premium of one claim, and E\[e^(loading·Y)\].
fn tabulated_esscher(payment: &Payment, loading: f64) -> Result<(f64, f64), Error> {
    let growth = |amount: f64| (loading * amount).exp();
    let (weighted, noise) =
        payment.expectation(|y| y * growth(y), |y| (1.0 + loading * y) * growth(y));
    let weighted = Estimate::new(weighted, noise).certified("the Esscher premium", 0.0)?;
    let generating = 1.0 + payment.generating_less_one(loading).0;
    Ok((weighted / generating, generating))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loss::frequency::Frequency;
    use crate::risk::Risk;
    use crate::testing::{assert_close, erlangs};

    #[test]
    fn wide_and_thin_layers_of_an_exponential_keep_their_digits() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1], &[2.0]));
        let loss = risk.loss(None)?;
        for limit in [10.0, 1e-10] {
            let attachment = 3.0;
            let exact = -2.0 * (-1.5_f64).exp() * f64::exp_m1(-limit / 2.0);
            let premium = loss.layer_premium(Layer { limit, attachment })?;
            assert_close(premium, exact, 1e-9);
        }
        Ok(())
    }

    #[test]
    fn loaded_premiums_of_a_gamma_have_their_closed_forms() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[3], &[2.0]));
        let loss = risk.loss(None)?;
        assert_close(loss.esscher_premium(0.1)?, 6.0 / 0.8, 1e-12);
        assert_eq!(loss.esscher_premium(0.5)?, f64::INFINITY);
        assert_close(loss.size_biased_premium(0.5)?, 2.0 * 3.5, 1e-7);

        // The derivative of the cumulant function λ·((1 − θh)^(−m) − 1).
        let annual = risk.loss(Some(Frequency::poisson(4.0)?))?;
        assert_close(annual.esscher_premium(0.1)?, 24.0 / 0.8_f64.powi(4), 1e-12);
        Ok(())
    }

    #[test]
    fn the_tail_variance_of_an_exponential_is_its_variance() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1], &[2.0]));
        let tvar = 2.0 * 100.0_f64.ln() + 2.0;
        let premium = risk.loss(None)?.tail_variance_premium(0.99, 0.5)?;
        assert_close(premium, tvar + 0.5 * 4.0, 1e-7);
        Ok(())
    }
}
