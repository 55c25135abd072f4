//! The tests of each column, the total and the joint law.
//!
//! Each claim gets a score that is uniform under the model, and the scores are tested for that.

mod common_floor;
mod completion;
mod own_laws;
mod pvalue;
mod ranks;
mod scores;
mod totals;
mod uniformity;

pub use totals::Totals;
pub use uniformity::bin_count;

use crate::cells::Bounds;
use crate::margin::ModelMargin;
use crate::results::{Subject, TOTAL, Test};
use crate::rounding::Rounding;
use crate::thinning::claim_rows;
use crate::truncated::Truncated;
use completion::{Completer, is_exact};
use erlang_core::parallel::try_map;
use erlang_core::random::{Stream, scramble, stream};
use erlang_core::{Cell, Error, Law, Observations};
use ranks::{MEAN_DRAWS, Ranks};
use rayon::prelude::*;
use scores::{RowScorer, score};

/// The most claims in a test. By then KS sees gaps of 0.14%, far too small to matter.
const MOST_CLAIMS: f64 = 1e6;
/// The most tail probabilities spent on a test that needs them row by row, so that checking a large
/// model stays quick.
const MOST_WORK: f64 = 4e6;
/// However slow the model, a test keeps this many claims, on which KS sees gaps of 4.3%.
const FEWEST_CLAIMS: f64 = 1000.0;
/// Up to this many claims are never thinned, since it would save little.
const SMALL_FILE: f64 = 2500.0;
/// Sorting a column copies it, so beyond this many rows the columns are sorted one at a time.
const LONG_FILE: usize = 2_000_000;
/// On this many claims a rank correlation has a standard error near 0.002.
const SIMULATED_CLAIMS: usize = 100_000;
/// Drawing one amount costs about this many tail probabilities,
const DRAW_COST: f64 = 5.0;
/// and weighing one product for a row's unknown amounts about this share of one.
const WEIGHING_COST: f64 = 0.2;

/// A model and claims, with the laws against which the claims are scored.
pub struct TestBattery<'a> {
    law: &'a Law,
    claims: &'a Observations,
    row_scorer: RowScorer<'a>,
    completer: Completer<'a>,
    truncated: Truncated<'a>,
    seed: u64,
    pub columns: Vec<ModelMargin>,
    /// Whether any claim has a censored, banded or missing amount.
    pub has_inexact_cells: bool,
}

impl<'a> TestBattery<'a> {
    pub fn new(law: &'a Law, claims: &'a Observations, seed: u64) -> Result<Self, Error> {
        let of_column = |column| {
            let model = ModelMargin::of_column(law, claims, column)?;
            let rounding = Rounding::find(claims, column, &model.curve);
            Ok::<_, Error>((model, rounding))
        };
        let columns = (0..claims.width())
            .into_par_iter()
            .with_min_len(columns_per_task(claims));
        let (columns, roundings): (_, Vec<Rounding>) =
            try_map(columns, of_column)?.into_iter().unzip();
        let is_inexact = |row: usize| claims.weight(row) > 0.0 && !is_exact(claims, row);

        Ok(Self {
            law,
            claims,
            row_scorer: RowScorer::new(law, claims),
            completer: Completer::new(law, claims, roundings.into()),
            truncated: Truncated::new(law, claims)?,
            seed,
            columns,
            has_inexact_cells: (0..claims.rows()).any(is_inexact),
        })
    }

    /// Claims that stand for the model where it has no closed form: under a floor on a sum.
    pub fn simulated(&self) -> Result<Option<Observations>, Error> {
        let sample = || {
            self.truncated
                .sample(SIMULATED_CLAIMS, scramble(!self.seed))
        };
        self.claims.has_floor().then(sample).transpose()
    }

    /// How each column was rounded.
    pub fn roundings(&self) -> &[Rounding] {
        &self.completer.roundings
    }

    /// The tests of each column, then of the total, then of the joint law, and the totals if they
    /// have a law.
    pub fn run(&self) -> Result<(Vec<Test>, Option<Totals>), Error> {
        let width = self.claims.width();
        let of_columns = || try_map(0..width, |column| self.column_tests(column));
        if width == 1 {
            return Ok((of_columns()?.concat(), None));
        }
        let (of_columns, (of_total, of_joint)) = rayon::join(of_columns, || {
            rayon::join(|| self.total_tests(), || self.joint_tests())
        });
        let (mut tests, (of_total, totals)) = (of_columns?.concat(), of_total?);
        tests.extend(of_total.into_iter().chain(of_joint?));
        Ok((tests, totals))
    }

    fn column_tests(&self, column: usize) -> Result<Vec<Test>, Error> {
        let claims = self.claims;
        let subject = Subject::Column(column);
        let name = &claims.columns()[column];
        if claims.has_row_floors() {
            return Ok(about(
                subject,
                uniformity::of_scores(name, self.ranks(subject, &[column])?),
            ));
        }

        let curve = &self.columns[column].curve;
        // One curve serves all rows, unless each has its own windows and so its own law.
        let is_row_by_row = claims.has_row_windows();
        let score_of = |row: usize, random: &mut Stream| {
            if claims.cell(row, column) == Cell::Missing {
                return Ok(None);
            }
            let bounds = self.completer.bounds(row, column, random);
            Ok(Some(match is_row_by_row {
                true => self.row_scorer.marginal((row, column), bounds, random),
                false => score(curve.odds_range(bounds), claims.rows(), random),
            }))
        };

        let slow_cells = if is_row_by_row { claims.width() } else { 0 };
        let scores = self.map_claims(subject, self.cost_of_cells(slow_cells as f64), score_of)?;
        Ok(about(
            subject,
            uniformity::of_scores(name, scores.into_iter().flatten().collect()),
        ))
    }

