//! From a model and claims to every figure of the report.

use crate::advice::Advice;
use crate::experience::Experience;
use crate::likelihood::{log_likelihood, with_rounded_zeros};
use crate::margin::{Margin, ModelMargin};
use crate::plot::Scatter;
use crate::prices::{PriceCheck, mean_gap};
use crate::rated::RatedClaims;
use crate::results::{Association, Basis, Subject, Summary, Test, groups};
use crate::rounding::{Heaping, Rounding};
use crate::testing::{TestBattery, Totals, columns_per_task};
use crate::verdict::Verdict;
use crate::{association, notes};
use erlang_core::message::{Explain, Wording};
use erlang_core::parallel::try_map;
use erlang_core::{Error, FitRecord, Law, ModelFile, Observations, Tail, Tails};
use rayon::prelude::*;
use serde::Serialize;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Claims are the fitted ones if their number, and their log-likelihood per claim, are this close
/// to the fit's. It allows for rounding and little else.
const SAME_CLAIMS: f64 = 1e-6;

/// A summary has no seed of its own, and draws amounts only to see which rows reach a floor.
const SUMMARY_SEED: u64 = 0;

/// Every figure of the report.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The number of rows.
    pub rows: usize,
    /// The number of claims: the sum of the rows' weights.
    pub claims: f64,
    /// The model's log-likelihood on them, given any rating factors.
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
    /// The mean, limited means and layers of each column and the total.
    pub prices: Vec<PriceCheck>,
    /// The columns whose amounts are rounded or heaped.
    pub heaping: Vec<Heaping>,
    /// Moments and quantiles.
    pub summaries: Vec<Summary>,
    /// Each pair of columns.
    pub association: Vec<Association>,
    /// Actual against expected claims; empty without rating factors.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub experience: Vec<Experience>,
    /// What qualifies the figures.
    pub notes: Vec<String>,
    #[serde(skip)]
    advice: Vec<Advice>,
    /// Each column, then the total if it has a law of its own.
    #[serde(skip)]
    pub(crate) margins: Vec<Margin>,
    #[serde(skip)]
    pub(crate) scatters: Vec<Scatter>,
    /// How each column was rounded.
    #[serde(skip)]
    pub(crate) roundings: Vec<Rounding>,
}

/// Tests a model on claims whose columns are the model's, in its order. `seed` drives the scores of
/// censored, rounded and nil amounts.
pub fn check(file: &ModelFile, claims: &Observations, seed: u64) -> Result<Check, Error> {
    Check::watched(file, claims, seed, false, &|_| ())
}

/// Observed against fitted moments and quantiles of each column, without the tests.
pub fn summarise(file: &ModelFile, claims: &Observations) -> Result<Vec<Summary>, Error> {
    let width = file.model.columns().len();
    Error::require_length("a row of claims", claims.width(), width)?;
    let rated = RatedClaims::of(file, claims)?;
    let law = (rated.as_ref()).map_or_else(|| Ok(file.model.law()), RatedClaims::book)?;

    let tails = file.tails();
    let common = match claims.has_row_floors() {
        true => TestBattery::new(&law, claims, SUMMARY_SEED)?.above_common_floor()?,
        false => None,
    };
    let caveat = common.as_ref().map(notes::on_common_floor);
    let claims = common.as_ref().unwrap_or(claims);
    let columns = (0..claims.width()).into_par_iter();
    try_map(columns.with_min_len(columns_per_task(claims)), |column| {
        let model = ModelMargin::of_column(&law, claims, column)?;
        let mut margin = Margin::of_column(model, claims, column);
        if let Some(caveat) = &caveat {
            margin.add_caveat(caveat);
        }
        doubt_if_uneven(&mut margin, rated.as_ref(), column..column + 1);
        Ok(summary(&margin, tails[column]))
    })
}

impl Check {
    /// As [`check`], for the claims that the model was just fitted to; it takes their likelihood
    /// from the fit.
    pub fn of_fit(file: &ModelFile, claims: &Observations, seed: u64) -> Result<Self, Error> {
        Self::watched(file, claims, seed, true, &|_| ())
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
        self.verdict = self.findings();
        self.advice = self.counsel(file);
        self.verdict.advice = self.advice.iter().map(Advice::to_string).collect();
    }

