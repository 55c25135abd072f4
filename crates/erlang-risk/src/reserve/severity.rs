//! The claims of one event, known through their joint moments, which are all that Woo's (2016)
//! recursion needs of them.

use super::orders::binomial;
use crate::risk::Risk;
use erlang_core::special::ln_rising;
use erlang_core::{Error, Factor, Law};

/// Any joint law of claim sizes that can give its moments.
pub trait Severity: Sync {
    /// The number of lines.
    fn lines(&self) -> usize;

    /// E\[Π X^order\], given one order for each line; infinite if it diverges.
    fn joint_moment(&self, orders: &[u32]) -> f64;
}

impl Severity for Law {
    fn lines(&self) -> usize {
        self.columns().len()
    }

    fn joint_moment(&self, orders: &[u32]) -> f64 {
        self.expect(|column, factor| factor.moment(orders[column].into()))
    }
}

/// The lines are the risk's columns. A moment that their tails do not allow is infinite.
impl Severity for Risk {
    fn lines(&self) -> usize {
        self.shifts.len()
    }

    fn joint_moment(&self, orders: &[u32]) -> f64 {
        let of_factor = |column: usize, factor: &Factor| {
            shifted_moment(factor, self.shifts[column], orders[column])
        };
        let stored = match &self.floor {
            Some(condition) => self
                .moment_above_floor(condition, orders)
                .unwrap_or(f64::NAN),
            None => self.law.expect(of_factor),
        };
        let orders: Vec<f64> = orders.iter().copied().map(f64::from).collect();

        // Columns that are never positive together have a product of zero, whatever their tails.
        if stored > 0.0 && !self.tails.has_joint_moment(&orders) {
            f64::INFINITY
        } else {
            stored
        }
    }
}

/// E\[(shift + X)^order\], by the binomial theorem.
fn shifted_moment(factor: &Factor, shift: f64, order: u32) -> f64 {
    let term =
        |k: u32| binomial(order, k) * shift.powi((order - k) as i32) * factor.moment(k.into());
    (0..=order).map(term).sum()
}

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
        let require_positive = |place: &str, value: f64| {
            Error::require(value > 0.0 && value.is_finite(), place, value, "positive")
        };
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
    use crate::testing::{assert_close, erlangs};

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
    fn a_claim_above_a_deductible_counts_at_its_full_amount() -> Result<(), Error> {
        // Five plus an exponential has mean 7 and variance 4.
        let risk = Risk::new(erlangs(&[1], &[2.0])).above("A", 5.0)?;
        assert_close(risk.joint_moment(&[2]), 49.0 + 4.0, 1e-13);
        Ok(())
    }
}