    /// The totals of the claims, if they have a law.
    pub fn totals(&self) -> Result<Option<Totals>, Error> {
        if !ModelMargin::has_total(self.claims) {
            return Ok(None);
        }
        let total_of = |row: usize, random: &mut Stream| {
            let amounts = self.completer.amounts(row, random)?;
            Ok((row, amounts.iter().sum::<f64>()))
        };
        let drawn = self.map_claims(Subject::Total, self.cost_of_completing(), total_of)?;
        let (rows, amounts): (Vec<usize>, Vec<f64>) = drawn.into_iter().unzip();
        let model = ModelMargin::of_total(self.law, self.claims, &amounts)?;
        Ok(Some(Totals {
            model,
            rows,
            amounts,
        }))
    }

    fn total_tests(&self) -> Result<(Vec<Test>, Option<Totals>), Error> {
        let tests = |scores| about(Subject::Total, uniformity::of_scores(TOTAL, scores));
        let Some(totals) = self.totals()? else {
            let all: Vec<usize> = (0..self.claims.width()).collect();
            return Ok((tests(self.ranks(Subject::Total, &all)?), None));
        };

        let score_of = |(index, &total): (usize, &f64)| {
            // Other streams than those that drew the totals, so that the scores are independent.
            let mut random = stream(!self.seed, index as u64);
            let range = totals.model.curve.odds_range(Bounds::exactly(total));
            score(range, totals.amounts.len(), &mut random)
        };
        let scores = totals
            .amounts
            .par_iter()
            .enumerate()
            .map(score_of)
            .collect();
        Ok((tests(scores), Some(totals)))
    }

    fn joint_tests(&self) -> Result<Vec<Test>, Error> {
        let claims = self.claims;
        let first = claims.summed_columns().first().copied().unwrap_or(0);
        let first_ranks = Ranks::new(self.law, claims, &self.truncated, vec![first]);
        let scores_of = |row: usize, random: &mut Stream| {
            if !claims.has_floor() {
                let bounds = self.completer.unrounded(row, random)?;
                return Ok(self.row_scorer.rosenblatt(
                    row,
                    &bounds,
                    Some(&self.columns[0].curve),
                    random,
                ));
            }
            let amounts = self.completer.amounts(row, random)?;
            let first_score = if claims.has_row_floors() {
                first_ranks.score(row, &amounts, random)?
            } else {
                let range = self.columns[first]
                    .curve
                    .odds_range(Bounds::exactly(amounts[first]));
                score(range, claims.rows(), random)
            };
            Ok(self
                .row_scorer
                .rosenblatt_above_floor(row, &amounts, first_score, random))
        };

        // Each cell is scored, and then conditioned on.
        let cost = self.cost_of_cells(2.0 * claims.width() as f64);
        let rows = self.map_claims(Subject::Joint, cost, scores_of)?;
        Ok(about(Subject::Joint, uniformity::of_rows(&rows)))
    }

    /// The score of the sum of `columns` in each claim, by its rank.
    fn ranks(&self, subject: Subject, columns: &[usize]) -> Result<Vec<f64>, Error> {
        let width = self.claims.width() as f64;
        let of_windows = self.cost_of_cells(width * f64::from(self.claims.has_row_windows()));
        let cost = of_windows + self.cost_of_completing() + MEAN_DRAWS * DRAW_COST * width;

        let ranks = Ranks::new(self.law, self.claims, &self.truncated, columns.to_vec());
        self.map_claims(subject, cost, |row, random| {
            ranks.score(row, &self.completer.amounts(row, random)?, random)
        })
    }

    fn cost_of_cells(&self, cells: f64) -> f64 {
        cells * self.row_scorer.cost_per_cell()
    }

    /// For a claim on average.
    fn cost_of_completing(&self) -> f64 {
        let claims = self.claims;
        let inexact_rows = (0..claims.rows()).filter(|&row| !is_exact(claims, row));
        let inexact_share =
            inexact_rows.map(|row| claims.weight(row)).sum::<f64>() / claims.count();
        let share = if self.completer.has_rounding() {
            1.0
        } else {
            inexact_share
        };
        share * (self.cost_of_cells(WEIGHING_COST) + DRAW_COST * claims.width() as f64)
    }

    /// `value` of the row of each claim, or of as many claims as can be afforded when each has this
    /// `cost` in tail probabilities.
    fn map_claims<T: Send>(
        &self,
        subject: Subject,
        cost: f64,
        value: impl Fn(usize, &mut Stream) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let most = if self.claims.count() <= SMALL_FILE {
            SMALL_FILE
        } else {
            (MOST_WORK / cost.abs()).clamp(FEWEST_CLAIMS, MOST_CLAIMS)
        };
        // Each pass over the claims has random streams of its own.
        let pass = match subject {
            Subject::Total => 0,
            Subject::Joint => 1,
            Subject::Column(column) => 2 + column as u64,
        };
        let seed = scramble(self.seed) ^ pass;
        let rows = claim_rows(self.claims, most, &mut stream(seed, u64::MAX));

        // A stream for each claim makes the outcome the same on any number of threads.
        let of_claim = |index: usize| value(rows[index] as usize, &mut stream(seed, index as u64));
        try_map(0..rows.len(), of_claim)
    }
}

/// The fewest columns that one thread takes in turn.
pub fn columns_per_task(claims: &Observations) -> usize {
    if claims.rows() > LONG_FILE {
        claims.width()
    } else {
        1
    }
}

fn about(subject: Subject, mut tests: Vec<Test>) -> Vec<Test> {
    for test in &mut tests {
        test.subject = subject;
    }
    tests
}
