//! Capped lines have no closed form, so they are simulated and each figure gets its standard error.

use super::loss::require_amount;
use super::{Figures, LayerPrice, Level, Limited, PriceRequest, Risk, StopLoss};
use crate::column_index;
use erlang_core::Error;
use erlang_core::random::{scramble, stream};
use rayon::prelude::*;

/// The most amounts that are drawn, and that are kept.
const MOST_DRAWN: f64 = 5e8;
const MOST_KEPT: f64 = 5e7;
const BATCH: usize = 1 << 20;
/// The fewest outcomes beyond a level, for its standard error to mean anything.
const FEWEST_BEYOND: f64 = 50.0;

pub struct Simulation {
    pub names: Vec<String>,
    /// The outcomes of each line.
    pub lines: Vec<Vec<f64>>,
    pub totals: Vec<f64>,
}

/// The mean of `value` over the outcomes, and its standard error.
fn average(outcomes: &[f64], value: impl Fn(f64) -> f64) -> (f64, f64) {
    let count = outcomes.len() as f64;
    let mean = outcomes.iter().map(|&x| value(x)).sum::<f64>() / count;
    (
        mean,
        (outcomes
            .iter()
            .map(|&x| (value(x) - mean).powi(2))
            .sum::<f64>()
            / (count * (count - 1.0)))
            .sqrt(),
    )
}

impl Simulation {
    pub fn new(risk: &Risk, request: &PriceRequest) -> Result<Self, Error> {
        let (columns, size) = (risk.law.columns(), request.simulations);
        let mut caps = vec![f64::INFINITY; columns.len()];
        for (name, cap) in &request.caps {
            require_amount("a cap", *cap)?;
            caps[column_index(columns, name)?] = *cap;
        }
        let groups = risk.members(&request.portfolios)?;
        let treaties = request
            .portfolios
            .iter()
            .zip(groups)
            .map(|(p, group)| (p.name.clone(), group, p.deductible));
        let plain = risk
            .lines
            .iter()
            .filter(|_| request.portfolios.is_empty())
            .map(|l| (l.0.clone(), l.1.clone(), 0.0));
        let treaties: Vec<_> = treaties.chain(plain).collect();
        let each = request.frequency.map_or(1.0, |frequency| frequency.mean());
        let most = (MOST_DRAWN / (each * columns.len() as f64))
            .min(MOST_KEPT / (1 + treaties.len()) as f64);
        if size < 1000 || size as f64 > most {
            return Err(Error::BeyondLimits(format!(
                "this simulation takes 1000 to {most:.0} outcomes; set --simulations"
            )));
        }
        let (mut random, mut lines) = (
            stream(request.seed, u64::MAX),
            vec![vec![0.0; size]; treaties.len()],
        );
        let counts = (0..size).map(|_| {
            request
                .frequency
                .map_or(1, |frequency| frequency.sample(&mut random))
        });
        let mut owners = counts
            .enumerate()
            .flat_map(|(outcome, count)| std::iter::repeat_n(outcome, count));
        for batch in 0.. {
            let owners: Vec<usize> = owners.by_ref().take(BATCH / columns.len()).collect();
            if owners.is_empty() {
                break;
            }
            let claims = risk
                .law
                .sample(owners.len(), scramble(request.seed) ^ batch)?;
            lines
                .par_iter_mut()
                .zip(&treaties)
                .for_each(|(outcomes, (_, group, deductible))| {
                    for (claim, &owner) in claims.rows().into_iter().zip(&owners) {
                        let sum: f64 = group
                            .iter()
                            .map(|&j| (risk.shifts[j] + claim[j]).min(caps[j]))
                            .sum();
                        outcomes[owner] += (sum - deductible).max(0.0);
                    }
                });
        }
        let totals = (0..size)
            .map(|outcome| lines.iter().map(|line| line[outcome]).sum())
            .collect();
        Ok(Self {
            names: treaties.into_iter().map(|treaty| treaty.0).collect(),
            lines,
            totals,
        })
    }

