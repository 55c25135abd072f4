//! Erlang combinations on one scale, as a dense list of weights (Willmot and Woo 2015, Proposition 1).

use super::{Factor, Term};
use crate::Error;
use realfft::RealFftPlanner;

/// The most weights that one series may hold.
pub(crate) const MOST_WEIGHTS: f64 = 2e6;
/// The most multiplications spent on one change of rate.
const MOST_WORK: f64 = 2e9;
/// A series stops where the mass left is below this share of the whole.
pub(crate) const CUT: f64 = 1e-24;

/// `weights[i]` belongs to the Erlang law of shape `first + i`; shape zero is the mass at zero.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Series {
    pub scale: f64,
    pub first: usize,
    pub weights: Vec<f64>,
    /// A bound on the absolute error of any sum of the weights: mass cut off, and transform noise.
    pub lost: f64,
}

/// About how many weights the sum of `factors` takes on `scale`.
pub(crate) fn length_on(factors: &[Factor], scale: f64) -> f64 {
    let reach = |term: &Term| {
        let (shape, ratio) = (f64::from(term.shape), term.scale / scale);
        shape * ratio + (11.0 * shape.sqrt() + 56.0) * (ratio * (ratio - 1.0)).max(0.0).sqrt()
    };
    factors
        .iter()
        .map(|factor| factor.terms.iter().map(reach).fold(0.0, f64::max))
        .sum()
}

/// The smallest scale among `factors`, or one if they have none.
pub(crate) fn smallest_scale(factors: &[Factor]) -> f64 {
    factors
        .iter()
        .filter_map(|factor| factor.terms.first())
        .map(|term| term.scale)
        .reduce(f64::min)
        .unwrap_or(1.0)
}

/// The single term of each factor, if none has more than that.
pub(crate) fn lone_terms(factors: &[Factor]) -> Option<Vec<Term>> {
    factors
        .iter()
        .map(|f| {
            if let (0.0, &[term]) = (f.nil, &f.terms[..]) {
                Some(term)
            } else {
                None
            }
        })
        .collect()
}

impl Series {
    /// The sum of independent `factors` on `scale`, which must not exceed any of theirs.
    pub fn of_sum(factors: &[Factor], scale: f64) -> Result<Self, Error> {
        if let Some(terms) =
            lone_terms(factors).filter(|terms| terms.iter().all(|term| term.scale == scale))
        {
            return Ok(Self::of_erlangs(&terms, scale));
        }
        let length = length_on(factors, scale);
        let changed = factors
            .iter()
            .flat_map(|f| &f.terms)
            .filter(|term| term.scale != scale)
            .count();
        if length > MOST_WEIGHTS || length * changed as f64 > MOST_WORK {
            return Err(Error::BeyondLimits(format!(
                "the scales lie so far apart that a common rate needs {length:.1e} weights (the limit is {MOST_WEIGHTS:.0e})"
            )));
        }
        if let Some(terms) = lone_terms(factors) {
            return Ok(Self::of_erlangs(&terms, scale));
        }
        let unit = Self {
            scale,
            first: 0,
            weights: vec![1.0],
            lost: 0.0,
        };
        Ok(factors.iter().fold(unit, |sum, factor| {
            sum.convolve(&Self::of_factor(factor, scale))
        }))
    }

