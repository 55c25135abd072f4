//! The total of a random number of claims, by inverting its exact Laplace transform.

use super::{Frequency, Risk};
use erlang_core::inversion::{DAMPING, invert};
use erlang_core::special::{complex_exp_m1, decreasing_root};
use erlang_core::{Error, Factor, Product, Term};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Mutex;

/// The inversion's tolerance, on the scale of probability one.
const TOLERANCE: f64 = 2e-12;

/// The step in the log of the amounts at which the transform is inverted.
const GRID: f64 = 0.15;

/// The products that one thread takes at a time.
const CHUNK: usize = 256;

pub struct Annual<'a> {
    risk: &'a Risk,
    frequency: Frequency,
    shift: f64,
    mean: f64,
    deviation: f64,
    pub nil: f64,
    teeth: Vec<(f64, f64)>,
    /// The transform of one claim at each node met so far.
    steps: Mutex<HashMap<[u64; 2], Complex64>>,
}

/// The mean of each tight term, and its variance over that mean, which sets how wide a tooth is. The
/// rungs of a scale-mixed component run together, so they count as their heaviest, widened.
fn teeth(products: &[Product], shift: f64) -> Vec<(f64, f64)> {
    fn terms(product: &Product) -> impl Iterator<Item = &Term> {
        product.factors.iter().flat_map(Factor::terms)
    }
    let ln_scale = |product: &Product| terms(product).next().map_or(0.0, |term| term.scale.ln());
    let overlap = |a: &Product, b: &Product| {
        let (step, phases) = (
            ln_scale(b) - ln_scale(a),
            terms(a).map(|term| f64::from(term.shape)).sum::<f64>(),
        );
        let follows = |(a, b): (&Term, &Term)| {
            a.shape == b.shape && ((b.scale / a.scale).ln() - step).abs() < 1e-9
        };
        step > 0.0
            && step * step * phases < 0.85
            && terms(a).count() == terms(b).count()
            && terms(a).zip(terms(b)).all(follows)
    };
    let mut teeth = Vec::new();
    for ladder in products.chunk_by(overlap) {
        let Some(heaviest) = ladder
            .iter()
            .max_by(|a, b| a.weight.abs().total_cmp(&b.weight.abs()))
        else {
            continue;
        };
        // How far the rungs within a tenth of the heaviest weight reach on the shorter side.
        let near = || {
            ladder
                .iter()
                .filter(|rung| rung.weight.abs() >= 0.1 * heaviest.weight.abs())
        };
        let reach = |sign: f64| {
            near()
                .map(|rung| sign * (ln_scale(rung) - ln_scale(heaviest)))
                .fold(0.0, f64::max)
        };
        let blur = (0.35 * reach(1.0).min(reach(-1.0))).powi(2);
        for term in terms(heaviest) {
            let (mean, spread) = (
                f64::from(term.shape) * term.scale,
                1.0 / f64::from(term.shape) + blur,
            );
            teeth.extend(
                (spread < 0.25 || shift > 0.0)
                    .then(|| (shift + mean, mean * mean * spread / (shift + mean))),
            );
        }
    }
    teeth
}

impl<'a> Annual<'a> {
    /// `claim_nil` is the probability that a claim has only its fixed part.
    pub fn new(
        risk: &'a Risk,
        frequency: Frequency,
        claim_nil: f64,
        mean: f64,
        variance: f64,
    ) -> Result<Self, Error> {
        let shift: f64 = risk.shifts.iter().sum();
        if shift > 0.0 && claim_nil > 1e-12 {
            return Err(Error::BeyondLimits(
                "a claim is often one fixed amount, so the annual total has many atoms".into(),
            ));
        }
        let nil = frequency.generating(Complex64::from(claim_nil - 1.0)).0.re;
        Ok(Self {
            risk,
            frequency,
            shift,
            mean,
            deviation: variance.sqrt(),
            nil,
            teeth: teeth(risk.law.products(), shift),
            steps: Mutex::default(),
        })
    }

    /// E\[exp(−sY)\] − 1 for one claim Y, accurate however small s is.
    fn claim_step(&self, s: Complex64) -> Complex64 {
        let (key, steps) = ([s.re.to_bits(), s.im.to_bits()], || {
            self.steps.lock().expect("nothing panics while it is held")
        });
        if let Some(&known) = steps().get(&key) {
            return known;
        }
        let of = |factors: &[Factor]| {
            let fold = |(step, mass): (Complex64, f64), factor: &Factor| {
                let (own, own_mass) = (factor.laplace_less_mass(s), factor.mass());
                (step * (own_mass + own) + mass * own, mass * own_mass)
            };
            factors.iter().fold((Complex64::ZERO, 1.0), fold).0
        };
        let of_some = |products: &[Product]| {
            products
                .iter()
                .map(|p| p.weight * of(&p.factors))
                .sum::<Complex64>()
        };
        let step: Complex64 = self
            .risk
            .law
            .products()
            .par_chunks(CHUNK)
            .map(of_some)
            .collect::<Vec<_>>()
            .iter()
            .sum();
        let step = step + (1.0 + step) * complex_exp_m1(-s * self.shift);
        steps().insert(key, step);
        step
    }

