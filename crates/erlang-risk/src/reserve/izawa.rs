//! Izawa's (1953) bivariate gamma law, the severity of Woo's (2016) tables.
//!
//! With ρ its correlation, it has independent gamma lines given a negative binomial count N, whose
//! size is the shape and whose probability is ρ. Both shapes then rise by N, and both scales shrink
//! by 1 − ρ.

use super::severity::Severity;
use crate::input::require_positive;
use erlang_core::special::{ln_binomial, ln_rising};
use erlang_core::{Component, Error, MOST_COMPONENTS, MOST_SHAPE, Mixture};

/// Less likely counts are dropped, as in a change of rate.
const CUT: f64 = 1e-24;

/// Izawa's (1953) bivariate gamma law, with one shape for both lines.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Izawa {
    shape: f64,
    scales: [f64; 2],
    correlation: f64,
}

impl Izawa {
    /// Gamma marginals of one real `shape`, with Pearson's `correlation` from 0 to 1.
    pub fn new(shape: f64, scales: [f64; 2], correlation: f64) -> Result<Self, Error> {
        require_positive("the shape", shape)?;
        require_positive("a scale", scales[0])?;
        require_positive("a scale", scales[1])?;
        Error::require(
            (0.0..=1.0).contains(&correlation),
            "the correlation",
            correlation,
            "between 0 and 1",
        )?;
        Ok(Self {
            shape,
            scales,
            correlation,
        })
    }

    /// The same law as an Erlang mixture, which it is if the shape is whole and the correlation is
    /// below one.
    pub fn mixture(&self, columns: [String; 2]) -> Result<Mixture, Error> {
        Error::require(
            self.shape.fract() == 0.0 && self.shape <= MOST_SHAPE.into(),
            "the shape",
            self.shape,
            "a whole number for the law to be an Erlang mixture",
        )?;
        let scales = self.scales.map(|scale| scale * (1.0 - self.correlation));
        let component = |(extra, chance): (u32, f64)| {
            Component::new(chance, vec![self.shape as u32 + extra; 2], scales.into())
        };
        let components = self.extra_phases()?.into_iter().map(component);
        Mixture::new(columns.into(), components.collect())
    }

    /// The values of N that are not negligible, with their probabilities.
    fn extra_phases(&self) -> Result<Vec<(u32, f64)>, Error> {
        let Self {
            shape, correlation, ..
        } = *self;
        if correlation == 0.0 {
            return Ok(vec![(0, 1.0)]);
        }
        let mean = shape * correlation / (1.0 - correlation);

        let mut counts = Vec::new();
        for count in 0..MOST_COMPONENTS as u32 {
            let trials = shape + f64::from(count);
            let ln_chance = ln_binomial(shape, trials, 1.0 - correlation, correlation);
            let chance = shape / trials * ln_chance.exp();
            if chance > CUT {
                counts.push((count, chance));
            } else if f64::from(count) > mean {
                return Ok(counts);
            }
        }
        Err(Error::BeyondLimits(format!(
            "Izawa's law of shape {shape} and correlation {correlation} needs over 200,000 \
             components; lower the correlation"
        )))
    }

    fn marginal_moment(&self, line: usize, order: f64) -> f64 {
        ln_rising(self.shape, order).exp() * self.scales[line].powf(order)
    }
}

impl Severity for Izawa {
    fn lines(&self) -> usize {
        2
    }

    /// The marginal moments of orders a and b, times ₂F₁(−a, −b; shape; correlation).
    fn joint_moment(&self, orders: &[u32]) -> f64 {
        let a = f64::from(orders[0]);
        let b = f64::from(orders[1]);

        // With whole orders the series ends at the smaller.
        let mut term = 1.0;
        let mut series = 1.0;
        for k in (0..orders[0].min(orders[1])).map(f64::from) {
            term *= (a - k) * (b - k) * self.correlation / ((self.shape + k) * (k + 1.0));
            series += term;
        }
        series * self.marginal_moment(0, a) * self.marginal_moment(1, b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn mixture(shape: f64, correlation: f64) -> Result<Mixture, Error> {
        Izawa::new(shape, [1.0, 5.0], correlation)?.mixture(["A", "B"].map(String::from))
    }

    #[test]
    fn izawa_lines_have_their_correlation_and_at_one_are_the_same_gamma() -> Result<(), Error> {
        // The means are 2.5 and 7.5, and the variances 2.5 and 22.5.
        let partly = Izawa::new(2.5, [1.0, 3.0], 0.4)?;
        assert_close(partly.joint_moment(&[1, 1]), 2.5 * 7.5 + 0.4 * 7.5, 1e-13);

        let fully = Izawa::new(2.5, [1.0, 1.0], 1.0)?;
        let fifth_moment = 2.5 * 3.5 * 4.5 * 5.5 * 6.5;
        assert_close(fully.joint_moment(&[2, 3]), fifth_moment, 1e-13);
        Ok(())
    }

    #[test]
    fn the_mixture_has_the_hypergeometric_moments() -> Result<(), Error> {
        for (shape, correlation) in [(2.0, 0.0), (2.0, 0.5), (1.0, 0.99), (300.0, 0.9)] {
            let izawa = Izawa::new(shape, [1.0, 5.0], correlation)?;
            let law = mixture(shape, correlation)?.law();
            for orders in [[1, 0], [1, 1], [4, 3]] {
                assert_close(
                    law.joint_moment(&orders),
                    izawa.joint_moment(&orders),
                    1e-11,
                );
            }
        }
        Ok(())
    }

    #[test]
    fn a_fractional_shape_and_full_correlation_have_no_mixture() {
        assert!(matches!(mixture(1.5, 0.5), Err(Error::Parameter { .. })));
        assert!(matches!(mixture(2.0, 1.0), Err(Error::BeyondLimits(_))));
    }
}
