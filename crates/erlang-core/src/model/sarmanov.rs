//! Erlang-mixture marginals joined by Sarmanov's distribution (Ratovomirija, Tamraz and Vernic 2018).

use super::check_columns;
use crate::special::minimise;
use crate::{Error, Factor, Law, Product};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The validity of a dependence among this many columns is checked at every corner.
const MOST_CHECKED: usize = 24;
const MOST_TERMS: usize = 10_000_000;

/// The function φ of each column, which has mean zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kernel {
    /// f(x) − E f(X).
    Density,
    /// e^(−x) − E e^(−X), which depends on the unit of the amounts.
    Exponential,
    /// 1 − 2F(x): Farlie, Gumbel and Morgenstern's.
    Fgm,
}

/// The admissible dependence between two marginals.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Admissible {
    /// The values of α that keep the density positive.
    pub alpha: RangeInclusive<f64>,
    /// The values of Pearson's correlation that they give.
    pub correlation: RangeInclusive<f64>,
}

impl Admissible {
    /// From each kernel's range, and E\[Xφ\] over the standard deviation.
    fn new([(a, first), (b, second)]: [([f64; 2], f64); 2]) -> Self {
        let (least, most) = (
            -1.0 / (a[0] * b[0]).max(a[1] * b[1]),
            1.0 / (-a[0] * b[1]).max(-a[1] * b[0]),
        );
        let ends = [least, most].map(|alpha| alpha * first * second);
        Self {
            alpha: least..=most,
            correlation: ends[0].min(ends[1])..=ends[0].max(ends[1]),
        }
    }

    /// The bounds for the kernel x − E X, on marginals that each end at the amount given with them.
    pub fn for_power_kernel(marginals: [(&Factor, f64); 2]) -> Result<Self, Error> {
        let above_mean = |&(f, end): &(&Factor, f64)| {
            Error::require(end > f.mean(), "an end", end, "above the mean")
        };
        marginals.iter().try_for_each(above_mean)?;
        Ok(Self::new(marginals.map(|(f, end)| {
            ([-f.mean(), end - f.mean()], f.variance().sqrt())
        })))
    }
}

fn highest_density(marginal: &Factor) -> f64 {
    let around_mode = |term: &crate::Term| {
        let (shape, scale) = (f64::from(term.shape), term.scale);
        (-8..=8).map(move |step| {
            ((shape - 1.0 + 0.25 * f64::from(step) * shape.sqrt()) * scale).max(0.0)
        })
    };
    let mut points: Vec<f64> = marginal.terms().iter().flat_map(around_mode).collect();
    points.sort_by(f64::total_cmp);
    points.dedup();
    let heights: Vec<f64> = points.iter().map(|&x| marginal.density(x)).collect();
    let sides = |i: usize| (i.saturating_sub(1), (i + 1).min(points.len() - 1));
    let is_peak =
        |&i: &usize| heights[i] > 0.0 && heights[i] >= heights[sides(i).0].max(heights[sides(i).1]);
    let top = |i: usize| {
        heights[i].max(
            -minimise(points[sides(i).0], points[sides(i).1], 60, |x| {
                -marginal.density(x)
            })
            .1,
        )
    };
    (0..points.len())
        .filter(is_peak)
        .map(top)
        .fold(0.0, f64::max)
}

impl Kernel {
    /// f·φ, and the least and greatest value of φ.
    #[doc(hidden)]
    pub fn applied_to(self, marginal: &Factor) -> Result<(Factor, [f64; 2]), Error> {
        if marginal.nil() != 0.0 || marginal.terms().len() > 1400 {
            return Err(Error::Undefined(
                "a Sarmanov marginal has no mass at zero and at most 1,400 terms".into(),
            ));
        }
        let (weighted, highest) = match self {
            Self::Density => (marginal.times(marginal)?, highest_density(marginal)),
            Self::Exponential => (marginal.tilted(0, -1.0).multiplied_out(), 1.0),
            Self::Fgm => (
                marginal.times(&marginal.integrated_tail()?)?.weighted(2.0),
                2.0,
            ),
        };
        let mean = weighted.mass();
        Ok((
            Factor::blend([(1.0, &weighted), (-mean, marginal)]),
            [-mean, highest - mean],
        ))
    }

    /// The range of α and of Pearson's correlation for two marginals (Example A.1).
    pub fn admissible(self, first: &Factor, second: &Factor) -> Result<Admissible, Error> {
        let of = |f: &Factor| {
            self.applied_to(f)
                .map(|(signed, range)| (range, signed.mean() / f.variance().sqrt()))
        };
        Ok(Admissible::new([of(first)?, of(second)?]))
    }
}

