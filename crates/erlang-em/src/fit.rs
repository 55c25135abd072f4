//! From claims to a model: prepare, search, polish on every row, and publish.

use crate::climb::Climb;
use crate::data::{Row, Sheet, Source, binned, subsample};
use crate::objective::{Anchored, evaluate};
use crate::publish::{publish, state_of};
use crate::round::rounded;
use crate::search::{Phase, Plan, Track};
use crate::state::{State, WEIGHT};
use crate::tail::Emphasis;
use crate::{Effort, Error, Settings};
use erlang_core::{
    Criterion, FitRecord, Mixture, Model, ModelFile, Observations, ScaleStructure, SearchStep,
};
use rayon::prelude::*;
use std::fmt;
use std::ops::ControlFlow;

/// The rows on which starts are raced, and on which sizes are compared.
const SCOUT_ROWS: usize = 2500;
const JUDGE_ROWS: usize = 30_000;

/// A fitted model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The ground-up law.
    pub mixture: Mixture,
    /// How it was fitted, and how well.
    pub record: FitRecord,
    /// What its user should know.
    pub warnings: Vec<Warning>,
}

impl Fit {
    /// The model file for this fit.
    pub fn to_file(&self) -> ModelFile {
        ModelFile::new(
            Model::Mixture(self.mixture.clone()),
            Some(self.record.clone()),
        )
    }
}

/// A reason to treat a fit with care.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The likelihood was still rising at the limit on iterations.
    NotConverged,
    /// The criterion still favoured more components at the limit on their number.
    SizeLimit,
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::NotConverged => {
                "the fit stopped before it converged; the model is the best so far, so allow more iterations"
            }
            Self::SizeLimit => "the search reached its limit of 200 components; a larger model might fit better",
        })
    }
}

/// The best model so far.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Its scale structure.
    pub scale: ScaleStructure,
    /// Its number of components.
    pub components: usize,
}

/// Fits a mixture to `claims`, choosing whatever `settings` leaves open.
pub fn fit(claims: &Observations, settings: &Settings) -> Result<Fit, Error> {
    fit_with_progress(claims, settings, |_| ControlFlow::Continue(()))
}

/// The sheets that stand in for all rows in the search: the scout, and the judge if it differs.
fn stand_ins(source: &Source, rows: &[Row], effort: Effort) -> (Option<Sheet>, Option<Sheet>) {
    let sampled = |size: usize| {
        let (rows, noise) = subsample(source, rows, size);
        Sheet {
            noise,
            rough: true,
            ..source.sheet(&rows)
        }
    };
    let width = source.columns.len();
    if rows.len() <= SCOUT_ROWS {
        return (None, None);
    } else if effort == Effort::Thorough {
        return (Some(sampled(4 * SCOUT_ROWS)), None);
    }
    // Bins lose less than sampling does, unless bounds and windows multiply them.
    let own_windows = source.claims.has_row_windows();
    let merges = [1, 2, 3]
        .into_iter()
        .take(if own_windows { 3 } else { 1 })
        .filter(|_| width <= 2);
    let mut grids =
        merges.map(|times| binned(source, rows, times * if width == 1 { 3 } else { 5 }));
    match grids.find(|grid| {
        grid.rows()
            <= if own_windows {
                SCOUT_ROWS
            } else {
                2 * SCOUT_ROWS
            }
    }) {
        Some(coarse) if own_windows => (None, Some(coarse)),
        Some(coarse) => (
            Some(coarse),
            (width == 1 || rows.len() > JUDGE_ROWS).then(|| binned(source, rows, 1)),
        ),
        None => (
            Some(sampled(SCOUT_ROWS)),
            (rows.len() > JUDGE_ROWS).then(|| sampled(JUDGE_ROWS)),
        ),
    }
}

/// As [`fit`], calling `progress` after each round of the search. It may break off the fit.
pub fn fit_with_progress(
    claims: &Observations,
    settings: &Settings,
    progress: impl Fn(&Progress) -> ControlFlow<()> + Sync,
) -> Result<Fit, Error> {
    if settings.criterion == Criterion::Aic && settings.scale.is_none() {
        // Left to AIC, a shared scale wins by giving each large claim a component of its own.
        let structure = search(
            claims,
            &settings.clone().criterion(Criterion::Bic),
            &progress,
        )?
        .record
        .scale;
        return search(claims, &settings.clone().scale(structure), &progress);
    }
    search(claims, settings, &progress)
}

