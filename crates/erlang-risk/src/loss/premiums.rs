//! Premiums of covers on a total, and premium principles (Willmot and Woo 2015, section 3.2).
//!
//! A new premium is a method here, built from the total's survival function, expected excess and
//! stop-loss moments.

use super::law::Loss;
use super::layer::Layer;
use super::moments::excess_moment;
use crate::input::{require_amount, require_positive};
use crate::tail::has_exponential_moment;
use erlang_core::Error;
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
        self.audited(self.expected_excess(retention)?, retention)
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

        let premium = self.stop_loss_premium(retention)?;
        if order == 1.0 || premium == 0.0 {
            return Ok(premium);
        }
        if !self.risk.tails.total().has_moment(order) {
            return Ok(f64::INFINITY);
        }
        excess_moment(self, retention, order, premium)
    }

    /// The expected payment of a layer.
    pub fn layer_premium(&self, layer: Layer) -> Result<f64, Error> {
        let Layer { limit, attachment } = layer;
        require_amount("an attachment", attachment)?;
        require_positive("a limit", limit)?;

        let exhaustion = attachment + limit;
        let above_attachment = self.expected_excess(attachment)?;
        let difference = above_attachment - self.expected_excess(exhaustion)?;
        let keeps_digits = difference >= LEAST_LAYER_SHARE * above_attachment;
        if keeps_digits && self.audited(difference, exhaustion).is_ok() {
            return Ok(difference);
        }

        // The two premiums would cancel, so the survival function is integrated across the layer.
        self.audited(self.survival(attachment)?, 1.0)?;
        let mean_survival = integrate(&LAYER_BREAKS, LAYER_TOLERANCE, |share| {
            Ok(vec![self.survival(attachment + share * limit)?])
        })?;
        self.audited(limit * mean_survival[0], limit)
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
        let law = &self.risk.law;
        let columns = law.columns().len();

        let tilted = match law.esscher(&vec![0; columns], &vec![loading; columns]) {
            Err(Error::Undefined(_)) => return Ok(f64::INFINITY),
            tilted => tilted?,
        };
        if !has_exponential_moment(self.risk.tails.total(), loading) {
            return Ok(f64::INFINITY);
        }
        let claim_premium = self.shift + tilted.mean().sum();

        // Tilting a year's total tilts each claim Y, and tilts the count by E[exp(loading·Y)].
        let count_tilt = law.laplace(&vec![-loading; columns])? * (loading * self.shift).exp();
        Ok(match &self.annual {
            Some(annual) => claim_premium * annual.frequency.tilted_mean(count_tilt),
            None => claim_premium,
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

        if !self.risk.tails.total().has_moment(1.0 + power) {
            Ok(f64::INFINITY)
        } else if self.mean() == 0.0 {
            Ok(0.0)
        } else if power == 1.0 {
            Ok(self.mean() + self.variance() / self.mean())
        } else {
            Ok(self.stop_loss_moment(0.0, 1.0 + power)? / self.stop_loss_moment(0.0, power)?)
        }
    }

    /// TVaR plus `loading` times the variance of the worst 1 − `level` of outcomes (Furman and
    /// Landsman 2006).
    pub fn tail_variance_premium(&self, level: f64, loading: f64) -> Result<f64, Error> {
        Error::require(
            loading > 0.0 && loading.is_finite(),
            "the tail-variance loading",
            loading,
            "positive",
        )?;

        let var = self.value_at_risk(level)?;
        let mean_excess = self.expected_excess(var)? / (1.0 - level);
        let mean_square_excess = self.stop_loss_moment(var, 2.0)? / (1.0 - level);
        let tail_variance = mean_square_excess - mean_excess * mean_excess;
        Ok(var + mean_excess + loading * tail_variance)
    }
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
