//! Where a sum of exponential phases can lie.

use crate::{Factor, Term};

/// An amount is out of reach once its chance is below e^(−this), which is under rounding.
pub const DEPTH: f64 = 37.0;

/// Bounds on a sum of phases, whichever terms of its mixtures it takes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extent {
    pub phases: f64,
    least_mean: f64,
    most_mean: f64,
    variance: f64,
    largest_scale: f64,
    /// The inverse of the smallest scale.
    pub fastest_rate: f64,
}

impl Extent {
    pub fn of_erlang(shape: u32, scale: f64) -> Self {
        let phases = f64::from(shape);
        Self {
            phases,
            least_mean: phases * scale,
            most_mean: phases * scale,
            variance: phases * scale * scale,
            largest_scale: scale,
            fastest_rate: 1.0 / scale,
        }
    }

    pub fn of(factor: &Factor) -> Self {
        let of_term = |term: &Term| Self::of_erlang(term.shape, term.scale);
        let at_zero = (factor.nil() != 0.0).then(Self::default);
        let extents = factor.terms().iter().map(of_term).chain(at_zero);
        extents.reduce(Self::or).unwrap_or_default()
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            phases: self.phases + other.phases,
            least_mean: self.least_mean + other.least_mean,
            most_mean: self.most_mean + other.most_mean,
            variance: self.variance + other.variance,
            largest_scale: self.largest_scale.max(other.largest_scale),
            fastest_rate: self.fastest_rate.max(other.fastest_rate),
        }
    }

    pub fn stretched(self, stretch: f64) -> Self {
        Self {
            phases: self.phases,
            least_mean: stretch * self.least_mean,
            most_mean: stretch * self.most_mean,
            variance: stretch * stretch * self.variance,
            largest_scale: stretch * self.largest_scale,
            fastest_rate: self.fastest_rate / stretch,
        }
    }

    /// Bounds on either.
    pub fn or(self, other: Self) -> Self {
        Self {
            phases: self.phases.max(other.phases),
            least_mean: self.least_mean.min(other.least_mean),
            most_mean: self.most_mean.max(other.most_mean),
            variance: self.variance.max(other.variance),
            largest_scale: self.largest_scale.max(other.largest_scale),
            fastest_rate: self.fastest_rate.max(other.fastest_rate),
        }
    }

    /// An amount that is all but always exceeded. This and [`high`](Self::high) are the sub-gamma
    /// bounds of Boucheron, Lugosi and Massart (2013, section 2.4).
    pub fn low(&self) -> f64 {
        (self.least_mean - (2.0 * DEPTH * self.variance).sqrt()).max(0.0)
    }

    /// An amount that is all but never exceeded.
    pub fn high(&self) -> f64 {
        self.most_mean + (2.0 * DEPTH * self.variance).sqrt() + DEPTH * self.largest_scale
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::factor;

    #[test]
    fn an_extent_holds_all_but_rounding() {
        for shape in [1, 10, 1000] {
            let erlang = factor(0.0, &[(1.0, shape, 3.0)]);
            let extent = Extent::of(&erlang);
            assert!(erlang.cdf(extent.low()) + erlang.survival(extent.high()) < 1e-16);
        }
    }
}
