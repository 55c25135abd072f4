//! Rungs that give a fitted model's high moments exactly, however near its tail index.
//!
//! The stored rungs end where the chance of going further is negligible. A moment of order r near
//! the index comes from far beyond that. Out there a rung's moment is smooth in Z, so the steps of
//! the trapezoid rule may grow exponentially (Takahasi and Mori 1974). And it is homogeneous, so a
//! rung too large for a number can be divided by some c, and its weight multiplied by c^r.

use super::component::Component;
use super::latent::{GRID_STEP, LADDER_STEP, LatentFactor, Rung};
use super::rungs::{FittedComponent, LEAST_STRETCH};
use crate::algebra::{Law, Product};
use crate::special::{LogSum, erlang_ln_density, erlang_ln_tails};

/// Steps stay even until a column has grown by e^this, past any retention that could be priced.
const EVEN_GROWTH: f64 = 16.0;

/// They also stay even until skew × Z is this, from where the log density is all but straight.
const STRAIGHT_FROM: f64 = 5.0;

/// The steps then grow by a factor e in this many nodes, for an error of about e^(−π²·this).
const NODES_PER_GROWTH: f64 = 2.5;

/// A ladder ends where even the moment has fallen by e^(−this), which leaves room for a rare
/// condition, or where the density has by e^(−`LAST_FALL`), for an order within 1e-5 of the index.
const LAST_MOMENT_FALL: f64 = 100.0;
const LAST_FALL: f64 = 1e7;

/// A rung is kept if it is within e^(−this) of the one that adds most to some moment.
const DEPTH: f64 = 20.0;

/// No column is stretched by more than e^this, nor its power of the order by more than
/// e^`MOST_POWER`.
const MOST_GROWTH: f64 = 40.0;
const MOST_POWER: f64 = 500.0;

/// What will be known of a column, which moves the rungs that matter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Known {
    /// Its amount.
    Equals(f64),
    /// That it exceeds this.
    Exceeds(f64),
}

/// The moments that a law is to have.
#[derive(Debug, Clone, PartialEq)]
pub struct FarTail {
    /// The highest order.
    pub order: f64,
    /// Whether the moments are of something else than a plain sum, such as its excess over a
    /// retention. That takes many more rungs.
    pub has_kinks: bool,
    /// The columns whose moments of that order are finite and wanted.
    pub columns: Vec<usize>,
    /// The conditions that the law will be put under, by column.
    pub known: Vec<(usize, Known)>,
}

impl FarTail {
    /// The law of `components`, good for these moments of any sum of the columns. Its far tail is
    /// lumpy, so it serves nothing else.
    pub fn law(&self, names: &[String], components: &[FittedComponent]) -> Law {
        let products = components
            .iter()
            .flat_map(|component| self.products(component));
        Law::from_products(names.to_vec(), products.collect())
    }

    fn products(&self, component: &FittedComponent) -> Vec<Product> {
        let base = &component.base;
        let step = match component.latent_factors().len() {
            0 | 1 => LADDER_STEP,
            _ => GRID_STEP,
        };
        let kept = self.that_matter(self.rungs(component, step, 0.0), base);
        kept.into_iter()
            .map(|rung| self.product(rung, base))
            .collect()
    }

    /// Every combination of the nodes of a component's factors. `step` is that of a density, and
    /// the steps stay even for `further_growth` in the logs beyond the usual.
    pub(super) fn rungs(
        &self,
        component: &FittedComponent,
        step: f64,
        further_growth: f64,
    ) -> Vec<Rung> {
        let base = &component.base;
        let mut rungs = vec![Rung {
            fall: 0.0,
            ln_stretches: vec![0.0; base.shapes.len()],
        }];
        for factor in &component.latent_factors() {
            // A grid's step serves a density. The moments need the factor's own bell to more
            // digits.
            let for_moments = LADDER_STEP / factor.precision(&vec![1; base.shapes.len()]).sqrt();
            let for_density = step / factor.precision(&base.shapes).sqrt();
            let needs_density = self.has_kinks || !self.known.is_empty();
            let ladder = self.ladder(
                factor,
                if needs_density {
                    for_density.min(for_moments)
                } else {
                    for_moments
                },
                EVEN_GROWTH + further_growth,
            );
            let with_ladder = |rung: &Rung| {
                ladder
                    .iter()
                    .map(|node| rung.with(node))
                    .collect::<Vec<_>>()
            };
            rungs = rungs.iter().flat_map(with_ladder).collect();
        }
        rungs
    }

    /// The nodes of one factor, whose weights add up to one.
    fn ladder(&self, factor: &LatentFactor, step: f64, even_growth: f64) -> Vec<Rung> {
        let steepest = factor
            .loadings
            .iter()
            .fold(0.0, |most, loading| loading.abs().max(most));
        let even_until = (even_growth / steepest).max(STRAIGHT_FROM / factor.skew.abs());
        let node = |index: i32| {
            let even = f64::from(index) * step;
            let past = (even * factor.skew.signum() - even_until) / step;
            let growth = (past / NODES_PER_GROWTH).exp();
            let mut node =
                factor.node(even + factor.skew.signum() * step * NODES_PER_GROWTH * growth);
            node.fall -= growth.ln_1p();
            node
        };
        let counts = |node: &Rung| {
            let growths = self.columns.iter().map(|&column| node.ln_stretches[column]);
            let gain = self.order * growths.fold(0.0, f64::max);
            node.fall < LAST_FALL && node.fall - gain < LAST_MOMENT_FALL
        };

        let mut nodes: Vec<Rung> = (1..).map(|index| node(-index)).take_while(counts).collect();
        nodes.reverse();
        nodes.extend((0..).map(node).take_while(counts));

        let mut mass = LogSum::default();
        for node in &nodes {
            mass.add(1.0, -node.fall);
        }
        for node in &mut nodes {
            node.fall += mass.ln();
        }
        nodes
    }