    /// The margin of a column or of the total, if it has one.
    pub(crate) fn margin(&self, subject: Subject) -> Option<&Margin> {
        match subject {
            Subject::Column(column) => self.margins.get(column),
            Subject::Total => self.margins.get(self.roundings.len()),
            Subject::Joint => None,
        }
    }

    /// The prices of a column or of the total, if they could be judged.
    pub(crate) fn prices_of(&self, subject: Subject) -> Option<&PriceCheck> {
        self.prices.iter().find(|prices| prices.subject == subject)
    }

    /// As [`check`] or [`of_fit`](Self::of_fit), telling `progress` the share of its steps done.
    #[doc(hidden)]
    pub fn watched(
        file: &ModelFile,
        claims: &Observations,
        seed: u64,
        was_just_fitted: bool,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Self, Error> {
        let steps = Steps::new(progress);
        let is_of_fit = was_just_fitted && claims.columns() == file.model.columns();
        let width = file.model.columns().len();
        Error::require_length("a row of claims", claims.width(), width)?;
        let rated = RatedClaims::of(file, claims)?;
        let fitted_likelihood = file.fit.as_ref().map(|fit| match rated {
            Some(_) => fit.own_log_likelihood(),
            None => fit.log_likelihood,
        });
        let of_fit = fitted_likelihood.filter(|_| is_of_fit);
        let law = match &rated {
            Some(rated) if !is_of_fit => rated.book()?,
            _ => file.model.law(),
        };
        let count = claims.count();
        Error::require(count >= 1.0, "the number of claims", count, "at least one")?;
        let tails = Tails::of(file);

        let battery = steps.done(TestBattery::new(&law, claims, seed))?;
        let roundings = battery.roundings().to_vec();
        let log_likelihood = match of_fit {
            Some(known) => known,
            None => {
                let banded = with_rounded_zeros(claims, &battery.columns, &roundings)?;
                log_likelihood(&law, rated.as_ref(), banded.as_ref().unwrap_or(claims))?
            }
        };

        let simulated = steps.done(battery.simulated())?;
        let model = (&law, simulated.as_ref());
        let dependence = || {
            let dependence =
                association::measure(model, claims, &battery.columns, tails.columns(), seed)?;
            let scatters = Scatter::most_dependent(model, claims, &dependence.pairs, seed)?;
            Ok::<_, Error>((dependence, scatters))
        };
        let run_tests = || match &rated {
            Some(rated) => battery.run_rated(rated),
            None => battery.run(),
        };
        let (tested, dependence) =
            rayon::join(|| steps.done(run_tests()), || steps.done(dependence()));
        let ((tests, totals), (dependence, scatters)) = (tested?, dependence?);

        let heaping: Vec<Heaping> = roundings
            .iter()
            .filter_map(|own| own.findings.clone())
            .collect();
        let heaping_notes = heaping.iter().map(notes::on_heaping).collect();
        let has_inexact_cells = battery.has_inexact_cells;
        let margins = match battery.above_common_floor()? {
            Some(common) => margins_above_floor(&law, &common, seed)?,
            None => margins(battery.columns, totals, &roundings, claims),
        };
        let mut margins = steps.done(margins);
        for (place, margin) in margins.iter_mut().enumerate() {
            let columns = if place < width {
                place..place + 1
            } else {
                0..width
            };
            doubt_if_uneven(margin, rated.as_ref(), columns);
        }
        let mut recording_notes =
            notes::on_recording(claims, has_inexact_cells, !heaping.is_empty());
        if claims.width() > 1 && margins.len() == claims.width() {
            recording_notes.push(notes::RANKED_TOTAL.into());
        }
        recording_notes.extend(rated.as_ref().map(|_| notes::OWN_LAWS.into()));
        let experience = rated.as_ref().map(Experience::of_lines).transpose()?;
        let fitted = file.fit.as_ref().zip(fitted_likelihood);

        let mut check = Self {
            rows: claims.rows(),
            claims: count,
            log_likelihood,
            basis: basis(fitted, count, log_likelihood, of_fit.is_some()),
            replicates: None,
            verdict: Verdict::default(),
            advice: Vec::new(),
            tests,
            prices: steps.done(prices(&margins, claims.width())),
            heaping,
            summaries: steps.done(summaries(&margins, &tails)),
            association: dependence.pairs,
            experience: experience.unwrap_or_default(),
            notes: [heaping_notes, recording_notes, dependence.notes].concat(),
            margins,
            scatters,
            roundings,
        };
        check.adjust_p_values();
        check.reach_verdict(file);
        Ok(check)
    }
}

/// Counts the steps of a check, on whichever thread they end.
struct Steps<'a> {
    progress: &'a (dyn Fn(f64) + Sync),
    done: AtomicUsize,
}