fn search(
    claims: &Observations,
    settings: &Settings,
    progress: &(dyn Fn(&Progress) -> ControlFlow<()> + Sync),
) -> Result<Fit, Error> {
    let source = Source::new(claims)?;
    let rows = source.distinct_rows();
    let most = Settings::MOST_COMPONENTS.min(rows.len());
    if let Some(wanted) = settings
        .components
        .filter(|wanted| !(1..=most).contains(wanted))
    {
        return Err(Error::Settings(format!(
            "{wanted} components cannot be fitted to these claims; ask for 1 to {most}"
        )));
    }
    let (scout, judge) = stand_ins(&source, &rows, settings.effort);
    let (mut all, distinct) = (
        Sheet {
            rough: true,
            ..source.sheet(&rows)
        },
        rows.len(),
    );
    let emphasis = settings
        .tail_weighted
        .then(|| Emphasis::new(&source, &rows))
        .flatten();
    drop(rows);
    let plan = {
        let judge = judge.as_ref().unwrap_or(&all);
        Plan::new(settings, scout.as_ref().unwrap_or(judge), judge, distinct)
    };
    let tracks = plan.run(progress)?;
    let penalty = if settings.criterion == Criterion::Aic {
        2.0
    } else {
        all.count.ln()
    };
    let within_reach = tracks[0].best.score + 2.0 * penalty;
    // Tail weighting costs a small model most, so the larger ones that are close behind stay in the race.
    let has_rivals = emphasis.is_some() && settings.components.is_none();
    let entrants = |track: &'_ Track<'_>| {
        let is_rival = |(score, climb): &&(f64, Climb)| {
            has_rivals
                && *score <= within_reach
                && climb.state.size() > track.best.whole.state.size()
        };
        let rivals = track
            .by_size
            .iter()
            .filter(is_rival)
            .map(|(score, climb)| (*score, climb));
        let abandoned = track.phase == Phase::Abandoned;
        let all = &all;
        let resumed = |(score, whole): (f64, &Climb)| {
            (
                whole.resumed(all, whole.state.clone(), whole.whole.clone()),
                score <= within_reach,
                abandoned,
            )
        };
        [(track.best.score, &track.best.whole)]
            .into_iter()
            .chain(rivals)
            .map(resumed)
            .collect::<Vec<_>>()
    };
    let polish = |(mut climb, contender, abandoned): (Climb, bool, bool)| {
        let converged = contender && climb.advance(settings.max_iterations, final_tolerance(&all));
        let state = emphasis
            .iter()
            .filter(|_| contender)
            .fold(climb.state, |state, tail| tail.applied_to(&all, state));
        (state, converged, abandoned)
    };
    let finalists: Vec<_> = tracks.par_iter().flat_map(entrants).map(polish).collect();
    let mut search: Vec<SearchStep> = tracks
        .iter()
        .flat_map(|track| track.steps.clone())
        .collect();
    drop(tracks);
    drop(plan);

    all.make_exact();
    let jacobian = source.jacobian(&all);
    let judged = |(state, converged, abandoned): (State, bool, bool)| {
        let (at, mut step) = (evaluate(&all, &state), SearchStep::default());
        (step.scale, step.components, step.abandoned) = (state.structure, state.size(), abandoned);
        step.score = penalty * at.parameters(&state) as f64 - 2.0 * (at.log_likelihood + jacobian);
        (step, state, at, converged)
    };
    let mut finalists: Vec<_> = finalists
        .into_iter()
        .map(judged)
        .filter(|entry| entry.0.score.is_finite())
        .collect();
    finalists.sort_by(|a, b| {
        (a.0.scale as u8)
            .cmp(&(b.0.scale as u8))
            .then(a.0.score.total_cmp(&b.0.score))
    });
    finalists.dedup_by_key(|entry| entry.0.scale);
    // With one component some structures coincide, and the simpler name wins the tie.
    let best = finalists.iter().reduce(|best, next| {
        if next.0.score < best.0.score - 0.01 {
            next
        } else {
            best
        }
    });
    let (_, state, at, converged) = best.ok_or(Error::Overflow)?;
    let (mixture, mut record) = publish(&source, state, at, jacobian)?;
    search.retain(|step| step.score.is_finite());
    search
        .iter_mut()
        .for_each(|step| step.score -= 2.0 * jacobian);
    search.sort_by_key(|step| (step.scale as u8, step.components));
    (
        record.criterion,
        record.seed,
        record.converged,
        record.search,
    ) = (settings.criterion, settings.seed, *converged, search);
    record.tail_weighted = emphasis.is_some() && Emphasis::suits(state);
    record.structures = finalists.iter().map(|entry| entry.0.clone()).collect();
    let at_limit = settings.components.is_none() && state.size() == Settings::MOST_COMPONENTS;
    let warnings = [
        (!converged, Warning::NotConverged),
        (at_limit, Warning::SizeLimit),
    ];
    Ok(Fit {
        mixture,
        record,
        warnings: warnings
            .into_iter()
            .filter(|entry| entry.0)
            .map(|entry| entry.1)
            .collect(),
    })
}

