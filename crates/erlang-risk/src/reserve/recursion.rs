//! Woo's (2016) recursion for joint moments, Theorems 1–3:
//!
//! Mₙ(t) = Σ C(n, k)·E\[X^k\]·∫ e^(−|n|δy)·gₖ(t − y)·Mₙ₋ₖ(t − y) dm(y), over 0 < k ≤ n.
//!
//! Here n and k are orders, X is one event's claims, δ the force of interest and m the renewal
//! function. The lag weight gₖ(u) is the expected discount over the lags of the claims that count,
//! for an event u before the horizon.
//!
//! Under Poisson arrivals the term k = n alone gives the cumulant. Where the rate is random, only
//! those are solved for, and the moments are mixed from them.

use super::lags::{discount_beyond, discount_within, outgrows};
use super::process::{ClaimsProcess, Quantity};
use crate::orders::{orders_up_to, places_of, ways_to_split};
use erlang_core::Factor;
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
    /// Whether an infinite moment of one event's discounted claims makes this one infinite.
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
        let places = places_of(orders);
        let of_order = |order: &Vec<u32>| claim_moment(process, quantity, order);
        let claim_moments: Vec<f64> = orders.iter().map(of_order).collect();

        let mut equations = Vec::new();
        for order in orders {
            let mut equation = equation(order, &places, &claim_moments);
            // A line without a lag has nothing unreported, however heavy its claims.
            if quantity.is_unreported() && involves_line_without_lag(order, &process.lags) {
                equation.diverges = false;
            }
            if process.arrivals.is_mixed() {
                equation.splits.retain(|split| split.rest == 0);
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

    /// The moment of each order, from what was `solved` for.
    pub fn moments(&self, solved: Vec<f64>) -> Vec<f64> {
        let arrivals = &self.process.arrivals;
        match arrivals.is_mixed() {
            true => arrivals.mixed_moments(self.orders, &solved),
            false => solved,
        }
    }

    /// The rate at which a negative force makes the highest moment grow; zero under any other.
    pub fn growth(&self) -> f64 {
        self.highest_degree() as f64 * self.force().min(0.0).abs()
    }

    /// The degree of the last order, which is the highest.
    pub fn highest_degree(&self) -> usize {
        self.equations[self.equations.len() - 1].degree
    }

    /// Unreported claims are valued at the horizon while they are solved for, so that they never
    /// underflow. This is the factor that takes a first moment back to time zero.
    pub fn discount_from(&self, horizon: f64) -> f64 {
        // Without interest an infinite horizon would give 0·∞.
        if self.quantity.is_unreported() && self.force() != 0.0 {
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
            Quantity::Reported => discount_within(lag, elapsed, rate),
            // Such a weight belongs to a moment that diverges, or to claims that are all nil.
            _ if outgrows(lag, rate) => 0.0,
            Quantity::Paid => lag.laplace(rate),
            Quantity::Ibnr | Quantity::IbnrCount => discount_beyond(lag, elapsed, rate),
        }
    }
}

/// E\[X^order\], or infinity where the discount over a lag has no such moment.
fn claim_moment(process: &ClaimsProcess, quantity: Quantity, order: &[u32]) -> f64 {
    if quantity == Quantity::IbnrCount {
        return 1.0;
    }
    let moment = process.severity.joint_moment(order);
    let spans_whole_lags = matches!(quantity, Quantity::Paid | Quantity::Ibnr);
    let diverges = |(&power, lag): (&u32, _)| outgrows(lag, f64::from(power) * process.force);
    if spans_whole_lags && moment > 0.0 && order.iter().zip(&process.lags).any(diverges) {
        return f64::INFINITY;
    }
    moment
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

        let (ways, rest_order) = ways_to_split(order, own_order);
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
