//! Erlang combinations on one scale, as a dense list of weights (Willmot and Woo 2015,
//! Proposition 1).
//!
//! A phase of scale θ is a geometric number of phases of any smaller scale. So on that scale an
//! Erlang law has its own shape and a negative binomial number of extra phases.

use super::convolution::{absolute_sum, convolve};
use super::summands::{lone_terms, smallest_scale};
use crate::algebra::factor::{Factor, Term};
use crate::error::Error;

/// The most weights that one series may hold, which then takes 16 MB.
const MOST_WEIGHTS: f64 = 2e6;
/// The most multiplications spent on one change of rate: some seconds' work.
const MOST_WORK: f64 = 2e9;
/// A series stops where the mass left is below this share of the whole. A tail probability of
/// 1e-15 then still has nine digits.
const CUT: f64 = 1e-24;
/// Leading weights under this share of [`CUT`] are dropped. Even all of them together are nothing
/// beside it.
const LEADING_CUT: f64 = 1e-30;
/// A nearly normal count is under [`CUT`] this many standard deviations above its mean.
const NORMAL_REACH: f64 = 11.0;
/// A geometric count is under [`CUT`] this many of its standard deviations out: −ln 1e-24.
const GEOMETRIC_REACH: f64 = 56.0;
/// Unnormalised weights are multiplied by `SHRINK` once they pass `HUGE`, well short of overflow.
const HUGE: f64 = 1e200;
const SHRINK: f64 = 1e-200;

/// `weights[i]` belongs to the Erlang law of shape `first_shape + i`; shape zero is the mass at
/// zero.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Series {
    pub scale: f64,
    pub first_shape: usize,
    pub weights: Vec<f64>,
    /// A bound on the absolute error of any sum of the weights: mass cut off, and transform noise.
    pub error: f64,
}

/// About how many weights the sum of `factors` takes on `scale`.
pub(crate) fn series_length(factors: &[Factor], scale: f64) -> f64 {
    let reach = |term: &Term| {
        // Each phase becomes a geometric number of phases, with this mean and standard deviation.
        let mean = term.scale / scale;
        let deviation = (mean * (mean - 1.0)).max(0.0).sqrt();
        let deviations = NORMAL_REACH * term.phases().sqrt() + GEOMETRIC_REACH;
        term.phases() * mean + deviations * deviation
    };
    let longest = |factor: &Factor| factor.terms.iter().map(reach).fold(0.0, f64::max);
    factors.iter().map(longest).sum()
}

/// The [`series_length`] on the largest scale that serves, which is the factors' smallest.
pub(crate) fn shortest_series_length(factors: &[Factor]) -> f64 {
    series_length(factors, smallest_scale(factors))
}

/// The law of a sum of independent factors, on `scale` or else their smallest one.
pub(crate) fn convolved(factors: &[Factor], scale: Option<f64>) -> Result<Factor, Error> {
    let scale = scale.unwrap_or(smallest_scale(factors));
    let series = Series::of_sum(factors, scale)?;

    let by_shape = series.weights.iter().zip(series.first_shape..);
    let terms = by_shape
        .map(|(&weight, shape)| Term::new(weight, shape as u32, scale))
        .filter(|term| term.shape > 0);
    let nil = factors.iter().map(Factor::nil).product();
    Ok(Factor::signed(nil, terms.collect()))
}

fn check_affordable(factors: &[Factor], scale: f64) -> Result<(), Error> {
    let length = series_length(factors, scale);
    let terms = factors.iter().flat_map(Factor::terms);
    let changes_of_rate = terms.filter(|term| term.scale != scale).count();
    if length > MOST_WEIGHTS || length * changes_of_rate as f64 > MOST_WORK {
        return Err(Error::BeyondLimits(format!(
            "the scales lie so far apart that a common rate needs {length:.1e} weights \
             (the limit is {MOST_WEIGHTS:.0e})"
        )));
    }
    Ok(())
}

impl Series {
    /// The sum of independent `factors` on `scale`, which must not exceed any of theirs.
    pub fn of_sum(factors: &[Factor], scale: f64) -> Result<Self, Error> {
        if let Some(terms) = lone_terms(factors) {
            // Erlang laws that are already on the scale add up to one weight, whatever their
            // shapes.
            if terms.iter().any(|term| term.scale != scale) {
                check_affordable(factors, scale)?;
            }
            return Ok(Self::of_erlangs(&terms, scale));
        }

        check_affordable(factors, scale)?;
        let mut sum = Self::single(1.0, 0, scale);
        for factor in factors {
            sum = sum.plus(&Self::of_factor(factor, scale));
        }
        Ok(sum)
    }

    fn single(weight: f64, shape: usize, scale: f64) -> Self {
        Self {
            scale,
            first_shape: shape,
            weights: vec![weight],
            error: 0.0,
        }
    }

    /// The sum of independent Erlang laws, times the product of their weights.
    fn of_erlangs(terms: &[Term], scale: f64) -> Self {
        let own_phases = terms.iter().map(|term| term.shape as usize).sum();
        let weight: f64 = terms.iter().map(|term| term.weight).product();
        let counts: Vec<NegativeBinomial> = terms
            .iter()
            .filter(|term| term.scale > scale)
            .map(|term| NegativeBinomial::of_extra_phases(term, scale))
            .collect();
        if counts.is_empty() {
            return Self::single(weight, own_phases, scale);
        }

        let extra = CountLaw::of_sum(counts);
        let is_negligible = |chance: &&f64| **chance < LEADING_CUT * CUT * extra.sum;
        let skipped = extra.chances.iter().take_while(is_negligible).count();
        let kept = extra.chances[skipped..].iter();
        Self {
            scale,
            first_shape: own_phases + skipped,
            weights: kept.map(|chance| chance / extra.sum * weight).collect(),
            error: (extra.cut_off / extra.sum + CUT) * weight.abs(),
        }
    }

