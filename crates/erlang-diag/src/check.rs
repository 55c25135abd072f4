//! From a model and claims to every figure of the report.

use crate::advice::Advice;
use crate::association;
use crate::plot::Scatter;
use crate::results::{Association, Basis, Summary, Test, groups};
use crate::subject::{Reference, Subject};
use crate::testing::Trial;
use crate::verdict::{Findings, Verdict};
use erlang_core::message::{Explain, Wording};
use erlang_core::text::{counted, significant};
use erlang_core::{Cell, Error, FitRecord, Law, ModelFile, Observations, Window};
use rayon::prelude::*;
use serde::Serialize;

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
    #[serde(skip)]
    pub(crate) subjects: Vec<Subject>,
    #[serde(skip)]
    pub(crate) scatters: Vec<Scatter>,
}

pub const DISTORTED: &str = "Association in the data takes the amounts as recorded. Censoring and uneven truncation \
    distort it, while the model's figures are free of both, so the two need not agree. The joint test allows for them.";

/// The log-likelihood of all claims, or an error that names the first impossible row.
fn log_likelihood(law: &Law, claims: &Observations) -> Result<f64, Error> {
    let by_row = law.log_likelihoods(claims)?;
    let counted_rows = || (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0);
    let impossible: Vec<usize> = counted_rows()
        .filter(|&row| !by_row[row].is_finite())
        .collect();
    let Some(&row) = impossible.first() else {
        return Ok(counted_rows()
            .map(|row| claims.weight(row) * by_row[row])
            .sum());
    };
    let never_nil = |&j: &usize| {
        claims.cell(row, j) == Cell::Exact(0.0) && law.marginal(j).is_ok_and(|f| f.nil() == 0.0)
    };
    let culprit = (0..claims.width()).find(never_nil);
    Err(Error::Claim {
        row: claims.source_row(row),
        column: culprit.map_or_else(
            || claims.columns().join(", "),
            |j| claims.columns()[j].clone(),
        ),
        problem: format!(
            "{} has probability zero under the model ({} in all); fit it to claims like these, or leave them out",
            if culprit.is_some() {
                "a nil amount"
            } else {
                "this claim"
            },
            counted(impossible.len(), "row"),
        ),
    })
}

/// The columns that one thread takes in turn: all of a long file's, so that only one is sorted at a time.
fn at_once(claims: &Observations) -> usize {
    if claims.rows() > 2_000_000 {
        claims.width()
    } else {
        1
    }
}

fn subjects(trial: Trial, claims: &Observations) -> Vec<Subject> {
    let of_column = |(j, law)| Subject::of_column(law, claims, j);
    let mut subjects: Vec<Subject> = trial
        .columns
        .into_par_iter()
        .with_min_len(at_once(claims))
        .enumerate()
        .map(of_column)
        .collect();
    subjects.extend(
        trial
            .total
            .map(|(law, totals)| Subject::of_total(law, &totals, trial.has_unknown_parts)),
    );
    subjects
}

fn tail_index(file: &ModelFile) -> Option<f64> {
    file.fit.as_ref().and_then(FitRecord::tail_index)
}

