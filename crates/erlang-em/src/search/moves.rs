//! Starts with one component more or fewer than a fitted mixture.

use super::probe::Probe;
use crate::data::Column;
use crate::state::{self, State, TAIL, WEIGHT, log_odds};
use erlang_core::random::Stream;
use rand::Rng;
use rand::seq::IndexedRandom;

/// Where a split cuts the claims along its axis.
#[derive(Debug, Clone, Copy)]
pub enum Cut {
    /// At this many standard deviations from the mean.
    At(f64),
    /// Into the middle and the two ends.
    Core,
}

/// The weight, log-mean and log-variance of one column's positive amounts, and the weight of its nil ones.
#[derive(Clone, Copy, Default)]
struct Moments {
    live: f64,
    mean: f64,
    variance: f64,
    nil: f64,
}

fn moments(
    probe: &Probe,
    members: impl Iterator<Item = (usize, f64)>,
    width: usize,
) -> Vec<Moments> {
    let mut all = vec![Moments::default(); width];
    for (index, weight) in members {
        for (sums, &ln) in all.iter_mut().zip(&probe.points[index].logs) {
            if ln.is_finite() {
                (sums.live, sums.mean, sums.variance) = (
                    sums.live + weight,
                    sums.mean + weight * ln,
                    sums.variance + weight * ln * ln,
                );
            } else if ln < 0.0 {
                sums.nil += weight;
            }
        }
    }
    for sums in all.iter_mut().filter(|sums| sums.live > 0.0) {
        sums.mean /= sums.live;
        sums.variance = (sums.variance / sums.live - sums.mean * sums.mean).max(1e-12);
    }
    all
}

/// One component's claims, standardised: a log amount and, if some are nil, an indicator for each column.
pub struct Cloud {
    component: usize,
    whole: Vec<Moments>,
    residuals: Vec<f64>,
    dimension: usize,
    /// The axis along which the claims vary most beyond what independent columns would.
    pub axis: Vec<f64>,
    /// Roughly the log-likelihood that a split along the axis would gain.
    pub promise: f64,
}

