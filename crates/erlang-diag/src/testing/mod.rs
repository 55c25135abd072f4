//! The tests of each column, the total and the joint law.

pub mod conditional;
mod pvalue;
mod uniformity;

use crate::Test;
use crate::subject::Reference;
use conditional::{Conditional, score};
use erlang_core::random::{Stream, scramble, stream};
use erlang_core::{Cell, Error, Law, Observations};
use rand::Rng;
use rand_distr::{Binomial, Distribution};
use rayon::prelude::*;

/// The most claims in a test.
pub const MOST_CLAIMS: f64 = 1e6;
/// The most tail probabilities spent on a test that needs them row by row, unless that would leave
/// it fewer than `FEWEST_CLAIMS`.
const MOST_WORK: f64 = 4e6;
const FEWEST_CLAIMS: f64 = 1000.0;
/// Up to this many claims are never thinned.
const SMALL_FILE: f64 = 2500.0;

/// The row of each claim, thinned at random to about `most`. A fractional weight rounds at random.
pub fn each_claim(claims: &Observations, most: f64, random: &mut Stream) -> Vec<u32> {
    let (kept, mut rows) = ((most / claims.count()).min(1.0), Vec::new());
    for row in 0..claims.rows() {
        let weight = claims.weight(row);
        let whole =
            weight as u64 + u64::from(weight.fract() > 0.0 && random.random_bool(weight.fract()));
        let copies = match whole {
            _ if kept == 1.0 => whole,
            1 => random.random_bool(kept).into(),
            _ => Binomial::new(whole, kept)
                .expect("the share kept is a probability")
                .sample(random),
        };
        rows.extend(std::iter::repeat_n(row as u32, copies as usize));
    }
    rows
}

/// A model and claims, with the laws against which the claims are scored.
pub struct Trial<'a> {
    claims: &'a Observations,
    conditional: Conditional<'a>,
    seed: u64,
    pub columns: Vec<Reference>,
    /// The law of the total, and the claims' totals with their unknown parts drawn from the model.
    pub total: Option<(Reference, Vec<f64>)>,
    pub has_unknown_parts: bool,
}

impl<'a> Trial<'a> {
    pub fn new(law: &'a Law, claims: &'a Observations, seed: u64) -> Result<Self, Error> {
        let columns: Vec<_> = (0..claims.width())
            .into_par_iter()
            .map(|j| Reference::of_column(law, claims, j))
            .collect();
        let is_open = |row: &usize| {
            (0..claims.width()).any(|j| !matches!(claims.cell(*row, j), Cell::Exact(_)))
        };
        let open: f64 = (0..claims.rows())
            .filter(is_open)
            .map(|row| claims.weight(row))
            .sum();
        let (columns, conditional) = (
            columns.into_iter().collect::<Result<_, _>>()?,
            Conditional::new(law),
        );
        let mut trial = Self {
            claims,
            conditional,
            seed,
            columns,
            total: None,
            has_unknown_parts: open > 0.0,
        };
        if Reference::has_total(claims) {
            let totals = trial.each(0, open / claims.count(), |row, random| {
                if !is_open(&row) {
                    return Ok((0..claims.width()).map(|j| claims.bounds(row, j).0).sum());
                }
                let bounds: Vec<_> = (0..claims.width()).map(|j| claims.bounds(row, j)).collect();
                Ok(trial
                    .conditional
                    .draw(&bounds, &trial.conditional.given(&bounds, None), random)?
                    .iter()
                    .sum())
            });
            let totals = totals.into_iter().collect::<Result<Vec<f64>, Error>>()?;
            trial.total = Some((Reference::of_total(law, claims, &totals)?, totals));
        }
        Ok(trial)
    }

    /// `value` of each claim, or of as many as can be afforded when each takes `cells` conditional laws.
    fn each<T: Send>(
        &self,
        task: usize,
        cells: f64,
        value: impl Fn(usize, &mut Stream) -> T + Sync,
    ) -> Vec<T> {
        let (seed, affordable) = (
            scramble(self.seed) ^ task as u64,
            MOST_WORK / (cells.abs() * self.conditional.cost()),
        );
        let most = if self.claims.count() <= SMALL_FILE {
            SMALL_FILE
        } else {
            affordable.clamp(FEWEST_CLAIMS, MOST_CLAIMS)
        };
        let rows = each_claim(self.claims, most, &mut stream(seed, u64::MAX));
        rows.par_iter()
            .enumerate()
            .map(|(index, &row)| value(row as usize, &mut stream(seed, index as u64)))
            .collect()
    }

    fn column_tests(&self, j: usize) -> Vec<Test> {
        let (claims, own_windows) = (self.claims, self.claims.has_row_windows());
        let cells = if own_windows {
            claims.width() as f64
        } else {
            0.0
        };
        let scores = self.each(2 + j, cells, |row, random| match claims.cell(row, j) {
            Cell::Missing => None,
            _ if own_windows => Some(self.conditional.marginal_score(claims, row, j, random)),
            _ => Some(score(
                self.columns[j].curve.odds_of(claims.bounds(row, j)),
                claims.rows() as f64,
                random,
            )),
        });
        uniformity::of_scores(&claims.columns()[j], scores.into_iter().flatten().collect())
    }

    pub fn tests(&self) -> Vec<Test> {
        let width = self.claims.width();
        let mut tests: Vec<Test> = (0..width)
            .into_par_iter()
            .flat_map_iter(|j| self.column_tests(j))
            .collect();
        if let Some((law, totals)) = &self.total {
            let of = |(index, &total): (usize, &f64)| {
                score(
                    law.curve.odds_of((total, total)),
                    totals.len() as f64,
                    &mut stream(!self.seed, index as u64),
                )
            };
            tests.extend(uniformity::of_scores(
                "total",
                totals.par_iter().enumerate().map(of).collect(),
            ));
        }
        if width > 1 {
            let rows = self.each(1, 2.0 * width as f64, |row, random| {
                self.conditional
                    .rosenblatt(self.claims, row, &self.columns[0].curve, random)
            });
            tests.extend(uniformity::of_rows(&rows));
        }
        tests
    }
}