/// Observed against fitted moments and quantiles of each column, without the tests.
pub fn summarise(file: &ModelFile, claims: &Observations) -> Result<Vec<Summary>, Error> {
    let law = file.model.law();
    Error::require_length("a row of claims", claims.width(), law.columns().len())?;
    let of = |j: usize| {
        Ok(
            Subject::of_column(Reference::of_column(&law, claims, j)?, claims, j)
                .summary(tail_index(file)),
        )
    };
    (0..claims.width())
        .into_par_iter()
        .with_min_len(at_once(claims))
        .map(of)
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

/// Tests a model on claims whose columns are the model's, in its order. `seed` drives the scores of
/// censored and nil amounts.
pub fn check(file: &ModelFile, claims: &Observations, seed: u64) -> Result<Check, Error> {
    let log_likelihood = log_likelihood(&file.model.law(), claims)?;
    let is_fitted = |fit: &FitRecord| {
        (fit.rows - claims.count()).abs() < 1e-6
            && (fit.log_likelihood - log_likelihood).abs() <= 1e-6 * fit.rows
    };
    let basis = if file.fit.as_ref().is_some_and(is_fitted) {
        Basis::FittedRows
    } else {
        Basis::Classical
    };
    Check::new(file, claims, seed, log_likelihood, basis)
}

impl Check {
    /// As [`check`], for the claims that the model was just fitted to; it takes their likelihood from the fit.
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
            margins: &self.subjects,
            claims: self.claims,
            basis: self.basis,
            replicates: self.replicates,
            fit: file.fit.as_ref(),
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
        Error::require(
            claims.count() >= 1.0,
            "the number of claims",
            claims.count(),
            "at least one",
        )?;
        let (law, mut notes) = (file.model.law(), Vec::new());
        let has_variance = tail_index(file).is_none_or(|alpha| alpha > 2.0);
        let trial = Trial::new(&law, claims, seed)?;
        let associate =
            || association::measure(&law, claims, &trial.columns, has_variance, seed, &mut notes);
        let (tests, association) = rayon::join(|| trial.tests(), associate);
        let association = association?;
        let has_unknown_parts = trial.has_unknown_parts;
        let subjects = subjects(trial, claims);
        notes.splice(0..0, caveats(claims, &subjects, has_unknown_parts));
        let mut check = Self {
            rows: claims.rows(),
            claims: claims.count(),
            log_likelihood,
            basis,
            replicates: None,
            verdict: Verdict::default(),
            summaries: subjects
                .iter()
                .map(|subject| subject.summary(tail_index(file)))
                .collect(),
            scatters: Scatter::most_dependent(&law, claims, &association, seed)?,
            tests,
            association,
            notes,
            subjects,
            advice: Vec::new(),
        };
        check.reach_verdict(file);
        Ok(check)
    }
}

fn caveats(claims: &Observations, subjects: &[Subject], has_unknown_parts: bool) -> Vec<String> {
    let (windows, several) = (claims.outer_windows(), claims.width() > 1);
    let mut notes = Vec::new();
    for Subject { name, data, .. } in subjects[..claims.width()]
        .iter()
        .filter(|subject| subject.has_heavy_ties())
    {
        notes.push(format!(
            "{name} has heavy ties: {:.0}% of claims repeat an amount, and {:.1}% are {}. The tests take amounts as \
             continuous, so ties alone can make them reject.",
            100.0 * data.repeated,
            100.0 * data.largest_heap.0,
            significant(data.largest_heap.1, 4),
        ));
    }
    let uneven = claims.has_row_windows() || windows.iter().any(|window| window.high.is_finite());
    let general = [
        (
            has_unknown_parts,
            "A censored amount gets a random score within its bounds, so p-values vary with the seed.",
        ),
        (
            claims.has_row_windows() || windows.iter().any(|window| *window != Window::OPEN),
            "The model is judged inside the truncation window; nothing here supports it outside.",
        ),
        (
            several && uneven,
            "The total is not tested, since its law has no closed form under this truncation.",
        ),
        (several && (has_unknown_parts || uneven), DISTORTED),
        (
            (0..claims.rows()).any(|row| claims.weight(row).fract() != 0.0),
            "The tests round fractional weights to whole claims at random.",
        ),
    ];
    notes.extend(
        general
            .iter()
            .filter(|entry| entry.0)
            .map(|entry| entry.1.to_string()),
    );
    notes
}

impl Subject {
    pub fn has_heavy_ties(&self) -> bool {
        let (heap, count) = (self.data.largest_heap.0, self.data.count);
        heap * count >= 5.0
            && heap * count.sqrt() > if self.data.repeated > 0.5 { 0.2 } else { 0.5 }
    }
}