/// On a long file the last gains are far below the noise of the sample, and cost the most.
pub(crate) fn final_tolerance(sheet: &Sheet) -> f64 {
    (sheet.count * (1e-10 * sheet.rows() as f64).clamp(2e-6, 1e-4)).max(1e-3)
}

/// The parameters of an earlier fit, in the units and the window of `sheet`.
pub(crate) fn warm_start(sheet: &Sheet, earlier: &FitRecord) -> Result<State, Error> {
    let fitted = &earlier.fitted_components;
    if fitted.is_empty()
        || fitted
            .iter()
            .any(|component| component.base.shapes.len() != sheet.columns.len())
    {
        return Err(Error::Settings(
            "the earlier model holds no fit of these columns; fit the claims afresh".into(),
        ));
    }
    let mut start = state_of(earlier.scale, fitted, &sheet.columns).bounded();
    let hidden = Anchored::new(&start, &sheet.columns, &sheet.hull).parts;
    for (values, (part, component)) in start.components_mut().zip(hidden.iter().zip(fitted)) {
        values[WEIGHT] += component.base.weight.ln() - part.ln_weight;
    }
    Ok(start.bounded())
}

/// Fits the structure and size of an earlier fit to other claims, starting from it: for bootstraps.
pub fn refit(claims: &Observations, earlier: &FitRecord) -> Result<Fit, Error> {
    let source = Source::new(claims)?;
    let rows = source.distinct_rows();
    let mut all = source.sheet(&rows);
    let mut relaxed = Climb::new(&all, warm_start(&all, earlier)?);
    let tolerance = 10.0 * final_tolerance(&all);
    relaxed.advance(100, tolerance);
    let mut whole = rounded(&relaxed, 3, 30, tolerance);
    let (converged, state) = (
        whole.advance(Settings::default().max_iterations, tolerance),
        whole.state,
    );
    let emphasis = earlier
        .tail_weighted
        .then(|| Emphasis::new(&source, &rows))
        .flatten();
    let state = emphasis
        .iter()
        .fold(state, |state, tail| tail.applied_to(&all, state));
    all.make_exact();
    let (mixture, mut record) = publish(
        &source,
        &state,
        &evaluate(&all, &state),
        source.jacobian(&all),
    )?;
    record.tail_weighted = emphasis.is_some();
    (record.criterion, record.seed, record.converged) =
        (earlier.criterion, earlier.seed, converged);
    Ok(Fit {
        mixture,
        record,
        warnings: if converged {
            Vec::new()
        } else {
            vec![Warning::NotConverged]
        },
    })
}

/// As [`refit`], for any fitted model file. A Sarmanov model is fitted afresh.
pub fn refit_file(claims: &Observations, earlier: &ModelFile) -> Result<ModelFile, Error> {
    match (&earlier.model, &earlier.fit) {
        (_, None) => Err(Error::Settings(
            "this model holds no record of a fit, so it cannot be refitted".into(),
        )),
        (Model::Sarmanov(model), Some(fit)) => {
            let settings = Settings::default()
                .scale(fit.scale)
                .criterion(fit.criterion)
                .seed(fit.seed)
                .tail_weighted(fit.tail_weighted);
            Ok(crate::fit_sarmanov(claims, model.kernel(), &settings)?.0)
        }
        (_, Some(fit)) => Ok(refit(claims, fit)?.to_file()),
    }
}