impl Cloud {
    pub fn new(probe: &Probe, state: &State, component: usize, random: &mut Stream) -> Self {
        let members = &probe.members[component];
        let whole = moments(probe, members.iter().copied(), state.width);
        let with_nil = whole.iter().any(|sums| sums.nil > 0.0);
        let dimension = state.width * (1 + usize::from(with_nil));
        // Under a shared scale, spread beyond the component's own is a reason to split.
        let variance = |j: usize| {
            let own = (-state.component(component)[state::shape(j)]).exp();
            if state.shares_scales() {
                whole[j].variance.min(own * (1.0 + 0.6 * own))
            } else {
                whole[j].variance
            }
        };
        let precisions: Vec<f64> = (0..state.width).map(|j| variance(j).powf(-0.5)).collect();
        let mut residuals = Vec::with_capacity(members.len() * dimension);
        for logs in members.iter().map(|member| &probe.points[member.0].logs) {
            let amount = |j: usize| {
                if logs[j].is_finite() {
                    (logs[j] - whole[j].mean) * precisions[j]
                } else {
                    0.0
                }
            };
            residuals.extend((0..state.width).map(amount));
            residuals.extend((0..dimension - state.width).map(|j| {
                let nil = (whole[j].nil + 0.1) / (whole[j].nil + whole[j].live + 0.2);
                if logs[j].is_nan() {
                    0.0
                } else {
                    (f64::from(logs[j].is_finite()) - 1.0 + nil) / (nil * (1.0 - nil) + 0.02).sqrt()
                }
            }));
        }
        let count: f64 = members.iter().map(|member| member.1).sum();
        let mut covariance = vec![0.0; dimension * dimension];
        for (row, member) in residuals.chunks_exact(dimension).zip(members) {
            for (sums, first) in covariance.chunks_exact_mut(dimension).zip(row) {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, second)| *sum += member.1 * first * second);
            }
        }
        let (mut axis, mut size) = (random_axis(dimension, random), 0.0);
        for _ in 0..24 {
            axis = covariance
                .chunks_exact(dimension)
                .map(|row| row.iter().zip(&axis).map(|(a, b)| a * b).sum())
                .collect();
            size = axis
                .iter()
                .map(|value| value * value)
                .sum::<f64>()
                .sqrt()
                .max(1e-300);
            axis.iter_mut().for_each(|value| *value /= size);
        }
        if axis.iter().sum::<f64>() < 0.0 {
            axis.iter_mut().for_each(|value| *value = -*value);
        }
        let excess = (size / count.max(1e-9)).max(1.0);
        Self {
            component,
            whole,
            residuals,
            dimension,
            axis,
            promise: count * (excess - 1.0 - excess.ln() + 0.003),
        }
    }

    pub fn random_axis(&self, random: &mut Stream) -> Vec<f64> {
        let mut axis = random_axis(self.dimension, random);
        if random.random() {
            let kept = random.random_range(0..self.dimension);
            (0..self.dimension).for_each(|i| axis[i] = f64::from(i == kept));
        }
        axis
    }

    /// Replaces the component by two. Each differs from it as its side of the cut differs from the
    /// whole, which also holds up when censoring or truncation biases the claims' own moments.
    pub fn split(&self, probe: &Probe, state: &mut State, axis: &[f64], cut: Cut) {
        let members = &probe.members[self.component];
        let project = |row: &[f64]| row.iter().zip(axis).map(|(a, b)| a * b).sum();
        let scores: Vec<f64> = self
            .residuals
            .chunks_exact(self.dimension)
            .map(project)
            .collect();
        let count = members.iter().map(|member| member.1).sum::<f64>() + 1e-9;
        let spread = (members
            .iter()
            .zip(&scores)
            .map(|(m, score)| m.1 * score * score)
            .sum::<f64>()
            / count)
            .sqrt()
            + 1e-9;
        let beyond = |score: f64| match cut {
            Cut::At(place) => 2.5 * (score / spread - place),
            Cut::Core => 3.0 * (score.abs() / spread - 0.8),
        };
        let shares: Vec<f64> = scores
            .iter()
            .map(|&score| 0.5 + 0.5 * beyond(score) / (0.5 + beyond(score).powi(2)).sqrt())
            .collect();
        let child = |upper: bool| {
            let side = members
                .iter()
                .zip(&shares)
                .map(|(m, &share)| (m.0, m.1 * if upper { share } else { 1.0 - share }));
            let mut values = state.component(self.component).to_vec();
            values[WEIGHT] +=
                ((side.clone().map(|member| member.1).sum::<f64>() + 1e-9) / count).ln();
            let mut narrowing = 0.0;
            for (j, (own, all)) in moments(probe, side, state.width)
                .iter()
                .zip(&self.whole)
                .enumerate()
            {
                values[state::nil(j)] = log_odds((own.nil + 0.05) / (own.nil + own.live + 0.1));
                if own.live > 0.0 {
                    let tighter = (all.variance / own.variance).ln().clamp(-1.5, 2.5);
                    let shift =
                        own.mean - all.mean + 0.5 * (own.variance - all.variance).clamp(-1.0, 1.0);
                    reshape(state, &mut values, j, shift, tighter);
                    narrowing += tighter / state.width as f64;
                }
            }
            values[TAIL] += narrowing;
            values
        };
        let (lower, upper, stride) = (child(false), child(true), state.stride());
        state.values[self.component * stride..][..stride].copy_from_slice(&lower);
        state.values.extend(upper);
    }
}

fn random_axis(dimension: usize, random: &mut Stream) -> Vec<f64> {
    (0..dimension)
        .map(|_| random.random_range(-1.0..1.0))
        .collect()
}

/// Moves a column's log mean by `shift` and, if its scale is free, its log shape by `tighter`.
fn reshape(state: &State, values: &mut [f64], j: usize, shift: f64, tighter: f64) {
    if state.shares_scales() {
        values[state::shape(j)] += shift;
    } else {
        values[state::shape(j)] += tighter;
        values[state::scale(j)] += shift - tighter;
    }
}

/// Adds a component on one claim, `tighter` in log shape than the one that held it.
pub fn insert(
    probe: &Probe,
    state: &mut State,
    columns: &[Column],
    index: usize,
    share: f64,
    tighter: f64,
) {
    let mut values = state.component(probe.fits[index].0).to_vec();
    values[WEIGHT] = share.ln();
    values[TAIL] = (values[TAIL] + tighter).max(tighter + 1.0);
    for (j, &ln) in probe.points[index].logs.iter().enumerate() {
        if ln.is_finite() {
            let shift = ln - values[state::shape(j)] - values[state::scale(j)];
            reshape(state, &mut values, j, shift, tighter);
        }
        if columns[j].nil_share > 0.0 && !ln.is_nan() {
            values[state::nil(j)] = if ln.is_finite() { -2.0 } else { 2.0 };
        }
    }
    state.values.extend(values);
}

