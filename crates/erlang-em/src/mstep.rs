//! The M-step, and its linearisation, the inverse of the complete-data information.
//!
//! Both are written in terms of the scores. Without truncation or penalties the M-step is the
//! exact one. With them it keeps the same fixed points, and the climb checks every step.

use crate::objective::{Evaluation, NIL_PRIOR};
use crate::state::{self, State, TAIL, TAIL_RANGE, WEIGHT, log_odds, logistic, most_ln_shape};
use erlang_core::special::{digamma, trigamma};

/// Keeps the step finite in a column where a component has no claims.
const LEAST_COUNT: f64 = 0.05;

/// The m ≥ 1 with ψ(m) = `target`.
fn inverse_digamma(target: f64) -> f64 {
    let grown = target.min(most_ln_shape()).exp();
    if grown < 0.5615 {
        1.0
    } else {
        (grown + 0.5 - 1.0 / (24.0 * grown + 1.0 / (2.9 * grown))).max(1.0)
    }
}

/// The m with ln m − ψ(m) = `gap`, to about 1% (Minka, 2002).
fn gamma_shape(gap: f64) -> f64 {
    (3.0 - gap + ((gap - 3.0).powi(2) + 24.0 * gap).sqrt()) / (12.0 * gap)
}

/// The information about ln α in `count` claims. Λ is seen less well the more α outweighs the shapes.
fn tail_information(values: &[f64], count: f64, width: usize) -> f64 {
    let phases: f64 = (0..width).map(|j| values[state::shape(j)].exp()).sum();
    0.5 * count * (phases / (phases + values[TAIL].exp())).powi(2) + 0.1
}

/// The change in the parameters that one M-step makes. `whole` marks the shapes that stay put.
pub fn step(state: &State, at: &Evaluation, whole: &[bool]) -> Vec<f64> {
    let (width, stride) = (state.width, state.stride());
    let mut change = vec![0.0; state.values.len()];
    // For each cell: its count, shape, mean of Y and mean of ln Y.
    let mut cells = Vec::with_capacity(whole.len());
    for (u, values) in state.components().enumerate() {
        let (slopes, change) = (&at.gradient[u * stride..], &mut change[u * stride..]);
        let count = at.seen.counts[u] + 0.01;
        change[WEIGHT] = -(1.0 - slopes[WEIGHT] / count).clamp(0.02, 50.0).ln();
        if state.is_mixed() {
            change[TAIL] = (slopes[TAIL] / tail_information(values, count, width)).clamp(-0.7, 0.7);
        }
        for j in 0..width {
            let (sums, shape) = (
                &at.seen.margins[u * width + j],
                values[state::shape(j)].exp(),
            );
            let live = sums.live + LEAST_COUNT;
            let mean = (shape + slopes[state::scale(j)] / live).max(0.05 * shape);
            cells.push((
                live,
                shape,
                mean,
                digamma(shape) + slopes[state::shape(j)] / (shape * live),
            ));
            if slopes[state::nil(j)] != 0.0 {
                let nil = logistic(values[state::nil(j)])
                    + slopes[state::nil(j)] / (sums.live + sums.nil + NIL_PRIOR);
                change[state::nil(j)] =
                    log_odds(nil.clamp(1e-12, 1.0 - 1e-12)) - values[state::nil(j)];
            }
        }
    }
    let mut groups = vec![Vec::new(); state.scale_groups()];
    (0..cells.len())
        .for_each(|place| groups[state.scale_group(place / width, place % width)].push(place));
    for group in groups {
        // For a scale stretched by e^s the best shape has ψ(m) = mean ln Y − s. The best s then
        // matches the means, which moves along the ridge on which m·θ is fixed.
        let shape_at = |place: usize, s: f64| {
            if whole[place] {
                cells[place].1
            } else {
                inverse_digamma(cells[place].3 - s)
            }
        };
        let total: f64 = group
            .iter()
            .map(|&place| cells[place].0 * cells[place].2)
            .sum();
        let stretch = if let [place] = group[..] {
            let (_, shape, mean, ln_mean) = cells[place];
            let gap = (mean.ln() - ln_mean).max(0.02 / shape);
            let best = if whole[place] {
                shape
            } else {
                gamma_shape(gap).clamp(1.0, most_ln_shape().exp())
            };
            change[place / width * stride + state::shape(place % width)] = (best / shape).ln();
            (mean / best).ln()
        } else {
            let (mut low, mut high) = (-4.0_f64, 30.0_f64);
            let mut s = 0.0_f64;
            for _ in 0..8 {
                let (mut sum, mut slope) = (0.0, 0.0);
                for &place in &group {
                    let shape = shape_at(place, s);
                    sum += cells[place].0 * shape;
                    slope += cells[place].0
                        * if whole[place] || shape == 1.0 {
                            shape
                        } else {
                            0.5
                        };
                }
                let miss = total * (-s).exp() - sum;
                *(if miss > 0.0 { &mut low } else { &mut high }) = s;
                let newton = s + (1.0 + miss / slope).max(1e-9).ln();
                s = if (low..=high).contains(&newton) {
                    newton
                } else {
                    0.5 * (low + high)
                };
            }
            for &place in &group {
                change[place / width * stride + state::shape(place % width)] =
                    (shape_at(place, s) / cells[place].1).ln();
            }
            s
        };
        group.iter().for_each(|&place| {
            change[place / width * stride + state::scale(place % width)] = stretch
        });
    }
    change
}

