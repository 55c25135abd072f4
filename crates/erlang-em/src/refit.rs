//! Fitting an earlier model's structure and size to other claims, starting from it.
//!
//! There is no search, which is what makes a bootstrap of hundreds of refits affordable.

use crate::data::ScaledClaims;
use crate::error::Error;
use crate::estep::StatisticsSource;
use crate::fit::{Fit, TailWeighting, Warning, final_tolerance, published};
use crate::objective::{Objective, ln_visible};
use crate::optimize::{Run, StoppingRule, rounded};
use crate::progress::{Progress, ProgressCallback, unwatched};
use crate::sarmanov::fit_sarmanov_with_progress;
use crate::settings::{DEFAULT_MAX_ITERATIONS, Settings};
use crate::structure::{self, Parameters, Slot};
use erlang_core::{FitRecord, FittedComponent, Model, ModelFile, Observations};
use std::ops::ControlFlow;

/// A refit is one draw among hundreds, whose spread dwarfs a looser tolerance.
const TOLERANCE_FACTOR: f64 = 10.0;

/// The shapes are set free again, or the refits would understate how much the model can vary.
const RELAXED_ITERATIONS: usize = 100;

/// They are then rounded with more care than in the search, and less than for its best model.
const ROUNDING_STAGES: usize = 3;
const ROUNDING_ITERATIONS: usize = 30;

/// Fits the structure and size of an earlier fit to other claims, starting from it: for bootstraps.
pub fn refit(claims: &Observations, earlier: &FitRecord) -> Result<Fit, Error> {
    refit_mixture(claims, earlier, &unwatched)
}

/// As [`refit`], for any fitted model file. A Sarmanov model is fitted afresh.
pub fn refit_file(claims: &Observations, earlier: &ModelFile) -> Result<ModelFile, Error> {
    refit_file_with_progress(claims, earlier, unwatched)
}

/// As [`refit_file`], calling `progress` between optimiser runs. It may break off the fit.
#[doc(hidden)]
pub fn refit_file_with_progress(
    claims: &Observations,
    earlier: &ModelFile,
    progress: impl Fn(&Progress) -> ControlFlow<()> + Sync,
) -> Result<ModelFile, Error> {
    let Some(record) = &earlier.fit else {
        let problem = "this model holds no record of a fit, so it cannot be refitted";
        return Err(Error::Settings(problem.into()));
    };
    let Model::Sarmanov(model) = &earlier.model else {
        return Ok(refit_mixture(claims, record, &progress)?.to_file());
    };
    let settings = Settings::default()
        .scale(record.scale)
        .criterion(record.criterion)
        .seed(record.seed)
        .tail_weighted(record.tail_weighted);
    let (file, _) = fit_sarmanov_with_progress(claims, model.kernel(), &settings, progress)?;
    Ok(file)
}

fn refit_mixture(
    claims: &Observations,
    earlier: &FitRecord,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let scaled = ScaledClaims::new(claims)?;
    let rows = scaled.distinct_rows();
    let mut all = scaled.sample(&rows);
    let tolerance = TOLERANCE_FACTOR * final_tolerance(all.claims, all.rows());
    let rule = |iterations| StoppingRule {
        iterations,
        tolerance,
    };

    let mut relaxed = Run::new(&all, warm_start(&all, earlier)?);
    relaxed.advance(rule(RELAXED_ITERATIONS));
    Progress::of(&relaxed.parameters).report(progress)?;
    let mut run = rounded(&relaxed, ROUNDING_STAGES, rule(ROUNDING_ITERATIONS));
    Progress::of(&run.parameters).report(progress)?;
    let has_converged = run.advance(rule(DEFAULT_MAX_ITERATIONS));

    let weighting = earlier
        .tail_weighted
        .then(|| TailWeighting::new(&scaled, &rows))
        .flatten();
    let parameters = match &weighting {
        Some(weighting) => weighting.applied_to(run, &all),
        None => run.parameters,
    };

    all.make_exact();
    let at = all.evaluate(&parameters);
    let mut fit = published(claims, &all.columns, &parameters, &at, all.ln_jacobian())?;
    fit.record.tail_weighted = weighting.is_some();
    Ok(as_continuation(fit, earlier, has_converged))
}

/// The parameters of an earlier fit, in the units and the window of `source`.
pub fn warm_start(
    source: &impl StatisticsSource,
    earlier: &FitRecord,
) -> Result<Parameters, Error> {
    let columns = source.columns();
    let fitted = &earlier.fitted_components;
    let has_these_columns = |fitted: &FittedComponent| fitted.base.shapes.len() == columns.len();
    if fitted.is_empty() || !fitted.iter().all(has_these_columns) {
        let problem = "the earlier model holds no fit of these columns; fit the claims afresh";
        return Err(Error::Settings(problem.into()));
    }
    let structure = structure::named(earlier.scale)?;
    let mut start = Parameters::from_fitted(structure, fitted, columns).bounded();

    // The record's weights are ground-up, and a fit's are shares of the claims inside the window.
    let ln_visible = ln_visible(source, &start);
    for (index, mut component) in start.values.components_mut().enumerate() {
        let implied_ln_weight = component[Slot::Weight] - ln_visible[index];
        component[Slot::Weight] += fitted[index].base.weight.ln() - implied_ln_weight;
    }
    Ok(start.bounded())
}

/// Completes the record of a fit that continued from `earlier`.
pub fn as_continuation(mut fit: Fit, earlier: &FitRecord, has_converged: bool) -> Fit {
    fit.record.criterion = earlier.criterion;
    fit.record.seed = earlier.seed;
    fit.record.converged = has_converged;
    fit.warnings = Warning::unless_converged(has_converged);
    fit
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{Deductible, messy_claims, sample_of};

    #[test]
    fn a_warm_start_on_the_same_truncated_claims_has_the_recorded_likelihood() {
        let claims = messy_claims(Deductible::Shared);
        let earlier = crate::fit::fit(&claims, &Settings::default().components(3)).unwrap();
        let mut all = sample_of(&claims);
        all.make_exact();

        let start = warm_start(&all, &earlier.record).unwrap();
        let log_likelihood = all.evaluate(&start).log_likelihood + all.ln_jacobian();
        assert!((log_likelihood - earlier.record.log_likelihood).abs() < 1e-8);

        let stopped =
            refit_file_with_progress(&claims, &earlier.to_file(), |_| ControlFlow::Break(()));
        assert_eq!(stopped.err(), Some(Error::Interrupted));
    }
}
