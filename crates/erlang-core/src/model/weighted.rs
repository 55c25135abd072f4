//! Joint moments under a weighting of each column: by a power, an exponential, or a condition
//! (Willmot and Woo 2015, section 3.2).
//!
//! Each of these turns an Erlang density into a multiple of a gamma one, and within a product they
//! factor. Everything is in logs, so a fitted component's rungs may go as far out as a moment
//! needs.

use super::far_tail::{FarTail, Known};
use super::latent::{LADDER_STEP, Rung};
use super::rungs::FittedComponent;
use super::tails::Tails;
use crate::algebra::{Factor, Law, Product};
use crate::special::{LogSum, erlang_ln_density, erlang_ln_tails, ln_rising};
use rayon::prelude::*;
use statrs::function::gamma::checked_gamma_ur;

/// Threads take this many products at a time. The blocks are added in order, so that the number of
/// threads does not change the sum.
const BLOCK: usize = 256;

/// A log scale is held within ± this wherever the scale itself is needed.
const LARGEST_LN_SCALE: f64 = 600.0;

/// One column's weighting: x^power · e^(loading·x), on the claims that agree with what is known.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Weighting {
    /// Any real power of zero or more.
    pub power: f64,
    /// Zero or more, and below the rate of every term.
    pub loading: f64,
    /// A condition on the amount.
    pub known: Option<Known>,
}

impl Weighting {
    /// Whether a nil amount counts in the moment of this further `order`.
    fn counts_nil(&self, order: u32) -> bool {
        self.power == 0.0 && order == 0 && matches!(self.known, None | Some(Known::Equals(0.0)))
    }

    /// The log of that moment under one Erlang law.
    fn ln_erlang_moment(&self, shape: u32, ln_scale: f64, order: u32) -> f64 {
        let phases = f64::from(shape);
        let power = self.power + f64::from(order);
        let held = ln_scale.clamp(-LARGEST_LN_SCALE, LARGEST_LN_SCALE);
        let scale = held.exp();

        let threshold = match self.known {
            Some(Known::Equals(0.0)) => return f64::NEG_INFINITY,
            Some(Known::Equals(amount)) => {
                let beyond = phases * (ln_scale - held).max(0.0);
                let ln_density = erlang_ln_density(shape, scale, amount) - beyond;
                return power * amount.ln() + self.loading * amount + ln_density;
            }
            Some(Known::Exceeds(amount)) => amount,
            None => 0.0,
        };
        let ln_rate_ratio = (-self.loading * scale).ln_1p();
        let ln_whole =
            ln_rising(phases, power) + power * ln_scale - (phases + power) * ln_rate_ratio;
        let tilted_rate = 1.0 / scale - self.loading;
        ln_whole + gamma_ln_survival(phases + power, threshold * tilted_rate)
    }

    /// The moment of this further `order` under a factor whose scales are stretched.
    fn moment(&self, factor: &Factor, ln_stretch: f64, order: u32) -> LogSum {
        let mut sum = LogSum::default();
        if self.counts_nil(order) {
            sum.add(factor.nil(), 0.0);
        }
        for term in factor.terms() {
            let ln_scale = term.scale.ln() + ln_stretch;
            sum.add(
                term.weight,
                self.ln_erlang_moment(term.shape, ln_scale, order),
            );
        }
        sum
    }
}

/// ln P(G > z) for a gamma law of unit scale. Only with a whole shape can it go below e^(−745).
fn gamma_ln_survival(shape: f64, z: f64) -> f64 {
    if z == 0.0 {
        0.0
    } else if shape.fract() == 0.0 {
        erlang_ln_tails(shape as u32, z).1
    } else {
        checked_gamma_ur(shape, z).map_or(f64::NEG_INFINITY, f64::ln)
    }
}

/// The sums for some joint moments, each of which has one further order for each column.
struct Sums<'a> {
    weightings: &'a [Weighting],
    orders: &'a [Vec<u32>],
    highest_order: u32,
    values: Vec<LogSum>,
}

