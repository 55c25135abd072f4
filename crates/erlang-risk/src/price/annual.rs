//! The total of a random number of claims, by inverting its exact Laplace transform.

use super::{Frequency, Risk};
use erlang_core::inversion::{DAMPING, invert};
use erlang_core::special::{complex_exp_m1, decreasing_root};
use erlang_core::{Error, Factor};
use num_complex::Complex64;

/// The inversion's tolerance, on the scale of probability one.
const TOLERANCE: f64 = 2e-12;

pub struct Annual<'a> {
    risk: &'a Risk,
    frequency: Frequency,
    shift: f64,
    mean: f64,
    deviation: f64,
    pub nil: f64,
}

impl<'a> Annual<'a> {
    /// `claim_nil` is the probability that a claim has only its fixed part.
    pub fn new(risk: &'a Risk, frequency: Frequency, claim_nil: f64, mean: f64, variance: f64) -> Result<Self, Error> {
        let shift: f64 = risk.shifts.iter().sum();
        if shift > 0.0 && claim_nil > 1e-12 {
            return Err(Error::BeyondLimits(
                "a claim is often one fixed amount, so the annual total has many atoms".into(),
            ));
        }
        let nil = frequency.generating(Complex64::from(claim_nil - 1.0)).0.re;
        Ok(Self { risk, frequency, shift, mean, deviation: variance.sqrt(), nil })
    }

    /// E\[exp(−sY)\] − 1 for one claim Y, accurate however small s is.
    fn claim_step(&self, s: Complex64) -> Complex64 {
        let of = |factors: &[Factor]| {
            let fold = |(step, mass): (Complex64, f64), factor: &Factor| {
                let (own, own_mass) = (factor.laplace_less_mass(s), factor.mass());
                (step * (own_mass + own) + mass * own, mass * own_mass)
            };
            factors.iter().fold((Complex64::ZERO, 1.0), fold).0
        };
        let step: Complex64 =
            self.risk.law.products().iter().map(|product| product.weight * of(&product.factors)).sum();
        step + (1.0 + step) * complex_exp_m1(-s * self.shift)
    }

    /// Tight claims make the total a comb, whose transform dies away and then revives. This is a
    /// frequency beyond which no revival can matter at `x`.
    fn last_revival(&self, x: f64) -> f64 {
        let (law, smallest) = (&self.risk.law, x / (4.0 * self.frequency.ceiling() * self.risk.shifts.len() as f64));
        let terms = law.products().iter().flat_map(|product| &product.factors).flat_map(Factor::terms);
        let teeth = terms
            .filter(|t| (t.shape > 4 || self.shift > 0.0) && self.shift + f64::from(t.shape) * t.scale >= smallest);
        // The variance of a claim over its mean sets how wide a tooth near x is.
        let spread = |shape: f64, scale: f64| shape * scale * scale / (self.shift + shape * scale);
        let resolved =
            7.0 / (0.5 * x * teeth.map(|t| spread(t.shape.into(), t.scale)).fold(f64::INFINITY, f64::min)).sqrt();
        let is_dead = |frequency: f64| {
            let size = |factor: &Factor| {
                let decay =
                    |t: &erlang_core::Term| (1.0 + (frequency * t.scale).powi(2)).powf(-0.5 * f64::from(t.shape));
                factor.nil().abs() + factor.terms().iter().map(|t| t.weight.abs() * decay(t)).sum::<f64>()
            };
            let sizes = law.products().iter().map(|p| p.weight.abs() * p.factors.iter().map(size).product::<f64>());
            let bound: f64 = sizes.sum();
            bound < 1.0 && self.frequency.generating(Complex64::from(bound - 1.0)).0.re < self.nil + 1e-14
        };
        let mut frequencies = std::iter::successors(Some(50.0 / x), |frequency| Some(1.5 * frequency));
        frequencies.find(|&frequency| frequency >= resolved || is_dead(frequency)).map_or(resolved, |f| f.min(resolved))
    }

    fn invert(
        &self,
        x: f64,
        units: &[f64],
        transform: impl Fn(Complex64, &mut [Complex64]),
    ) -> Result<Vec<f64>, Error> {
        let tolerances: Vec<f64> = units.iter().map(|unit| TOLERANCE * unit + f64::MIN_POSITIVE).collect();
        invert(x, DAMPING / x, self.last_revival(x), &tolerances, |s, out| {
            transform(s, out);
            out.iter_mut().for_each(|value| *value *= DAMPING.exp());
        })
    }

    pub fn survival(&self, x: f64) -> Result<f64, Error> {
        if x <= 0.0 {
            return Ok(if x == 0.0 { 1.0 - self.nil } else { 1.0 });
        }
        let tail =
            self.invert(x, &[1.0], |s, out| out[0] = (1.0 - self.frequency.generating(self.claim_step(s)).0) / s)?;
        Ok(tail[0].clamp(0.0, 1.0))
    }

    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        if retention <= 0.0 {
            return Ok(self.mean - retention);
        }
        let premium = self.invert(retention, &[self.mean.max(0.05 * retention)], |s, out| {
            out[0] = (self.frequency.generating(self.claim_step(s)).0 - 1.0 + s * self.mean) / s / s;
        })?;
        Ok(premium[0].max(0.0))
    }

    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        if level <= self.nil {
            return Ok(0.0);
        } else if level.min(1.0 - level) < 0.99e-6 {
            return Err(Error::BeyondLimits("an annual total takes levels from 0.000001 to 0.999999".into()));
        }
        // By Cantelli's inequality the quantile lies above this.
        let floor = (self.mean - self.deviation / level.sqrt()).max(0.0);
        let miss = |above: f64| {
            let miss = self.survival(floor + above)?.ln() - (-level).ln_1p();
            Ok(if miss.abs() < 2e-9 * level { 0.0 } else { miss })
        };
        Ok(floor + decreasing_root(self.mean - floor + 2.0 * self.deviation.min(self.mean), miss)?)
    }

    /// E\[column's annual total; total > x\] for each column, whose annual means are `means`.
    pub fn tail_shares(&self, x: f64, means: &[f64]) -> Result<Vec<f64>, Error> {
        let products = self.risk.law.products();
        let biased: Vec<Vec<Factor>> =
            products.iter().map(|p| p.factors.iter().map(Factor::times_amount).collect()).collect();
        let transform = |factor: &Factor, s: Complex64| factor.mass() + factor.laplace_less_mass(s);
        self.invert(x, means, |s, out| {
            out.fill(Complex64::ZERO);
            for (product, biased) in products.iter().zip(&biased) {
                let plain: Vec<Complex64> = product.factors.iter().map(|factor| transform(factor, s)).collect();
                for (j, sum) in out.iter_mut().enumerate() {
                    let own = transform(&biased[j], s) + self.risk.shifts[j] * plain[j];
                    *sum += (0..plain.len()).filter(|&k| k != j).fold(product.weight * own, |all, k| all * plain[k]);
                }
            }
            let slope = self.frequency.generating(self.claim_step(s)).1 * (-s * self.shift).exp();
            out.iter_mut().zip(means).for_each(|(value, mean)| *value = (mean - slope * *value) / s);
        })
    }
}
