//! The same tests where rating factors give each claim a law of its own.
//!
//! The heaps are those found under the law of the whole book. No total has a law that rows share, so
//! each is scored by its rank.

use super::completion::Completer;
use super::ranks::{MEAN_DRAWS, Ranks};
use super::scores::RowScorer;
use super::{DRAW_COST, TestBattery, Totals, about, uniformity};
use crate::rated::RatedClaims;
use crate::results::{Subject, TOTAL, Test};
use crate::truncated::Truncated;
use erlang_core::{Cell, Error, Law};
use rand::Rng;
use std::sync::Arc;

/// Writing out a claim's law costs about this many tail probabilities for each of its cells' terms.
const WRITING_COST: f64 = 2.0;

/// A battery, with the claims' own laws.
struct OwnLaws<'a> {
    battery: &'a TestBattery<'a>,
    rated: &'a RatedClaims<'a>,
    /// In tail probabilities: that of scoring every cell of a claim once.
    cost_of_row: f64,
}

impl TestBattery<'_> {
    /// As [`run`](Self::run), for a battery whose law is the book of the `rated` claims.
    pub fn run_rated(&self, rated: &RatedClaims) -> Result<(Vec<Test>, Option<Totals>), Error> {
        let width = self.claims.width();
        let cost_per_cell = RowScorer::new(&rated.law_of(0)?, self.claims).cost_per_cell();
        let own_laws = OwnLaws {
            battery: self,
            rated,
            cost_of_row: cost_per_cell * width as f64,
        };

        let mut tests = Vec::new();
        for column in 0..width {
            tests.extend(own_laws.column_tests(column)?);
        }
        if width > 1 {
            tests.extend(own_laws.total_tests()?);
            tests.extend(own_laws.joint_tests()?);
        }
        Ok((tests, self.totals()?))
    }
}

impl OwnLaws<'_> {
    fn completer<'a>(&'a self, law: &'a Law) -> Completer<'a> {
        let roundings = Arc::clone(&self.battery.completer.roundings);
        Completer::new(law, self.rated.claims, roundings)
    }

    fn column_tests(&self, column: usize) -> Result<Vec<Test>, Error> {
        let (claims, subject) = (self.rated.claims, Subject::Column(column));
        let cost = (WRITING_COST + 1.0) * self.cost_of_row;
        let scores = self.battery.map_claims(subject, cost, |row, random| {
            if claims.cell(row, column) == Cell::Missing {
                return Ok(None);
            }
            let law = self.rated.law_of(row)?;
            let bounds = self.battery.completer.bounds(row, column, random);
            let scorer = RowScorer::new(&law, claims);
            let score = scorer.marginal((row, column), bounds, random);
            // Equal predictions are ordered at random, since a file may be sorted by amount.
            let mean = self.rated.rater.means(&self.rated.risks.shifts(row)?)[column];
            Ok(Some((mean, random.random::<u64>(), score)))
        })?;
        let mut ranked: Vec<(f64, u64, f64)> = scores.into_iter().flatten().collect();
        ranked.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
        let scores = ranked.into_iter().map(|(_, _, score)| score).collect();
        let tests = uniformity::of_ranked_scores(&claims.columns()[column], scores);
        Ok(about(subject, tests))
    }

    fn total_tests(&self) -> Result<Vec<Test>, Error> {
        let claims = self.rated.claims;
        let of_draws = MEAN_DRAWS * DRAW_COST * claims.width() as f64;
        let cost = (WRITING_COST + 1.0) * self.cost_of_row + of_draws;
        let scores = self
            .battery
            .map_claims(Subject::Total, cost, |row, random| {
                let law = self.rated.law_of(row)?;
                let amounts = self.completer(&law).amounts(row, random)?;
                let truncated = Truncated::new(&law, claims)?;
                let all = (0..claims.width()).collect();
                Ranks::new(&law, claims, &truncated, all).score(row, &amounts, random)
            })?;
        Ok(about(Subject::Total, uniformity::of_scores(TOTAL, scores)))
    }

    fn joint_tests(&self) -> Result<Vec<Test>, Error> {
        // Each cell is scored, and then conditioned on.
        let cost = (WRITING_COST + 2.0) * self.cost_of_row;
        let rows = self
            .battery
            .map_claims(Subject::Joint, cost, |row, random| {
                let law = self.rated.law_of(row)?;
                let bounds = self.completer(&law).unrounded(row, random)?;
                let scorer = RowScorer::new(&law, self.rated.claims);
                Ok(scorer.rosenblatt(row, &bounds, None, random))
            })?;
        Ok(about(Subject::Joint, uniformity::of_rows(&rows)))
    }
}
