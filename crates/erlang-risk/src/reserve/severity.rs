//! The claims of one event, known through their joint moments.

use crate::Risk;
use erlang_core::special::ln_rising;
use erlang_core::{Error, Law};

/// Any joint law of claim sizes that can give its moments.
pub trait Severity: Sync {
    /// The number of lines.
    fn lines(&self) -> usize;

    /// E\[Π X^order\], given one order for each line; infinite if it diverges.
    fn joint_moment(&self, orders: &[u32]) -> f64;
}

pub(super) fn binomial(n: u32, k: u32) -> f64 {
    (0..k).fold(1.0, |product, i| {
        product * f64::from(n - i) / f64::from(i + 1)
    })
}

impl Severity for Law {
    fn lines(&self) -> usize {
        self.columns().len()
    }

    fn joint_moment(&self, orders: &[u32]) -> f64 {
        self.expect(|j, factor| factor.moment(orders[j].into()))
    }
}

/// The lines are the risk's columns. A moment whose order reaches the tail index is infinite.
impl Severity for Risk {
    fn lines(&self) -> usize {
        self.shifts.len()
    }

    fn joint_moment(&self, orders: &[u32]) -> f64 {
        let moment = self.law.expect(|j, factor| {
            let term = |k: u32| {
                binomial(orders[j], k)
                    * self.shifts[j].powi((orders[j] - k) as i32)
                    * factor.moment(k.into())
            };
            (0..=orders[j]).map(term).sum()
        });
        let diverges = !self.tail.has_moment(f64::from(orders.iter().sum::<u32>()));
        if diverges && moment > 0.0 {
            f64::INFINITY
        } else {
            moment
        }
    }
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
        for (place, value) in [
            ("the shape", shape),
            ("a scale", scales[0]),
            ("a scale", scales[1]),
        ] {
            Error::require(value > 0.0 && value.is_finite(), place, value, "positive")?;
        }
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
}

impl Severity for Izawa {
    fn lines(&self) -> usize {
        2
    }

    /// The marginal moments times ₂F₁(−a, −b; shape; correlation).
    fn joint_moment(&self, orders: &[u32]) -> f64 {
        let (a, b, mut term, mut series) = (f64::from(orders[0]), f64::from(orders[1]), 1.0, 1.0);
        for k in (0..orders[0].min(orders[1])).map(f64::from) {
            term *= (a - k) * (b - k) * self.correlation / ((self.shape + k) * (k + 1.0));
            series += term;
        }
        let marginal =
            |order: f64, scale: f64| ln_rising(self.shape, order).exp() * scale.powf(order);
        series * marginal(a, self.scales[0]) * marginal(b, self.scales[1])
    }
}