impl<'a> Steps<'a> {
    /// How many times a check calls [`done`](Self::done).
    const COUNT: f64 = 7.0;

    fn new(progress: &'a (dyn Fn(f64) + Sync)) -> Self {
        let done = AtomicUsize::new(0);
        Self { progress, done }
    }

    /// Passes on the `outcome` of a step.
    fn done<T>(&self, outcome: T) -> T {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        (self.progress)(done as f64 / Self::COUNT);
        outcome
    }
}

/// Says so where the claims in these `columns` cannot be set beside the law of the book.
fn doubt_if_uneven(margin: &mut Margin, rated: Option<&RatedClaims>, mut columns: Range<usize>) {
    if rated.is_some_and(|rated| columns.any(|column| rated.is_recorded_unevenly(column))) {
        margin.is_comparable = false;
        margin.add_caveat(notes::UNEVEN_WITH_FACTORS);
    }
}

/// `fitted` is the record of the fit, with the log-likelihood that its own claims would have here.
fn basis(
    fitted: Option<(&FitRecord, f64)>,
    claims: f64,
    log_likelihood: f64,
    was_just_fitted: bool,
) -> Basis {
    let is_of_these_claims = |(fit, of_fit): (&FitRecord, f64)| {
        (fit.rows - claims).abs() < SAME_CLAIMS
            && (of_fit - log_likelihood).abs() <= SAME_CLAIMS * fit.rows
    };
    if was_just_fitted || fitted.is_some_and(is_of_these_claims) {
        Basis::FittedRows
    } else {
        Basis::Classical
    }
}

/// The margins of the claims above a `common` floor, which are only some of those tested.
fn margins_above_floor(law: &Law, common: &Observations, seed: u64) -> Result<Vec<Margin>, Error> {
    let battery = TestBattery::new(law, common, seed)?;
    let (totals, roundings) = (battery.totals()?, battery.roundings().to_vec());
    let mut margins = margins(battery.columns, totals, &roundings, common);
    let caveat = notes::on_common_floor(common);
    for margin in &mut margins {
        margin.add_caveat(&caveat);
    }
    Ok(margins)
}

/// Sets the claims beside each law that they were tested against.
fn margins(
    columns: Vec<ModelMargin>,
    totals: Option<Totals>,
    roundings: &[Rounding],
    claims: &Observations,
) -> Vec<Margin> {
    let of_column = |(column, model)| {
        let mut margin = Margin::of_column(model, claims, column);
        margin.allow_for(&roundings[column], claims, column);
        margin
    };
    let models = columns.into_par_iter().enumerate();
    let mut margins: Vec<Margin> = models
        .with_min_len(columns_per_task(claims))
        .map(of_column)
        .collect();
    if let Some(totals) = totals {
        let observed = totals.observed(claims);
        margins.push(Margin::of_total(totals.model, observed));
    }
    margins
}

/// `margins` holds `width` columns, and then perhaps the total.
fn prices(margins: &[Margin], width: usize) -> Vec<PriceCheck> {
    let of_margin = |(place, margin): (usize, &Margin)| {
        PriceCheck::new(margin, Subject::of_margin(place, width))
    };
    margins
        .par_iter()
        .enumerate()
        .filter_map(of_margin)
        .collect()
}

fn summary(margin: &Margin, tail: Tail) -> Summary {
    Summary {
        mean_gap: mean_gap(margin),
        ..margin.summary(tail)
    }
}

/// `margins` holds each column, and then perhaps the total.
fn summaries(margins: &[Margin], tails: &Tails) -> Vec<Summary> {
    let tail = |place: usize| tails.columns().get(place).copied().unwrap_or(tails.total());
    let of_margin = |(place, margin)| summary(margin, tail(place));
    let mut summaries: Vec<Summary> = margins.par_iter().enumerate().map(of_margin).collect();

    // Means add up, and the lines' own owe nothing to the model.
    if margins.last().is_some_and(|total| total.is_imputed)
        && let Some((total, lines)) = summaries.split_last_mut()
    {
        total.moments[0].values.data = lines.iter().map(|line| line.moments[0].values.data).sum();
    }
    summaries
}