/// `number` starts, each with `added` components more than `state`.
pub fn grown(
    probe: &Probe,
    state: &State,
    columns: &[Column],
    number: usize,
    added: usize,
    random: &mut Stream,
) -> Vec<State> {
    let mut clouds: Vec<Cloud> = (0..state.size())
        .map(|u| Cloud::new(probe, state, u, random))
        .collect();
    clouds.sort_by(|a, b| b.promise.total_cmp(&a.promise));
    let count: f64 = probe.points.iter().map(|point| point.weight).sum();
    let indices: Vec<usize> = (0..probe.points.len()).collect();
    let ranked = |badness: &dyn Fn(usize) -> f64| {
        let mut order: Vec<(f64, usize)> = indices.iter().map(|&i| (-badness(i), i)).collect();
        let kept = (2 * added + 2).min(order.len()) - 1;
        order.select_nth_unstable_by(kept, |a, b| a.0.total_cmp(&b.0));
        order.truncate(kept + 1);
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        order.into_iter().map(|entry| entry.1).collect::<Vec<_>>()
    };
    let outliers = ranked(&|i| -probe.fits[i].1);
    let heaps =
        ranked(&|i| probe.points[i].weight * (probe.points[i].weight.ln() - 0.5 * probe.fits[i].1));
    let start = |attempt: usize| {
        let (mut next, mut unsplit) = (state.clone(), clouds.iter().collect::<Vec<_>>());
        for place in 0..added {
            let pick = |list: &[usize], random: &mut Stream| {
                list[(place + usize::from(attempt > 7) * random.random_range(0..4)) % list.len()]
            };
            let kind = if place == 0 || attempt % 8 == 2 {
                attempt % 8
            } else {
                [0, 0, 0, 4][random.random_range(0..4)]
            };
            match kind {
                2 => insert(
                    probe,
                    &mut next,
                    columns,
                    pick(&outliers, random),
                    2.0 / count.max(8.0),
                    0.7,
                ),
                3 => {
                    let index = pick(&heaps, random);
                    insert(
                        probe,
                        &mut next,
                        columns,
                        index,
                        (probe.points[index].weight / count).max(0.01),
                        3.5,
                    );
                }
                6 => {
                    let index = *indices
                        .choose_weighted(random, |&i| probe.points[i].weight.sqrt())
                        .unwrap_or(&0);
                    insert(
                        probe,
                        &mut next,
                        columns,
                        index,
                        0.3 / state.size() as f64,
                        random.random_range(0.7..2.5),
                    );
                }
                _ => {
                    let rank = if attempt <= 1 {
                        attempt
                    } else {
                        (random.random::<f64>().powi(2) * unsplit.len() as f64) as usize
                    };
                    let cloud = unsplit.remove(rank.min(unsplit.len() - 1));
                    let (axis, cut) = match kind {
                        0 | 1 if rank == attempt && (attempt == 0 || state.size() > 1) => {
                            (cloud.axis.clone(), Cut::At(0.0))
                        }
                        0 | 1 | 4 => (cloud.axis.clone(), Cut::At(random.random_range(-1.2..1.5))),
                        5 if !state.shares_scales() => (cloud.random_axis(random), Cut::Core),
                        _ => (
                            cloud.random_axis(random),
                            Cut::At(random.random_range(-1.0..1.0)),
                        ),
                    };
                    cloud.split(probe, &mut next, &axis, cut);
                }
            }
        }
        next.bounded()
    };
    (0..number).map(start).collect()
}

/// Up to `number` starts, each without one of the components that are worth least.
pub fn pruned(probe: &Probe, state: &State, number: usize) -> Vec<State> {
    let mut order: Vec<usize> = (0..state.size()).collect();
    order.sort_by(|&a, &b| probe.worth[a].total_cmp(&probe.worth[b]));
    let without = |&gone: &usize| {
        // Its claims go to the components that hold them most after it.
        let (mut next, stride) = (state.clone(), state.stride());
        let mut held = vec![0.0; probe.points.len()];
        probe.members[gone]
            .iter()
            .for_each(|&(index, weight)| held[index] = weight / probe.points[index].weight);
        let overlap = |u: usize| {
            if u == gone {
                0.0
            } else {
                probe.members[u].iter().map(|m| m.1 * held[m.0]).sum()
            }
        };
        let overlaps: Vec<f64> = (0..state.size()).map(overlap).collect();
        let freed = state.component(gone)[WEIGHT].exp() / (overlaps.iter().sum::<f64>() + 1e-300);
        for (u, overlap) in overlaps.iter().enumerate() {
            next.values[u * stride + WEIGHT] =
                (state.component(u)[WEIGHT].exp() + freed * overlap).ln();
        }
        next.retaining(|u| u != gone)
    };
    order.iter().take(number).map(without).collect()
}
