//! Woo's (2016) recursion for joint moments, Theorems 1–3:
//!
//! Mₙ(t) = Σ C(n, k)·E\[X^k\]·∫ e^(−|n|δy)·gₖ(t − y)·Mₙ₋ₖ(t − y) dm(y), over 0 < k ≤ n.
//!
//! Here n and k are orders, X is one event's claims, δ the force of interest and m the renewal
//! function. The lag weight gₖ(u) is the expected discount over the lags of the claims that count,
//! for an event u before the horizon.

use super::orders::{binomial, orders_up_to};
use super::process::{ClaimsProcess, Quantity};
use erlang_core::special::erlang_ln_tails;
use erlang_core::{Factor, Term};
use std::collections::HashMap;

/// One term of the recursion, which splits an order n into k for one event and n − k for the later
/// ones.
pub struct Split {
    /// C(n, k)·E\[X^k\].
    pub coefficient: f64,
    /// The place of k among the orders.
    pub own: usize,
    /// The place of n − k.
    pub rest: usize,
}

/// The recursion for one moment.
pub struct Equation {
    /// |n|, the sum of the order.
    pub degree: usize,
    pub splits: Vec<Split>,
    /// Whether an infinite moment of the severity makes this one infinite.
    pub diverges: bool,
}

/// The recursion for a list of orders that holds, before each order, every smaller one.
pub struct Recursion<'a> {
    pub process: &'a ClaimsProcess<'a>,
    pub quantity: Quantity,
    orders: &'a [Vec<u32>],
    /// One for each order.
    pub equations: Vec<Equation>,
}

impl<'a> Recursion<'a> {
    pub fn new(process: &'a ClaimsProcess<'a>, quantity: Quantity, orders: &'a [Vec<u32>]) -> Self {
        let places: HashMap<&[u32], usize> = orders.iter().map(Vec::as_slice).zip(0..).collect();
        let claim_moments: Vec<f64> = match quantity {
            Quantity::IbnrCount => vec![1.0; orders.len()],
            _ => orders
                .iter()
                .map(|order| process.severity.joint_moment(order))
                .collect(),
        };

        let mut equations = Vec::new();
        for order in orders {
            let mut equation = equation(order, &places, &claim_moments);
            // A line without a lag has nothing unreported, however heavy its claims.
            if quantity.is_unreported() && involves_line_without_lag(order, &process.lags) {
                equation.diverges = false;
            }
            equations.push(equation);
        }
        Self {
            process,
            quantity,
            orders,
            equations,
        }
    }

    /// The force of interest, which does not apply to a count.
    pub fn force(&self) -> f64 {
        match self.quantity {
            Quantity::IbnrCount => 0.0,
            _ => self.process.force,
        }
    }

    /// The degree of the last order, which is the highest.
    pub fn highest_degree(&self) -> usize {
        self.equations[self.equations.len() - 1].degree
    }

    /// Unreported claims are valued at the horizon while they are solved for, so that they never
    /// underflow. This is the factor that takes a first moment back to time zero.
    pub fn discount_from(&self, horizon: f64) -> f64 {
        // Without interest an infinite horizon would give 0·∞.
        if self.quantity.is_unreported() && self.force() > 0.0 {
            (-self.force() * horizon).exp()
        } else {
            1.0
        }
    }

    /// g for every order, for an event that lies `elapsed` before the horizon. The lines' lags are
    /// independent, so it is a product over the lines.
    pub fn lag_weights(&self, elapsed: f64) -> Vec<f64> {
        let mut by_line: Vec<Vec<f64>> = Vec::new();
        for (line, lag) in self.process.lags.iter().enumerate() {
            let highest = self.orders.iter().map(|order| order[line]).max();
            let weight = |power| self.lag_weight(lag, power, elapsed);
            by_line.push((0..=highest.unwrap_or(0)).map(weight).collect());
        }

        let of_order = |order: &Vec<u32>| {
            let lines = order.iter().zip(&by_line);
            lines.map(|(&power, own)| own[power as usize]).product()
        };
        self.orders.iter().map(of_order).collect()
    }

    /// One line's part of g, for its claim raised to `power`.
    fn lag_weight(&self, lag: &Factor, power: u32, elapsed: f64) -> f64 {
        if power == 0 {
            return 1.0;
        }
        let rate = f64::from(power) * self.force();
        match self.quantity {
            Quantity::Incurred => 1.0,
            Quantity::Reported => laplace_within(lag, elapsed, rate),
            Quantity::Ibnr | Quantity::IbnrCount => lag.laplace_beyond(elapsed, rate),
        }
    }
}

fn equation(order: &[u32], places: &HashMap<&[u32], usize>, claim_moments: &[f64]) -> Equation {
    let mut splits = Vec::new();
    let mut diverges = false;
    for own_order in orders_up_to(order).iter().skip(1) {
        let own = places[own_order.as_slice()];
        diverges |= claim_moments[own].is_infinite();
        if !claim_moments[own].is_finite() {
            continue;
        }

        let powers = || order.iter().zip(own_order);
        let ways: f64 = powers().map(|(&n, &k)| binomial(n, k)).product();
        let rest_order: Vec<u32> = powers().map(|(n, k)| n - k).collect();
        splits.push(Split {
            coefficient: ways * claim_moments[own],
            own,
            rest: places[rest_order.as_slice()],
        });
    }
    Equation {
        degree: order.iter().sum::<u32>() as usize,
        splits,
        diverges,
    }
}

fn involves_line_without_lag(order: &[u32], lags: &[Factor]) -> bool {
    let mut lines = order.iter().zip(lags);
    lines.any(|(&power, lag)| power > 0 && lag.terms().is_empty())
}

/// E\[exp(−rate·L); L ≤ `elapsed`\] for a lag L.
fn laplace_within(lag: &Factor, elapsed: f64, rate: f64) -> f64 {
    if elapsed.is_infinite() {
        return lag.laplace(rate);
    }
    // Discounting an Erlang density leaves a multiple of another, at a higher rate.
    let of_term = |term: &Term| {
        let (ln_within, _) = erlang_ln_tails(term.shape, elapsed * (1.0 / term.scale + rate));
        let ln_divisor = f64::from(term.shape) * (rate * term.scale).ln_1p();
        term.weight * (ln_within - ln_divisor).exp()
    };
    lag.nil() + lag.terms().iter().map(of_term).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;
    use erlang_core::special::integrate;

    #[test]
    fn the_weight_of_a_reported_claim_is_its_discounted_density_integrated() {
        let lag = Factor::erlang(3, 0.5).unwrap();
        let discounted = |time: f64| Ok(vec![4.0 * time * time * (-2.3 * time).exp()]);
        let integral = integrate(&[0.0, 1.2], 1e-12, discounted).unwrap();
        assert_close(laplace_within(&lag, 1.2, 0.3), integral[0], 1e-11);
    }
}
