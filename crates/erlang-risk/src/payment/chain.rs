//! The random part of what one line pays in one product, and its Laplace transform.
//!
//! The columns of a line run one after another, as a chain of exponential phases. A sum enters
//! the chain at its start. An excess over some amount enters wherever that amount is crossed.

use super::lanes::Lanes;
use erlang_core::{Factor, Term};

/// An amount is out of reach once its chance is below e^(−this), which is under rounding.
const DEPTH: f64 = 37.0;

/// Over a longer gap in the shapes, raising to a power afresh is cheaper than Horner's rule.
const LONGEST_GAP: u32 = 24;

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

    fn or(self, other: Self) -> Self {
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

/// A law's transform at a block of nodes z.
#[derive(Clone, Copy)]
pub struct Transform {
    mass: f64,
    /// The mass less E\[e^(−zX)\], with all its digits however small z is.
    pub deficit: Lanes,
    /// E\[X·e^(−zX)\], if it was asked for.
    pub biased: Lanes,
}

impl Transform {
    #[inline(always)]
    pub fn at_zero(mass: f64) -> Self {
        Self {
            mass,
            deficit: Lanes::ZERO,
            biased: Lanes::ZERO,
        }
    }

    /// E\[e^(−zX)\].
    #[inline(always)]
    pub fn value(&self) -> Lanes {
        Lanes::real(self.mass) - self.deficit
    }

    /// Adds an independent amount.
    #[inline(always)]
    pub fn convolve(&mut self, other: &Self, is_biased: bool) {
        let value = self.value();
        if is_biased {
            self.biased = self.biased * other.value() + value * other.biased;
        }
        self.deficit = self.deficit * other.mass + value * other.deficit;
        self.mass *= other.mass;
    }
}

/// Terms of one scale whose shapes lie close together.
#[derive(Debug, Clone)]
struct Run {
    scale: f64,
    first_shape: u32,
    /// The imaginary part of z beyond which its transform is under rounding.
    dead_from: f64,
    mass: f64,
    /// The weight above each shape from the first, short of the last.
    weights_above: Vec<f64>,
    /// The weight times the mean of each shape from the first; empty for a lone term.
    means: Vec<f64>,
}

impl Run {
    fn new(terms: &[Term], stretch: f64) -> Self {
        let first_shape = terms[0].shape;
        let scale = stretch * terms[0].scale;
        let mut run = Self {
            scale,
            first_shape,
            dead_from: (DEPTH / f64::from(first_shape)).exp() / scale,
            mass: terms.iter().map(|term| term.weight).sum(),
            weights_above: Vec::new(),
            means: Vec::new(),
        };
        let span = (terms[terms.len() - 1].shape - first_shape) as usize;
        if span == 0 {
            return run;
        }

        run.weights_above = vec![0.0; span];
        run.means = vec![0.0; span + 1];
        for term in terms {
            let place = (term.shape - first_shape) as usize;
            run.means[place] = term.weight * f64::from(term.shape) * run.scale;
            if place > 0 {
                run.weights_above[place - 1] = term.weight;
            }
        }
        for place in (1..span).rev() {
            run.weights_above[place - 1] += run.weights_above[place];
        }
        run
    }

    /// The `coefficients` whose powers of one phase are above rounding at these nodes.
    #[inline(always)]
    fn living<'a>(&self, coefficients: &'a [f64], nodes: &Lanes) -> &'a [f64] {
        let ln_fall = (self.scale * nodes.im[0]).ln().max(0.0);
        &coefficients[..coefficients.len().min((DEPTH / ln_fall).ceil() as usize)]
    }

    #[inline(always)]
    fn add_to(&self, sum: &mut Transform, nodes: &Lanes, is_biased: bool) {
        sum.mass += self.mass;
        // The first node of a block is the nearest to the real axis.
        if nodes.im[0] > self.dead_from {
            sum.deficit = sum.deficit + Lanes::real(self.mass);
            return;
        }

        let one_phase = nodes.one_phase(self.scale);
        let phase_deficit = *nodes * one_phase * self.scale;
        let first_deficit = phase_deficit.compounded(self.first_shape);
        let first = Lanes::real(1.0) - first_deficit;

        sum.deficit = sum.deficit + first_deficit * self.mass;
        let is_lone = self.means.is_empty();
        if !is_lone {
            let later = one_phase.polynomial(self.living(&self.weights_above, nodes));
            sum.deficit = sum.deficit + first * phase_deficit * later;
        }
        if is_biased && is_lone {
            let mean = self.mass * f64::from(self.first_shape) * self.scale;
            sum.biased = sum.biased + first * one_phase * mean;
        } else if is_biased {
            sum.biased = sum.biased
                + first * one_phase * one_phase.polynomial(self.living(&self.means, nodes));
        }
    }
}

/// A factor, laid out for its transform.
#[derive(Debug, Clone)]
pub struct Runs {
    nil: f64,
    runs: Vec<Run>,
}

impl Runs {
    /// The law of `stretch` times an amount.
    pub fn new(factor: &Factor, stretch: f64) -> Self {
        let is_close = |a: &Term, b: &Term| a.scale == b.scale && b.shape - a.shape <= LONGEST_GAP;
        let runs = factor.terms().chunk_by(is_close);
        Self {
            nil: factor.nil(),
            runs: runs.map(|terms| Run::new(terms, stretch)).collect(),
        }
    }

    fn ln_decay(&self, frequency: f64) -> f64 {
        match &self.runs[..] {
            [run] if self.nil == 0.0 => {
                0.5 * f64::from(run.first_shape) * (run.scale * frequency).powi(2).ln_1p()
            }
            _ => 0.0,
        }
    }

    #[inline(always)]
    fn add_to(&self, sum: &mut Transform, nodes: &Lanes, is_biased: bool) {
        sum.mass += self.nil;
        for run in &self.runs {
            run.add_to(sum, nodes, is_biased);
        }
    }

    #[inline(always)]
    pub fn transform(&self, nodes: &Lanes, is_biased: bool) -> Transform {
        let mut sum = Transform::at_zero(0.0);
        self.add_to(&mut sum, nodes, is_biased);
        sum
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
        self.links.push(Link::Entry(Runs::new(factor, stretch)));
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
        self.links.push(Link::Through(Runs::new(factor, stretch)));
    }

    pub fn add_nil(&mut self, mass: f64) {
        self.enter(&Factor::zero().weighted(mass), 1.0);
    }

    /// How far the log of the transform's modulus has fallen, at least, by an angular `frequency`. It
    /// counts the plain Erlang laws that all the mass passes through.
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
    let extent = Extent::of(factor);
    let extent = Extent {
        phases: extent.phases,
        least_mean: stretch * extent.least_mean,
        most_mean: stretch * extent.most_mean,
        variance: stretch * stretch * extent.variance,
        largest_scale: stretch * extent.largest_scale,
        fastest_rate: extent.fastest_rate / stretch,
    };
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

    #[test]
    fn an_extent_holds_all_but_rounding() {
        for shape in [1, 10, 1000] {
            let erlang = factor(0.0, &[(1.0, shape, 3.0)]);
            let extent = Extent::of(&erlang);
            assert!(erlang.cdf(extent.low()) + erlang.survival(extent.high()) < 1e-16);
        }
    }
}
