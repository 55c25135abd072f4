//! The number of claims in a year: the Poisson, negative binomial and binomial laws as one family.

use crate::input::number;
use erlang_core::Error;
use erlang_core::random::Stream;
use erlang_core::special::complex_ln_1p;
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

/// A probability generating function at one point.
pub struct Generating {
    pub value: Complex64,
    pub derivative: Complex64,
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

    /// A count that is all but never exceeded: ten standard deviations out, and then thirty times
    /// the scale of the geometric tail, which is what matters when the mean is small.
    pub(super) fn ceiling(&self) -> f64 {
        self.mean + 10.0 * self.variance().sqrt() + 30.0 * (1.0 + self.dispersion)
    }

    /// The generating function at z, given z − 1, whose digits a large count would otherwise lose.
    pub(super) fn generating(&self, z_less_one: Complex64) -> Generating {
        if self.dispersion == 0.0 {
            let value = (self.mean * z_less_one).exp();
            let derivative = self.mean * value;
            return Generating { value, derivative };
        }

        let mut ln_base = complex_ln_1p(-self.dispersion * z_less_one);
        ln_base.re = ln_base.re.max(LEAST_LN);
        let power = -self.mean / self.dispersion;
        Generating {
            value: (power * ln_base).exp(),
            derivative: self.mean * ((power - 1.0) * ln_base).exp(),
        }
    }

    /// E\[z^count\] for a real z.
    pub(super) fn generating_at(&self, z: f64) -> f64 {
        self.generating(Complex64::from(z - 1.0)).value.re
    }

    /// The mean once each probability is multiplied by `tilt` to the power of the count; infinite
    /// if those have no finite sum.
    pub(super) fn tilted_mean(&self, tilt: f64) -> f64 {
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
        let numbers = parts.map(number).collect::<Result<Vec<_>, _>>()?;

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
            assert_close(count.generating_at(0.5), expected, 1e-14);

            let slope = (count.generating_at(0.500_01) - count.generating_at(0.499_99)) / 2e-5;
            let derivative = count.generating(Complex64::from(-0.5)).derivative.re;
            assert_close(derivative, slope, 1e-8);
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
