//! The sum of independent factors: by a series on one rate where that is short, else by inversion.

use super::inversion::{DAMPING, invert};
use super::series::{Series, length_on, lone_terms, smallest_scale};
use super::{Factor, Term};
use crate::Error;
use crate::special::{erlang_ln_tails, ln_poisson, minimise, poisson_terms};
use std::sync::OnceLock;

/// What is asked of a law at a point x.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Density,
    Cdf,
    Survival,
    /// E\[(S − x)₊\].
    StopLoss,
}

/// A series with the running sums that turn each measure into one Poisson average.
#[derive(Debug)]
struct Summed {
    series: Series,
    /// Σ weights at or before each place.
    heads: Vec<f64>,
    /// Σ weights at or after each place.
    tails: Vec<f64>,
    /// Σ tails at or after each place.
    excesses: Vec<f64>,
}

fn running<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let add = |sum: &mut f64, value: &f64| {
        *sum += value;
        Some(*sum)
    };
    values.scan(0.0, add).collect()
}

impl Summed {
    fn new(series: Series) -> Self {
        let mut tails = running(series.weights.iter().rev());
        let mut excesses = running(tails.iter());
        tails.reverse();
        excesses.reverse();
        Self {
            heads: running(series.weights.iter()),
            tails,
            excesses,
            series,
        }
    }

    /// With N ~ Poisson(x/scale) phases done by x, the sum exceeds x when its shape exceeds N.
    fn at(&self, measure: Measure, x: f64) -> f64 {
        let Series {
            scale,
            first,
            ref weights,
            ..
        } = self.series;
        let (z, last) = (x / scale, first + weights.len() - 1);
        // `values[i]` is averaged with P(N = first + i − lag).
        let average = |values: &[f64], lag: usize, skip: usize| {
            let mut sum = 0.0;
            if last >= lag {
                let from = (first + skip).saturating_sub(lag);
                poisson_terms(z, from, last - lag, 1e-40, |k, chance| {
                    sum += chance * values[k + lag - first]
                });
            }
            sum
        };
        let short_of_first = || {
            if first == 0 {
                0.0
            } else {
                erlang_ln_tails(first as u32, z).1.exp()
            }
        };
        match measure {
            Measure::Density => average(weights, 1, 0) / scale,
            Measure::Cdf => {
                average(&self.heads, 0, 0)
                    + self.tails[0] * erlang_ln_tails(last as u32 + 1, z).0.exp()
            }
            Measure::Survival => average(&self.tails, 1, 1) + self.tails[0] * short_of_first(),
            Measure::StopLoss => {
                let (shape, short) = (first as f64, short_of_first());
                let unfinished = (shape - z) * short + shape * ln_poisson(shape, z).exp();
                let beyond = self.excesses.get(1).unwrap_or(&0.0);
                scale
                    * (average(&self.excesses, 1, 1) + beyond * short + self.tails[0] * unfinished)
            }
        }
    }
}

/// The measure of one factor, term by term.
fn directly(factor: &Factor, measure: Measure, x: f64) -> f64 {
    let excess = |term: &Term| {
        let (shape, z) = (f64::from(term.shape), x / term.scale);
        term.weight
            * term.scale
            * ((shape - z) * erlang_ln_tails(term.shape, z).1.exp()
                + shape * ln_poisson(shape, z).exp())
    };
    match measure {
        Measure::Density => factor.density(x),
        Measure::Cdf => factor.cdf(x),
        Measure::Survival => factor.survival(x),
        Measure::StopLoss => factor.terms.iter().map(excess).sum(),
    }
}

/// The sum of independent factors.
#[derive(Debug)]
pub(crate) struct Sum {
    pub factors: Vec<Factor>,
    pub mass: f64,
    pub mean: f64,
    /// How many pieces of a total use this sum. Many pay for a long series.
    pub uses: usize,
    summed: OnceLock<Option<Summed>>,
}

impl Sum {
    pub fn new(factors: Vec<Factor>) -> Self {
        let (mass, mean) = factors.iter().fold((1.0, 0.0), |(mass, mean), f| {
            (mass * f.mass(), mean * f.mass() + mass * f.mean())
        });
        Self {
            factors,
            mass,
            mean,
            uses: 1,
            summed: OnceLock::new(),
        }
    }

    fn summed(&self) -> Option<&Summed> {
        let build = || {
            let (factors, scale) = (&self.factors, smallest_scale(&self.factors));
            let phases: f64 = factors
                .iter()
                .map(|f| {
                    f.terms
                        .iter()
                        .map(|t| f64::from(t.shape))
                        .fold(0.0, f64::max)
                })
                .sum();
            let terms: usize = factors.iter().map(|factor| factor.terms.len()).sum();
            let one_rate = factors.iter().all(|factor| factor.largest_scale() <= scale);
            let affordable = match self.uses {
                ..4 => 500.0 + 2.0 * (terms as f64).min(1000.0),
                _ if lone_terms(factors).is_none() => 2e3 + 20.0 * terms as f64,
                _ => 2e3 + 100.0 * phases,
            };
            (one_rate || length_on(factors, scale) <= affordable)
                .then(|| Series::of_sum(factors, scale).ok())
                .flatten()
                .map(Summed::new)
        };
        self.summed.get_or_init(build).as_ref()
    }

    pub fn nil(&self) -> f64 {
        self.factors.iter().map(Factor::nil).product()
    }

