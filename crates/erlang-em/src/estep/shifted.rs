//! A pass over rows that each have a law of their own: the mixture, moved by the row's shifts.
//!
//! A shift in a log scale divides the row's amounts and window, which leaves the plain kernel. A
//! shift in a log weight is an offset in it. A shift towards nil multiplies every outcome that is
//! nil in its column. The shifted weights need not sum to one, since a row's likelihood is always
//! over that of its window, which is all outcomes where nothing is truncated.

use super::kernel::{RowOffsets, accumulate_by_row};
use super::law::ComponentLaw;
use super::pass::RowStatistics;
use super::statistics::Statistics;
use crate::data::{Block, Kind, RowBlock, RowSample};
use erlang_core::rating::Target;
use erlang_core::special::LogSum;
use std::ops::Range;

/// A number for each [`Target`] and each row of a block. A target's list may be empty, for zeros.
#[derive(Debug, Clone)]
pub struct ByTarget {
    width: usize,
    lists: Vec<Vec<f64>>,
}

impl ByTarget {
    pub fn zeros(width: usize, components: usize) -> Self {
        let lists = vec![Vec::new(); Target::all(width, components).count()];
        Self { width, lists }
    }

    pub fn of(&self, target: Target) -> &[f64] {
        &self.lists[target.index(self.width)]
    }

    pub fn of_mut(&mut self, target: Target) -> &mut Vec<f64> {
        &mut self.lists[target.index(self.width)]
    }

    /// Adds one of `values` to each row of `target`.
    pub fn add(&mut self, target: Target, values: impl Iterator<Item = f64>) {
        add_to(self.of_mut(target), values);
    }

    fn nil_tilts(&self) -> &[Vec<f64>] {
        &self.lists[self.width..2 * self.width]
    }

    fn of_weights(&self) -> &[Vec<f64>] {
        &self.lists[2 * self.width..]
    }

    fn changes_shape(&self) -> bool {
        self.lists[self.width..].iter().any(|list| !list.is_empty())
    }
}

/// Adds `values` to a list that may be empty, for zeros.
fn add_to(list: &mut Vec<f64>, values: impl Iterator<Item = f64>) {
    if list.is_empty() {
        list.extend(values);
    } else {
        list.iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += value);
    }
}

/// The laws of a mixture, and which of them make up each component.
#[derive(Clone, Copy)]
pub struct Components<'a> {
    pub laws: &'a [ComponentLaw],
    pub spans: &'a [Range<usize>],
}

/// What a pass finds in one block. Its log-likelihoods are in money.
pub struct ShiftedPass {
    pub statistics: RowStatistics,
    /// That of one claim of each row.
    pub log_likelihoods: Vec<f64>,
    /// The slope of each row's log-likelihood in each shift, times the row's weight.
    pub scores: ByTarget,
    /// The part of those that the row's window takes away.
    pub of_windows: ByTarget,
}

/// One block under one mixture and one set of shifts.
pub struct ShiftedBlock<'a> {
    pub sample: &'a RowSample,
    pub block: &'a RowBlock,
    pub mixture: Components<'a>,
    pub shifts: &'a ByTarget,
}

/// The cells of the rows, or their windows, on their own.
struct Side {
    statistics: Statistics,
    ln_chances: Vec<f64>,
    scores: ByTarget,
}

