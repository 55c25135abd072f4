//! What is left of a sum of independent factors once it has passed an amount.
//!
//! Run the factors' phases one after another. At the amount, either all are over or one is under
//! way, and a phase has no memory. So the excess is what is left of that phase's factor, and then
//! all the later factors.

use super::chain::Chain;
use super::contour::Contour;
use super::extent::Extent;
use super::lanes::{Kernel, LANES, Lanes, vectorised};
use super::runs::Runs;
use crate::{Factor, Term};
use num_complex::Complex64;
use std::ops::RangeInclusive;

/// A term with less weight than this is lost in the rounding of a mass of one.
const NEGLIGIBLE_WEIGHT: f64 = 1e-17;

/// An inverted chance has an absolute error like that of a law of this much mass, however small
/// the chance is.
const INVERSION_SIZE: f64 = 0.1;

/// The law of (sum − amount) where that is positive.
pub struct Crossing<'a> {
    factors: &'a [&'a Factor],
    /// What is left of each factor, if the amount is crossed during it.
    remainders: Vec<Factor>,
    is_inverted: bool,
}

impl<'a> Crossing<'a> {
    pub fn new(factors: &'a [&'a Factor], amount: f64) -> Self {
        let extents = factors.iter().map(|factor| Extent::of(factor));
        let whole = extents.fold(Extent::default(), Extent::plus);
        let mut remainders = Vec::new();
        if whole.high() > amount {
            remainders.push(beyond(factors[0], amount));
        }

        let is_inverted = whole.high() > amount && factors.len() > 1;
        if is_inverted {
            remainders.extend(vectorised(LaterRemainders {
                factors,
                amount,
                contour: Contour::new(amount, amount, whole.phases),
            }));
        }
        Self {
            factors,
            remainders,
            is_inverted,
        }
    }

    /// `sign` times the law of `stretch` times the excess. A stretch of zero leaves only its mass.
    pub fn chain(&self, sign: f64, stretch: f64) -> Chain {
        let mut chain = Chain::default();
        if stretch == 0.0 {
            chain.add_nil(sign * self.mass());
            return chain;
        }
        for (factor, remainder) in self.factors.iter().zip(&self.remainders) {
            chain.pass(factor, stretch);
            chain.enter(&remainder.weighted(sign), stretch);
        }
        if self.is_inverted {
            chain.sizes.mass += INVERSION_SIZE;
            chain.sizes.mean += INVERSION_SIZE * chain.extent().high();
        }
        chain
    }

    /// Lists of factors whose sums, added over the lists, have the law of the excess.
    pub fn cases(&self) -> impl Iterator<Item = Vec<Factor>> {
        self.remainders.iter().enumerate().map(|(place, left)| {
            let mut case = vec![Factor::zero(); place];
            case.push(left.clone());
            case.extend(self.factors[place + 1..].iter().copied().cloned());
            case
        })
    }

    /// The chance that the sum exceeds the amount.
    fn mass(&self) -> f64 {
        let columns = self.factors.iter().zip(&self.remainders);
        columns.fold(0.0, |mass, (factor, left)| {
            mass * factor.mass() + left.mass()
        })
    }
}

/// The law of X − amount where that is positive.
pub fn beyond(factor: &Factor, amount: f64) -> Factor {
    let excess = factor.excess(amount);
    let terms = excess.terms().iter().copied();
    let size: f64 = terms.clone().map(|term| term.weight.abs()).sum();
    // A rare term of large scale may hold much of the mean, so the cut is relative.
    let mean_size: f64 = terms
        .clone()
        .map(|term| term.weight.abs() * term.scale)
        .sum();
    let counts = |term: &Term| {
        let weight = term.weight.abs();
        weight > NEGLIGIBLE_WEIGHT * size || weight * term.scale > NEGLIGIBLE_WEIGHT * mean_size
    };
    Factor::signed(0.0, terms.filter(counts).collect())
}

/// What is left of each factor but the first.
struct LaterRemainders<'a> {
    factors: &'a [&'a Factor],
    amount: f64,
    contour: Contour,
}

