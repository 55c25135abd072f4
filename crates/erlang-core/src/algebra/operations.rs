//! The operations on one factor from which every transform of a law is built.

use super::series::{Series, smallest_scale};
use super::{Factor, Term};
use crate::Error;
use crate::special::{
    LogSum, erlang_ln_between, ln_binomial, ln_poisson, ln_rising, poisson_terms,
};

/// The most terms that a transform may put in one factor.
const MOST_TERMS: f64 = 2e6;

/// e^`ln_size` times a factor, so that a rare event does not underflow.
pub(crate) struct Scaled {
    pub ln_size: f64,
    pub factor: Factor,
}

impl Scaled {
    pub fn plain(factor: Factor) -> Self {
        Self {
            ln_size: 0.0,
            factor,
        }
    }

    /// From a mass at zero and terms whose weights are each multiplied by the exponential beside them.
    fn from_logs(nil: f64, terms: Vec<(Term, f64)>) -> Self {
        let ln_size = terms
            .iter()
            .map(|(term, ln)| ln + term.weight.abs().ln())
            .fold(nil.abs().ln(), f64::max);
        if ln_size == f64::NEG_INFINITY {
            return Self::plain(Factor::default());
        }
        let shrunk =
            |weight: f64, ln: f64| (weight.abs().ln() + ln - ln_size).exp().copysign(weight);
        let terms = terms.into_iter().map(|(term, ln)| Term {
            weight: shrunk(term.weight, ln),
            ..term
        });
        Self {
            ln_size,
            factor: Factor::signed(shrunk(nil, 0.0), terms.collect()),
        }
    }

    pub fn multiplied_out(&self) -> Factor {
        self.factor.weighted(self.ln_size.exp())
    }
}

fn require_room(terms: f64) -> Result<(), Error> {
    let refusal = || {
        Error::BeyondLimits(format!(
            "the result needs {terms:.1e} terms (the limit is {MOST_TERMS:.0e})"
        ))
    };
    if terms <= MOST_TERMS {
        Ok(())
    } else {
        Err(refusal())
    }
}

impl Factor {
    /// The law of an amount that is always zero.
    pub fn zero() -> Self {
        Self {
            nil: 1.0,
            terms: Vec::new(),
        }
    }

    /// P(low ≤ X ≤ high) for low < high.
    #[doc(hidden)]
    pub fn between_sum(&self, low: f64, high: f64) -> LogSum {
        self.sum_of(low == 0.0, |term| {
            erlang_ln_between(term.shape, low / term.scale, high / term.scale)
        })
    }

    /// x·f(x).
    #[doc(hidden)]
    pub fn times_amount(&self) -> Self {
        let raised = |t: &Term| Term {
            weight: t.weight * f64::from(t.shape) * t.scale,
            shape: t.shape + 1,
            scale: t.scale,
        };
        Self {
            nil: 0.0,
            terms: self.terms.iter().map(raised).collect(),
        }
    }

    /// x^power · e^(loading·x) · f(x), for a loading below every rate.
    pub(crate) fn tilted(&self, power: u32, loading: f64) -> Scaled {
        let tilt = |term: &Term| {
            let (shape, n) = (f64::from(term.shape), f64::from(power));
            let ln = ln_rising(shape, n) + n * term.scale.ln()
                - (shape + n) * (-loading * term.scale).ln_1p();
            (
                Term {
                    shape: term.shape + power,
                    scale: term.scale / (1.0 - loading * term.scale),
                    ..*term
                },
                ln,
            )
        };
        Scaled::from_logs(
            if power == 0 { self.nil } else { 0.0 },
            self.terms.iter().map(tilt).collect(),
        )
    }