    /// The log of the chance of what is known, but for a constant.
    fn ln_likelihood(&self, rung: &Rung, base: &Component) -> f64 {
        let of_column = |&(column, known): &(usize, Known)| {
            let (shape, scale) = (base.shapes[column], base.scales[column]);
            let growth = rung.ln_stretches[column];
            let held = growth.clamp(LEAST_STRETCH.ln(), MOST_GROWTH);
            match known {
                Known::Equals(0.0) => 0.0,
                Known::Equals(amount) => {
                    let beyond = f64::from(shape) * (growth - held).max(0.0);
                    erlang_ln_density(shape, scale * held.exp(), amount) - beyond
                }
                Known::Exceeds(amount) => erlang_ln_tails(shape, amount / (scale * held.exp())).1,
            }
        };
        self.known.iter().map(of_column).sum()
    }

    /// The rungs that add to the mass, before or after the conditions, or to some column's moment.
    fn that_matter(&self, mut rungs: Vec<Rung>, base: &Component) -> Vec<Rung> {
        let ln_parts = |rung: &Rung| {
            let ln_weight = self.ln_likelihood(rung, base) - rung.fall;
            let growths = self.columns.iter().map(|&column| rung.ln_stretches[column]);
            let of_moments = growths.map(|growth| ln_weight + self.order * growth);
            [-rung.fall, ln_weight]
                .into_iter()
                .chain(of_moments)
                .collect::<Vec<f64>>()
        };
        let mut largest = vec![f64::NEG_INFINITY; 2 + self.columns.len()];
        for rung in &rungs {
            for (largest, part) in largest.iter_mut().zip(ln_parts(rung)) {
                *largest = largest.max(part);
            }
        }
        let is_near = |(part, largest): (f64, &f64)| part > largest - DEPTH;
        rungs.retain(|rung| ln_parts(rung).into_iter().zip(&largest).any(is_near));
        rungs
    }

    /// A rung as a product, brought back within range if need be.
    fn product(&self, mut rung: Rung, base: &Component) -> Product {
        let most = MOST_GROWTH.min(MOST_POWER / self.order);
        let ln_likelihood = self.ln_likelihood(&rung, base);

        let growths = self.columns.iter().map(|&column| rung.ln_stretches[column]);
        let excess = growths.fold(most, f64::max) - most;
        for &column in &self.columns {
            rung.ln_stretches[column] -= excess;
        }
        for growth in &mut rung.ln_stretches {
            *growth = growth.clamp(LEAST_STRETCH.ln(), most);
        }

        // The conditions will be applied to the rung as it now is, so the weight makes up for that.
        let lost = ln_likelihood - self.ln_likelihood(&rung, base);
        let share = (self.order * excess - rung.fall + lost.min(0.0)).exp();
        base.stretched(share, |column| rung.ln_stretches[column].exp())
            .product()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::special::ln_gamma;
    use crate::testing::{assert_close, columns};

    fn law(component: FittedComponent, order: f64, known: &[(usize, Known)]) -> Law {
        let is_random = |column: &usize| known.iter().all(|(other, _)| other != column);
        let far_tail = FarTail {
            order,
            has_kinks: false,
            columns: (0..2).filter(is_random).collect(),
            known: known.to_vec(),
        };
        far_tail.law(&columns(2), &[component])
    }

    fn exponentials(tail_index: Option<f64>) -> FittedComponent {
        FittedComponent::new(Component::new(1.0, vec![1, 1], vec![1.0, 1.0]), tail_index)
    }

    /// E\[Λ^(−order)\] for a gamma Λ.
    fn inverse_moment(shape: f64, rate: f64, order: f64) -> f64 {
        (ln_gamma(shape - order) - ln_gamma(shape) + order * rate.ln()).exp()
    }

    #[test]
    fn a_lomax_moment_is_exact_right_up_to_the_index() {
        for (index, order) in [(1.8, 1.77), (2.001, 2.0), (9.0, 8.9), (30.0, 2.0)] {
            let found = law(exponentials(Some(index)), order, &[]).moment(&[order, 0.0]);
            let exact = ln_gamma(1.0 + order).exp() * inverse_moment(index, index, order);
            assert_close(found.unwrap(), exact, 1e-7);
        }
    }

    #[test]
    fn a_known_amount_raises_the_index_that_moments_can_approach() {
        let far = law(exponentials(Some(1.5)), 2.48, &[(0, Known::Equals(4.0))]);
        let found = far.given(0, 4.0).unwrap().moment(&[0.0, 2.48]).unwrap();
        assert_close(
            found,
            ln_gamma(3.48).exp() * inverse_moment(2.5, 5.5, 2.48),
            1e-7,
        );
    }

    #[test]
    fn two_factors_give_every_second_moment() {
        let factors = [(0.7, [0.7, 0.65]), (-0.5, [0.6, -0.9])];
        let latent = factors.map(|(skew, loadings)| LatentFactor::new(skew, loadings.into()));
        let far = law(exponentials(None).with_factors(latent.into()), 2.0, &[]);
        for (orders, of_erlangs) in [([2.0, 0.0], 2.0), ([1.0, 1.0], 1.0), ([0.0, 2.0], 2.0)] {
            let of_factor = |(skew, loadings): (f64, [f64; 2])| {
                let loading = orders[0] * loadings[0] + orders[1] * loadings[1];
                inverse_moment(skew.powi(-2), skew.powi(-2), loading / skew)
            };
            let exact = of_erlangs * factors.map(of_factor).iter().product::<f64>();
            assert_close(far.moment(&orders).unwrap(), exact, 1e-7);
        }
    }
}
