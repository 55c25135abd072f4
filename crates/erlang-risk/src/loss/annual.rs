//! The total S of a random number of claims Y, by inverting its exact Laplace transform.
//!
//! With P the count's generating function, L(s) = E\[exp(−sS)\] = P(E\[exp(−sY)\]). The survival
//! function has the transform (1 − L(s))/s, and the stop-loss premium (L(s) − 1 + s·E\[S\])/s².

use super::comb::Comb;
use super::frequency::{Frequency, Generating};
use crate::risk::Risk;
use erlang_core::inversion::{DAMPING, invert};
use erlang_core::special::{complex_exp_m1, decreasing_root};
use erlang_core::{Error, Factor, Product};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Mutex;

/// The inversion's tolerance, on the scale of probability one. It leaves about six digits at the
/// most extreme level.
const TOLERANCE: f64 = 2e-12;

/// The smallest tail probability of a quantile: one in a million, with room for rounding.
const RAREST_TAIL: f64 = 0.99e-6;

/// A quantile is found once the log of its tail is within this times the level. Any closer, the
/// search would chase the inversion's noise.
const QUANTILE_TOLERANCE: f64 = 2e-9;

/// A stop-loss premium's tolerance is relative to the mean or, if larger, to this share of the
/// retention, since the inversion's rounding grows with the amount.
const RETENTION_SHARE: f64 = 0.05;

/// A point mass below this is under the inversion's tolerance, so its jumps do no harm.
const NEGLIGIBLE_ATOM: f64 = 1e-12;

/// The step in the log of the amounts at which the transform is inverted. Amounts within about 16%
/// share their nodes, which spares a search for a quantile most of its transforms.
const GRID_STEP: f64 = 0.15;

/// The products that one thread takes at a time. It is fixed, so that the sum does not depend on
/// the number of threads.
const CHUNK: usize = 256;

pub struct Annual<'a> {
    risk: &'a Risk,
    pub frequency: Frequency,
    /// The fixed part of each claim.
    shift: f64,
    mean: f64,
    standard_deviation: f64,
    /// The probability that the total is zero.
    nil: f64,
    comb: Comb<'a>,
    /// `claim_transform_less_one` at each node met so far, by the node's bits.
    known_transforms: Mutex<HashMap<[u64; 2], Complex64>>,
}

impl<'a> Annual<'a> {
    /// `claim_nil` is the probability that a claim has only its fixed part. The `mean` and
    /// `variance` are the total's.
    pub fn new(
        risk: &'a Risk,
        frequency: Frequency,
        claim_nil: f64,
        mean: f64,
        variance: f64,
    ) -> Result<Self, Error> {
        let shift = risk.total_shift();
        if shift > 0.0 && claim_nil > NEGLIGIBLE_ATOM {
            return Err(Error::BeyondLimits(
                "a claim is often one fixed amount, so the annual total has many atoms".into(),
            ));
        }

        let nil = frequency.generating_at(claim_nil);
        Ok(Self {
            risk,
            frequency,
            shift,
            mean,
            standard_deviation: variance.sqrt(),
            nil,
            comb: Comb::new(risk, frequency, nil),
            known_transforms: Mutex::default(),
        })
    }

    pub fn survival(&self, amount: f64) -> Result<f64, Error> {
        if amount < 0.0 {
            return Ok(1.0);
        }
        if amount == 0.0 {
            return Ok(1.0 - self.nil);
        }
        let survival = self.invert(amount, &[1.0], |s, out| {
            out[0] = (1.0 - self.compounded(s).value) / s;
        })?;
        Ok(survival[0].clamp(0.0, 1.0))
    }

    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        if retention <= 0.0 {
            return Ok(self.mean - retention);
        }
        let unit = self.mean.max(RETENTION_SHARE * retention);
        let premium = self.invert(retention, &[unit], |s, out| {
            out[0] = (self.compounded(s).value - 1.0 + s * self.mean) / s / s;
        })?;
        Ok(premium[0].max(0.0))
    }

    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        if level <= self.nil {
            return Ok(0.0);
        }
        if level.min(1.0 - level) < RAREST_TAIL {
            return Err(Error::BeyondLimits(
                "an annual total takes levels from 0.000001 to 0.999999".into(),
            ));
        }

        // By Cantelli's inequality the quantile lies above this.
        let floor = (self.mean - self.standard_deviation / level.sqrt()).max(0.0);
        let guess = self.mean - floor + 2.0 * self.standard_deviation.min(self.mean);
        let ln_target = (-level).ln_1p();
        let above_floor = decreasing_root(guess, |distance| {
            let miss = self.survival(floor + distance)?.ln() - ln_target;
            let is_found = miss.abs() < QUANTILE_TOLERANCE * level;
            Ok(if is_found { 0.0 } else { miss })
        })?;
        Ok(floor + above_floor)
    }

    /// E\[Sⱼ; S > amount\] for each column's annual total Sⱼ, whose means are `means`.
    ///
    /// Its transform is (E\[Sⱼ\] − P′(E\[exp(−sY)\])·E\[Yⱼ·exp(−sY)\])/s.
    pub fn tail_expectations(&self, amount: f64, means: &[f64]) -> Result<Vec<f64>, Error> {
        let products = self.risk.law.products();
        let size_biased: Vec<Vec<Factor>> = products
            .iter()
            .map(|product| product.factors.iter().map(Factor::times_amount).collect())
            .collect();

        self.invert(amount, means, |s, out| {
            out.fill(Complex64::ZERO);
            for (product, size_biased) in products.iter().zip(&size_biased) {
                add_size_biased_transforms(product, size_biased, &self.risk.shifts, s, out);
            }

            let multiplier = self.compounded(s).derivative * (-s * self.shift).exp();
            for (value, mean) in out.iter_mut().zip(means) {
                *value = (mean - multiplier * *value) / s;
            }
        })
    }

    /// The count's generating function at the transform of one claim.
    fn compounded(&self, s: Complex64) -> Generating {
        self.frequency.generating(self.claim_transform_less_one(s))
    }

    /// E\[exp(−sY)\] − 1, accurate however small s is.
    fn claim_transform_less_one(&self, s: Complex64) -> Complex64 {
        let key = [s.re.to_bits(), s.im.to_bits()];
        let known = || {
            let lock = self.known_transforms.lock();
            lock.expect("nothing panics while it is held")
        };
        if let Some(&transform) = known().get(&key) {
            return transform;
        }

        // The lock is free meanwhile: a thread that waits for these chunks may take up another
        // task that needs it.
        let chunks = self.risk.law.products().par_chunks(CHUNK);
        let by_chunk: Vec<Complex64> = chunks
            .map(|chunk| chunk.iter().map(|own| transform_less_mass(own, s)).sum())
            .collect();
        let random_part: Complex64 = by_chunk.iter().sum();

        let transform = random_part + (1.0 + random_part) * complex_exp_m1(-s * self.shift);
        known().insert(key, transform);
        transform
    }

    /// The functions with these transforms, at `amount`. Each is of the size of its unit.
    fn invert(
        &self,
        amount: f64,
        units: &[f64],
        transforms: impl Fn(Complex64, &mut [Complex64]),
    ) -> Result<Vec<f64>, Error> {
        let tolerances: Vec<f64> = units
            .iter()
            .map(|unit| TOLERANCE * unit + f64::MIN_POSITIVE)
            .collect();

        // Nearby amounts are shifted onto one of a grid, so that they share its nodes.
        let on_grid = (GRID_STEP * (amount.ln() / GRID_STEP).ceil()).exp();
        let shifted = |s: Complex64, out: &mut [Complex64]| {
            transforms(s, out);
            let multiplier = (DAMPING + s * (amount - on_grid)).exp();
            for value in out {
                *value *= multiplier;
            }
        };

        let last_revival = self.comb.last_revival(amount);
        invert(
            on_grid,
            DAMPING / on_grid,
            last_revival,
            &tolerances,
            shifted,
        )
    }
}

