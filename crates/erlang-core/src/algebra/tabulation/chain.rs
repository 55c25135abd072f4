//! The random part of what one line pays in one product, and its Laplace transform.
//!
//! The columns of a line run one after another, as a chain of exponential phases. A sum enters
//! the chain at its start. An excess over some amount enters wherever that amount is crossed.

use super::extent::Extent;
use super::lanes::Lanes;
use super::runs::{Runs, Transform};
use crate::Factor;

/// The mass of a signed law, its part at zero, and its mean.
#[derive(Debug, Clone, Copy, Default)]
pub struct Totals {
    pub mass: f64,
    pub nil: f64,
    pub mean: f64,
}

impl Totals {
    pub fn at_zero(mass: f64) -> Self {
        Self {
            mass,
            nil: mass,
            mean: 0.0,
        }
    }

    /// With each weight passed through `weigh`.
    fn of(factor: &Factor, weigh: fn(f64) -> f64) -> Self {
        let mut totals = Self::at_zero(weigh(factor.nil()));
        for term in factor.terms() {
            totals.mass += weigh(term.weight);
            totals.mean += weigh(term.weight) * f64::from(term.shape) * term.scale;
        }
        totals
    }

    /// Those of the sum of independent amounts.
    pub fn convolved(self, other: Self) -> Self {
        Self {
            mass: self.mass * other.mass,
            nil: self.nil * other.nil,
            mean: self.mean * other.mass + self.mass * other.mean,
        }
    }

    fn added(self, other: Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            nil: self.nil + other.nil,
            mean: self.mean + other.mean,
        }
    }
}

#[derive(Debug, Clone)]
enum Link {
    /// All that has entered passes through this column.
    Through(Runs),
    /// More enters, with this much of the last column left.
    Entry(Runs),
}

/// A signed law, built by entering and passing through factors. It starts with no mass.
#[derive(Debug, Clone, Default)]
pub struct Chain {
    links: Vec<Link>,
    pub totals: Totals,
    /// The same with every weight made positive, which sets the rounding error.
    pub sizes: Totals,
    extent: Option<Extent>,
}

impl Chain {
    /// Adds the law of `stretch` times `factor` to the law so far.
    pub fn enter(&mut self, factor: &Factor, stretch: f64) {
        if factor.nil() == 0.0 && factor.terms().is_empty() {
            return;
        }
        let (totals, sizes, extent) = measured(factor, stretch);
        self.totals = self.totals.added(totals);
        self.sizes = self.sizes.added(sizes);
        self.extent = Some(self.extent.map_or(extent, |own| own.or(extent)));
        self.push(Link::Entry(Runs::new(factor, stretch)));
    }

    /// Adds an independent amount, `stretch` times `factor`, to the amount so far.
    pub fn pass(&mut self, factor: &Factor, stretch: f64) {
        let Some(own) = self.extent else {
            return;
        };
        let (totals, sizes, extent) = measured(factor, stretch);
        self.totals = self.totals.convolved(totals);
        self.sizes = self.sizes.convolved(sizes);
        self.extent = Some(own.plus(extent));
        self.push(Link::Through(Runs::new(factor, stretch)));
    }

    /// A law has up to millions of chains, most of one link, so none keeps room for more.
    fn push(&mut self, link: Link) {
        self.links.reserve_exact(1);
        self.links.push(link);
    }

    pub fn add_nil(&mut self, mass: f64) {
        self.enter(&Factor::zero().weighted(mass), 1.0);
    }

    /// How far the log of the transform's modulus has fallen, at least, by an angular `frequency`.
    /// It counts the plain Erlang laws that all the mass passes through.
    pub fn ln_decay(&self, frequency: f64) -> f64 {
        let mut fall = 0.0;
        for (place, link) in self.links.iter().enumerate() {
            match link {
                Link::Entry(_) if place > 0 => fall = 0.0,
                Link::Entry(runs) | Link::Through(runs) => fall += runs.ln_decay(frequency),
            }
        }
        fall
    }

    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    pub fn extent(&self) -> Extent {
        self.extent.unwrap_or_default()
    }

    #[inline(always)]
    pub fn transform(&self, nodes: &Lanes, is_biased: bool) -> Transform {
        let mut sum = Transform::at_zero(0.0);
        for link in &self.links {
            match link {
                Link::Through(runs) => sum.convolve(&runs.transform(nodes, is_biased), is_biased),
                Link::Entry(runs) => runs.add_to(&mut sum, nodes, is_biased),
            }
        }
        sum
    }
}

/// The totals, sizes and extent of `stretch` times `factor`.
fn measured(factor: &Factor, stretch: f64) -> (Totals, Totals, Extent) {
    let stretched = |totals: Totals| Totals {
        mean: stretch * totals.mean,
        ..totals
    };
    let extent = Extent::of(factor).stretched(stretch);
    let totals = Totals::of(factor, std::convert::identity);
    (
        stretched(totals),
        stretched(Totals::of(factor, f64::abs)),
        extent,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor};

    #[test]
    fn a_chain_has_the_transform_of_its_sums_and_mixtures() {
        let first = factor(0.2, &[(0.3, 2, 1.0), (0.1, 5, 1.0), (0.4, 90, 1.0)]);
        let second = factor(0.0, &[(1.0, 3, 0.5)]);
        let mut chain = Chain::default();
        chain.enter(&first, 2.0);
        chain.pass(&second, 2.0);
        chain.enter(&second.weighted(-0.5), 1.0);

        let exact =
            |z: f64| first.laplace(2.0 * z) * second.laplace(2.0 * z) - 0.5 * second.laplace(z);
        let found = chain.transform(&Lanes::real(0.03), true);
        assert_close(found.value().re[0], exact(0.03), 1e-13);
        assert_close(
            found.biased.re[0],
            (exact(0.03 - 1e-7) - exact(0.03 + 1e-7)) / 2e-7,
            1e-8,
        );

        let near_zero = chain.transform(&Lanes::real(1e-20), false);
        assert_close(near_zero.deficit.re[0], 1e-20 * chain.totals.mean, 1e-13);
    }
}