    /// Tight claims make the total a comb, whose transform dies away and then revives. This is a
    /// frequency beyond which no revival can matter at `x`.
    fn last_revival(&self, x: f64) -> f64 {
        let (law, smallest) = (
            &self.risk.law,
            x / (4.0 * self.frequency.ceiling() * self.risk.shifts.len() as f64),
        );
        let teeth = self.teeth.iter().filter(|tooth| tooth.0 >= smallest);
        let resolved =
            7.0 / (0.5 * x * teeth.map(|tooth| tooth.1).fold(f64::INFINITY, f64::min)).sqrt();
        let is_dead = |frequency: f64| {
            let size = |factor: &Factor| {
                let decay = |t: &Term| {
                    (1.0 + (frequency * t.scale).powi(2)).powf(-0.5 * f64::from(t.shape))
                };
                factor.nil().abs()
                    + factor
                        .terms()
                        .iter()
                        .map(|t| t.weight.abs() * decay(t))
                        .sum::<f64>()
            };
            let sizes = law
                .products()
                .iter()
                .map(|p| p.weight.abs() * p.factors.iter().map(size).product::<f64>());
            let bound: f64 = sizes.sum();
            bound < 1.0
                && self.frequency.generating(Complex64::from(bound - 1.0)).0.re < self.nil + 1e-14
        };
        let mut frequencies =
            std::iter::successors(Some(50.0 / x), |frequency| Some(1.5 * frequency));
        frequencies
            .find(|&frequency| frequency >= resolved || is_dead(frequency))
            .map_or(resolved, |f| f.min(resolved))
    }

    fn invert(
        &self,
        x: f64,
        units: &[f64],
        transform: impl Fn(Complex64, &mut [Complex64]),
    ) -> Result<Vec<f64>, Error> {
        let tolerances: Vec<f64> = units
            .iter()
            .map(|unit| TOLERANCE * unit + f64::MIN_POSITIVE)
            .collect();
        // Nearby amounts are shifted onto one of a grid, so that they share its nodes.
        let at = (GRID * (x.ln() / GRID).ceil()).exp();
        invert(
            at,
            DAMPING / at,
            self.last_revival(x),
            &tolerances,
            |s, out| {
                transform(s, out);
                let shift = (DAMPING + s * (x - at)).exp();
                out.iter_mut().for_each(|value| *value *= shift);
            },
        )
    }

    pub fn survival(&self, x: f64) -> Result<f64, Error> {
        if x <= 0.0 {
            return Ok(if x == 0.0 { 1.0 - self.nil } else { 1.0 });
        }
        let tail = self.invert(x, &[1.0], |s, out| {
            out[0] = (1.0 - self.frequency.generating(self.claim_step(s)).0) / s
        })?;
        Ok(tail[0].clamp(0.0, 1.0))
    }

    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        if retention <= 0.0 {
            return Ok(self.mean - retention);
        }
        let premium = self.invert(retention, &[self.mean.max(0.05 * retention)], |s, out| {
            out[0] =
                (self.frequency.generating(self.claim_step(s)).0 - 1.0 + s * self.mean) / s / s;
        })?;
        Ok(premium[0].max(0.0))
    }

    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::require_level(level)?;
        if level <= self.nil {
            return Ok(0.0);
        } else if level.min(1.0 - level) < 0.99e-6 {
            return Err(Error::BeyondLimits(
                "an annual total takes levels from 0.000001 to 0.999999".into(),
            ));
        }
        // By Cantelli's inequality the quantile lies above this.
        let floor = (self.mean - self.deviation / level.sqrt()).max(0.0);
        let miss = |above: f64| {
            let miss = self.survival(floor + above)?.ln() - (-level).ln_1p();
            Ok(if miss.abs() < 2e-9 * level { 0.0 } else { miss })
        };
        Ok(floor
            + decreasing_root(
                self.mean - floor + 2.0 * self.deviation.min(self.mean),
                miss,
            )?)
    }

    /// E\[column's annual total; total > x\] for each column, whose annual means are `means`.
    pub fn tail_shares(&self, x: f64, means: &[f64]) -> Result<Vec<f64>, Error> {
        let products = self.risk.law.products();
        let biased: Vec<Vec<Factor>> = products
            .iter()
            .map(|p| p.factors.iter().map(Factor::times_amount).collect())
            .collect();
        let transform = |factor: &Factor, s: Complex64| factor.mass() + factor.laplace_less_mass(s);
        self.invert(x, means, |s, out| {
            out.fill(Complex64::ZERO);
            for (product, biased) in products.iter().zip(&biased) {
                let plain: Vec<Complex64> = product
                    .factors
                    .iter()
                    .map(|factor| transform(factor, s))
                    .collect();
                let (mut before, mut after) = (
                    Complex64::from(product.weight),
                    vec![Complex64::ONE; plain.len()],
                );
                (1..plain.len())
                    .rev()
                    .for_each(|j| after[j - 1] = after[j] * plain[j]);
                for (j, sum) in out.iter_mut().enumerate() {
                    *sum += before
                        * after[j]
                        * (transform(&biased[j], s) + self.risk.shifts[j] * plain[j]);
                    before *= plain[j];
                }
            }
            let slope = self.frequency.generating(self.claim_step(s)).1 * (-s * self.shift).exp();
            out.iter_mut()
                .zip(means)
                .for_each(|(value, mean)| *value = (mean - slope * *value) / s);
        })
    }
}
