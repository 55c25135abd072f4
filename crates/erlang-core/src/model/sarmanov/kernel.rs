//! The kernels φ, each of which keeps f·φ a combination of Erlang densities, and the dependence
//! that they admit between two columns.

use super::peak::highest_density;
use crate::algebra::Factor;
use crate::error::Error;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The square of a density with this many terms is just within the size of a factor.
const MOST_MARGINAL_TERMS: usize = 1400;

/// The function φ of each column, which has mean zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kernel {
    /// f(x) − E f(X).
    Density,
    /// e^(−x) − E e^(−X), which depends on the unit of the amounts.
    Exponential,
    /// 1 − 2F(x): Farlie, Gumbel and Morgenstern's.
    Fgm,
}

/// The admissible dependence between two marginals.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Admissible {
    /// The values of α that keep the density positive.
    pub alpha: RangeInclusive<f64>,
    /// The values of Pearson's correlation that they give.
    pub correlation: RangeInclusive<f64>,
}

/// What one column's kernel contributes to the bounds.
struct KernelSummary {
    least: f64,
    greatest: f64,
    /// E\[Xφ\] over the standard deviation. The correlation is α times the product of two of these.
    loading: f64,
}

/// That loading, from f and f·φ.
pub(super) fn loading((marginal, times_kernel): (&Factor, &Factor)) -> f64 {
    times_kernel.mean() / marginal.variance().sqrt()
}

impl Admissible {
    /// 1 + α·φ·φ must not be negative at any corner of the two ranges, each of which spans zero.
    fn new(first: KernelSummary, second: KernelSummary) -> Self {
        let most_alike = (first.least * second.least).max(first.greatest * second.greatest);
        let most_opposed = (-first.least * second.greatest).max(-first.greatest * second.least);
        let least_alpha = -1.0 / most_alike;
        let greatest_alpha = 1.0 / most_opposed;

        let at_least = least_alpha * first.loading * second.loading;
        let at_greatest = greatest_alpha * first.loading * second.loading;
        Self {
            alpha: least_alpha..=greatest_alpha,
            correlation: at_least.min(at_greatest)..=at_least.max(at_greatest),
        }
    }

    /// The bounds for the kernel x − E X, on marginals that each end at the amount given with them.
    pub fn for_power_kernel(marginals: [(&Factor, f64); 2]) -> Result<Self, Error> {
        let [first, second] = marginals.map(|(marginal, end)| {
            let mean = marginal.mean();
            Error::require(end > mean, "an end", end, "above the mean")?;
            Ok(KernelSummary {
                least: -mean,
                greatest: end - mean,
                loading: marginal.variance().sqrt(),
            })
        });
        Ok(Self::new(first?, second?))
    }
}

impl Kernel {
    /// f·φ, and the least and greatest value of φ.
    #[doc(hidden)]
    pub fn applied_to(self, marginal: &Factor) -> Result<(Factor, [f64; 2]), Error> {
        if marginal.nil() != 0.0 || marginal.terms().len() > MOST_MARGINAL_TERMS {
            let why = "a Sarmanov marginal has no mass at zero and at most 1,400 terms";
            return Err(Error::Undefined(why.into()));
        }

        // Each kernel is g − E g(X), for a g that falls to zero from its highest value.
        let (times_g, highest_g) = match self {
            Self::Density => (marginal.times(marginal)?, highest_density(marginal)),
            Self::Exponential => (marginal.tilted(0, -1.0).multiplied_out(), 1.0),
            Self::Fgm => {
                let survival = marginal.integrated_tail()?;
                (marginal.times(&survival)?.weighted(2.0), 2.0)
            }
        };
        let mean_g = times_g.mass();
        let times_kernel = Factor::blend([(1.0, &times_g), (-mean_g, marginal)]);
        Ok((times_kernel, [-mean_g, highest_g - mean_g]))
    }

    /// φ less its least value, which is the g of [`applied_to`](Self::applied_to).
    pub(super) fn falling_part(self, marginal: &Factor, amount: f64) -> f64 {
        match self {
            Self::Density => marginal.density(amount),
            Self::Exponential => (-amount).exp(),
            Self::Fgm => 2.0 * marginal.survival(amount),
        }
    }

    /// The range of α and of Pearson's correlation for two marginals (Ratovomirija, Tamraz and
    /// Vernic 2018, Example A.1).
    pub fn admissible(self, first: &Factor, second: &Factor) -> Result<Admissible, Error> {
        Ok(Admissible::new(self.summary(first)?, self.summary(second)?))
    }

    fn summary(self, marginal: &Factor) -> Result<KernelSummary, Error> {
        let (times_kernel, [least, greatest]) = self.applied_to(marginal)?;
        Ok(KernelSummary {
            least,
            greatest,
            loading: loading((marginal, &times_kernel)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{FAR, assert_close, exponential, factor, integral, varied_factor};

    #[test]
    fn each_kernel_multiplies_the_density_by_its_formula() {
        let law = factor(0.0, &[(0.4, 1, 0.5), (0.6, 3, 2.0)]);
        let x = 1.5_f64;
        let mean_density = integral(0.0, FAR, |y| law.density(y).powi(2));
        let cases = [
            (Kernel::Density, law.density(x) - mean_density),
            (Kernel::Exponential, (-x).exp() - law.laplace(1.0)),
            (Kernel::Fgm, 1.0 - 2.0 * law.cdf(x)),
        ];
        for (kernel, value) in cases {
            let (times_kernel, _) = kernel.applied_to(&law).unwrap();
            assert_close(times_kernel.density(x), law.density(x) * value, 1e-10);
        }
    }

    #[test]
    fn fgm_exponentials_reach_a_correlation_of_a_quarter() {
        let bounds = Kernel::Fgm
            .admissible(&exponential(1.0), &exponential(9.0))
            .unwrap();
        assert_close(*bounds.alpha.start(), -1.0, 1e-14);
        assert_close(*bounds.alpha.end(), 1.0, 1e-14);
        assert_close(*bounds.correlation.start(), -0.25, 1e-14);
        assert_close(*bounds.correlation.end(), 0.25, 1e-14);
    }

    #[test]
    fn a_mass_at_zero_is_refused() {
        assert!(Kernel::Fgm.applied_to(&varied_factor()).is_err());
    }
}
