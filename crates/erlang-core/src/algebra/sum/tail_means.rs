//! E\[Xⱼ; S > x\] for every factor of a sum, from one inversion.
//!
//! Each is the tail of the sum with one factor multiplied by its amount. Those transforms share all
//! their other factors, so together they cost little more than one.

use super::chernoff::{ChernoffBound, Tail};
use super::inverted::{NEGLIGIBLE_SHARE, SAFETY_FACTOR, TOLERANCE};
use crate::algebra::factor::Factor;
use crate::algebra::inversion::invert;
use crate::error::Error;
use num_complex::Complex64;

/// The factors of a sum, each also multiplied by its amount.
pub(crate) struct SizeBiased<'a> {
    factors: &'a [Factor],
    biased: Vec<Factor>,
    /// E\[Xⱼ\] times the masses of the others.
    pub means: Vec<f64>,
}

impl<'a> SizeBiased<'a> {
    pub fn new(factors: &'a [Factor]) -> Self {
        let mean = |place: usize| {
            let others = factors[..place].iter().chain(&factors[place + 1..]);
            factors[place].mean() * others.map(Factor::mass).product::<f64>()
        };
        Self {
            factors,
            biased: factors.iter().map(Factor::times_amount).collect(),
            means: (0..factors.len()).map(mean).collect(),
        }
    }

    /// The means in the tail above x > 0, each to a relative 1e-9 or to its `negligible` error.
    pub fn above(&self, x: f64, negligible: &[f64]) -> Result<Vec<f64>, Error> {
        let guess = ChernoffBound::guessed(self.factors, x);
        if let Some(known) = self.dismissed(&guess, negligible) {
            return Ok(known);
        }
        let bound = ChernoffBound::new(self.factors, x);
        if let Some(known) = self.dismissed(&bound, negligible) {
            return Ok(known);
        }

        let size = bound.ln_value.exp();
        let units = self.tilted_means(bound.saddle).zip(negligible);
        let tolerance = |(unit, negligible): (f64, &f64)| (TOLERANCE * unit).max(negligible / size);
        let tolerances: Vec<f64> = units.map(tolerance).collect();
        let relative = self.invert_tails(x, &bound, &tolerances)?;
        let whole = |(relative, mean): (f64, &f64)| match bound.tail {
            Tail::Upper => relative * size,
            Tail::Lower => mean - relative * size,
        };
        Ok(relative.into_iter().zip(&self.means).map(whole).collect())
    }

    /// What each factor's size-biasing multiplies the bound at `s` by.
    fn tilted_means(&self, s: f64) -> impl Iterator<Item = f64> {
        let pairs = self.biased.iter().zip(self.factors);
        pairs.map(move |(biased, plain)| {
            (biased.ln_laplace_bound(s) - plain.ln_laplace_bound(s)).exp()
        })
    }

    /// The answer, if `bound` shows that the smaller tail changes none of it.
    fn dismissed(&self, bound: &ChernoffBound, negligible: &[f64]) -> Option<Vec<f64>> {
        let most = SAFETY_FACTOR * bound.ln_value.exp();
        let mut answer = Vec::with_capacity(self.means.len());
        for (place, unit) in self.tilted_means(bound.saddle).enumerate() {
            let known = match bound.tail {
                Tail::Upper => 0.0,
                Tail::Lower => self.means[place],
            };
            let is_negligible =
                most * unit <= negligible[place].max(NEGLIGIBLE_SHARE * known.abs());
            answer.push(is_negligible.then_some(known)?);
        }
        Some(answer)
    }

    /// The means in the smaller tail, divided by the bound on it.
    fn invert_tails(
        &self,
        x: f64,
        bound: &ChernoffBound,
        tolerances: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let line = bound.line(x);
        let plain: Vec<_> = self.factors.iter().map(|one| one.on_line(line)).collect();
        let biased: Vec<_> = self.biased.iter().map(|one| one.on_line(line)).collect();

        let ln_multiplier = line * x - bound.ln_value;
        let multiplier = ln_multiplier.exp();
        let ln_largest = ln_multiplier + plain.iter().map(|one| one.ln_bound).sum::<f64>();
        let largest =
            |place: usize| (ln_largest + biased[place].ln_bound - plain[place].ln_bound).exp();
        let largest: Vec<f64> = (0..plain.len()).map(largest).collect();

        let mut values = vec![Complex64::ZERO; plain.len()];
        invert(x, line, tolerances, |s, out| {
            // Each entry takes the product of the factors before it, and then of those after it.
            let mut before = Complex64::ONE;
            for place in 0..plain.len() {
                values[place] = plain[place].at(s.im);
                out[place] = largest[place] * biased[place].at(s.im) * before;
                before *= values[place];
            }
            let over_s = s.inv();
            let mut after = Complex64::ONE;
            for place in (0..plain.len()).rev() {
                let transform = out[place] * after;
                out[place] = match bound.tail {
                    Tail::Lower => transform * over_s,
                    Tail::Upper => (multiplier * self.means[place] - transform) * over_s,
                };
                after *= values[place];
            }
        })
    }
}