    /// Each line's share of the TVaR, with outcomes tied on the VaR weighted to fill the tail.
    pub fn allocation(&self, level: &Level) -> Vec<f64> {
        let count = |keep: fn(f64, f64) -> bool| {
            self.totals
                .iter()
                .filter(|&&total| keep(total, level.var))
                .count() as f64
        };
        let tail = (1.0 - level.level) * self.totals.len() as f64;
        let tied = (tail - count(|total, at| total > at)) / count(|total, at| total == at);
        let weight = |total: f64| {
            if total == level.var {
                tied
            } else {
                f64::from(total > level.var)
            }
        };
        self.lines
            .iter()
            .map(|line| {
                line.iter()
                    .zip(&self.totals)
                    .map(|(x, &total)| x * weight(total))
                    .sum::<f64>()
                    / tail
            })
            .collect()
    }

    pub fn covariance_allocation(&self, total: &Figures, capital: f64) -> Vec<f64> {
        let (count, spread) = (
            self.totals.len() as f64,
            total.variance.max(f64::MIN_POSITIVE),
        );
        let share = |line: &Vec<f64>| {
            let covariance = line
                .iter()
                .zip(&self.totals)
                .map(|(x, sum)| x * (sum - total.mean))
                .sum::<f64>()
                / (count - 1.0);
            line.iter().sum::<f64>() / count + (capital - total.mean) * covariance / spread
        };
        self.lines.iter().map(share).collect()
    }
}

pub fn figures(outcomes: &[f64], request: &PriceRequest) -> Result<Figures, Error> {
    if request
        .esscher
        .or(request.size_bias)
        .or(request.tail_variance)
        .or(request.stop_loss_order)
        .is_some()
    {
        let why = "loaded premiums and higher moments are not simulated, as their errors are unreliable; drop them";
        return Err(Error::BeyondLimits(why.into()));
    }
    let (mut sorted, count) = (outcomes.to_vec(), outcomes.len() as f64);
    sorted.par_sort_unstable_by(f64::total_cmp);
    let paid =
        |limit: f64, attachment: f64| average(outcomes, |x| (x - attachment).clamp(0.0, limit));
    let (mean, error) = paid(f64::INFINITY, 0.0);
    let mut figures = Figures {
        mean,
        variance: error * error * count,
        mean_standard_error: Some(error),
        ..Figures::default()
    };
    for &level in &request.levels {
        if count * level.min(1.0 - level) < FEWEST_BEYOND {
            return Err(Error::BeyondLimits(format!(
                "too few outcomes lie beyond level {level}; raise --simulations"
            )));
        }
        let at = |deviations: f64| {
            sorted[(count * level + deviations * (count * level * (1.0 - level)).sqrt()).ceil()
                as usize
                - 1]
        };
        let (excess, error) = paid(f64::INFINITY, at(0.0));
        figures.levels.push(Level {
            level,
            var: at(0.0),
            tvar: at(0.0) + excess / (1.0 - level),
            var_standard_error: Some((at(2.0) - at(-2.0)) / 4.0),
            tvar_standard_error: Some(error / (1.0 - level)),
            ..Level::default()
        });
    }
    for &retention in &request.retentions {
        let (premium, error) = paid(f64::INFINITY, retention);
        figures.stop_loss.push(StopLoss {
            retention,
            premium,
            standard_error: Some(error),
            ..StopLoss::default()
        });
    }
    for &super::Layer { limit, attachment } in &request.layers {
        let (premium, error) = paid(limit, attachment);
        figures.layers.push(LayerPrice {
            limit,
            attachment,
            premium,
            interval: None,
            standard_error: Some(error),
        });
    }
    for &limit in &request.limits {
        let (expected_value, error) = paid(limit, 0.0);
        figures.limited.push(Limited {
            limit,
            expected_value,
            standard_error: Some(error),
            ..Limited::default()
        });
    }
    Ok(figures)
}
