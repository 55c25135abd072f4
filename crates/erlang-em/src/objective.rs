//! The penalised log-likelihood and its gradient.
//!
//! Under truncation the weights are those of the claims inside the hull of the windows, so the
//! unseen claims are never imputed, however many they are.

use crate::data::{Column, Datum, Sheet};
use crate::estep::{self, Part, Statistics};
use crate::state::{self, State, TAIL, WEIGHT};

/// Pseudo-claims that keep a weight, and each nil probability, away from zero.
const WEIGHT_PRIOR: f64 = 0.01;
pub const NIL_PRIOR: f64 = 0.2;
/// A component pays for hiding more than all but e^(−12) of itself outside the window.
const FREELY_HIDDEN: f64 = 12.0;

#[derive(Debug, Clone)]
pub struct Evaluation {
    pub log_likelihood: f64,
    /// The log-likelihood with its penalties; −∞ if anything overflowed.
    pub objective: f64,
    /// Laid out like the state.
    pub gradient: Vec<f64>,
    /// The statistics of the recorded rows.
    pub seen: Statistics,
    /// The log probability of the hull under each component.
    pub ln_visible: Vec<f64>,
}

/// The components with ground-up weights, and each one's statistics on the hull.
pub struct Anchored {
    pub parts: Vec<Part>,
    anchors: Vec<Statistics>,
}

impl Anchored {
    pub fn new(state: &State, columns: &[Column], hull: &[Datum]) -> Self {
        let (mut parts, mut anchors) = (Part::all(state, columns), Vec::new());
        let kinds: Vec<_> = hull.iter().map(|cell| cell.kind()).collect();
        for part in parts.iter_mut().filter(|_| !hull.is_empty()) {
            let ln_share = std::mem::replace(&mut part.ln_weight, 0.0);
            let anchor = estep::scalar::rows(
                std::slice::from_ref(part),
                columns,
                &kinds,
                [(1.0, hull.to_vec())].into_iter(),
            );
            part.ln_weight = ln_share - anchor.log_likelihood;
            anchors.push(anchor);
        }
        Self { parts, anchors }
    }

    /// Combines the statistics of the rows and, where they differ between rows, of their windows.
    pub fn evaluate(
        &self,
        state: &State,
        columns: &[Column],
        seen: Statistics,
        windows: Option<Statistics>,
    ) -> Evaluation {
        let (width, count) = (state.width, seen.counts.iter().sum::<f64>());
        let log_likelihood =
            seen.log_likelihood - windows.as_ref().map_or(0.0, |sums| sums.log_likelihood);
        let (mut objective, mut gradient) = (log_likelihood, vec![0.0; state.values.len()]);
        for (u, (values, slopes)) in state
            .components()
            .zip(gradient.chunks_exact_mut(state.stride()))
            .enumerate()
        {
            let (part, weight) = (&self.parts[u], values[WEIGHT].exp());
            let surplus = seen.counts[u] - windows.as_ref().map_or(0.0, |sums| sums.counts[u]);
            let expected = if windows.is_some() {
                0.0
            } else {
                weight * count
            };
            objective += WEIGHT_PRIOR * values[WEIGHT];
            slopes[WEIGHT] =
                surplus - expected + WEIGHT_PRIOR * (1.0 - weight * state.size() as f64);
            let mut add = |times: f64, sums: &Statistics, place: usize| {
                slopes[TAIL] += times * sums.tails[place] * part.tail_index.unwrap_or(0.0);
                for (j, (sums, margin)) in sums.margins[place * width..]
                    .iter()
                    .zip(&part.margins)
                    .enumerate()
                {
                    slopes[state::shape(j)] += times * sums.ln_excess * margin.shape;
                    slopes[state::scale(j)] += times * sums.excess;
                    if margin.nil > 0.0 {
                        slopes[state::nil(j)] +=
                            times * (sums.nil * (1.0 - margin.nil) - sums.live * margin.nil);
                    }
                }
            };
            add(1.0, &seen, u);
            if let Some(windows) = &windows {
                add(-1.0, windows, u);
            }
            if let Some(anchor) = self.anchors.get(u) {
                let too_hidden = (-anchor.log_likelihood - FREELY_HIDDEN).max(0.0);
                objective -= 0.5 * too_hidden * too_hidden;
                add(too_hidden - surplus, anchor, 0);
            }
            objective += prior(state, columns, part, values, slopes);
        }
        if !(objective.is_finite() && gradient.iter().all(|slope| slope.is_finite())) {
            objective = f64::NEG_INFINITY;
        }
        let ln_visible = (0..state.size())
            .map(|u| self.anchors.get(u).map_or(0.0, |a| a.log_likelihood))
            .collect();
        Evaluation {
            log_likelihood,
            objective,
            gradient,
            seen,
            ln_visible,
        }
    }
}

