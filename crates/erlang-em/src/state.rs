//! The parameters of a mixture while it is fitted, as one flat vector without constraints.
//!
//! Shapes are real here and are rounded at the end. A shared scale is repeated in every
//! component, so that the dot product of a gradient and a step needs no special case.

use crate::data::Column;
use erlang_core::special::LogSum;
use erlang_core::{MOST_SHAPE, ScaleStructure};

/// The place in a component of the log of its share of the claims inside the truncation window.
pub const WEIGHT: usize = 0;
/// The place of ln α.
pub const TAIL: usize = 1;
/// The range of ln α: from 1.02, where the mean is still finite, to 10,000.
pub const TAIL_RANGE: (f64, f64) = (0.019_802_627_296_179_73, 9.210_340_371_976_184);

const MOST_MIXED_SHAPE: f64 = 20_000.0;

/// The place in a component of one column's ln shape.
pub const fn shape(column: usize) -> usize {
    2 + 3 * column
}

/// The place of one column's ln scale, in the column's own unit.
pub const fn scale(column: usize) -> usize {
    3 + 3 * column
}

/// The place of the log odds that one column is nil.
pub const fn nil(column: usize) -> usize {
    4 + 3 * column
}

pub fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

pub fn log_odds(chance: f64) -> f64 {
    (chance / (1.0 - chance)).ln().clamp(-30.0, 30.0)
}

pub fn most_ln_shape() -> f64 {
    f64::from(MOST_SHAPE).ln()
}

#[derive(Debug, Clone, PartialEq)]
pub struct State {
    pub structure: ScaleStructure,
    pub width: usize,
    pub values: Vec<f64>,
}

impl State {
    /// One component with the log-moments of each column.
    pub fn single(structure: ScaleStructure, columns: &[Column]) -> Self {
        let mut values = vec![0.0, 0.0];
        for column in columns {
            let ln_shape = (column.spread.powi(-2) + 0.4)
                .ln()
                .clamp(0.0, most_ln_shape());
            values.extend([
                ln_shape,
                column.ln_mean - ln_shape,
                log_odds(column.nil_share),
            ]);
        }
        Self {
            structure: ScaleStructure::PerComponent,
            width: columns.len(),
            values,
        }
        .converted(structure, columns)
    }

    pub fn stride(&self) -> usize {
        shape(self.width)
    }

    pub fn size(&self) -> usize {
        self.values.len() / self.stride()
    }

    pub fn is_mixed(&self) -> bool {
        self.structure == ScaleStructure::Mixed
    }

    /// The rungs of a scale-mixed component grow as the root of its shapes. Columns in exact proportion
    /// would drive those without end.
    pub fn most_ln_shape(&self) -> f64 {
        if self.is_mixed() {
            MOST_MIXED_SHAPE.ln()
        } else {
            most_ln_shape()
        }
    }

    pub fn shares_scales(&self) -> bool {
        matches!(
            self.structure,
            ScaleStructure::Common | ScaleStructure::PerLine
        )
    }

    /// The number of distinct scales.
    pub fn scale_groups(&self) -> usize {
        self.scale_group(self.size() - 1, self.width - 1) + 1
    }

    /// Which of the distinct scales one component has in one column.
    pub fn scale_group(&self, component: usize, column: usize) -> usize {
        match self.structure {
            ScaleStructure::Common => 0,
            ScaleStructure::PerLine => column,
            _ => component * self.width + column,
        }
    }

    pub fn component(&self, index: usize) -> &[f64] {
        &self.values[index * self.stride()..][..self.stride()]
    }

    pub fn components(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.stride())
    }

    pub fn components_mut(&mut self) -> std::slice::ChunksExactMut<'_, f64> {
        let stride = self.stride();
        self.values.chunks_exact_mut(stride)
    }

    /// The components for which `keep` holds.
    pub fn retaining(&self, keep: impl Fn(usize) -> bool) -> Self {
        let values = (0..self.size())
            .filter(|&u| keep(u))
            .flat_map(|u| self.component(u))
            .copied()
            .collect();
        Self { values, ..*self }.bounded()
    }

    /// The nearest valid parameters. A free scale makes up for a clipped shape, keeping the mean.
    pub fn bounded(mut self) -> Self {
        let (width, free_scales, most) = (self.width, !self.shares_scales(), self.most_ln_shape());
        let mut sum = LogSum::default();
        self.components()
            .for_each(|component| sum.add(1.0, component[WEIGHT]));
        let ln_sum = sum.ln();
        for component in self.components_mut() {
            component[WEIGHT] = (component[WEIGHT] - ln_sum).max(-60.0);
            component[TAIL] = component[TAIL].clamp(TAIL_RANGE.0, TAIL_RANGE.1);
            for j in 0..width {
                let clipped = component[shape(j)].clamp(0.0, most);
                component[scale(j)] += if free_scales {
                    component[shape(j)] - clipped
                } else {
                    0.0
                };
                component[shape(j)] = clipped;
                component[nil(j)] = component[nil(j)].clamp(-30.0, 30.0);
            }
        }
        self
    }

    /// A start for another structure, with the same weights and means.
    pub fn converted(&self, structure: ScaleStructure, columns: &[Column]) -> Self {
        let mut next = Self {
            structure,
            ..self.clone()
        };
        let (width, becomes_mixed) = (self.width, next.is_mixed() && !self.is_mixed());
        for component in next.components_mut() {
            // The common factor takes over a part of the variance of the logs.
            let least = (0..width)
                .map(|j| (-component[shape(j)]).exp())
                .fold(1.0, f64::min);
            let moved = match (
                becomes_mixed,
                self.is_mixed() && structure != self.structure,
            ) {
                (true, _) => 0.25 * least,
                (_, true) => -(-component[TAIL]).exp(),
                _ => continue,
            };
            component[TAIL] = -moved.abs().ln();
            for j in 0..width {
                let ln_shape = -((-component[shape(j)]).exp() - moved).ln();
                component[scale(j)] += component[shape(j)] - ln_shape;
                component[shape(j)] = ln_shape;
            }
        }
        if next.shares_scales() {
            let mean_of = |j: usize| {
                next.components()
                    .map(|c| c[WEIGHT].exp() * c[scale(j)])
                    .sum::<f64>()
            };
            let mut shared: Vec<f64> = (0..width).map(mean_of).collect();
            if structure == ScaleStructure::Common {
                let in_money = (0..width)
                    .map(|j| shared[j] + columns[j].ln_relative_unit)
                    .sum::<f64>()
                    / width as f64;
                shared = columns
                    .iter()
                    .map(|column| in_money - column.ln_relative_unit)
                    .collect();
            }
            for component in next.components_mut() {
                for j in 0..width {
                    component[shape(j)] += component[scale(j)] - shared[j];
                    component[scale(j)] = shared[j];
                }
            }
        }
        next.bounded()
    }
}