    /// A sum of single Erlangs. The extra phases are a sum of negative binomials, whose
    /// probabilities obey k·f(k) = Σ m·s(k) with s(k) = q·(f(k−1) + s(k−1)) and q = 1 − scale/θ.
    fn of_erlangs(terms: &[Term], scale: f64) -> Self {
        let first = terms.iter().map(|term| term.shape as usize).sum();
        let weight: f64 = terms.iter().map(|term| term.weight).product();
        let slow = terms.iter().filter(|term| term.scale > scale);
        let mut parts: Vec<_> = slow
            .map(|term| (f64::from(term.shape), 1.0 - scale / term.scale, 0.0))
            .collect();
        if parts.is_empty() {
            return Self {
                scale,
                first,
                weights: vec![weight],
                lost: 0.0,
            };
        }
        let (mut weights, mut last, mut sum, mut live) = (vec![1.0], 1.0, 1.0, 0);
        let left = loop {
            let mut next = 0.0;
            for (shape, stay, state) in &mut parts {
                *state = *stay * (last + *state);
                next += *shape * *state;
            }
            next /= weights.len() as f64;
            // The probabilities are log-concave, so a geometric series bounds what remains.
            if next < last && next * last < CUT * sum * (last - next) {
                break next * last / (last - next);
            }
            weights.push(next);
            (last, sum) = (next, sum + next);
            if last > 1e200 {
                weights[live..]
                    .iter_mut()
                    .for_each(|weight| *weight *= 1e-200);
                live += weights[live..]
                    .iter()
                    .take_while(|&&weight| weight == 0.0)
                    .count();
                parts.iter_mut().for_each(|part| part.2 *= 1e-200);
                (last, sum) = (last * 1e-200, sum * 1e-200);
            }
        };
        let skipped = weights
            .iter()
            .take_while(|&&weight| weight < 1e-30 * CUT * sum)
            .count();
        let weights = weights[skipped..]
            .iter()
            .map(|share| share / sum * weight)
            .collect();
        Self {
            scale,
            first: first + skipped,
            weights,
            lost: (left / sum + CUT) * weight.abs(),
        }
    }

    fn of_factor(factor: &Factor, scale: f64) -> Self {
        let mut whole = Self {
            scale,
            first: 0,
            weights: vec![factor.nil],
            lost: 0.0,
        };
        for term in &factor.terms {
            let part = Self::of_erlangs(&[*term], scale);
            whole.weights.resize(
                whole.weights.len().max(part.first + part.weights.len()),
                0.0,
            );
            whole.weights[part.first..]
                .iter_mut()
                .zip(&part.weights)
                .for_each(|(sum, weight)| *sum += weight);
            whole.lost += part.lost;
        }
        whole.first = whole
            .weights
            .iter()
            .take_while(|&&weight| weight == 0.0)
            .count()
            .min(whole.weights.len() - 1);
        whole.weights.drain(..whole.first);
        whole
    }

    fn size(&self) -> f64 {
        self.weights.iter().map(|weight| weight.abs()).sum()
    }

    fn convolve(&self, other: &Self) -> Self {
        let (a, b) = (&self.weights, &other.weights);
        let mut lost = self.lost * other.size() + other.lost * self.size();
        let weights = if a.len().min(b.len()) < 64 || a.len() * b.len() < 1 << 22 {
            let mut sums = vec![0.0; a.len() + b.len() - 1];
            for (offset, left) in a.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                sums[offset..]
                    .iter_mut()
                    .zip(b)
                    .for_each(|(sum, right)| *sum += left * right);
            }
            sums
        } else {
            lost += 1e-15 * self.size() * other.size();
            convolve_by_transform(a, b)
        };
        Self {
            scale: self.scale,
            first: self.first + other.first,
            weights,
            lost,
        }
    }
}

fn convolve_by_transform(a: &[f64], b: &[f64]) -> Vec<f64> {
    const SIZED: &str = "the buffers come from the plan";
    let length = a.len() + b.len() - 1;
    let (size, mut planner) = (length.next_power_of_two(), RealFftPlanner::<f64>::new());
    let (forward, backward) = (
        planner.plan_fft_forward(size),
        planner.plan_fft_inverse(size),
    );
    let spectrum = |values: &[f64]| {
        let (mut input, mut output) = (forward.make_input_vec(), forward.make_output_vec());
        input[..values.len()].copy_from_slice(values);
        forward.process(&mut input, &mut output).expect(SIZED);
        output
    };
    let mut product: Vec<_> = spectrum(a)
        .iter()
        .zip(spectrum(b))
        .map(|(x, y)| x * y / size as f64)
        .collect();
    (product[0].im, product[size / 2].im) = (0.0, 0.0);
    let mut sums = backward.make_output_vec();
    backward.process(&mut product, &mut sums).expect(SIZED);
    sums.truncate(length);
    sums
}