/// The inverse information at one point, over the parameters that are free to move there.
pub struct Metric {
    /// The inverse information of each parameter on its own; zero if it cannot move.
    diagonal: Vec<f64>,
    /// For each cell: its scale's group, and how far ln m falls as ln θ rises along the ridge.
    ridges: Vec<(usize, f64)>,
    /// The information about each distinct scale, with the shapes profiled out.
    scales: Vec<f64>,
    /// For each mixed component, the extra freedom of all its scales together.
    expansions: Vec<f64>,
    width: usize,
}

impl Metric {
    pub fn new(state: &State, at: &Evaluation, whole: &[bool]) -> Self {
        let (width, stride, most) = (state.width, state.stride(), state.most_ln_shape());
        let (mut diagonal, mut scales) = (
            vec![0.0; state.values.len()],
            vec![0.0; state.scale_groups()],
        );
        let (mut ridges, mut expansions) = (Vec::with_capacity(whole.len()), Vec::new());
        let blocked = |value: f64, slope: f64, (low, high): (f64, f64)| {
            if slope < 0.0 {
                value <= low
            } else {
                value >= high
            }
        };
        for (u, values) in state.components().enumerate() {
            let (slopes, diagonal) = (&at.gradient[u * stride..], &mut diagonal[u * stride..]);
            let count = at.seen.counts[u] + LEAST_COUNT;
            diagonal[WEIGHT] = 1.0 / count.max(count - slopes[WEIGHT]);
            if state.is_mixed() {
                let free = !blocked(values[TAIL], slopes[TAIL], TAIL_RANGE);
                diagonal[TAIL] = f64::from(free) / tail_information(values, count, width);
                expansions.push(1.0 / (count * (values[TAIL].exp() + 1.0)));
            }
            for j in 0..width {
                let (sums, shape) = (
                    &at.seen.margins[u * width + j],
                    values[state::shape(j)].exp(),
                );
                let (live, group) = (sums.live + LEAST_COUNT, state.scale_group(u, j));
                let along = slopes[state::shape(j)]
                    - if state.shares_scales() {
                        0.0
                    } else {
                        slopes[state::scale(j)]
                    };
                let stuck =
                    whole[u * width + j] || blocked(values[state::shape(j)], along, (0.0, most));
                let ridge = if stuck {
                    0.0
                } else {
                    1.0 / (shape * trigamma(shape))
                };
                diagonal[state::shape(j)] = ridge / (live * shape);
                scales[group] += live * shape * (1.0 - ridge);
                ridges.push((group, ridge));
                if slopes[state::nil(j)] != 0.0 {
                    let (nil, claims) = (
                        logistic(values[state::nil(j)]),
                        sums.live + sums.nil + NIL_PRIOR,
                    );
                    diagonal[state::nil(j)] =
                        1.0 / (claims * nil * (1.0 - nil) + 0.5 * slopes[state::nil(j)].abs());
                }
            }
        }
        Self {
            diagonal,
            ridges,
            scales,
            expansions,
            width,
        }
    }

    /// The step of Fisher scoring for the gradient `slopes`.
    pub fn apply(&self, slopes: &[f64]) -> Vec<f64> {
        let (width, stride) = (self.width, state::shape(self.width));
        let mut change: Vec<f64> = slopes
            .iter()
            .zip(&self.diagonal)
            .map(|(slope, inverse)| slope * inverse)
            .collect();
        let mut stretches = vec![0.0; self.scales.len()];
        for (slopes, ridges) in slopes
            .chunks_exact(stride)
            .zip(self.ridges.chunks_exact(width))
        {
            for (j, &(group, ridge)) in ridges.iter().enumerate() {
                stretches[group] += slopes[state::scale(j)] - ridge * slopes[state::shape(j)];
            }
        }
        stretches
            .iter_mut()
            .zip(&self.scales)
            .for_each(|(stretch, information)| *stretch /= information);
        for (u, (change, ridges)) in change
            .chunks_exact_mut(stride)
            .zip(self.ridges.chunks_exact(width))
            .enumerate()
        {
            let together = |by: &f64| {
                by * (0..width)
                    .map(|j| slopes[u * stride + state::scale(j)])
                    .sum::<f64>()
            };
            let expansion = self.expansions.get(u).map_or(0.0, together);
            for (j, &(group, ridge)) in ridges.iter().enumerate() {
                change[state::shape(j)] -= ridge * stretches[group];
                change[state::scale(j)] = stretches[group] + expansion;
            }
        }
        change
    }

    /// Zeroes the change of every parameter that cannot move.
    pub fn hold(&self, change: &mut [f64]) {
        let stride = state::shape(self.width);
        for (change, diagonal) in change
            .chunks_exact_mut(stride)
            .zip(self.diagonal.chunks_exact(stride))
        {
            for place in (0..self.width)
                .map(state::shape)
                .chain([TAIL])
                .filter(|&place| diagonal[place] == 0.0)
            {
                change[place] = 0.0;
            }
        }
    }
}
