//! A last climb in which the largest claims count for more.
//!
//! A small model learns its tail from the body, and then misses high quantiles by more than the
//! sample itself does. So the likelihood is joined by a multiple of the likelihood of the same claims
//! censored below a threshold (Diks, Panchenko and van Dijk, 2011). Both are largest at the true
//! law, so a right model barely moves, and a wrong one moves towards the tail of the claims.

use crate::climb::Climb;
use crate::data::{BlockWriter, Row, Sheet, Source};
use crate::objective::evaluate;
use crate::publish::components;
use crate::state::State;
use erlang_core::{Cell, Mixture, ScaleStructure};

/// A claim is in the tail if one of its amounts lies above this quantile of its column.
const LEVEL: f64 = 0.97;
const EXTRA_WEIGHT: f64 = 5.0;
/// Fewer claims have no tail to speak of, and more earn enough components to follow it.
const CLAIMS: std::ops::RangeInclusive<f64> = 300.0..=30_000.0;

/// The move is made only if it changes the log of the chance that the total exceeds its `FAR_LEVEL`
/// quantile by this much. Otherwise the tail was right, and the plain fit is the better one.
const MATERIAL: f64 = 0.1;
const FAR_LEVEL: f64 = 0.999;

pub struct Emphasis {
    weighted: Sheet,
    names: Vec<String>,
    deductibles: Vec<Option<f64>>,
}

fn threshold(source: &Source, rows: &[Row], j: usize) -> f64 {
    let mut amounts: Vec<(f64, f64)> = rows
        .iter()
        .map(|row| (source.claims.bounds(row.0 as usize, j).0, row.1))
        .collect();
    amounts.retain(|entry| entry.0 > 0.0);
    amounts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut left = (1.0 - LEVEL) * amounts.iter().map(|entry| entry.1).sum::<f64>();
    let reached = amounts.into_iter().find(|entry| {
        left -= entry.1;
        left < 0.0
    });
    reached.map_or(0.0, |entry| entry.0)
}

impl Emphasis {
    /// Nothing if the rows have their own windows, or if censoring hides whether one lies in the tail.
    pub fn new(source: &Source, rows: &[Row]) -> Option<Self> {
        let (claims, columns) = (source.claims, 0..source.columns.len());
        if !CLAIMS.contains(&claims.count()) || claims.has_row_windows() {
            return None;
        }
        let (thresholds, windows): (Vec<f64>, _) = (
            columns
                .clone()
                .map(|j| threshold(source, rows, j))
                .collect(),
            claims.outer_windows(),
        );
        let (mut weighted, mut body) = (rows.to_vec(), 0.0);
        for (row, weight) in &mut weighted {
            let cells = || {
                columns
                    .clone()
                    .map(|j| (claims.bounds(*row as usize, j), thresholds[j]))
            };
            if columns
                .clone()
                .any(|j| claims.cell(*row as usize, j) == Cell::Missing)
            {
                continue;
            } else if cells().all(|((_, high), threshold)| high <= threshold) {
                body += EXTRA_WEIGHT * *weight;
            } else if cells().any(|((low, high), threshold)| low >= threshold && high > threshold) {
                *weight *= 1.0 + EXTRA_WEIGHT;
            } else {
                return None;
            }
        }
        if body == 0.0 || columns.clone().any(|j| thresholds[j] <= windows[j].low) {
            return None;
        }
        let (mut weighted, mut writer) = (source.sheet(&weighted), BlockWriter::new(source.arch));
        writer.push(
            body,
            &columns
                .map(|j| source.between(windows[j].low, thresholds[j], j))
                .collect::<Vec<_>>(),
        );
        weighted.seen.extend(writer.finish());
        weighted.count += body;
        let deductibles = windows
            .iter()
            .map(|window| (window.low > 0.0).then_some(window.low))
            .collect();
        Some(Self {
            weighted,
            names: claims.columns().to_vec(),
            deductibles,
        })
    }

    fn is_material(
        &self,
        all: &Sheet,
        plain: &State,
        moved: &State,
    ) -> Result<bool, erlang_core::Error> {
        let total = |state: &State| {
            let (fitted, visible) =
                components(state, &evaluate(all, state).ln_visible, &all.columns);
            Ok::<_, erlang_core::Error>(
                Mixture::from_fitted(self.names.clone(), &fitted, visible)?
                    .law()
                    .residual(&self.deductibles)?
                    .total()
                    .roughly(),
            )
        };
        let beyond = total(moved)?.survival(total(plain)?.quantile(FAR_LEVEL)?)?;
        Ok((beyond / (1.0 - FAR_LEVEL)).ln().abs() > MATERIAL)
    }

    /// One common scale stays Lee and Lin's maximum likelihood.
    pub fn suits(state: &State) -> bool {
        !state.shares_scales() || (state.structure == ScaleStructure::PerLine && state.width > 1)
    }

    /// Moves a fit of `all` the claims towards the tail, giving up at most ln(claims) of their
    /// log-likelihood and 0.003 a claim.
    pub fn applied_to(&self, all: &Sheet, plain: State) -> State {
        if !Self::suits(&plain) {
            return plain;
        }
        let mut climb = Climb::holding(
            &self.weighted,
            plain.clone(),
            vec![true; plain.size() * plain.width],
        );
        climb.advance(25, 0.1);
        let (best, budget, mut share) = (
            evaluate(all, &plain).objective,
            all.count.ln().min(0.003 * all.count),
            1.0,
        );
        for _ in 0..4 {
            let values = plain
                .values
                .iter()
                .zip(&climb.state.values)
                .map(|(from, to)| from + share * (to - from));
            let moved = State {
                values: values.collect(),
                ..plain
            }
            .bounded();
            let loss = best - evaluate(all, &moved).objective;
            if loss <= budget {
                return if self.is_material(all, &plain, &moved) == Ok(true) {
                    moved
                } else {
                    plain
                };
            }
            share *= 0.95 * (budget / loss).sqrt();
        }
        plain
    }
}
