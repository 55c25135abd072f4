//! The likelihood of recorded claims under any law.

use super::{Factor, Law, Term};
use crate::special::ln_gamma;
use crate::{Error, Observations, Window};
use rayon::prelude::*;

/// A term's log density is `constant + power · ln x − rate · x`.
#[derive(Clone, Copy)]
struct Linear {
    constant: f64,
    power: f64,
    rate: f64,
}

/// The weight of each product given what is known so far about one claim, as signs and logs.
#[derive(Clone)]
pub struct Weights {
    signs: Vec<f64>,
    logs: Vec<f64>,
}

impl Weights {
    /// The products within e^(−depth) of the largest, with their weights relative to it, and its log.
    pub fn leading(&self, depth: f64) -> (impl Iterator<Item = (usize, f64)>, f64) {
        let top = self.logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let kept = self
            .logs
            .iter()
            .enumerate()
            .filter(move |entry| *entry.1 > top - depth);
        (
            kept.map(move |(u, ln)| (u, self.signs[u] * (ln - top).exp())),
            top,
        )
    }

    /// The log of their sum; −∞ unless it is positive.
    pub fn ln_sum(&self) -> f64 {
        let (weights, top) = self.leading(37.0);
        weights.map(|entry| entry.1).sum::<f64>().max(0.0).ln() + top
    }
}

/// A law laid out for scoring many rows.
pub struct Scorer<'a> {
    law: &'a Law,
    prior: Weights,
    /// For each column, the linear form of every product, if each has one positive term of modest shape.
    linear: Vec<Option<Vec<Linear>>>,
}

impl<'a> Scorer<'a> {
    /// Takes the logs of the parameters once.
    pub fn new(law: &'a Law) -> Self {
        let form = |factor: &Factor| match factor.terms[..] {
            [] => Some(Linear {
                constant: f64::NEG_INFINITY,
                power: 0.0,
                rate: 0.0,
            }),
            [
                Term {
                    weight,
                    shape,
                    scale,
                },
            ] if weight > 0.0 && shape <= 20_000 => {
                let shape = f64::from(shape);
                let constant = weight.ln() - ln_gamma(shape) - shape * scale.ln();
                Some(Linear {
                    constant,
                    power: shape - 1.0,
                    rate: 1.0 / scale,
                })
            }
            _ => None,
        };
        let linear = (0..law.columns.len())
            .map(|j| law.products.iter().map(|p| form(&p.factors[j])).collect());
        let (signs, logs) = law
            .products
            .iter()
            .map(|p| (p.weight.signum(), p.weight.abs().ln()))
            .unzip();
        Self {
            law,
            prior: Weights { signs, logs },
            linear: linear.collect(),
        }
    }

    /// The weights before anything is known.
    pub fn prior(&self) -> Weights {
        self.prior.clone()
    }

    /// Multiplies in the density of an exact amount, or the probability of an interval.
    pub fn observe(&self, weights: &mut Weights, column: usize, (low, high): (f64, f64)) {
        if let Some(forms) = self.linear[column]
            .as_ref()
            .filter(|_| low == high && low > 0.0)
        {
            let ln = low.ln();
            weights
                .logs
                .iter_mut()
                .zip(forms)
                .for_each(|(sum, f)| *sum += f.constant + f.power * ln - f.rate * low);
            return;
        }
        for (u, product) in self.law.products.iter().enumerate() {
            let factor = &product.factors[column];
            let (sign, ln) = match (low, high) {
                _ if weights.logs[u] == f64::NEG_INFINITY => continue,
                (_, 0.0) => (factor.nil.signum(), factor.nil.abs().ln()),
                (0.0, f64::INFINITY) => (factor.mass().signum(), factor.mass().abs().ln()),
                _ if low == high => factor.density_sum(low).signed_ln(),
                _ => factor.between_sum(low, high).signed_ln(),
            };
            weights.signs[u] *= sign;
            weights.logs[u] += ln;
        }
    }

    /// The log density or probability of one pair of bounds for each column.
    pub fn ln_chance(&self, bounds: impl Iterator<Item = (f64, f64)>) -> f64 {
        let mut weights = self.prior();
        bounds
            .enumerate()
            .for_each(|(j, bounds)| self.observe(&mut weights, j, bounds));
        weights.ln_sum()
    }
}

impl Law {
    /// The log-likelihood of one claim in each row, given its truncation window; −∞ if it is impossible.
    pub fn log_likelihoods(&self, claims: &Observations) -> Result<Vec<f64>, Error> {
        Error::require_length("a row of claims", claims.width(), self.columns.len())?;
        let scorer = Scorer::new(self);
        let ln_visible = |windows: &[Window]| {
            scorer.ln_chance(windows.iter().map(|window| (window.low, window.high)))
        };
        let shared = (!claims.has_row_windows()).then(|| ln_visible(&claims.outer_windows()));
        let of = |row: usize| match scorer
            .ln_chance((0..claims.width()).map(|j| claims.bounds(row, j)))
        {
            f64::NEG_INFINITY => f64::NEG_INFINITY,
            seen => seen - shared.unwrap_or_else(|| ln_visible(claims.windows(row))),
        };
        Ok((0..claims.rows()).into_par_iter().map(of).collect())
    }
}
