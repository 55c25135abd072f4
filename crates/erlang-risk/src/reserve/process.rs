//! Woo's (2016) recursion for joint moments, Theorems 1–3:
//! Mₙ(t) = Σ C(n, k)·E\[X^k\]·∫ e^(−|n|δy)·gₖ(t − y)·Mₙ₋ₖ(t − y) dm(y), over 0 < k ≤ n.

use super::Severity;
use super::renewal::{Panel, RADAU, STAGES, Vector, mesh, phases};
use super::severity::binomial;
use erlang_core::special::erlang_ln_tails;
use erlang_core::{Error, Factor};
use std::array::from_fn;
use std::collections::HashMap;

/// The most multiplications in one solution.
const MOST_WORK: f64 = 1e10;

/// What is summed over the events up to the horizon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// All claims, discounted from when they occur.
    Incurred,
    /// The claims reported by the horizon, discounted from when they are reported.
    Reported,
    /// The claims not yet reported, discounted from when they will be.
    Ibnr,
    /// The number of events not yet reported.
    IbnrCount,
}

/// Events that arrive as a renewal process, each with a claim and a reporting lag in every line.
pub struct ClaimsProcess<'a> {
    pub(super) severity: &'a dyn Severity,
    waits: Factor,
    lags: Vec<Factor>,
    force: f64,
}

/// One term of the recursion for one moment.
struct Split {
    coefficient: f64,
    /// The places of k and of n − k among the orders.
    own: usize,
    rest: usize,
}

/// The recursion for a set of orders that holds, with each order, every smaller one before it.
pub(super) struct Recursion<'a> {
    process: &'a ClaimsProcess<'a>,
    quantity: Quantity,
    orders: &'a [Vec<u32>],
    splits: Vec<Vec<Split>>,
    /// The moments that an infinite severity moment makes infinite.
    pub diverges: Vec<bool>,
}

/// Every order up to `top`, each after all the smaller ones.
pub(super) fn orders_up_to(top: &[u32]) -> Vec<Vec<u32>> {
    let extend = |orders: Vec<Vec<u32>>, &top: &u32| {
        orders
            .iter()
            .flat_map(|order| (0..=top).map(move |last| [&order[..], &[last]].concat()))
            .collect()
    };
    top.iter().fold(vec![Vec::new()], extend)
}

impl<'a> ClaimsProcess<'a> {
    /// `waits` is the law of the time between events. A lag may be [`Factor::zero`].
    pub fn new(
        severity: &'a dyn Severity,
        waits: Factor,
        lags: Vec<Factor>,
        force: f64,
    ) -> Result<Self, Error> {
        Error::require_length("the list of lags", lags.len(), severity.lines())?;
        Error::require(
            waits.mean() > 0.0,
            "the mean time between events",
            waits.mean(),
            "positive",
        )?;
        Error::require(
            (0.0..=100.0).contains(&force),
            "the force of interest",
            force,
            "from 0 to 100",
        )?;
        Ok(Self {
            severity,
            waits,
            lags,
            force,
        })
    }
}

impl<'a> Recursion<'a> {
    pub fn new(process: &'a ClaimsProcess<'a>, quantity: Quantity, orders: &'a [Vec<u32>]) -> Self {
        let places: HashMap<&[u32], usize> = orders
            .iter()
            .enumerate()
            .map(|(place, order)| (&order[..], place))
            .collect();
        let size = |order: &Vec<u32>| {
            if quantity == Quantity::IbnrCount {
                1.0
            } else {
                process.severity.joint_moment(order)
            }
        };
        let sizes: Vec<f64> = orders.iter().map(size).collect();
        let mut recursion = Self {
            process,
            quantity,
            orders,
            splits: Vec::new(),
            diverges: Vec::new(),
        };
        for order in orders {
            let (mut splits, mut diverges) = (Vec::new(), false);
            for own in orders_up_to(order).iter().skip(1) {
                let rest: Vec<u32> = order.iter().zip(own).map(|(n, k)| n - k).collect();
                let (ways, own) = (
                    order
                        .iter()
                        .zip(own)
                        .map(|(&n, &k)| binomial(n, k))
                        .product::<f64>(),
                    places[&own[..]],
                );
                diverges |= sizes[own].is_infinite();
                splits.extend(sizes[own].is_finite().then(|| Split {
                    coefficient: ways * sizes[own],
                    own,
                    rest: places[&rest[..]],
                }));
            }
            let never_late = |(lag, &n): (&Factor, &u32)| n > 0 && lag.terms().is_empty();
            recursion.diverges.push(
                diverges
                    && !(recursion.is_unreported()
                        && process.lags.iter().zip(order).any(never_late)),
            );
            recursion.splits.push(splits);
        }
        recursion
    }

    fn is_unreported(&self) -> bool {
        matches!(self.quantity, Quantity::Ibnr | Quantity::IbnrCount)
    }

    fn force(&self) -> f64 {
        if self.quantity == Quantity::IbnrCount {
            0.0
        } else {
            self.process.force
        }
    }

    /// Unreported claims are valued at the horizon while they are solved for, so that they never
    /// underflow. This is the factor that takes a first moment back to time zero.
    pub fn unit(&self, horizon: f64) -> f64 {
        if self.is_unreported() && self.force() > 0.0 {
            (-self.force() * horizon).exp()
        } else {
            1.0
        }
    }