impl<'a> Sums<'a> {
    /// The sums over `items`, each of which `add` puts in.
    fn over<Item: Sync>(
        items: &[Item],
        weightings: &'a [Weighting],
        orders: &'a [Vec<u32>],
        add: impl Fn(&mut Self, &Item) + Sync,
    ) -> Vec<LogSum> {
        let of_block = |block: &[Item]| {
            let mut sums = Self {
                weightings,
                orders,
                highest_order: orders.iter().flatten().copied().max().unwrap_or(0),
                values: vec![LogSum::default(); orders.len()],
            };
            block.iter().for_each(|item| add(&mut sums, item));
            sums.values
        };
        let blocks: Vec<Vec<LogSum>> = items.par_chunks(BLOCK).map(of_block).collect();

        let mut totals = vec![LogSum::default(); orders.len()];
        for block in blocks {
            for (total, own) in totals.iter_mut().zip(block) {
                total.add_multiple(1.0, 0.0, own);
            }
        }
        totals
    }

    /// Adds `product`, as `rung` reweights and stretches it.
    fn add(&mut self, product: &Product, rung: &Rung) {
        let mut by_column = Vec::new();
        for (column, factor) in product.factors.iter().enumerate() {
            let weighting = &self.weightings[column];
            let moment = |order| weighting.moment(factor, rung.ln_stretches[column], order);
            let moments = (0..=self.highest_order).map(|order| moment(order).signed_ln());
            by_column.push(moments.collect::<Vec<_>>());
        }

        for (sum, orders) in self.values.iter_mut().zip(self.orders) {
            let mut weight = product.weight;
            let mut exponent = -rung.fall;
            for (moments, &order) in by_column.iter().zip(orders) {
                let (sign, ln) = moments[order as usize];
                weight *= sign;
                exponent += ln;
            }
            sum.add(weight, exponent);
        }
    }
}

/// The whole power of each column in the moment of these further `orders`.
fn powers(weightings: &[Weighting], orders: &[u32]) -> Vec<f64> {
    let columns = weightings.iter().zip(orders);
    columns
        .map(|(own, &order)| own.power + f64::from(order))
        .collect()
}

impl Tails {
    /// Whether the weighted moment of these further `orders` is finite.
    pub fn has_weighted_moment(&self, weightings: &[Weighting], orders: &[u32]) -> bool {
        let mut tails = self.clone();
        for (column, weighting) in weightings.iter().enumerate() {
            tails = match weighting.known {
                Some(Known::Equals(amount)) => tails.given(column, amount),
                Some(Known::Exceeds(amount)) if amount > 0.0 => tails.above(column),
                _ => tails,
            };
        }
        tails.has_joint_moment(&powers(weightings, orders))
    }
}

impl Law {
    /// ln E\[Π weighting(X)·X^order\] for each list of `orders`.
    #[doc(hidden)]
    pub fn ln_weighted_moments(&self, weightings: &[Weighting], orders: &[Vec<u32>]) -> Vec<f64> {
        let as_stored = Rung {
            fall: 0.0,
            ln_stretches: vec![0.0; weightings.len()],
        };
        let add = |sums: &mut Sums, product: &Product| sums.add(product, &as_stored);
        let sums = Sums::over(self.products(), weightings, orders, add);
        sums.into_iter().map(LogSum::ln).collect()
    }
}

