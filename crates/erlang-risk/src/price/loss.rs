//! Risk measures, premiums and allocation for the sum of a [`Risk`]'s lines (Willmot and Woo 2015, section 3).

use super::annual::Annual;
use super::{Frequency, Layer, Risk};
use erlang_core::special::integrate;
use erlang_core::{Error, Factor, Law, Total};
use rayon::prelude::*;

/// The absolute error of a tail that cannot be inverted relative to its own size, on the scale of
/// probability one.
const NOISE: f64 = 2e-13;

/// The law of a total. Each figure is good to a relative 1e-6, or fails with [`Error::BeyondLimits`].
pub struct Loss<'a> {
    risk: &'a Risk,
    frequency: Option<Frequency>,
    claim: Total,
    annual: Option<Annual<'a>>,
    shift: f64,
    /// The mean of each column, and its covariance with the total.
    means: Vec<f64>,
    covariances: Vec<f64>,
}

impl<'a> Loss<'a> {
    pub(super) fn new(risk: &'a Risk, frequency: Option<Frequency>) -> Result<Self, Error> {
        let means: Vec<f64> = risk
            .law
            .mean()
            .iter()
            .zip(&risk.shifts)
            .map(|(mean, shift)| mean + shift)
            .collect();
        let (count, spread) = frequency.map_or((1.0, 0.0), |frequency| {
            (frequency.mean(), frequency.variance())
        });
        let (matrix, whole) = (risk.law.covariance(), means.iter().sum::<f64>());
        let covariances: Vec<f64> = (0..means.len())
            .map(|j| count * matrix.row(j).sum() + spread * means[j] * whole)
            .collect();
        let (claim, variance) = (risk.law.total(), covariances.iter().sum());
        let annual = frequency
            .map(|count| Annual::new(risk, count, claim.nil(), count.mean() * whole, variance))
            .transpose()?;
        let means = means.iter().map(|mean| count * mean).collect();
        Ok(Self {
            risk,
            frequency,
            claim,
            annual,
            shift: risk.shifts.iter().sum(),
            means,
            covariances,
        })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.means.iter().sum()
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.covariances.iter().sum::<f64>().max(0.0)
    }

    /// The probability of exceeding `amount`.
    pub fn survival(&self, amount: f64) -> Result<f64, Error> {
        self.annual.as_ref().map_or_else(
            || self.claim.survival(amount - self.shift),
            |annual| annual.survival(amount),
        )
    }

    /// The smallest amount that is not exceeded with probability `level`.
    pub fn value_at_risk(&self, level: f64) -> Result<f64, Error> {
        let of_claim = || Ok(self.shift + self.claim.quantile(level)?);
        self.annual
            .as_ref()
            .map_or_else(of_claim, |annual| annual.quantile(level))
    }

    pub(super) fn excess(&self, retention: f64) -> Result<f64, Error> {
        let of_claim = || self.claim.stop_loss_premium(retention - self.shift);
        self.annual
            .as_ref()
            .map_or_else(of_claim, |annual| annual.stop_loss_premium(retention))
    }

    /// Whether tails are known only to within `NOISE`: in an annual total, or where one factor of a
    /// sum spans scales so far apart that its largest says nothing about the amounts that matter.
    fn is_noisy(&self) -> bool {
        let spans = |f: &Factor| {
            f.terms()
                .last()
                .is_some_and(|last| last.scale > 1e3 * f.terms()[0].scale)
        };
        self.annual.is_some()
            || self
                .risk
                .law
                .products()
                .iter()
                .flat_map(|product| &product.factors)
                .any(spans)
    }

    /// Refuses a figure below a million times the noise in its `unit`.
    fn audited(&self, value: f64, unit: f64) -> Result<f64, Error> {
        if value < 1e6 * NOISE * unit && self.mean() > 0.0 && self.is_noisy() {
            let why =
                "a retention or layer lies so far out that its price is lost in rounding; lower it";
            return Err(Error::BeyondLimits(why.into()));
        }
        Ok(value.max(0.0))
    }

    /// E\[(S − retention)₊\].
    pub fn stop_loss_premium(&self, retention: f64) -> Result<f64, Error> {
        require_amount("a retention", retention)?;
        self.audited(self.excess(retention)?, retention)
    }

    /// The mean of the worst 1 − `level` of outcomes, which is right also on a point mass.
    pub fn tail_value_at_risk(&self, level: f64) -> Result<f64, Error> {
        let value_at_risk = self.value_at_risk(level)?;
        Ok(value_at_risk + self.excess(value_at_risk)? / (1.0 - level))
    }

