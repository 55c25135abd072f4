//! What a pass takes and gives: each component's constants, and its sums over the rows.

use crate::data::Column;
use crate::state::{self, State, TAIL, WEIGHT};
use erlang_core::special::{digamma, ln_gamma};

/// One column of one component.
#[derive(Debug, Clone, Copy)]
pub struct Margin {
    pub shape: f64,
    pub ln_scale: f64,
    pub rate: f64,
    pub nil: f64,
    pub ln_nil: f64,
    pub ln_live: f64,
    pub ln_gamma: f64,
    pub digamma: f64,
}

/// One component.
#[derive(Debug, Clone)]
pub struct Part {
    /// The log of its ground-up weight, up to a constant.
    pub ln_weight: f64,
    pub tail_index: Option<f64>,
    pub margins: Vec<Margin>,
}

impl Part {
    pub fn all(state: &State, columns: &[Column]) -> Vec<Self> {
        let margin = |values: &[f64], j: usize| {
            let (shape, ln_scale) = (values[state::shape(j)].exp(), values[state::scale(j)]);
            let (nil, ln_nil, ln_live) = if columns[j].nil_share > 0.0 {
                let ln_live = -values[state::nil(j)].exp().ln_1p();
                (
                    (values[state::nil(j)] + ln_live).exp(),
                    values[state::nil(j)] + ln_live,
                    ln_live,
                )
            } else {
                (0.0, f64::NEG_INFINITY, 0.0)
            };
            let (rate, ln_gamma, digamma) = ((-ln_scale).exp(), ln_gamma(shape), digamma(shape));
            Margin {
                shape,
                ln_scale,
                rate,
                nil,
                ln_nil,
                ln_live,
                ln_gamma,
                digamma,
            }
        };
        let part = |values: &[f64]| Self {
            ln_weight: values[WEIGHT],
            tail_index: state.is_mixed().then(|| values[TAIL].exp()),
            margins: (0..state.width).map(|j| margin(values, j)).collect(),
        };
        state.components().map(part).collect()
    }

    /// The score of α summed over `count` claims, from their sums of Λ and ln Λ.
    pub fn tail_score(&self, count: f64, lambda: f64, ln_lambda: f64) -> f64 {
        self.tail_index.map_or(0.0, |alpha| {
            ln_lambda - lambda + count * (1.0 + alpha.ln() - digamma(alpha))
        })
    }
}

/// Sums for one column of one component.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct MarginSums {
    /// The expected number of positive amounts.
    pub live: f64,
    /// The expected number of nil amounts.
    pub nil: f64,
    /// Σ (Y − m).
    pub excess: f64,
    /// Σ (ln Y − ψ(m)).
    pub ln_excess: f64,
}

impl MarginSums {
    pub fn add(&mut self, times: f64, other: &Self) {
        self.live += times * other.live;
        self.nil += times * other.nil;
        self.excess += times * other.excess;
        self.ln_excess += times * other.ln_excess;
    }
}

/// The sufficient statistics of a set of rows. Those of disjoint sets add.
#[derive(Debug, Clone, PartialEq)]
pub struct Statistics {
    pub log_likelihood: f64,
    /// The expected number of claims in each component.
    pub counts: Vec<f64>,
    /// The score of each component's α.
    pub tails: Vec<f64>,
    /// By component and then column.
    pub margins: Vec<MarginSums>,
}

impl Statistics {
    pub fn zero(size: usize, width: usize) -> Self {
        let margins = vec![MarginSums::default(); size * width];
        Self {
            log_likelihood: 0.0,
            counts: vec![0.0; size],
            tails: vec![0.0; size],
            margins,
        }
    }

    pub fn flattened(&self) -> Vec<f64> {
        let margins = self
            .margins
            .iter()
            .flat_map(|sums| [sums.live, sums.nil, sums.excess, sums.ln_excess]);
        [&[self.log_likelihood][..], &self.counts, &self.tails]
            .concat()
            .into_iter()
            .chain(margins)
            .collect()
    }

    /// The inverse of [`flattened`](Self::flattened), for `size` components.
    pub fn from_flat(flat: &[f64], size: usize) -> Self {
        let margin = |&[live, nil, excess, ln_excess]: &[f64; 4]| MarginSums {
            live,
            nil,
            excess,
            ln_excess,
        };
        Self {
            log_likelihood: flat[0],
            counts: flat[1..=size].into(),
            tails: flat[1 + size..=2 * size].into(),
            margins: flat[1 + 2 * size..]
                .as_chunks()
                .0
                .iter()
                .map(margin)
                .collect(),
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.log_likelihood += other.log_likelihood;
        self.counts
            .iter_mut()
            .zip(&other.counts)
            .for_each(|(sum, more)| *sum += more);
        self.tails
            .iter_mut()
            .zip(&other.tails)
            .for_each(|(sum, more)| *sum += more);
        self.margins
            .iter_mut()
            .zip(&other.margins)
            .for_each(|(sum, more)| sum.add(1.0, more));
    }
}