impl Kernel for LaterRemainders<'_> {
    type Output = Vec<Factor>;

    #[inline(always)]
    fn run(self) -> Vec<Factor> {
        let blocks = self.contour.blocks();
        let mut multipliers: Vec<Complex64> = self.contour.multipliers(self.amount).collect();
        multipliers.resize(self.contour.nodes.len(), Complex64::ZERO);
        // The multipliers times the transform of the factors so far.
        let mut weighted: Vec<Lanes> = multipliers.chunks(LANES).map(Lanes::new).collect();
        let mut earlier = Extent::default();

        let mut remainders = Vec::new();
        for pair in self.factors.windows(2) {
            let runs = Runs::new(pair[0], 1.0);
            for (weighted, nodes) in weighted.iter_mut().zip(&blocks) {
                *weighted = *weighted * runs.transform(nodes, false).value();
            }
            earlier = earlier.plus(Extent::of(pair[0]));

            let mut left = Vec::new();
            for terms in pair[1].terms().chunk_by(|a, b| a.scale == b.scale) {
                let Term { shape, scale, .. } = terms[terms.len() - 1];
                if let Some(phases) = phases_in_reach(earlier, shape, scale, self.amount) {
                    let chances = chances_under_way(&blocks, &weighted, scale, &phases);
                    left.extend(terms_left(terms, *phases.start(), &chances));
                }
            }
            remainders.push(Factor::signed(0.0, left));
        }
        remainders
    }
}

/// Which of `shape` phases can be under way at `amount`, after the `earlier` factors.
fn phases_in_reach(
    earlier: Extent,
    shape: u32,
    scale: f64,
    amount: f64,
) -> Option<RangeInclusive<u32>> {
    let after = |phases: u32| earlier.plus(Extent::of_erlang(phases, scale));
    let first = (1..=shape).find(|&phase| after(phase).high() > amount)?;
    let last = (first..=shape)
        .take_while(|&phase| after(phase - 1).low() < amount)
        .last()?;
    Some(first..=last)
}

/// A phase under way ends at the rate 1/scale, so its chance is scale times the density of its end.
#[inline(always)]
fn chances_under_way(
    blocks: &[Lanes],
    weighted: &[Lanes],
    scale: f64,
    phases: &RangeInclusive<u32>,
) -> Vec<f64> {
    let mut one_phase = Vec::with_capacity(blocks.len());
    let mut terms = Vec::with_capacity(blocks.len());
    for (nodes, weighted) in blocks.iter().zip(weighted) {
        let phase = nodes.one_phase(scale);
        one_phase.push(phase);
        terms.push(*weighted * phase.power(*phases.start()) * scale);
    }

    let mut chances = Vec::new();
    for _ in phases.clone() {
        let mut sums = [0.0; LANES];
        for (term, phase) in terms.iter_mut().zip(&one_phase) {
            for (sum, part) in sums.iter_mut().zip(term.re) {
                *sum += part;
            }
            *term = *term * *phase;
        }
        chances.push(sums.iter().sum());
    }
    chances
}

/// What is left of `terms` of one scale, given the `chances` of the phases from `first_phase` on.
fn terms_left(terms: &[Term], first_phase: u32, chances: &[f64]) -> impl Iterator<Item = Term> {
    let Term { shape, scale, .. } = terms[terms.len() - 1];
    // By the number of phases left, less one.
    let mut weights = vec![0.0; (shape + 1 - first_phase) as usize];
    for term in terms.iter().filter(|term| term.shape >= first_phase) {
        let reachable = &mut weights[..=(term.shape - first_phase) as usize];
        for (weight, chance) in reachable.iter_mut().rev().zip(chances) {
            *weight += term.weight * chance;
        }
    }
    let by_shape = weights.into_iter().zip(1..);
    let counting = by_shape.filter(|(weight, _)| weight.abs() > NEGLIGIBLE_WEIGHT);
    counting.map(move |(weight, shape)| Term {
        weight,
        shape,
        scale,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor, independent};

    #[test]
    fn the_excess_has_the_sums_survival_and_stop_loss_premium() {
        let loose = factor(0.2, &[(0.5, 1, 30.0), (0.3, 4, 0.01)]);
        let tight = factor(0.0, &[(0.5, 400, 0.1), (0.5, 420, 0.1)]);
        for factors in [[&loose, &tight, &loose], [&tight, &tight, &tight]] {
            let total = independent(&factors.map(Factor::clone)).total();
            for amount in [0.3 * total.mean(), 1.02 * total.mean()] {
                let crossing = Crossing::new(&factors, amount);
                let totals = crossing.chain(1.0, 2.0).totals;
                assert_close(totals.mass, total.survival(amount).unwrap(), 1e-9);
                assert_close(crossing.mass(), totals.mass, 1e-14);
                assert_close(
                    totals.mean,
                    2.0 * total.stop_loss_premium(amount).unwrap(),
                    1e-9,
                );
            }
        }
    }
}