    /// E\[(S − retention)₊^order\] for any positive order, as an integral of the survival function.
    pub fn stop_loss_moment(&self, retention: f64, order: f64) -> Result<f64, Error> {
        require_amount("a retention", retention)?;
        Error::require(
            order > 0.0 && order <= 20.0,
            "the order of a moment",
            order,
            "above 0 and at most 20",
        )?;
        let (premium, above) = (
            self.stop_loss_premium(retention)?,
            self.survival(retention)?,
        );
        if order == 1.0 || premium == 0.0 {
            return Ok(premium);
        } else if self.risk.tail_index.is_some_and(|alpha| order >= alpha) {
            return Ok(f64::INFINITY);
        }
        // In t = ln((S − retention)/unit) the integrand is order·e^(order·t)·survival, a single hump.
        let (unit, noise) = (
            premium / above,
            if self.is_noisy() { 10.0 * NOISE } else { 0.0 },
        );
        let survival = |t: f64| self.survival(retention + unit * t.exp());
        let reach = |term: &erlang_core::Term| term.scale * (f64::from(term.shape) + 20.0) * 3.0;
        let terms = self
            .risk
            .law
            .products()
            .iter()
            .flat_map(|product| &product.factors)
            .flat_map(Factor::terms);
        let furthest = (terms.map(reach).fold(0.0, f64::max) / unit).ln();
        let (mut breaks, mut peak) = (vec![-20.0, -12.0, -6.0, -3.0, -1.5, 0.0], 0.0_f64);
        loop {
            let t = breaks[breaks.len() - 1];
            let (tail, stretch) = (survival(t)?, (order * t).exp());
            peak = peak.max(tail * stretch);
            if !stretch.is_finite() || noise * stretch > 1e-6 * peak.max(above) {
                return Err(Error::BeyondLimits(format!(
                    "the moment of order {order} rests on a tail lost in rounding"
                )));
            } else if tail <= noise || (tail * stretch < 1e-12 * peak && t > furthest) {
                break;
            }
            breaks.push(t + if noise > 0.0 { 0.25 } else { 1.0 });
        }
        let tolerance = if noise > 0.0 { 1e-6 } else { 1e-8 };
        let hump = integrate(&breaks, tolerance, |t| {
            Ok(vec![order * (order * t).exp() * survival(t)?])
        })?;
        Ok(unit.powf(order) * (hump[0] + (order * breaks[0]).exp() * above))
    }

    /// The expected payment of a layer.
    pub fn layer_premium(&self, Layer { limit, attachment }: Layer) -> Result<f64, Error> {
        require_amount("an attachment", attachment)?;
        Error::require(
            limit > 0.0 && limit.is_finite(),
            "a limit",
            limit,
            "positive and finite",
        )?;
        let (from, to) = (self.excess(attachment)?, self.excess(attachment + limit)?);
        if from - to >= 0.01 * from && self.audited(from - to, attachment + limit).is_ok() {
            return Ok(from - to);
        }
        // The two premiums would cancel, so the survival function is integrated across the layer.
        self.audited(self.survival(attachment)?, 1.0)?;
        let breaks = [0.0, 1e-6, 1e-4, 1e-2, 0.1, 1.0];
        self.audited(
            limit
                * integrate(&breaks, 1e-7, |share| {
                    Ok(vec![self.survival(attachment + share * limit)?])
                })?[0],
            limit,
        )
    }

    /// E\[min(S, limit)\].
    pub fn limited_expected_value(&self, limit: f64) -> Result<f64, Error> {
        self.layer_premium(Layer {
            limit,
            attachment: 0.0,
        })
    }

    /// E\[S·e^(loading·S)\]/E\[e^(loading·S)\]; infinite under a Pareto tail or too large a loading.
    pub fn esscher_premium(&self, loading: f64) -> Result<f64, Error> {
        require_amount("the Esscher loading", loading)?;
        let (law, width) = (&self.risk.law, self.means.len());
        let tilted = match law.esscher(&vec![0; width], &vec![loading; width]) {
            Ok(_) if loading > 0.0 && self.risk.tail_index.is_some() => return Ok(f64::INFINITY),
            Err(Error::Undefined(_)) => return Ok(f64::INFINITY),
            tilted => tilted?,
        };
        let growth = law.laplace(&vec![-loading; width])? * (loading * self.shift).exp();
        Ok((self.shift + tilted.mean().sum())
            * self
                .frequency
                .map_or(1.0, |frequency| frequency.tilted_mean(growth)))
    }

