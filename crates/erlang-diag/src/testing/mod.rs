//! The tests of each column, the total and the joint law.
//!
//! Each claim gets a score that is uniform under the model, and the scores are tested for that.

mod pvalue;
mod scores;
mod uniformity;

use crate::cells::Bounds;
use crate::margin::ModelMargin;
use crate::results::{TOTAL, Test};
use crate::sampler::Sampler;
use crate::thinning::claim_rows;
use erlang_core::parallel::try_map;
use erlang_core::random::{Stream, scramble, stream};
use erlang_core::{Cell, Error, Law, Observations};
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

/// A pass over the claims. Each has random streams of its own.
#[derive(Clone, Copy)]
enum Pass {
    Totals,
    Joint,
    Column(usize),
}

impl Pass {
    fn seed(self, seed: u64) -> u64 {
        let number = match self {
            Self::Totals => 0,
            Self::Joint => 1,
            Self::Column(column) => 2 + column as u64,
        };
        scramble(seed) ^ number
    }
}

/// The total of each claim, and its law.
pub struct Totals {
    pub model: ModelMargin,
    /// With their unknown parts drawn from the model.
    pub amounts: Vec<f64>,
}

/// A model and claims, with the laws against which the claims are scored.
pub struct TestBattery<'a> {
    claims: &'a Observations,
    row_scorer: RowScorer<'a>,
    seed: u64,
    pub columns: Vec<ModelMargin>,
    /// Absent where the total has no law to be tested against.
    pub total: Option<Totals>,
    /// Whether any claim has a censored, banded or missing amount.
    pub has_inexact_cells: bool,
}

impl<'a> TestBattery<'a> {
    pub fn new(law: &'a Law, claims: &'a Observations, seed: u64) -> Result<Self, Error> {
        let margin = |column| ModelMargin::of_column(law, claims, column);
        let columns = try_map(0..claims.width(), margin)?;
        let inexact_rows = (0..claims.rows()).filter(|&row| !is_exact(claims, row));
        let inexact_claims = inexact_rows.fold(0.0, |sum, row| sum + claims.weight(row));

        let mut battery = Self {
            claims,
            row_scorer: RowScorer::new(law, claims),
            seed,
            columns,
            total: None,
            has_inexact_cells: inexact_claims > 0.0,
        };
        if ModelMargin::has_total(claims) {
            battery.total = Some(battery.totals(law, inexact_claims / claims.count())?);
        }
        Ok(battery)
    }

    /// The tests of each column, then of the total, then of the joint law.
    pub fn run(&self) -> Vec<Test> {
        let columns = (0..self.claims.width()).into_par_iter();
        let mut tests: Vec<Test> = columns
            .flat_map_iter(|column| self.column_tests(column))
            .collect();
        if let Some(totals) = &self.total {
            tests.extend(self.total_tests(totals));
        }
        if self.claims.width() > 1 {
            tests.extend(self.joint_tests());
        }
        tests
    }

    fn totals(&self, law: &Law, inexact_share: f64) -> Result<Totals, Error> {
        let claims = self.claims;
        let sampler = Sampler::new(law);
        let total_of = |row: usize, random: &mut Stream| {
            if is_exact(claims, row) {
                let amount = |column| Bounds::of_cell(claims, row, column).low;
                return Ok((0..claims.width()).map(amount).sum());
            }
            let amounts = sampler.inside(Bounds::of_row(claims, row)).draw(random)?;
            Ok(amounts.iter().sum())
        };

        let outcomes = self.map_claims(Pass::Totals, inexact_share, total_of);
        let amounts: Vec<f64> = outcomes.into_iter().collect::<Result<_, Error>>()?;
        let model = ModelMargin::of_total(law, claims, &amounts)?;
        Ok(Totals { model, amounts })
    }

    fn column_tests(&self, column: usize) -> Vec<Test> {
        let claims = self.claims;
        let curve = &self.columns[column].curve;
        // One curve serves all rows, unless each has its own windows and so its own law.
        let is_row_by_row = claims.has_row_windows();
        let score_of = |row: usize, random: &mut Stream| match claims.cell(row, column) {
            Cell::Missing => None,
            _ if is_row_by_row => Some(self.row_scorer.marginal(row, column, random)),
            _ => {
                let range = curve.odds_range(Bounds::of_cell(claims, row, column));
                Some(score(range, claims.rows(), random))
            }
        };

        let slow_cells = if is_row_by_row { claims.width() } else { 0 };
        let scores = self.map_claims(Pass::Column(column), slow_cells as f64, score_of);
        let recorded = scores.into_iter().flatten().collect();
        uniformity::of_scores(&claims.columns()[column], recorded)
    }

    fn total_tests(&self, totals: &Totals) -> Vec<Test> {
        let count = totals.amounts.len();
        let score_of = |index: usize| {
            let total = Bounds::exactly(totals.amounts[index]);
            // Other streams than those that drew the totals, so that the scores are independent.
            let mut random = stream(!self.seed, index as u64);
            score(totals.model.curve.odds_range(total), count, &mut random)
        };
        uniformity::of_scores(TOTAL, (0..count).into_par_iter().map(score_of).collect())
    }

    fn joint_tests(&self) -> Vec<Test> {
        let first = &self.columns[0].curve;
        // Each cell is scored, and then conditioned on.
        let slow_cells = 2.0 * self.claims.width() as f64;
        let rows = self.map_claims(Pass::Joint, slow_cells, |row, random| {
            self.row_scorer.rosenblatt(row, first, random)
        });
        uniformity::of_rows(&rows)
    }

    /// `value` of the row of each claim, or of as many claims as can be afforded when each takes
    /// `slow_cells` evaluations of the whole law.
    fn map_claims<T: Send>(
        &self,
        pass: Pass,
        slow_cells: f64,
        value: impl Fn(usize, &mut Stream) -> T + Sync,
    ) -> Vec<T> {
        let most = if self.claims.count() <= SMALL_FILE {
            SMALL_FILE
        } else {
            let affordable = MOST_WORK / (slow_cells * self.row_scorer.cost_per_cell());
            affordable.clamp(FEWEST_CLAIMS, MOST_CLAIMS)
        };
        let seed = pass.seed(self.seed);
        let rows = claim_rows(self.claims, most, &mut stream(seed, u64::MAX));

        // A stream for each claim makes the outcome the same on any number of threads.
        let of_claim = |index: usize| value(rows[index] as usize, &mut stream(seed, index as u64));
        (0..rows.len()).into_par_iter().map(of_claim).collect()
    }
}

fn is_exact(claims: &Observations, row: usize) -> bool {
    (0..claims.width()).all(|column| matches!(claims.cell(row, column), Cell::Exact(_)))
}
