//! The number of claims in a year: the Poisson, negative binomial and binomial laws as one family.

use crate::amounts::amount;
use erlang_core::Error;
use erlang_core::random::Stream;
use erlang_core::special::{complex_ln_1p, ln_gamma, ln_poisson, ln_rising};
use num_complex::Complex64;
use rand_distr::{Binomial, Distribution, Gamma, Poisson};
use std::str::FromStr;

/// The floor under a logarithm, near that of the smallest `f64`. It keeps 0·∞ out of a binomial's
/// generating function at its root.
const LEAST_LN: f64 = -700.0;

/// A Poisson, negative binomial or binomial count. All have the generating function
/// (1 − β(z − 1))^(−mean/β), where β = variance/mean − 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frequency {
    mean: f64,
    /// β: zero for a Poisson count, and minus the probability of a claim for a binomial one.
    dispersion: f64,
}

impl Frequency {
    fn new(mean: f64, dispersion: f64) -> Result<Self, Error> {
        Error::require(
            (1e-6..=1e6).contains(&mean),
            "the expected count",
            mean,
            "from 1e-6 to 1,000,000",
        )?;
        Ok(Self { mean, dispersion })
    }

    /// A Poisson count.
    pub fn poisson(mean: f64) -> Result<Self, Error> {
        Self::new(mean, 0.0)
    }

    /// A negative binomial count with this mean and a larger variance.
    pub fn negative_binomial(mean: f64, variance: f64) -> Result<Self, Error> {
        // A standard deviation of ten times the largest mean.
        const LARGEST_VARIANCE: f64 = 1e14;
        Error::require(
            variance > mean && variance <= LARGEST_VARIANCE,
            "the variance of the count",
            variance,
            "above its mean",
        )?;
        Self::new(mean, variance / mean - 1.0)
    }

    /// The number of `policies` that claim, each with `probability`.
    pub fn binomial(policies: u64, probability: f64) -> Result<Self, Error> {
        Error::require(
            probability > 0.0 && probability <= 1.0,
            "the probability of a claim",
            probability,
            "above 0 and at most 1",
        )?;
        Self::new(policies as f64 * probability, -probability)
    }

    /// The expected count.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Its variance.
    pub fn variance(&self) -> f64 {
        self.mean * (1.0 + self.dispersion)
    }

    /// Exactly one claim.
    pub(crate) const ONE: Self = Self {
        mean: 1.0,
        dispersion: -1.0,
    };

    /// The largest count, which is infinite unless it is binomial.
    pub(crate) fn most(&self) -> f64 {
        if self.dispersion < 0.0 {
            (self.mean / -self.dispersion).round()
        } else {
            f64::INFINITY
        }
    }

    pub(crate) fn can_vary(&self) -> bool {
        self.variance() > 0.0
    }

    pub(crate) fn can_exceed_one(&self) -> bool {
        self.most() > 1.0
    }

    /// ln E\[N·(N − 1)···(N − order + 1)\].
    fn ln_factorial_moment(&self, order: u32) -> f64 {
        let order = f64::from(order);
        let size = (self.mean / self.dispersion).abs();
        if order > self.most() {
            f64::NEG_INFINITY
        } else if self.dispersion == 0.0 {
            order * self.mean.ln()
        } else if self.dispersion > 0.0 {
            ln_rising(size, order) + order * self.dispersion.ln()
        } else {
            ln_rising(self.most() - order + 1.0, order) + order * (-self.dispersion).ln()
        }
    }

    /// The log of a derivative of the generating function at z, given z − 1, whose digits a large
    /// count would otherwise lose.
    pub(crate) fn complex_ln_derivative(&self, order: u32, z_less_one: Complex64) -> Complex64 {
        let ln_moment = self.ln_factorial_moment(order);
        if self.dispersion == 0.0 {
            return ln_moment + self.mean * z_less_one;
        }
        let mut ln_base = complex_ln_1p(-self.dispersion * z_less_one);
        ln_base.re = ln_base.re.max(LEAST_LN);
        ln_moment - (self.mean / self.dispersion + f64::from(order)) * ln_base
    }

    /// The same for a real z, which is infinite beyond the radius of convergence.
    pub(crate) fn ln_derivative(&self, order: u32, z_less_one: f64) -> f64 {
        // Rounding may leave a probability just under zero.
        let z_less_one = z_less_one.max(-1.0);
        if self.dispersion > 0.0 && self.dispersion * z_less_one >= 1.0 {
            return f64::INFINITY;
        }
        self.complex_ln_derivative(order, z_less_one.into()).re
    }