    /// f(x + amount) for x > 0: by then a Poisson number of phases has passed.
    pub(crate) fn beyond(&self, amount: f64) -> Scaled {
        let mut terms = Vec::new();
        for run in self.terms.chunk_by(|a, b| a.scale == b.scale) {
            let (scale, most) = (run[0].scale, run[run.len() - 1].shape as usize);
            let mode = ((amount / scale) as usize).min(most - 1);
            let (ln_peak, depth) = (
                ln_poisson(mode as f64, amount / scale),
                if run.len() > 1 { 120.0 } else { 70.0 },
            );
            let chance = |k: usize| {
                Some(ln_poisson(k as f64, amount / scale) - ln_peak)
                    .filter(|ln| *ln > -depth)
                    .map(f64::exp)
            };
            // By falling count, and so by rising shape.
            let mut chances: Vec<f64> = (mode..most).map_while(chance).collect();
            let last = mode + chances.len() - 1;
            chances.reverse();
            chances.extend((0..mode).rev().map_while(chance));
            let least = (run[0].shape as usize).saturating_sub(last).max(1);
            let mut weights = vec![0.0; most + chances.len() - last - least];
            for term in run {
                let skipped = (last + 1).saturating_sub(term.shape as usize);
                let targets = &mut weights[term.shape as usize + skipped - last - least..];
                targets
                    .iter_mut()
                    .zip(chances.iter().skip(skipped))
                    .for_each(|(sum, chance)| *sum += term.weight * chance);
            }
            terms.extend(
                weights
                    .into_iter()
                    .zip(least as u32..)
                    .map(|(weight, shape)| {
                        (
                            Term {
                                weight,
                                shape,
                                scale,
                            },
                            ln_peak,
                        )
                    }),
            );
        }
        Scaled::from_logs(0.0, terms)
    }

    /// The law of (X − deductible)₊.
    pub(crate) fn excess(&self, deductible: f64) -> Self {
        Self {
            nil: self.cdf(deductible),
            ..self.beyond(deductible).multiplied_out()
        }
    }

    /// E\[e^(−s(X − amount)); X > amount\].
    #[doc(hidden)]
    pub fn laplace_beyond(&self, amount: f64, s: f64) -> f64 {
        let mut sum = 0.0;
        for term in &self.terms {
            let (phases, ln_each) = (term.shape as usize, -(s * term.scale).ln_1p());
            poisson_terms(amount / term.scale, 0, phases - 1, 1e-40, |k, chance| {
                sum += term.weight * chance * ((phases - k) as f64 * ln_each).exp();
            });
        }
        sum
    }

    /// The survival function, as a combination of Erlang densities.
    pub(crate) fn integrated_tail(&self) -> Result<Self, Error> {
        let runs = || self.terms.chunk_by(|a, b| a.scale == b.scale);
        require_room(runs().map(|run| f64::from(run[run.len() - 1].shape)).sum())?;
        let mut terms = Vec::new();
        for run in runs() {
            let (scale, mut later, mut weight) = (run[0].scale, run.iter().rev().peekable(), 0.0);
            for shape in (1..=run[run.len() - 1].shape).rev() {
                weight += later
                    .next_if(|term| term.shape == shape)
                    .map_or(0.0, |term| term.weight);
                terms.push(Term {
                    weight: weight * scale,
                    shape,
                    scale,
                });
            }
        }
        Ok(Self::signed(0.0, terms))
    }

    /// The product of two densities (Ratovomirija, Tamraz and Vernic 2018, Lemma 2.2).
    pub(crate) fn times(&self, other: &Self) -> Result<Self, Error> {
        require_room(self.terms.len() as f64 * other.terms.len() as f64)?;
        let product = |a: &Term, b: &Term| {
            let (both, shape) = (a.scale + b.scale, a.shape + b.shape - 1);
            let ln = ln_binomial(
                (a.shape - 1).into(),
                (shape - 1).into(),
                b.scale / both,
                a.scale / both,
            );
            Term {
                weight: a.weight * b.weight * ln.exp() / both,
                shape,
                scale: a.scale * b.scale / both,
            }
        };
        Ok(Self::signed(
            0.0,
            self.terms
                .iter()
                .flat_map(|a| other.terms.iter().map(move |b| product(a, b)))
                .collect(),
        ))
    }

    /// The law of `by` times X.
    pub(crate) fn stretched(&self, by: f64) -> Self {
        Self {
            nil: self.nil,
            terms: self
                .terms
                .iter()
                .map(|term| Term {
                    scale: term.scale * by,
                    ..*term
                })
                .collect(),
        }
    }

    /// The law of a sum of independent factors, on `scale` or else their smallest one.
    pub(crate) fn convolved(factors: &[Self], scale: Option<f64>) -> Result<Self, Error> {
        let Series {
            scale,
            first,
            weights,
            ..
        } = Series::of_sum(factors, scale.unwrap_or(smallest_scale(factors)))?;
        let term = |(index, &weight): (usize, &f64)| Term {
            weight,
            shape: (first + index) as u32,
            scale,
        };
        let terms = weights
            .iter()
            .enumerate()
            .map(term)
            .filter(|term| term.shape > 0)
            .collect();
        Ok(Self::signed(factors.iter().map(Self::nil).product(), terms))
    }
}