/// The weak log prior of one component. Adds its gradient to `slopes`.
fn prior(
    state: &State,
    columns: &[Column],
    part: &Part,
    values: &[f64],
    slopes: &mut [f64],
) -> f64 {
    let mut sum = 0.0;
    if let Some(alpha) = part.tail_index {
        // The mean is proportional to α/(α − 1), and must not run away on a few large claims.
        sum += (-1.0 / alpha).ln_1p();
        slopes[TAIL] += 1.0 / (alpha - 1.0);
    }
    for (j, (column, margin)) in columns.iter().zip(&part.margins).enumerate() {
        if !state.shares_scales() {
            // A component much tighter than its column must earn it with more than three claims.
            let tightness = 0.1 * column.spread * column.spread * margin.shape;
            sum -= 1.5 * tightness.ln_1p();
            slopes[state::shape(j)] -= 1.5 * tightness / (1.0 + tightness);
        }
        // These hold a mean that no claim holds: in a column that is always nil, or beyond a limit.
        let (ln_mean, spread) = (
            values[state::shape(j)] + margin.ln_scale,
            column.spread.max(1.0),
        );
        let (off_centre, beyond) = (
            (ln_mean - column.centre) / spread,
            (ln_mean - column.ln_largest).max(0.0) / spread,
        );
        sum -= 0.005 * off_centre * off_centre + 2.0 * beyond * beyond;
        let pull = (0.01 * off_centre + 4.0 * beyond) / spread;
        slopes[state::shape(j)] -= pull;
        slopes[state::scale(j)] -= pull;
        if margin.nil > 0.0 {
            let share = column.nil_share;
            sum += NIL_PRIOR
                * (share * (margin.ln_nil - share.ln())
                    + (1.0 - share) * (margin.ln_live - (-share).ln_1p()));
            slopes[state::nil(j)] += NIL_PRIOR * (share - margin.nil);
        }
    }
    sum
}

/// One pass over `sheet`.
pub fn evaluate(sheet: &Sheet, state: &State) -> Evaluation {
    let anchored = Anchored::new(state, &sheet.columns, &sheet.hull);
    if let Some(remote) = &sheet.remote {
        let [seen, windows] = remote(state, &anchored.parts);
        return anchored.evaluate(state, &sheet.columns, seen, Some(windows));
    }
    let windows =
        (!sheet.windows.is_empty()).then(|| estep::pass(sheet, &sheet.windows, &anchored.parts));
    anchored.evaluate(
        state,
        &sheet.columns,
        estep::pass(sheet, &sheet.seen, &anchored.parts),
        windows,
    )
}

impl Evaluation {
    /// The free parameters that at least half a claim informs.
    pub fn parameters(&self, state: &State) -> usize {
        let mut scales = vec![false; state.scale_groups()];
        let mut count = state.size() * (1 + usize::from(state.is_mixed())) - 1;
        for (place, sums) in self.seen.margins.iter().enumerate() {
            let (u, j) = (place / state.width, place % state.width);
            if sums.live >= 0.5_f64.min(0.5 * self.seen.counts[u]) {
                scales[state.scale_group(u, j)] = true;
                count += 1 + usize::from(sums.nil >= 0.5);
            }
        }
        count + scales.iter().filter(|&&live| live).count()
    }
}
