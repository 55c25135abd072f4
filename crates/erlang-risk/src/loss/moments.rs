//! Stop-loss moments of any real order r, by quadrature.
//!
//! With d the retention, u the mean excess and t = ln((S − d)/u),
//! E\[(S − d)₊^r\] = u^r·∫ r·e^(rt)·P(S > d + u·e^t) dt. In t the integrand is a single hump.

use super::law::{Loss, NOISE, Sum};
use crate::payment::Detail;
use crate::risk::Moment;
use crate::year::{Estimate, Year};
use erlang_core::special::integrate;
use erlang_core::{Error, Factor, Term};

/// The quadrature's breaks up to the mean excess. Below the first, at 2e-9 of the mean excess, the
/// survival function is taken as constant.
const FIRST_BREAKS: [f64; 6] = [-20.0, -12.0, -6.0, -3.0, -1.5, 0.0];

/// The most that noise may weigh beside the top of the hump: the relative error promised.
const MOST_NOISE_SHARE: f64 = 1e-6;

/// The hump has ended once it is this share of its top, far below either tolerance.
const NEGLIGIBLE_SHARE: f64 = 1e-12;

/// How finely the hump can be followed.
struct Precision {
    /// The probability below which the survival function is only noise.
    noise: f64,
    /// The distance in t between breaks.
    step: f64,
    /// The quadrature's relative tolerance.
    tolerance: f64,
}

/// For a survival function that is accurate relative to its own size.
const CLEAN: Precision = Precision {
    noise: 0.0,
    step: 1.0,
    tolerance: 1e-8,
};

/// For one with an absolute error. The short step keeps the last break from landing deep in the
/// noise, and the tolerance asks no more than is promised.
const NOISY: Precision = Precision {
    noise: 10.0 * NOISE,
    step: 0.25,
    tolerance: 1e-6,
};

impl Loss<'_> {
    /// Runs `figure` on this loss, or on the same with the fit's exact tail if moments of `order`
    /// beyond retentions up to `retention` need that.
    pub(super) fn on_exact_tail<Figure>(
        &self,
        order: f64,
        retention: f64,
        figure: impl FnOnce(&Loss) -> Result<Figure, Error>,
    ) -> Result<Figure, Error> {
        let has_kinks = retention > 0.0 || !self.risk.is_plain();
        let exact = if order > 1.0 {
            self.risk.for_moments(Moment { order, has_kinks })?
        } else {
            None
        };
        let Some(exact) = exact else {
            return figure(self);
        };
        let frequency = (self.frequency != super::Frequency::ONE).then_some(self.frequency);
        figure(&Loss::new(&exact, frequency, Detail::Total)?)
    }

    /// E\[(S − retention)₊^order\] under the law as it stands.
    pub(super) fn excess_moment(&self, retention: f64, order: f64) -> Result<f64, Error> {
        let premium = self.stop_loss_premium(retention)?;
        if order == 1.0 || premium == 0.0 {
            return Ok(premium);
        }
        let tabulated = |year: &Year| tabulated_moment(year, retention, order, premium);
        let closed = |sum: &Sum| {
            let exceedance = sum.survival(retention)?.value;
            let integrand = Integrand {
                sum,
                largest: self.largest_reach(),
                retention,
                order,
                exceedance,
                mean_excess: premium / exceedance,
                precision: if sum.is_noisy { NOISY } else { CLEAN },
            };
            integrand.moment().map(Estimate::exact)
        };
        let moment = self.figure(tabulated, closed)?;
        moment.certified(&format!("the moment of order {order}"), 0.0)
    }

    fn largest_reach(&self) -> f64 {
        let factors = self.risk.law.products().iter().flat_map(|own| &own.factors);
        factors
            .flat_map(Factor::terms)
            .map(reach)
            .fold(0.0, f64::max)
    }
}