    /// E\[S^(1 + power)\]/E\[S^power\].
    pub fn size_biased_premium(&self, power: f64) -> Result<f64, Error> {
        Error::require(
            power > 0.0 && power <= 10.0,
            "the size-biasing power",
            power,
            "above 0 and at most 10",
        )?;
        if self
            .risk
            .tail_index
            .is_some_and(|alpha| 1.0 + power >= alpha)
        {
            return Ok(f64::INFINITY);
        } else if self.mean() == 0.0 {
            return Ok(0.0);
        } else if power == 1.0 {
            return Ok(self.mean() + self.variance() / self.mean());
        }
        Ok(self.stop_loss_moment(0.0, 1.0 + power)? / self.stop_loss_moment(0.0, power)?)
    }

    /// TVaR plus `loading` times the variance of the worst 1 − `level` of outcomes (Furman and Landsman 2006).
    pub fn tail_variance_premium(&self, level: f64, loading: f64) -> Result<f64, Error> {
        Error::require(
            loading > 0.0 && loading.is_finite(),
            "the tail-variance loading",
            loading,
            "positive",
        )?;
        let value_at_risk = self.value_at_risk(level)?;
        let (first, second) = (
            self.excess(value_at_risk)?,
            self.stop_loss_moment(value_at_risk, 2.0)?,
        );
        let excess = first / (1.0 - level);
        Ok(value_at_risk + excess + loading * (second / (1.0 - level) - excess * excess))
    }

    fn by_line(&self, by_column: &[f64]) -> Vec<f64> {
        self.risk
            .lines
            .iter()
            .map(|line| line.1.iter().map(|&j| by_column[j]).sum())
            .collect()
    }

    /// Each line's mean over the worst 1 − `level` of totals. They add up to the TVaR.
    pub fn allocation(&self, level: f64) -> Result<Vec<f64>, Error> {
        let value_at_risk = self.value_at_risk(level)?;
        let tail_value = value_at_risk + self.excess(value_at_risk)? / (1.0 - level);
        Ok(self
            .allocations(&[(level, value_at_risk, tail_value)])?
            .swap_remove(0))
    }

    /// The allocation at each (level, VaR, TVaR). Its sum reaches the TVaR by another route, which audits both.
    pub(super) fn allocations(&self, levels: &[(f64, f64, f64)]) -> Result<Vec<Vec<f64>>, Error> {
        if self.risk.lines.len() == 1 {
            return Ok(levels.iter().map(|level| vec![level.2]).collect());
        }
        let law = &self.risk.law;
        let biased = |j: usize| {
            let mut products = law.products().to_vec();
            products
                .iter_mut()
                .for_each(|product| product.factors[j] = product.factors[j].times_amount());
            let total = Law::from_products(law.columns().to_vec(), products).total();
            let share = |&(level, at, _): &(f64, f64, f64)| {
                Ok(self.risk.shifts[j] + total.survival(at - self.shift)? / (1.0 - level))
            };
            levels
                .iter()
                .map(share)
                .collect::<Result<Vec<f64>, Error>>()
        };
        let columns = if self.annual.is_some() {
            0
        } else {
            self.means.len()
        };
        let by_column = (0..columns)
            .into_par_iter()
            .map(biased)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?;
        let allocate = |(index, &(level, at, tail_value)): (usize, &(f64, f64, f64))| {
            let shares: Vec<f64> = match &self.annual {
                None => by_column.iter().map(|column| column[index]).collect(),
                Some(_) if at == 0.0 => {
                    self.means.iter().map(|mean| mean / (1.0 - level)).collect()
                }
                Some(annual) => annual
                    .tail_shares(at, &self.means)?
                    .iter()
                    .map(|share| share / (1.0 - level))
                    .collect(),
            };
            let sum: f64 = shares.iter().sum();
            if (sum - tail_value).abs() <= 5e-7 * tail_value {
                return Ok(self
                    .by_line(&shares)
                    .iter()
                    .map(|&share| {
                        if sum > 0.0 {
                            share * (tail_value / sum)
                        } else {
                            0.0
                        }
                    })
                    .collect());
            }
            Err(Error::BeyondLimits(format!(
                "at level {level} the allocation ({sum}) and the TVaR ({tail_value}) disagree"
            )))
        };
        levels
            .par_iter()
            .enumerate()
            .map(allocate)
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }

    /// Divides `capital` among the lines: each gets its mean, and the rest by its covariance with the total.
    pub fn covariance_allocation(&self, capital: f64) -> Vec<f64> {
        let slope = if self.variance() > 0.0 {
            (capital - self.mean()) / self.variance()
        } else {
            0.0
        };
        self.by_line(
            &self
                .means
                .iter()
                .zip(&self.covariances)
                .map(|(mean, own)| mean + slope * own)
                .collect::<Vec<_>>(),
        )
    }
}

pub(super) fn require_amount(place: &str, amount: f64) -> Result<(), Error> {
    Error::require(
        amount >= 0.0 && amount.is_finite(),
        place,
        amount,
        "zero or more, and finite",
    )
}
