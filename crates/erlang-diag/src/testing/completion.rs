//! The amounts that a row may really have had, drawn from the model given all that the row shows.

use crate::cells::{Alternatives, Bounds};
use crate::rounding::Rounding;
use crate::sampler::Sampler;
use erlang_core::random::Stream;
use erlang_core::{Cell, Error, Law, Observations};
use std::sync::Arc;

/// Rounded amounts are drawn this many times for a sum that reaches its floor. If none does, it was
/// the rounded sum that was listed, and they stay as they are.
const MOST_TRIES: usize = 20;

pub struct Completer<'a> {
    claims: &'a Observations,
    sampler: Sampler<'a>,
    pub roundings: Arc<[Rounding]>,
}

impl<'a> Completer<'a> {
    pub fn new(law: &'a Law, claims: &'a Observations, roundings: Arc<[Rounding]>) -> Self {
        Self {
            claims,
            sampler: Sampler::new(law),
            roundings,
        }
    }

    pub fn has_rounding(&self) -> bool {
        self.roundings
            .iter()
            .any(|rounding| rounding.findings.is_some())
    }

    /// What one claim shows of an amount, once any rounding is allowed for.
    pub fn bounds(&self, row: usize, column: usize, random: &mut Stream) -> Bounds {
        let rounded = self.roundings[column].ranges(self.claims, (row, column), random);
        rounded.map_or_else(
            || Bounds::of_cell(self.claims, row, column),
            |ranges| ranges.fallback,
        )
    }

    /// Every amount of one claim.
    pub fn amounts(&self, row: usize, random: &mut Stream) -> Result<Vec<f64>, Error> {
        let claims = self.claims;
        let as_recorded = |column: usize| {
            let (low, high) = claims.implied_bounds(row, column);
            Alternatives::from(Bounds::new(low, high))
        };
        let columns = 0..claims.width();

        for _ in (0..MOST_TRIES).take_while(|_| self.has_rounding()) {
            let ranges =
                |column: usize| self.roundings[column].ranges(claims, (row, column), random);
            let ranges: Vec<Option<Alternatives>> = columns.clone().map(ranges).collect();
            if ranges.iter().all(Option::is_none) {
                break;
            }
            let cell = |(column, ranges): (usize, Option<_>)| {
                ranges.unwrap_or_else(|| as_recorded(column))
            };
            let cells: Vec<Alternatives> = ranges.into_iter().enumerate().map(cell).collect();
            let amounts = self.sampler.draw_once(&cells, random)?;
            let sum: f64 = claims
                .summed_columns()
                .iter()
                .map(|&column| amounts[column])
                .sum();
            if sum >= claims.floor(row) {
                return Ok(amounts);
            }
        }
        match is_exact(claims, row) {
            true => Ok(columns.map(|column| claims.bounds(row, column).0).collect()),
            false => self
                .sampler
                .draw_once(&Vec::from_iter(columns.map(as_recorded)), random),
        }
    }

    /// The bounds of one claim's cells, with its exact amounts as they were before any rounding.
    pub fn unrounded(&self, row: usize, random: &mut Stream) -> Result<Vec<Bounds>, Error> {
        let mut bounds = Bounds::of_row(self.claims, row);
        if !self.has_rounding() {
            return Ok(bounds);
        }
        let drawn = self.amounts(row, random)?;
        for ((own, amount), rounding) in bounds.iter_mut().zip(drawn).zip(&*self.roundings) {
            if own.is_exact() || rounding.findings.is_some() {
                *own = Bounds::exactly(amount);
            }
        }
        Ok(bounds)
    }
}

pub fn is_exact(claims: &Observations, row: usize) -> bool {
    (0..claims.width()).all(|column| matches!(claims.cell(row, column), Cell::Exact(_)))
}