fn tabulated_moment(year: &Year, retention: f64, order: f64, premium: f64) -> Estimate {
    let slope = |amount: f64| order * (amount - retention).powf(order - 1.0);
    let exceedance = year.survival(retention).value;
    let mean_excess = premium / exceedance;
    let split = retention + mean_excess;

    // Under order one the slope is infinite at the retention, so the survival there is taken apart.
    let level_part = Estimate::exact(exceedance * mean_excess.powf(order));
    let fall = |amount: f64, survival: f64| match amount > retention {
        true => slope(amount) * (exceedance - survival),
        false => 0.0,
    };
    let beyond = |amount: f64, survival: f64| slope(amount) * survival;
    let near = year.integral_beside(level_part.value, [retention, split], &fall);
    let far = year.integral_beside(level_part.value, [split, f64::INFINITY], &beyond);
    level_part - near + far
}

struct Integrand<'a> {
    sum: &'a Sum,
    /// An amount past the peak of every term's own hump.
    largest: f64,
    retention: f64,
    order: f64,
    /// P(S > retention).
    exceedance: f64,
    mean_excess: f64,
    precision: Precision,
}

impl Integrand<'_> {
    fn moment(&self) -> Result<f64, Error> {
        let order = self.order;
        let breaks = self.breaks()?;
        let hump = integrate(&breaks, self.precision.tolerance, |t| {
            Ok(vec![order * (order * t).exp() * self.survival(t)?])
        })?;
        let below_first_break = (order * breaks[0]).exp() * self.exceedance;
        Ok(self.mean_excess.powf(order) * (hump[0] + below_first_break))
    }

    fn survival(&self, t: f64) -> Result<f64, Error> {
        let amount = self.retention + self.mean_excess * t.exp();
        Ok(self.sum.survival(amount)?.value)
    }

    /// Steps outwards until the hump has ended, or fails if it ends in noise.
    fn breaks(&self) -> Result<Vec<f64>, Error> {
        let Precision { noise, step, .. } = self.precision;
        let order = self.order;

        // A rare component of large scale can raise the integrand again after it seems to end.
        let furthest = (self.largest / self.mean_excess).ln();

        let mut breaks = FIRST_BREAKS.to_vec();
        let mut top = 0.0_f64;
        loop {
            let t = breaks[breaks.len() - 1];
            let survival = self.survival(t)?;
            let growth = (order * t).exp();
            let height = survival * growth;
            top = top.max(height);

            let is_drowned = noise * growth > MOST_NOISE_SHARE * top.max(self.exceedance);
            if is_drowned || !growth.is_finite() {
                return Err(Error::BeyondLimits(format!(
                    "the moment of order {order} rests on a tail lost in rounding"
                )));
            }
            if survival <= noise || (height < NEGLIGIBLE_SHARE * top && t > furthest) {
                return Ok(breaks);
            }
            breaks.push(t + step);
        }
    }
}

/// An amount past the peak of xʳ·P(X > x) for this term, at any order up to the highest, 20.
fn reach(term: &Term) -> f64 {
    term.scale * (f64::from(term.shape) + 20.0) * 3.0
}

#[cfg(test)]
mod tests {
    use crate::risk::Risk;
    use crate::testing::{assert_close, erlangs};
    use erlang_core::{Component, Error, Mixture};

    #[test]
    fn an_exponential_has_the_moments_of_the_gamma_function() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1], &[2.0]));
        let loss = risk.loss(None)?;
        let root_pi = std::f64::consts::PI.sqrt();
        for (order, factorial) in [(0.5, root_pi / 2.0), (2.0, 2.0), (10.0, 3_628_800.0)] {
            let exact = (-1.5_f64).exp() * 2.0_f64.powf(order) * factorial;
            assert_close(loss.stop_loss_moment(3.0, order)?, exact, 1e-8);
        }
        Ok(())
    }

    #[test]
    fn a_rare_large_component_is_not_missed() -> Result<(), Error> {
        let common = Component::new(1.0, vec![1], vec![1.0]);
        let rare = Component::new(1e-24, vec![1], vec![1e9]);
        let risk = Risk::new(Mixture::new(vec!["A".into()], vec![common, rare])?.law());
        let third_moment = risk.loss(None)?.stop_loss_moment(0.0, 3.0)?;
        assert_close(third_moment, 6.0 + 6000.0, 1e-6);
        Ok(())
    }
}