    fn of_factor(factor: &Factor, scale: f64) -> Self {
        let mut weights = vec![factor.nil];
        let mut error = 0.0;
        for term in &factor.terms {
            let part = Self::of_erlangs(&[*term], scale);
            let end = part.first_shape + part.weights.len();
            weights.resize(weights.len().max(end), 0.0);
            for (sum, weight) in weights[part.first_shape..].iter_mut().zip(&part.weights) {
                *sum += weight;
            }
            error += part.error;
        }

        // One weight always stays, even if it is zero.
        let first_shape = leading_zeros(&weights).min(weights.len() - 1);
        weights.drain(..first_shape);
        Self {
            scale,
            first_shape,
            weights,
            error,
        }
    }

    /// The sum of two independent amounts on the same scale.
    fn plus(&self, other: &Self) -> Self {
        let convolution = convolve(&self.weights, &other.weights);
        let inherited =
            self.error * absolute_sum(&other.weights) + other.error * absolute_sum(&self.weights);
        Self {
            scale: self.scale,
            first_shape: self.first_shape + other.first_shape,
            weights: convolution.weights,
            error: inherited + convolution.noise,
        }
    }
}

fn leading_zeros(weights: &[f64]) -> usize {
    weights.iter().take_while(|&&weight| weight == 0.0).count()
}

/// One count in the recursion of [`CountLaw::of_sum`].
struct NegativeBinomial {
    /// m, the number of successes awaited.
    shape: f64,
    /// q, the probability of a failure.
    failure: f64,
    /// s(k), the earlier probabilities of the sum, each discounted by q for every step since.
    discounted: f64,
}

impl NegativeBinomial {
    fn of_extra_phases(term: &Term, scale: f64) -> Self {
        Self {
            shape: term.phases(),
            failure: 1.0 - scale / term.scale,
            discounted: 0.0,
        }
    }
}

/// The probabilities of a count from zero up, all times one unknown constant.
struct CountLaw {
    chances: Vec<f64>,
    sum: f64,
    /// A bound on the sum of those beyond the last.
    cut_off: f64,
}

impl CountLaw {
    /// A sum of negative binomials obeys k·f(k) = Σ m·s(k), with s(k) = q·(f(k−1) + s(k−1)).
    ///
    /// It starts from f(0) = 1, since the true value can underflow.
    fn of_sum(mut counts: Vec<NegativeBinomial>) -> Self {
        let mut chances = vec![1.0];
        let mut last = 1.0;
        let mut sum = 1.0;
        let mut underflowed = 0;
        loop {
            let mut next = 0.0;
            for count in &mut counts {
                count.discounted = count.failure * (last + count.discounted);
                next += count.shape * count.discounted;
            }
            next /= chances.len() as f64;

            // The probabilities are log-concave, so a geometric series bounds what remains.
            if next < last && next * last < CUT * sum * (last - next) {
                let cut_off = next * last / (last - next);
                return Self {
                    chances,
                    sum,
                    cut_off,
                };
            }
            chances.push(next);
            last = next;
            sum += next;

            if last > HUGE {
                // Skipping those that are already zero keeps the whole recursion linear in time.
                for chance in &mut chances[underflowed..] {
                    *chance *= SHRINK;
                }
                underflowed += leading_zeros(&chances[underflowed..]);
                for count in &mut counts {
                    count.discounted *= SHRINK;
                }
                last *= SHRINK;
                sum *= SHRINK;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, exponential, factor, integral, varied_factor};

    #[test]
    fn an_exponential_is_a_geometric_number_of_faster_phases() {
        let series = Series::of_sum(&[exponential(4.0)], 1.0).unwrap();
        assert_eq!(series.first_shape, 1);
        for (extra, &weight) in series.weights.iter().enumerate() {
            assert_close(weight, 0.25 * 0.75_f64.powi(extra as i32), 1e-12);
        }

        let left_out = 0.75_f64.powi(series.weights.len() as i32);
        assert!(left_out <= series.error && series.error < 3.0 * CUT);
        assert!(series.weights.len() as f64 <= series_length(&[exponential(4.0)], 1.0));
    }

    #[test]
    fn a_large_shape_changes_rate_although_its_first_weight_underflows() {
        let law = factor(0.0, &[(1.0, 3000, 3.0)]);
        let changed = convolved(std::slice::from_ref(&law), Some(1.0)).unwrap();
        assert_close(changed.survival(9500.0), law.survival(9500.0), 1e-10);
    }

    #[test]
    fn a_sum_of_mixtures_matches_the_convolution_integral() {
        let law = varied_factor();
        let sum = convolved(&[law.clone(), law.clone()], None).unwrap();
        let both_positive = integral(0.0, 5.0, |x| law.density(x) * law.density(5.0 - x));
        let one_positive = 2.0 * law.nil * law.density(5.0);
        assert_close(sum.density(5.0), both_positive + one_positive, 1e-11);
        assert_close(sum.nil, 0.04, 1e-15);
    }

    #[test]
    fn only_a_change_of_rate_can_be_too_long() {
        let long = factor(0.0, &[(1.0, 5_000_000, 1.0)]);
        assert!(Series::of_sum(&[long.clone(), exponential(1.0)], 1.0).is_ok());
        assert!(Series::of_sum(&[long, exponential(2.0)], 1.0).is_err());
    }
}
