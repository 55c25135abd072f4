//! The chance that a sum of independent gamma amounts, each perhaps nil, reaches one; and its scores.
//!
//! The shapes are real, so there is no series. The Laplace transform (1 − Π φ_j(s))/s and its
//! derivatives are inverted together by Euler summation (Abate and Whitt, 1995). The line of
//! integration is shifted by the t of Chernoff's bound, which makes the error relative to that bound.

use crate::estep::statistics::MarginSums;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The line lies this far right of −t. That leaves aliases of e^(−2·this), and magnifies rounding
/// by e^this.
const DAMPING: f64 = 10.0;
/// The transform is 0/0 at zero, so the line keeps this far from it.
const CLEARANCE: f64 = 0.25;
/// The shift goes at most this share of the way to the nearest pole.
const FURTHEST_TILT: f64 = 0.9;

/// The weight of each of the last terms in the binomial average of order twelve, times 2¹².
const TAPER: [f64; 12] = [
    4095.0, 4083.0, 4017.0, 3797.0, 3302.0, 2510.0, 1586.0, 794.0, 299.0, 79.0, 13.0, 1.0,
];
const TAPER_UNIT: f64 = 4096.0;
/// The terms of the first estimate, and those that each further one adds.
const FIRST_TERMS: usize = 16;
const FURTHER_TERMS: usize = 2;
/// A tight sum takes about twice the root of its shape in terms, and this allows for the largest.
const MOST_TERMS: usize = 4000;

/// A power of one phase under e^(−this) adds nothing, even when magnified.
const DEAD_POWER: f64 = 45.0;

/// One amount.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    pub shape: f64,
    pub scale: f64,
    pub nil: f64,
}

impl Part {
    /// Whether it is all but certain to reach one alone unless it is nil, by Chernoff's bound.
    fn is_beyond(&self, ln_tolerance: f64) -> bool {
        let mean = self.shape * self.scale;
        mean > 1.0 && self.shape * (1.0 - 1.0 / mean - mean.ln()) < ln_tolerance
    }

    /// Its transform at `s`.
    fn at(&self, s: Complex64) -> PartTransform {
        let base = 1.0 + self.scale * s;
        let ln_modulus = 0.5 * base.norm_sqr().ln();
        if self.shape * ln_modulus > DEAD_POWER {
            return PartTransform::default();
        }
        // The line lies right of the pole, so the real part is positive.
        let ln_base = Complex64::new(ln_modulus, (base.im / base.re).atan());
        let positive = (1.0 - self.nil) * (-self.shape * ln_base).exp();
        PartTransform {
            positive,
            by_scale: positive * (self.shape * self.scale) * s / base,
            by_shape: positive * ln_base,
        }
    }
}

/// A part's transform without its mass at zero, and minus its derivatives in ln θ and m.
#[derive(Clone, Copy, Default)]
struct PartTransform {
    positive: Complex64,
    by_scale: Complex64,
    by_shape: Complex64,
}

/// The chance of reaching one, and that chance times each part's scores. All are over the bound.
pub struct Reach {
    pub chance: f64,
    pub parts: Vec<MarginSums>,
}

pub struct GammaSum {
    parts: Vec<Part>,
    tilt: f64,
    /// The log of Chernoff's bound on the chance.
    pub ln_bound: f64,
}

/// The numbers that a node gives for each part: its chance with the part nil, and two scores.
const ENTRIES_PER_PART: usize = 3;

impl GammaSum {
    pub fn new(parts: Vec<Part>) -> Self {
        let mean: f64 = parts.iter().map(|part| part.shape * part.scale).sum();
        let variance: f64 = parts
            .iter()
            .map(|part| part.shape * part.scale.powi(2))
            .sum();
        let largest_scale = parts.iter().map(|part| part.scale).fold(0.0, f64::max);
        // The saddle point of the gamma law with that mean and variance.
        let saddle = (1.0 - mean) * mean / variance;
        let mut tilt = saddle.max(0.0).min(FURTHEST_TILT / largest_scale);
        if (tilt - DAMPING).abs() < CLEARANCE {
            tilt = DAMPING - CLEARANCE;
        }

        let ln_generating = |part: &Part| {
            let ln_positive = -part.shape * (-tilt * part.scale).ln_1p();
            ln_positive + (1.0 - part.nil + part.nil * (-ln_positive).exp()).ln()
        };
        let ln_bound = parts.iter().map(ln_generating).sum::<f64>() - tilt;
        Self {
            parts,
            tilt,
            ln_bound,
        }
    }

    /// Good to about `tolerance`.
    pub fn reach(&self, tolerance: f64) -> Reach {
        let ln_tolerance = tolerance.ln();
        let is_beyond: Vec<bool> = self
            .parts
            .iter()
            .map(|part| part.is_beyond(ln_tolerance))
            .collect();
        let entries = match is_beyond.contains(&false) {
            true => self.inverted(&is_beyond, tolerance),
            false => self.of_nils_alone(),
        };

        let chance = entries[0];
        let sums = |(part, own): (&Part, &[f64])| MarginSums {
            nil: part.nil * own[0],
            positive: chance - part.nil * own[0],
            ln_scale_score: own[1],
            shape_score: own[2],
        };
        let by_part = self.parts.iter().zip(entries[1..].chunks(ENTRIES_PER_PART));
        Reach {
            chance,
            parts: by_part.map(sums).collect(),
        }
    }

