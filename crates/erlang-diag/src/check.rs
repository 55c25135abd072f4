//! From a model and claims to every figure of the report.

use crate::advice::Advice;
use crate::likelihood::log_likelihood;
use crate::margin::{Margin, ModelMargin};
use crate::plot::Scatter;
use crate::results::{Association, Basis, Summary, Test, groups};
use crate::testing::TestBattery;
use crate::verdict::{Findings, Verdict};
use crate::{association, notes};
use erlang_core::message::{Explain, Wording};
use erlang_core::parallel::try_map;
use erlang_core::{Error, FitRecord, ModelFile, Observations, Tails};
use rayon::prelude::*;
use serde::Serialize;

/// Claims are the fitted ones if their number, and their log-likelihood per claim, are this close
/// to the fit's. It allows for rounding and little else.
const SAME_CLAIMS: f64 = 1e-6;
/// Sorting a column copies it, so beyond this many rows the columns are sorted one at a time.
const LONG_FILE: usize = 2_000_000;

/// Every figure of the report.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The number of rows.
    pub rows: usize,
    /// The number of claims: the sum of the rows' weights.
    pub claims: f64,
    /// The model's log-likelihood on them.
    pub log_likelihood: f64,
    /// What the p-values rest on.
    pub basis: Basis,
    /// The bootstrap's replicates, if it ran.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replicates: Option<usize>,
    /// The findings in words.
    pub verdict: Verdict,
    /// The tests.
    pub tests: Vec<Test>,
    /// Moments and quantiles.
    pub summaries: Vec<Summary>,
    /// Each pair of columns.
    pub association: Vec<Association>,
    /// What qualifies the figures.
    pub notes: Vec<String>,
    #[serde(skip)]
    advice: Vec<Advice>,
    /// Each column, then the total if it was tested.
    #[serde(skip)]
    pub(crate) margins: Vec<Margin>,
    #[serde(skip)]
    pub(crate) scatters: Vec<Scatter>,
}

/// Tests a model on claims whose columns are the model's, in its order. `seed` drives the scores of
/// censored and nil amounts.
pub fn check(file: &ModelFile, claims: &Observations, seed: u64) -> Result<Check, Error> {
    let log_likelihood = log_likelihood(&file.model.law(), claims)?;
    let is_of_these_claims = |fit: &FitRecord| {
        (fit.rows - claims.count()).abs() < SAME_CLAIMS
            && (fit.log_likelihood - log_likelihood).abs() <= SAME_CLAIMS * fit.rows
    };
    let basis = if file.fit.as_ref().is_some_and(is_of_these_claims) {
        Basis::FittedRows
    } else {
        Basis::Classical
    };
    Check::new(file, claims, seed, log_likelihood, basis)
}

/// Observed against fitted moments and quantiles of each column, without the tests.
pub fn summarise(file: &ModelFile, claims: &Observations) -> Result<Vec<Summary>, Error> {
    let law = file.model.law();
    Error::require_length("a row of claims", claims.width(), law.columns().len())?;

    let tails = file.tails();
    let columns = (0..claims.width()).into_par_iter();
    try_map(columns.with_min_len(columns_per_task(claims)), |column| {
        let model = ModelMargin::of_column(&law, claims, column)?;
        Ok(Margin::of_column(model, claims, column).summary(tails[column]))
    })
}

impl Check {
    /// As [`check`], for the claims that the model was just fitted to; it takes their likelihood
    /// from the fit.
    pub fn of_fit(file: &ModelFile, claims: &Observations, seed: u64) -> Result<Self, Error> {
        match &file.fit {
            Some(fit) if claims.columns() == file.model.columns() => {
                Self::new(file, claims, seed, fit.log_likelihood, Basis::FittedRows)
            }
            _ => check(file, claims, seed),
        }
    }

    /// The tests of each column, the total and the joint law in turn.
    pub fn test_groups(&self) -> impl Iterator<Item = &[Test]> {
        groups(&self.tests)
    }

    /// The verdict's advice as values, in the order of its text.
    pub fn advice(&self) -> &[Advice] {
        &self.advice
    }

    /// Rewrites the verdict's advice, and so the report's, with options as `wording` spells them.
    ///
    /// Call it after any [`bootstrap`](Self::bootstrap), which reaches a new verdict.
    pub fn reword(&mut self, wording: &dyn Wording) {
        let worded = |advice: &Advice| advice.explain().worded(wording);
        self.verdict.advice = self.advice.iter().map(worded).collect();
    }

    /// Sets the verdict and its advice from the figures.
    pub(crate) fn reach_verdict(&mut self, file: &ModelFile) {
        let findings = Findings {
            tests: &self.tests,
            margins: &self.margins,
            claims: self.claims,
            basis: self.basis,
            replicates: self.replicates,
            fit: file.fit.as_ref(),
            summaries: &self.summaries,
            infinite_means: file.infinite_means(),
        };
        self.advice = findings.advice();
        self.verdict = findings.verdict(&self.advice);
    }

    fn new(
        file: &ModelFile,
        claims: &Observations,
        seed: u64,
        log_likelihood: f64,
        basis: Basis,
    ) -> Result<Self, Error> {
        let count = claims.count();
        Error::require(count >= 1.0, "the number of claims", count, "at least one")?;
        let law = file.model.law();
        let tails = Tails::of(file);

        let battery = TestBattery::new(&law, claims, seed)?;
        let (tests, dependence) = rayon::join(
            || battery.run(),
            || association::measure(&law, claims, &battery.columns, tails.columns(), seed),
        );
        let dependence = dependence?;

        let recording_notes = notes::on_recording(claims, battery.has_inexact_cells);
        let margins = margins(battery, claims);
        let tie_notes = notes::on_ties(&margins[..claims.width()]);

        let mut check = Self {
            rows: claims.rows(),
            claims: count,
            log_likelihood,
            basis,
            replicates: None,
            verdict: Verdict::default(),
            advice: Vec::new(),
            tests,
            summaries: summaries(&margins, &tails),
            scatters: Scatter::most_dependent(&law, claims, &dependence.pairs, seed)?,
            association: dependence.pairs,
            notes: [tie_notes, recording_notes, dependence.notes].concat(),
            margins,
        };
        check.reach_verdict(file);
        Ok(check)
    }
}

/// Sets the claims beside each law that `battery` tested them against.
fn margins(battery: TestBattery, claims: &Observations) -> Vec<Margin> {
    let models = battery.columns.into_par_iter().enumerate();
    let mut margins: Vec<Margin> = models
        .with_min_len(columns_per_task(claims))
        .map(|(column, model)| Margin::of_column(model, claims, column))
        .collect();
    if let Some(total) = battery.total {
        let is_imputed = battery.has_inexact_cells;
        margins.push(Margin::of_total(total.model, &total.amounts, is_imputed));
    }
    margins
}

/// The fewest columns that one thread takes in turn.
fn columns_per_task(claims: &Observations) -> usize {
    if claims.rows() > LONG_FILE {
        claims.width()
    } else {
        1
    }
}

/// `margins` holds each column, and then perhaps the total.
fn summaries(margins: &[Margin], tails: &Tails) -> Vec<Summary> {
    let of_each = tails.columns().iter().copied().chain([tails.total()]);
    let summary = |(margin, tail): (&Margin, _)| margin.summary(tail);
    margins.iter().zip(of_each).map(summary).collect()
}
