//! How events arrive: as a renewal process, or as a Poisson process of a random rate.

use crate::input::{number, require_amount};
use crate::orders::{orders_up_to, places_of, ways_to_split};
use erlang_core::{Error, Factor};
use std::ops::RangeInclusive;

/// Any number of events in a unit of time, while its square stays far from overflow.
const RATES: RangeInclusive<f64> = 1e-12..=1e12;

/// The process of events. The law of the time between them converts to a renewal process.
#[derive(Debug, Clone, PartialEq)]
pub struct Arrivals {
    /// Under a random rate, those at its mean.
    pub(super) waits: Factor,
    /// The variance of the rate over the square of its mean; zero if it is fixed.
    pub(super) dispersion: f64,
}

impl From<Factor> for Arrivals {
    fn from(waits: Factor) -> Self {
        Self {
            waits,
            dispersion: 0.0,
        }
    }
}

impl Arrivals {
    /// A Poisson process whose rate is drawn once, from the gamma law of this mean and variance.
    pub fn mixed_poisson(mean: f64, variance: f64) -> Result<Self, Error> {
        Error::require(
            RATES.contains(&mean),
            "the mean rate",
            mean,
            "from 1e-12 to 1e12",
        )?;
        require_amount("the variance of the rate", variance)?;
        Ok(Self {
            waits: Factor::erlang(1, 1.0 / mean)?,
            dispersion: variance / (mean * mean),
        })
    }

    /// Reads `mixed-poisson:MEAN:VARIANCE`; `None` if `text` names something else.
    pub fn parse_mixed_poisson(text: &str) -> Option<Result<Self, Error>> {
        let mut parts = text.split(':');
        if parts.next() != Some("mixed-poisson") {
            return None;
        }
        let numbers: Result<Vec<f64>, _> = parts.map(number).collect();
        Some(match numbers.as_deref() {
            Ok(&[mean, variance]) => Self::mixed_poisson(mean, variance),
            _ => Err(Error::Undefined(format!(
                "{text} is not mixed-poisson:MEAN:VARIANCE, the two numbers being those of the rate"
            ))),
        })
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.dispersion > 0.0
    }

    /// The moments of each of `orders` under the random rate, from the cumulants κ at its mean.
    ///
    /// Given the rate the cumulants are in proportion to it. With v the dispersion, the moment
    /// generating function is therefore (1 − v·κ(s))^(−1/v), and differentiating it gives
    /// Mₙ = Σ C(n, k)·κₖ·Mₙ₋ₖ·(|k| + v·|n − k|)/|n| over 0 < k ≤ n, in which nothing cancels.
    pub(super) fn mixed_moments(&self, orders: &[Vec<u32>], cumulants: &[f64]) -> Vec<f64> {
        let places = places_of(orders);
        let degree = |order: &[u32]| f64::from(order.iter().sum::<u32>());

        let mut moments = vec![1.0];
        for order in &orders[1..] {
            let mut sum = 0.0;
            for own in orders_up_to(order).iter().skip(1) {
                let (ways, rest) = ways_to_split(order, own);
                let cumulant = cumulants[places[own.as_slice()]];
                let of_rest = moments[places[rest.as_slice()]];
                // A zero is left out, since it may stand beside an infinite moment.
                if cumulant != 0.0 && of_rest != 0.0 {
                    let share = degree(own) + self.dispersion * degree(&rest);
                    sum += ways * cumulant * of_rest * share;
                }
            }
            moments.push(sum / degree(order));
        }
        moments
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    /// Every cumulant of a Poisson count is its mean, and the mixed count is negative binomial.
    #[test]
    fn a_mixed_count_has_the_moments_of_a_negative_binomial_one() {
        let arrivals = Arrivals::mixed_poisson(2.0, 1.0).unwrap();
        let moments = arrivals.mixed_moments(&orders_up_to(&[3]), &[1.0, 2.0, 2.0, 2.0]);

        // Factorial moments of size 4 and scale 1/2, with Stirling's numbers 1, 3, 1.
        let [first, second, third] = [2.0, 4.0 * 5.0 / 4.0, 4.0 * 5.0 * 6.0 / 8.0];
        assert_close(moments[2], first + second, 1e-15);
        assert_close(moments[3], first + 3.0 * second + third, 1e-15);
    }

    #[test]
    fn a_mistyped_process_is_an_error_and_another_law_is_left_to_the_caller() {
        let parsed = Arrivals::parse_mixed_poisson;
        assert_eq!(
            parsed("mixed-poisson:2:3"),
            Some(Arrivals::mixed_poisson(2.0, 3.0))
        );
        for text in [
            "mixed-poisson",
            "mixed-poisson:2",
            "mixed-poisson:0:1",
            "mixed-poisson:2:-1",
        ] {
            assert!(matches!(parsed(text), Some(Err(_))), "{text}");
        }
        assert_eq!(parsed("exp:2"), None);
    }
}