/// The density Π f(x) · (1 + Σ α φ(x) φ(y)), with the sum over pairs of columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Sarmanov {
    marginals: Vec<Factor>,
    kernel: Kernel,
    dependence: Vec<([usize; 2], f64)>,
    ranges: Vec<[f64; 2]>,
    law: Law,
}

impl Sarmanov {
    /// Joins `marginals` with an α for each listed pair of columns. See [`is_valid`](Self::is_valid).
    pub fn new(
        columns: Vec<String>,
        marginals: Vec<Factor>,
        kernel: Kernel,
        dependence: Vec<([usize; 2], f64)>,
    ) -> Result<Self, Error> {
        check_columns(&columns)?;
        Error::require_length("`marginals`", marginals.len(), columns.len())?;
        let mut seen = std::collections::HashSet::new();
        for (index, &([a, b], alpha)) in dependence.iter().enumerate() {
            if a == b || a.max(b) >= columns.len() || !seen.insert((a.min(b), a.max(b))) {
                let message = format!(
                    "dependence {} must name two different columns that no other does",
                    index + 1
                );
                return Err(Error::Columns(message));
            }
            Error::require(
                alpha.abs() <= 1e290,
                format_args!("dependence {}: alpha", index + 1),
                alpha,
                "finite",
            )?;
        }
        let plain: usize = marginals
            .iter()
            .map(|marginal| 3 + marginal.terms().len())
            .sum();
        let (mut applied, mut terms) = (Vec::new(), plain * dependence.len());
        for (j, marginal) in marginals.iter().enumerate() {
            applied.push(kernel.applied_to(marginal)?);
            terms += applied[j].0.terms().len()
                * dependence
                    .iter()
                    .filter(|entry| entry.0.contains(&j))
                    .count()
                    .max(1);
            if terms > MOST_TERMS {
                return Err(Error::BeyondLimits(
                    "this Sarmanov model needs more than ten million terms".into(),
                ));
            }
        }
        let mut products = vec![Product {
            weight: 1.0,
            factors: marginals.clone(),
        }];
        for &(pair, alpha) in &dependence {
            let mut product = Product {
                weight: alpha,
                factors: marginals.clone(),
            };
            pair.into_iter()
                .for_each(|j| product.factors[j] = applied[j].0.clone());
            products.push(product);
        }
        let ranges = applied.into_iter().map(|entry| entry.1).collect();
        Ok(Self {
            marginals,
            kernel,
            dependence,
            ranges,
            law: Law::from_products(columns, products),
        })
    }

    /// The law of each column.
    pub fn marginals(&self) -> &[Factor] {
        &self.marginals
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// Each dependent pair of columns with its α.
    pub fn dependence(&self) -> &[([usize; 2], f64)] {
        &self.dependence
    }

    /// The model as a sum of products.
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// Whether the density is nowhere negative.
    ///
    /// The bracket is linear in each φ, so its least value lies at a corner of their ranges. A
    /// branch-and-bound search finds it, and fails only if it needs more than 2^24 corners.
    pub fn is_valid(&self) -> Result<bool, Error> {
        let mut steps = 2_usize << MOST_CHECKED;
        let undecided = || {
            Error::BeyondLimits(
                "too many columns depend on each other to check every corner".into(),
            )
        };
        self.stays_positive(&mut self.ranges.clone(), 0, &mut steps)
            .ok_or_else(undecided)
    }

    fn stays_positive(
        &self,
        ranges: &mut [[f64; 2]],
        fixed: usize,
        steps: &mut usize,
    ) -> Option<bool> {
        *steps = steps.checked_sub(1 + self.dependence.len() / 64)?;
        let least = |&([a, b], alpha): &([usize; 2], f64)| {
            ranges[a]
                .iter()
                .flat_map(|x| ranges[b].map(|y| alpha * x * y))
                .fold(f64::INFINITY, f64::min)
        };
        if 1.0 + self.dependence.iter().map(least).sum::<f64>() >= -1e-9 {
            return Some(true);
        }
        let is_linked = |j: &usize| self.dependence.iter().any(|entry| entry.0.contains(j));
        let Some(next) = (fixed..ranges.len()).find(is_linked) else {
            return Some(false);
        };
        for end in self.ranges[next] {
            ranges[next] = [end; 2];
            if !self.stays_positive(ranges, next + 1, steps)? {
                return Some(false);
            }
        }
        ranges[next] = self.ranges[next];
        Some(true)
    }
}