    /// The measure at x > 0, to a relative 1e-9 or an absolute `negligible`.
    pub fn at(&self, measure: Measure, x: f64, negligible: f64) -> Result<f64, Error> {
        if let [only] = &self.factors[..]
            && only.terms.chunk_by(|a, b| a.scale == b.scale).count() * 8 > only.terms.len()
        {
            return Ok(directly(only, measure, x));
        }
        if let Some(summed) = self.summed() {
            let (
                value,
                Series {
                    lost,
                    scale,
                    first,
                    weights,
                },
            ) = (summed.at(measure, x), &summed.series);
            let error = match measure {
                Measure::Density => lost / scale,
                Measure::StopLoss => lost * scale * (first + weights.len()) as f64,
                _ => *lost,
            };
            if error <= negligible.max(1e-9 * value.abs()) {
                return Ok(value);
            }
        }
        self.by_inversion(measure, x, negligible)
    }

    /// Inverts the smaller tail, tilted to its Chernoff bound so that the error is relative to it.
    fn by_inversion(&self, measure: Measure, x: f64, negligible: f64) -> Result<f64, Error> {
        let ln_bound = |s: f64| {
            self.factors
                .iter()
                .map(|factor| factor.ln_laplace_bound(s))
                .sum::<f64>()
                + s * x
        };
        let pole = 1.0
            / self
                .factors
                .iter()
                .map(Factor::largest_scale)
                .fold(f64::MIN_POSITIVE, f64::max);
        let upper = ln_bound(-1e-6 * pole.min(1.0 / x)) < ln_bound(0.0);
        let (saddle, ln_size) = if upper {
            let (ln_gap, ln_size) = minimise(-(2.0 + x * pole).ln().min(25.0), 0.0, 16, |t| {
                ln_bound(pole * t.exp_m1())
            });
            (pole * ln_gap.exp_m1(), ln_size)
        } else {
            let phases = self
                .factors
                .iter()
                .flat_map(|f| f.terms.iter().map(|t| f64::from(t.shape)).reduce(f64::max));
            let (t, ln_size) = minimise(0.0, phases.sum::<f64>().ln_1p(), 16, |t| {
                ln_bound(t.exp_m1() / x)
            });
            (t.exp_m1() / x, ln_size)
        };
        let unit = match measure {
            Measure::Density => saddle.abs() + 1.0 / x,
            Measure::StopLoss if upper => x + (1.0 / pole).min(self.mean.abs() / ln_size.exp()),
            Measure::StopLoss => x,
            _ => 1.0,
        };
        let complement = match (measure, upper) {
            (Measure::Cdf, true) | (Measure::Survival, false) => Some(self.mass),
            _ => None,
        };
        let base = if (measure, upper) == (Measure::StopLoss, false) {
            self.mean - x * self.mass
        } else {
            0.0
        };
        let size = ln_size.exp();
        if 1e3 * size * unit <= negligible.max(1e-13 * complement.unwrap_or(base).abs()) {
            return Ok(complement.unwrap_or(base));
        }
        // The transforms below are 0/0 at s = 0, so the line keeps clear of it.
        let line = Some(saddle + DAMPING / x)
            .filter(|line| (line * x).abs() > 0.5)
            .unwrap_or(0.5 / x);
        let bounds: Vec<f64> = self
            .factors
            .iter()
            .map(|factor| factor.ln_laplace_bound(line))
            .collect();
        let shift = line * x - ln_size;
        let (nil, plain) = (self.nil(), shift.exp());
        let tolerance = (2e-11 * unit).max(negligible / size);
        let scaled = invert(x, line, 0.0, &[tolerance], |s, out| {
            let logs = self
                .factors
                .iter()
                .zip(&bounds)
                .map(|(factor, &bound)| factor.ln_laplace(s, bound));
            let transform = (logs.sum::<num_complex::Complex64>() + shift).exp();
            out[0] = match (measure, upper) {
                (Measure::Density, _) => transform - if nil == 0.0 { 0.0 } else { nil * plain },
                (Measure::StopLoss, true) => {
                    (transform + plain * (s * self.mean - self.mass)) / s / s
                }
                (Measure::StopLoss, false) => transform / s / s,
                (_, true) => (plain * self.mass - transform) / s,
                (_, false) => transform / s,
            };
        })?;
        Ok(complement.map_or(base + scaled[0] * size, |mass| mass - scaled[0] * size))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::Rng;

    #[test]
    fn the_series_and_the_inversion_agree() {
        let mut random = crate::random::stream(1, 0);
        for case in 0..120 {
            let mut factor = |_| {
                let nil = if case % 3 == 0 {
                    random.random::<f64>()
                } else {
                    0.0
                };
                let shape = random.random_range(0.0_f64..6.0).exp() as u32;
                Factor::signed(
                    nil,
                    vec![Term {
                        weight: 1.0 - nil,
                        shape,
                        scale: random.random_range(1.0..6.0),
                    }],
                )
            };
            let sum = Sum::new((0..1 + case % 4).map(&mut factor).collect());
            let series =
                Summed::new(Series::of_sum(&sum.factors, smallest_scale(&sum.factors)).unwrap());
            for x in [0.5, 0.9, 1.0, 1.2, 2.0].map(|share| share * sum.mean) {
                for measure in [
                    Measure::Density,
                    Measure::Cdf,
                    Measure::Survival,
                    Measure::StopLoss,
                ] {
                    let (a, b) = (
                        series.at(measure, x),
                        sum.by_inversion(measure, x, 0.0).unwrap(),
                    );
                    let floor = if case % 3 == 0 { 1e-11 } else { 1e-19 };
                    assert!(
                        (a - b).abs() <= 1e-8 * a + floor,
                        "case {case}, {measure:?} at {x}: {a} and {b}"
                    );
                }
            }
        }
    }
}