    /// The log of the term in step^`power` of the Taylor series of a derivative about z.
    pub(crate) fn ln_taylor_term(&self, order: u32, power: u32, z_less_one: f64, step: f64) -> f64 {
        let ln_derivative = self.ln_derivative(order + power, z_less_one);
        if power == 0 {
            return ln_derivative;
        }
        let power = f64::from(power);
        if self.dispersion == 0.0 {
            // The parts of a Poisson term cancel, so it is taken whole.
            let off_step = self.ln_derivative(order, z_less_one + step);
            return off_step + ln_poisson(power, self.mean * step);
        }
        ln_derivative + power * step.ln() - ln_gamma(power + 1.0)
    }

    /// The mean once each probability is multiplied by `tilt` to the power of the count; infinite
    /// if those have no finite sum.
    pub(crate) fn tilted_mean(&self, tilt: f64) -> f64 {
        let divisor = 1.0 / tilt - self.dispersion * (1.0 - 1.0 / tilt);
        self.mean / divisor.max(0.0)
    }

    pub(crate) fn sample(&self, random: &mut Stream) -> usize {
        const CHECKED: &str = "the parameters were checked";
        let size = (self.mean / self.dispersion).abs();
        if self.dispersion < 0.0 {
            let binomial = Binomial::new(size.round() as u64, -self.dispersion).expect(CHECKED);
            return binomial.sample(random) as usize;
        }

        // A negative binomial count is a Poisson one whose mean is gamma.
        let poisson_mean = if self.dispersion == 0.0 {
            self.mean
        } else {
            let gamma = Gamma::new(size, self.dispersion).expect(CHECKED);
            gamma.sample(random)
        };
        // A gamma of tiny shape can round to zero, which `Poisson` refuses.
        Poisson::new(poisson_mean).map_or(0, |poisson| poisson.sample(random) as usize)
    }
}

impl FromStr for Frequency {
    type Err = String;

    /// Reads `poisson:MEAN`, `negative-binomial:MEAN:VARIANCE` or `binomial:POLICIES:PROBABILITY`.
    fn from_str(text: &str) -> Result<Self, String> {
        const CHOICES: &str = "choose poisson:MEAN, negative-binomial:MEAN:VARIANCE or \
                               binomial:POLICIES:PROBABILITY";
        let mut parts = text.split(':');
        let name = parts.next().unwrap_or_default();
        let numbers = parts.map(amount).collect::<Result<Vec<_>, _>>()?;

        let frequency = match (name, &numbers[..]) {
            ("poisson", &[mean]) => Self::poisson(mean),
            ("negative-binomial" | "negbin", &[mean, variance]) => {
                Self::negative_binomial(mean, variance)
            }
            ("binomial", &[policies, probability]) if policies.fract() == 0.0 => {
                Self::binomial(policies as u64, probability)
            }
            _ => return Err(CHOICES.into()),
        };
        frequency.map_err(|error| error.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;
    use erlang_core::random::stream;

    fn one_of_each() -> [Frequency; 3] {
        ["poisson:3", "negative-binomial:3:12", "binomial:6:0.5"].map(|text| text.parse().unwrap())
    }

    #[test]
    fn each_law_has_its_textbook_generating_function() {
        let at_half = [(-1.5_f64).exp(), 1.0 / 2.5, 0.75_f64.powi(6)];
        for (count, expected) in one_of_each().into_iter().zip(at_half) {
            let derivative = |order, z: f64| count.ln_derivative(order, z - 1.0).exp();
            let slope_of =
                |order| (derivative(order, 0.500_01) - derivative(order, 0.499_99)) / 2e-5;
            assert_close(derivative(0, 0.5), expected, 1e-14);
            assert_close(derivative(2, 0.5), slope_of(1), 1e-8);

            let terms = (0..80).map(|power| count.ln_taylor_term(1, power, -0.8, 0.3).exp());
            let slope = slope_of(0);
            assert_close(terms.sum(), slope, 1e-8);
            assert_close(count.tilted_mean(0.5), 0.5 * slope / expected, 1e-8);
        }
    }

    #[test]
    fn draws_have_the_stated_mean_and_variance() {
        let mut random = stream(1, 0);
        for count in one_of_each() {
            let draws: Vec<f64> = (0..100_000)
                .map(|_| count.sample(&mut random) as f64)
                .collect();
            let mean = draws.iter().sum::<f64>() / 1e5;
            let variance = draws.iter().map(|draw| (draw - mean).powi(2)).sum::<f64>() / 1e5;
            assert_close(mean, count.mean(), 0.015);
            assert_close(variance, count.variance(), 0.04);
        }
    }
}