    /// One line's part of g, for a claim of this `power` whose event lies `elapsed` before the horizon.
    fn lag_weight(&self, lag: &Factor, power: u32, elapsed: f64) -> f64 {
        let rate = f64::from(power) * self.force();
        let reported = |term: &erlang_core::Term| {
            let ln_done = erlang_ln_tails(term.shape, elapsed * (1.0 / term.scale + rate)).0;
            term.weight * (ln_done - f64::from(term.shape) * (rate * term.scale).ln_1p()).exp()
        };
        match self.quantity {
            _ if power == 0 => 1.0,
            Quantity::Incurred => 1.0,
            Quantity::Reported if elapsed.is_infinite() => lag.laplace(rate),
            Quantity::Reported => lag.nil() + lag.terms().iter().map(reported).sum::<f64>(),
            _ => lag.laplace_beyond(elapsed, rate),
        }
    }

    /// g for every order.
    fn lag_weights(&self, elapsed: f64) -> Vec<f64> {
        let of_line = |(j, lag): (usize, &Factor)| {
            let top = self.orders.iter().map(|order| order[j]).max().unwrap_or(0);
            (0..=top)
                .map(|power| self.lag_weight(lag, power, elapsed))
                .collect()
        };
        let lines: Vec<Vec<f64>> = self.process.lags.iter().enumerate().map(of_line).collect();
        self.orders
            .iter()
            .map(|order| {
                order
                    .iter()
                    .zip(&lines)
                    .map(|(&power, line)| line[power as usize])
                    .product()
            })
            .collect()
    }

    fn degree(&self, place: usize) -> usize {
        self.orders[place].iter().sum::<u32>() as usize
    }

    /// Equations (20) and (32); without interest the sums grow for ever.
    fn discounted_limit(&self) -> Vec<f64> {
        let (weights, mut moments) = (self.lag_weights(f64::INFINITY), vec![1.0]);
        for place in 1..self.orders.len() {
            let terms = self.splits[place]
                .iter()
                .filter(|split| split.coefficient > 0.0 && moments[split.rest] > 0.0);
            let forcing: f64 = terms
                .map(|split| split.coefficient * weights[split.own] * moments[split.rest])
                .sum();
            let lost = -self
                .process
                .waits
                .laplace_less_mass((self.degree(place) as f64 * self.force()).into())
                .re;
            let kept = self
                .process
                .waits
                .laplace(self.degree(place) as f64 * self.force());
            moments.push(if forcing == 0.0 {
                0.0
            } else {
                forcing * kept / lost.abs()
            });
        }
        moments
    }

    /// Every moment at `horizon`, on a mesh of the given fineness.
    pub fn solve(&self, horizon: f64, fineness: f64) -> Result<Vec<f64>, Error> {
        let ClaimsProcess { waits, lags, .. } = self.process;
        if horizon.is_infinite() && !self.is_unreported() {
            return Ok(self.discounted_limit());
        }
        let lag_terms = || lags.iter().flat_map(Factor::terms);
        let reach = |shape: f64, scale: f64| scale * (shape + 10.0 * shape.sqrt() + 40.0);
        let all_reported = lag_terms()
            .map(|term| reach(term.shape.into(), term.scale))
            .fold(0.0, f64::max);
        let end = if horizon.is_finite() {
            horizon
        } else {
            all_reported
        };
        let (degrees, discount) = (
            self.degree(self.orders.len() - 1),
            if self.is_unreported() {
                0.0
            } else {
                self.force()
            },
        );
        let fastest = (0.25 * end).min(1.0 / (degrees as f64 * self.force()));
        let first = lag_terms()
            .chain(waits.terms())
            .map(|term| term.scale)
            .fold(fastest, f64::min);
        let splits: usize = self.splits.iter().map(Vec::len).sum();
        let each = phases(waits) * (150 * self.orders.len() + 1500 * degrees)
            + 16 * splits
            + 1000 * degrees * lag_terms().count();
        let most = (MOST_WORK / each as f64) as usize;
        let ends: Vec<f64> = mesh(waits, first, end, fineness)
            .take(most.min(1_000_000) + 1)
            .collect();
        if ends.last() != Some(&end) {
            return Err(Error::BeyondLimits(format!(
                "the moments at horizon {horizon} need too fine a mesh in time"
            )));
        }
        let (mut states, mut integrals) = (
            vec![vec![0.0; phases(waits)]; self.orders.len()],
            vec![0.0; self.orders.len()],
        );
        let mut moments: Vec<Vector> = vec![[1.0; STAGES]; self.orders.len()];
        for ends in ends.windows(2) {
            let width = ends[1] - ends[0];
            let weights = RADAU
                .nodes
                .map(|node| self.lag_weights(ends[0] + node * width));
            let rates = if discount > 0.0 { degrees } else { 1 };
            let panels: Vec<Panel> = (1..=rates)
                .map(|degree| Panel::new(waits, width, degree as f64 * discount))
                .collect();
            for place in 1..self.orders.len() {
                let term = |split: &Split, i: usize| {
                    split.coefficient * weights[i][split.own] * moments[split.rest][i]
                };
                let forcing: Vector =
                    from_fn(|i| self.splits[place].iter().map(|split| term(split, i)).sum());
                integrals[place] += width
                    * forcing
                        .iter()
                        .zip(RADAU.weights)
                        .map(|(h, weight)| h * weight)
                        .sum::<f64>();
                moments[place] =
                    panels[self.degree(place).min(rates) - 1].solve(&forcing, &mut states[place]);
            }
        }
        // At an infinite horizon the key renewal theorem gives the limit (Corollary 3).
        let at_end = |place: usize| {
            if horizon.is_finite() {
                moments[place][STAGES - 1]
            } else {
                integrals[place] / waits.mean()
            }
        };
        Ok([1.0]
            .into_iter()
            .chain((1..self.orders.len()).map(at_end))
            .collect())
    }
}
