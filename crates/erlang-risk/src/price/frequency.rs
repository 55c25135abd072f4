//! The number of claims in a year.

use super::request::number;
use erlang_core::Error;
use erlang_core::random::Stream;
use erlang_core::special::complex_ln_1p;
use num_complex::Complex64;
use rand_distr::{Binomial, Distribution, Gamma, Poisson};
use std::str::FromStr;

/// A Poisson, negative binomial or binomial count. All have the generating function
/// (1 − β(z − 1))^(−mean/β), where β = variance/mean − 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frequency {
    mean: f64,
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
        Error::require(
            variance > mean && variance <= 1e14,
            "the variance of the count",
            variance,
            "above its mean",
        )?;
        Self::new(mean, variance / mean - 1.0)
    }

    /// The number of `policies` that claim, each with `probability`.
    pub fn binomial(policies: u64, probability: f64) -> Result<Self, Error> {
        let holds = probability > 0.0 && probability <= 1.0;
        Error::require(
            holds,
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

    /// A count that is all but never exceeded.
    pub(super) fn ceiling(&self) -> f64 {
        self.mean + 10.0 * self.variance().sqrt() + 30.0 * (1.0 + self.dispersion)
    }

    /// The generating function and its derivative at 1 + `step`.
    pub(super) fn generating(&self, step: Complex64) -> (Complex64, Complex64) {
        if self.dispersion == 0.0 {
            let value = (self.mean * step).exp();
            return (value, self.mean * value);
        }
        let (ln, power) = (
            complex_ln_1p(-self.dispersion * step),
            -self.mean / self.dispersion,
        );
        let ln = Complex64::new(ln.re.max(-700.0), ln.im);
        ((power * ln).exp(), self.mean * ((power - 1.0) * ln).exp())
    }

    /// The mean once each probability is multiplied by `by` to the power of the count.
    pub(super) fn tilted_mean(&self, by: f64) -> f64 {
        self.mean / (1.0 / by - self.dispersion * (1.0 - 1.0 / by)).max(0.0)
    }

    pub(super) fn sample(&self, random: &mut Stream) -> usize {
        const CHECKED: &str = "the parameters were checked";
        let size = (self.mean / self.dispersion).abs();
        let mean = match self.dispersion {
            0.0 => self.mean,
            ..0.0 => {
                return Binomial::new(size.round() as u64, -self.dispersion)
                    .expect(CHECKED)
                    .sample(random) as usize;
            }
            _ => Gamma::new(size, self.dispersion)
                .expect(CHECKED)
                .sample(random),
        };
        Poisson::new(mean).map_or(0, |law| law.sample(random) as usize)
    }
}

impl FromStr for Frequency {
    type Err = String;

    /// Reads `poisson:MEAN`, `negative-binomial:MEAN:VARIANCE` or `binomial:POLICIES:PROBABILITY`.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.split(':');
        let (name, numbers) = (
            parts.next().unwrap_or_default(),
            parts.map(number).collect::<Result<Vec<_>, _>>()?,
        );
        match (name, &numbers[..]) {
            ("poisson", &[mean]) => Self::poisson(mean),
            ("negative-binomial" | "negbin", &[mean, variance]) => Self::negative_binomial(mean, variance),
            ("binomial", &[policies, chance]) if policies.fract() == 0.0 => Self::binomial(policies as u64, chance),
            _ => {
                return Err(
                    "choose poisson:MEAN, negative-binomial:MEAN:VARIANCE or binomial:POLICIES:PROBABILITY".into()
                );
            }
        }
        .map_err(|error| error.to_string())
    }
}