/// A product's transform less its value at zero, built up factor by factor so that nothing cancels.
fn transform_less_mass(product: &Product, s: Complex64) -> Complex64 {
    let mut difference = Complex64::ZERO;
    let mut mass = 1.0;
    for factor in &product.factors {
        let own_difference = factor.laplace_less_mass(s);
        let own_mass = factor.mass();
        difference = difference * (own_mass + own_difference) + mass * own_difference;
        mass *= own_mass;
    }
    product.weight * difference
}

/// Adds to `sums` one product's part of E\[Yⱼ·exp(−sR)\] for each column j, where R is the random
/// part of the whole claim.
fn add_size_biased_transforms(
    product: &Product,
    size_biased: &[Factor],
    shifts: &[f64],
    s: Complex64,
    sums: &mut [Complex64],
) {
    let transform = |factor: &Factor| factor.mass() + factor.laplace_less_mass(s);
    let plain: Vec<Complex64> = product.factors.iter().map(transform).collect();

    // Running products from both ends leave each column out without dividing by it.
    let mut after = vec![Complex64::ONE; plain.len()];
    for j in (1..plain.len()).rev() {
        after[j - 1] = after[j] * plain[j];
    }
    let mut before = Complex64::from(product.weight);
    for (j, sum) in sums.iter_mut().enumerate() {
        let own = transform(&size_biased[j]) + shifts[j] * plain[j];
        *sum += before * after[j] * own;
        before *= plain[j];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, erlangs};
    use erlang_core::special::erlang_ln_tails;

    /// A geometric number of unit exponentials is zero or else exponential: with a mean count of
    /// three, P(S > x) = 0.75·exp(−x/4).
    #[test]
    fn a_geometric_sum_of_exponentials_is_exponential() -> Result<(), Error> {
        let risk = Risk::new(erlangs(&[1], &[1.0]));
        let geometric = Frequency::negative_binomial(3.0, 12.0)?;
        let annual = Annual::new(&risk, geometric, 0.0, 3.0, 15.0)?;

        let survival = 0.75 * (-2.5_f64).exp();
        assert_close(annual.survival(10.0)?, survival, 1e-9);
        assert_close(annual.stop_loss_premium(10.0)?, 4.0 * survival, 1e-9);
        assert_close(annual.quantile(1.0 - survival)?, 10.0, 1e-8);
        assert_eq!(annual.quantile(0.2)?, 0.0);

        let in_tail = annual.tail_expectations(10.0, &[3.0])?;
        assert_close(in_tail[0], 14.0 * survival, 1e-9);
        Ok(())
    }

    #[test]
    fn the_teeth_of_tight_claims_are_resolved() -> Result<(), Error> {
        let shape = 5000;
        let scale = 1.0 / f64::from(shape);
        let risk = Risk::new(erlangs(&[shape], &[scale]));
        let variance = 20.0 * (1.0 + scale);
        let annual = Annual::new(&risk, Frequency::poisson(20.0)?, 0.0, 20.0, variance)?;

        // Given the count, the total is Erlang.
        let amount = 25.05;
        let mut probability = (-20.0_f64).exp();
        let mut survival = 0.0;
        for count in 1..100 {
            probability *= 20.0 / f64::from(count);
            let (_, ln_survival) = erlang_ln_tails(count * shape, amount / scale);
            survival += probability * ln_survival.exp();
        }
        assert_close(annual.survival(amount)?, survival, 1e-8);
        Ok(())
    }
}