impl FittedComponent {
    /// This component's part of [`Law::ln_weighted_moments`], from its exact tail. It is infinite
    /// where that leaves no such moment.
    #[doc(hidden)]
    pub fn ln_weighted_moments(&self, weightings: &[Weighting], orders: &[Vec<u32>]) -> Vec<f64> {
        let tails = Tails::of_components(std::slice::from_ref(self));
        let is_finite: Vec<bool> = orders
            .iter()
            .map(|own| tails.has_weighted_moment(weightings, own))
            .collect();
        let finite_orders = orders
            .iter()
            .zip(&is_finite)
            .filter(|(_, is_finite)| **is_finite);
        let degrees = finite_orders.map(|(own, _)| powers(weightings, own).iter().sum());

        let far_tail = FarTail {
            order: degrees.fold(0.0, f64::max),
            has_kinks: weightings.iter().any(|own| own.known.is_some()),
            columns: (0..weightings.len()).collect(),
            known: Vec::new(),
        };
        let growth_to_condition = |(column, own): (usize, &Weighting)| {
            let (Known::Equals(amount) | Known::Exceeds(amount)) = own.known?;
            Some((amount / self.base.scales[column]).ln())
        };
        let growths = weightings
            .iter()
            .enumerate()
            .filter_map(growth_to_condition);
        let rungs = far_tail.rungs(self, LADDER_STEP, growths.fold(0.0, f64::max));

        let product = self.base.product();
        let add = |sums: &mut Sums, rung: &Rung| sums.add(&product, rung);
        let sums = Sums::over(&rungs, weightings, orders, add);

        // A column that is always nil makes a moment zero, whatever the others' tails.
        let ln_moment = |(sum, is_finite): (LogSum, bool)| match sum.ln() {
            ln if is_finite || ln == f64::NEG_INFINITY => ln,
            _ => f64::INFINITY,
        };
        sums.into_iter().zip(is_finite).map(ln_moment).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::component::Component;
    use crate::special::{integrate, ln_gamma};
    use crate::testing::{assert_close, independent, varied_factor};

    #[test]
    fn a_fractional_power_with_a_loading_above_a_threshold_matches_quadrature() {
        let factor = varied_factor();
        let weighting = Weighting {
            power: 0.37,
            loading: 0.02,
            known: Some(Known::Exceeds(1.5)),
        };
        let weighted = |x: f64| Ok(vec![x.powf(2.37) * (0.02 * x).exp() * factor.density(x)]);
        let expected = integrate(&[1.5, 10.0, 100.0, 2000.0], 1e-12, weighted).unwrap()[0];

        let law = independent(std::slice::from_ref(&factor));
        let found = law.ln_weighted_moments(&[weighting], &[vec![2]]);
        assert_close(found[0].exp(), expected, 1e-10);
    }

    fn pareto_pair(index: f64) -> FittedComponent {
        FittedComponent::new(Component::new(1.0, vec![1, 1], vec![1.0, 2.0]), Some(index))
    }

    /// Exponentials over one gamma factor Λ have E\[Xᵃ·Yᵇ\] = Γ(1 + a)·Γ(1 + b)·2ᵇ·E\[Λ^(−a − b)\].
    #[test]
    fn a_joint_moment_just_under_the_tail_index_is_exact_and_one_over_it_is_infinite() {
        let weightings = [0.99, 0.5].map(|power| Weighting {
            power,
            ..Weighting::default()
        });
        let found = pareto_pair(2.5).ln_weighted_moments(&weightings, &[vec![1, 0], vec![1, 1]]);

        let of_factor = 2.49 * 2.5_f64.ln() + ln_gamma(0.01) - ln_gamma(2.5);
        let expected = ln_gamma(2.99) + ln_gamma(1.5) + 0.5 * 2_f64.ln() + of_factor;
        assert_close(found[0].exp(), expected.exp(), 1e-7);
        assert_eq!(found[1], f64::INFINITY);
    }

    #[test]
    fn a_threshold_far_beyond_the_usual_steps_has_the_pareto_mean_excess() {
        let mut weightings = [Weighting::default(); 2];
        weightings[0].known = Some(Known::Exceeds(1e12));
        let found = pareto_pair(2.5).ln_weighted_moments(&weightings, &[vec![0, 0], vec![1, 0]]);
        assert_close((found[1] - found[0]).exp(), 1e12 * 2.5 / 1.5, 1e-6);
    }

    /// Their joint survival is (1 + (x + y/2)/α)^(−α), so beyond a point they are Pareto again.
    #[test]
    fn the_mean_beyond_two_thresholds_is_that_of_the_multivariate_pareto_law() {
        let weightings = [30.0, 8.0].map(|threshold| Weighting {
            known: Some(Known::Exceeds(threshold)),
            ..Weighting::default()
        });
        let found = pareto_pair(1.1).ln_weighted_moments(&weightings, &[vec![0, 0], vec![1, 0]]);

        assert_close(found[0].exp(), f64::powf(1.0 + 34.0 / 1.1, -1.1), 1e-6);
        assert_close((found[1] - found[0]).exp(), 30.0 + 35.1 / 0.1, 1e-6);
    }
}