    /// The entries if any positive part is enough.
    fn of_nils_alone(&self) -> Vec<f64> {
        let unless_nil = |except: Option<usize>| {
            let parts = self.parts.iter().enumerate();
            let others = parts.filter(|(place, _)| Some(*place) != except);
            1.0 - others.map(|(_, part)| part.nil).product::<f64>()
        };
        let by_part = (0..self.parts.len()).flat_map(|place| [unless_nil(Some(place)), 0.0, 0.0]);
        [unless_nil(None)].into_iter().chain(by_part).collect()
    }

    fn inverted(&self, is_beyond: &[bool], tolerance: f64) -> Vec<f64> {
        let width = 1 + ENTRIES_PER_PART * self.parts.len();
        let mut transforms = vec![PartTransform::default(); self.parts.len()];
        let mut terms = Vec::with_capacity(2 * FIRST_TERMS * width);

        // Two estimates can agree by chance, so the one before them must agree as well.
        let mut earlier = [f64::INFINITY; 2];
        for goal in (FIRST_TERMS..MOST_TERMS).step_by(FURTHER_TERMS) {
            for node in terms.len() / width..goal {
                let s = Complex64::new(DAMPING - self.tilt, PI * node as f64);
                for ((transform, part), is_beyond) in
                    transforms.iter_mut().zip(&self.parts).zip(is_beyond)
                {
                    if !is_beyond {
                        *transform = part.at(s);
                    }
                }
                self.push_terms(node, s, &transforms, &mut terms);
            }
            let chance = euler_sum(&terms, width, 0);
            let agrees = |other: &f64| (chance - other).abs() <= tolerance;
            if earlier.iter().all(agrees) || chance.is_nan() {
                break;
            }
            earlier = [earlier[1], chance];
        }
        (0..width)
            .map(|entry| euler_sum(&terms, width, entry))
            .collect()
    }

    /// Appends one node's term of each entry.
    fn push_terms(&self, node: usize, s: Complex64, at: &[PartTransform], terms: &mut Vec<f64>) {
        let sign = match node {
            0 => 0.5,
            _ if node.is_multiple_of(2) => 1.0,
            _ => -1.0,
        };
        let weight = sign * (s.re - self.ln_bound).exp() / s;
        let whole = |place: usize| self.parts[place].nil + at[place].positive;

        let all: Complex64 = (0..at.len()).map(whole).product();
        terms.push((weight * (1.0 - all)).re);
        for (place, own) in at.iter().enumerate() {
            let others: Complex64 = (0..at.len())
                .filter(|&other| other != place)
                .map(whole)
                .product();
            let weighted = weight * others;
            terms.extend([
                (weight - weighted).re,
                (weighted * own.by_scale).re,
                (weighted * own.by_shape).re,
            ]);
        }
    }
}

/// The binomial average of the last partial sums of one entry, of which each node has `width`.
fn euler_sum(terms: &[f64], width: usize, entry: usize) -> f64 {
    let (whole, tapered) = terms.split_at(terms.len() - TAPER.len() * width);
    let of_whole: f64 = whole[entry..].iter().step_by(width).sum();
    let last = tapered[entry..].iter().step_by(width).zip(TAPER);
    of_whole + last.map(|(term, weight)| term * weight).sum::<f64>() / TAPER_UNIT
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::random::stream;
    use erlang_core::{Component, Mixture};
    use rand::Rng;

    fn ln_chance(parts: &[Part]) -> f64 {
        let sum = GammaSum::new(parts.to_vec());
        sum.reach(1e-10).chance.ln() + sum.ln_bound
    }

    #[test]
    fn whole_shapes_agree_with_the_law_of_the_total() {
        let mut random = stream(1, 0);
        for case in 0..300 {
            let part = |_| {
                let shape = random.random_range(0.0_f64..7.0).exp().floor();
                Part {
                    shape,
                    scale: random.random_range(-3.0_f64..1.0).exp() / shape,
                    nil: f64::from(case % 2) * random.random::<f64>(),
                }
            };
            let parts: Vec<Part> = (0..2 + case % 3).map(part).collect();

            let shapes = parts.iter().map(|part| part.shape as u32).collect();
            let scales = parts.iter().map(|part| part.scale).collect();
            let nils = parts.iter().map(|part| part.nil).collect();
            let names = (0..parts.len()).map(|column| column.to_string()).collect();
            let law = Mixture::new(
                names,
                vec![Component::new(1.0, shapes, scales).with_nil(nils)],
            );
            let expected = law.unwrap().law().total().ln_survival(1.0).unwrap();
            if expected > -20.0 {
                let found = ln_chance(&parts);
                assert!(
                    (found - expected).abs() < 1e-6,
                    "{parts:?}: {found}, {expected}"
                );
            }
        }
    }

    #[test]
    fn real_shapes_of_one_scale_add() {
        let part = |shape| Part {
            shape,
            scale: 0.1,
            nil: 0.0,
        };
        // mpmath's regularised `gammainc(3.75, 10)`.
        assert!((ln_chance(&[part(1.5), part(2.25)]) + 4.8720469879).abs() < 1e-8);
    }
}