impl ShiftedBlock<'_> {
    /// The scores of weights and nils are right only if some shift changes the shape, or if it
    /// `wants_shape`. All blocks of a sample must agree on both.
    pub fn pass(&self, wants_shape: bool) -> ShiftedPass {
        let mut recorded = self.side(&self.block.recorded, self.mixture);
        self.add_change_of_units(&mut recorded);

        let is_truncated = !self.block.windows.interval_columns.is_empty();
        let windows = if is_truncated {
            self.side(&self.block.windows, self.mixture)
        } else {
            self.all_outcomes(wants_shape || self.shifts.changes_shape())
        };

        for (sums, of_windows) in recorded.scores.lists.iter_mut().zip(&windows.scores.lists) {
            add_to(sums, of_windows.iter().map(|score| -score));
        }
        add_to(
            &mut recorded.ln_chances,
            windows.ln_chances.iter().map(|ln| -ln),
        );
        ShiftedPass {
            statistics: RowStatistics {
                recorded: recorded.statistics,
                windows: Some(windows.statistics),
            },
            log_likelihoods: recorded.ln_chances,
            scores: recorded.scores,
            of_windows: windows.scores,
        }
    }

    fn weights(&self) -> &[f64] {
        &self.sample.weights[self.block.rows.clone()]
    }

    /// An exact amount's density is over its stretch, and over its column's unit.
    fn add_change_of_units(&self, recorded: &mut Side) {
        for &column in &self.block.recorded.exact_columns {
            let ln_unit = self.sample.columns[column].unit.ln();
            let shifts = self.shifts.of(Target::Scale(column));
            let changes =
                (0..self.block.rows.len()).map(|row| -ln_unit - shifts.get(row).unwrap_or(&0.0));
            recorded.add_to_ln_chances(changes, self.weights());
        }
    }

    /// The side of rows that nothing truncates. Rungs make no difference to it, so each component
    /// is taken as one law, and it is the same for all rows unless it is wanted `by_row`.
    fn all_outcomes(&self, by_row: bool) -> Side {
        let Components { laws, spans } = self.mixture;
        let ln_sum = |laws: &[ComponentLaw]| {
            let mut sum = LogSum::default();
            laws.iter().for_each(|law| sum.add(1.0, law.ln_weight));
            sum.ln()
        };
        let whole = |span: &Range<usize>| ComponentLaw {
            ln_weight: ln_sum(&laws[span.clone()]),
            tail_index: None,
            margins: laws[span.start].margins.clone(),
        };
        let wholes: Vec<ComponentLaw> = spans.iter().map(whole).collect();

        let mut side = if by_row {
            let singles: Vec<Range<usize>> = (0..wholes.len()).map(|own| own..own + 1).collect();
            let (laws, spans) = (&wholes[..], &singles[..]);
            self.side(&self.block.windows, Components { laws, spans })
        } else {
            self.unshifted_outcomes(&wholes, ln_sum(&wholes))
        };

        let mut by_rung = Statistics::zero(laws.len(), self.shifts.width);
        by_rung.log_likelihood = side.statistics.log_likelihood;
        for (component, span) in spans.iter().enumerate() {
            for law in span.clone() {
                let share = (laws[law].ln_weight - wholes[component].ln_weight).exp();
                by_rung.counts[law] = share * side.statistics.counts[component];
            }
            let margins = side.statistics.margins_of_mut(component);
            by_rung.margins_of_mut(span.start).copy_from_slice(margins);
        }
        Side {
            statistics: by_rung,
            ..side
        }
    }

    fn unshifted_outcomes(&self, wholes: &[ComponentLaw], ln_total: f64) -> Side {
        let claims: f64 = self.weights().iter().sum();
        let mut statistics = Statistics::zero(wholes.len(), self.shifts.width);
        statistics.log_likelihood = claims * ln_total;
        for (count, law) in statistics.counts.iter_mut().zip(wholes) {
            *count = claims * (law.ln_weight - ln_total).exp();
        }
        Side {
            statistics,
            ln_chances: vec![ln_total; self.block.rows.len()],
            scores: ByTarget::zeros(self.shifts.width, wholes.len()),
        }
    }

    fn side(&self, block: &Block, mixture: Components) -> Side {
        let divided = block.divided(|column| self.shifts.of(Target::Scale(column)));
        let offsets = RowOffsets {
            spans: mixture.spans,
            ln_weights: &self.ln_weight_offsets(block, mixture),
            nil_tilts: self.shifts.nil_tilts(),
        };
        let mut statistics = Statistics::zero(mixture.laws.len(), self.shifts.width);
        let sums = accumulate_by_row(
            self.sample,
            &divided,
            mixture.laws,
            &offsets,
            &mut statistics,
        );

        let mut scores = ByTarget::zeros(self.shifts.width, mixture.spans.len());
        let scored_columns = block.exact_columns.iter().chain(&block.interval_columns);
        for (&column, own) in scored_columns.zip(sums.ln_scale_scores) {
            *scores.of_mut(Target::Scale(column)) = own;
        }
        for (&column, positive) in block.interval_columns.iter().zip(sums.positive) {
            let nil = self
                .weights()
                .iter()
                .zip(positive)
                .map(|(all, positive)| all - positive);
            scores.add(Target::Nil(column), nil);
        }
        for (component, claims) in sums.claims.into_iter().enumerate() {
            *scores.of_mut(Target::Weight(component)) = claims;
        }

        let mut side = Side {
            statistics,
            ln_chances: sums.ln_density,
            scores,
        };
        for (column, kind) in block.pattern.iter().enumerate() {
            match kind {
                Kind::Nil => self.add_nil_cells(column, &mut side),
                Kind::Missing if self.sample.columns[column].has_nils() => {
                    self.add_missing_cells(column, mixture, &mut side);
                }
                _ => {}
            }
        }
        side
    }

    /// A missing cell may be nil, so a tilt towards that favours the components in which it is.
    fn ln_weight_offsets(&self, block: &Block, mixture: Components) -> Vec<Vec<f64>> {
        let mut offsets = self.shifts.of_weights().to_vec();
        for (column, tilts) in self.shifts.nil_tilts().iter().enumerate() {
            if block.pattern[column] != Kind::Missing || tilts.is_empty() {
                continue;
            }
            let growths: Vec<f64> = tilts.iter().map(|tilt| tilt.exp_m1()).collect();
            for (offsets, span) in offsets.iter_mut().zip(mixture.spans) {
                let nil = mixture.laws[span.start].margins[column].nil.chance;
                add_to(offsets, growths.iter().map(|growth| (nil * growth).ln_1p()));
            }
        }
        offsets
    }

    fn add_nil_cells(&self, column: usize, side: &mut Side) {
        let tilts = self.shifts.of(Target::Nil(column));
        side.add_to_ln_chances(tilts.iter().copied(), self.weights());
        side.scores
            .add(Target::Nil(column), self.weights().iter().copied());
    }

    /// Counts the missing cells of a column as nil or positive, by their chances in each row.
    fn add_missing_cells(&self, column: usize, mixture: Components, side: &mut Side) {
        let tilts = self.shifts.of(Target::Nil(column));
        let ratios: Vec<f64> = tilts.iter().map(|tilt| tilt.exp()).collect();
        for (component, span) in mixture.spans.iter().enumerate() {
            let nil = mixture.laws[span.start].margins[column].nil.chance;
            let claims = side.scores.of(Target::Weight(component));
            let nil_claims = |(row, claims): (usize, &f64)| {
                let tilted = nil * ratios.get(row).unwrap_or(&1.0);
                claims * tilted / (1.0 - nil + tilted)
            };
            let nils: Vec<f64> = claims.iter().enumerate().map(nil_claims).collect();

            // Without a tilt these would cancel in the gradient, and are no amounts to fit.
            if !tilts.is_empty() {
                let (all, nil): (f64, f64) = (claims.iter().sum(), nils.iter().sum());
                let sums = &mut side.statistics.margins_of_mut(span.start)[column];
                sums.nil += nil;
                sums.positive += all - nil;
            }
            side.scores.add(Target::Nil(column), nils.into_iter());
        }
    }
}

impl Side {
    fn add_to_ln_chances(&mut self, changes: impl Iterator<Item = f64>, weights: &[f64]) {
        for ((ln_chance, change), weight) in self.ln_chances.iter_mut().zip(changes).zip(weights) {
            *ln_chance += change;
            self.statistics.log_likelihood += weight * change;
        }
    }
}
