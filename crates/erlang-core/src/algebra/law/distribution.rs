//! The joint density and tails at a point: Σ w Π of each factor's own.

use super::products::Law;
use crate::algebra::factor::Factor;
use crate::error::Error;
use crate::special::LogSum;

/// What it means for a column to equal an amount.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    /// The column is zero, which has a probability.
    Nil,
    /// The column takes this value, which has only a density.
    Continuous(f64),
}

impl Outcome {
    /// The probability or the density that one factor gives the outcome.
    pub fn likelihood(self, factor: &Factor) -> LogSum {
        match self {
            Self::Nil => factor.cdf_sum(0.0),
            Self::Continuous(amount) => factor.density_sum(amount),
        }
    }
}

impl Law {
    /// Any mass at zero outweighs every density there, so one product's decides for them all.
    pub(super) fn outcome(&self, column: usize, amount: f64) -> Outcome {
        if amount == 0.0 && self.factors_in(column).any(|factor| factor.nil != 0.0) {
            Outcome::Nil
        } else {
            Outcome::Continuous(amount)
        }
    }

    fn check_point(&self, point: &[f64]) -> Result<(), Error> {
        self.check_length("the point", point)?;
        let has_nan = point.iter().any(|x| x.is_nan());
        Error::require(!has_nan, "an entry of the point", f64::NAN, "a number")
    }

    fn ln_at(&self, point: &[f64], value: impl Fn(&Factor, f64) -> LogSum) -> Result<f64, Error> {
        self.check_point(point)?;
        Ok(self.ln_expect(|column, factor| value(factor, point[column])))
    }

    /// The log of the joint density. A zero in `point` takes that column's mass at zero, if it has
    /// one.
    pub fn ln_density(&self, point: &[f64]) -> Result<f64, Error> {
        self.check_point(point)?;
        let outcomes: Vec<Outcome> = (0..point.len())
            .map(|column| self.outcome(column, point[column]))
            .collect();
        Ok(self.ln_expect(|column, factor| outcomes[column].likelihood(factor)))
    }

    /// The joint density.
    pub fn density(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_density(point).map(f64::exp)
    }

    /// ln P(every X ≤ its entry of `point`).
    pub fn ln_cdf(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_at(point, Factor::cdf_sum)
    }

    /// P(every X ≤ its entry of `point`).
    pub fn cdf(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_cdf(point).map(f64::exp)
    }

    /// ln P(every X > its entry of `point`).
    pub fn ln_survival(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_at(point, Factor::survival_sum)
    }

    /// P(every X > its entry of `point`).
    pub fn survival(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_survival(point).map(f64::exp)
    }

    /// The log of [`hazard`](Self::hazard).
    pub fn ln_hazard(&self, point: &[f64]) -> Result<f64, Error> {
        // A hazard is a rate, so even at zero it takes the density and never the mass.
        Ok(self.ln_at(point, Factor::density_sum)? - self.ln_survival(point)?)
    }

    /// The multivariate hazard rate: joint density over joint survival.
    pub fn hazard(&self, point: &[f64]) -> Result<f64, Error> {
        self.ln_hazard(point).map(f64::exp)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{FAR, assert_close, dependent_pair, exponential, independent, integral};

    #[test]
    fn the_joint_tails_are_double_integrals_of_the_density() {
        let law = dependent_pair();
        let density = |a: f64, b: f64| law.density(&[a, b]).unwrap();

        let above = integral(2.0, FAR, |a| integral(3.0, FAR, |b| density(a, b)));
        assert_close(law.survival(&[2.0, 3.0]).unwrap(), above, 1e-10);

        let below = integral(0.0, 2.0, |a| integral(0.0, 3.0, |b| density(a, b)));
        let on_the_edge = integral(0.0, 3.0, |b| density(0.0, b));
        assert_close(law.cdf(&[2.0, 3.0]).unwrap(), below + on_the_edge, 1e-10);
    }

    #[test]
    fn exponentials_have_a_constant_hazard_from_zero_to_beyond_underflow() {
        let law = independent(&[exponential(2.0), exponential(5.0)]);
        assert_close(law.density(&[0.0, 0.0]).unwrap(), 0.1, 1e-15);
        assert_close(law.hazard(&[4000.0, 1.0]).unwrap(), 0.1, 1e-12);
    }

    #[test]
    fn a_point_must_be_one_number_for_each_column() {
        assert!(dependent_pair().cdf(&[1.0]).is_err());
        assert!(dependent_pair().density(&[1.0, f64::NAN]).is_err());
    }
}
