//! Fitting an earlier model's structure and size to other claims, starting from it.
//!
//! There is no search, which is what makes a bootstrap of hundreds of refits affordable.

use crate::classic;
use crate::data::{Sample, ScaledClaims};
use crate::error::Error;
use crate::fit::{Fit, Warning, final_tolerance, published, warm_start};
use crate::objective::{Objective, TailWeighted, is_tail_weighted};
use crate::optimize::{Run, StoppingRule, rounded};
use crate::progress::{Progress, ProgressCallback, unwatched};
use crate::rated;
use crate::sarmanov::fit_sarmanov_with_progress;
use crate::search::Budget;
use crate::settings::{Method, Settings};
use crate::structure::{self, Parameters};
use erlang_core::{FitRecord, LatentFactor, Model, ModelFile, Observations, ScaleStructure};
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

/// As [`refit`], but each component may take another kind of tail, so that intervals on prices
/// allow for the doubt about it. `None` if no freer model can be afforded, or the user fixed one.
#[doc(hidden)]
pub fn refit_with_free_tails(
    claims: &Observations,
    earlier: &FitRecord,
) -> Result<Option<Fit>, Error> {
    let scaled = ScaledClaims::new(claims)?;
    let rows = scaled.distinct_rows();
    let mut fits = Vec::new();
    for start in starts_with_free_tails(&scaled.sample(&rows), earlier)? {
        fits.push(climb(
            &scaled,
            scaled.sample(&rows),
            start,
            earlier,
            &unwatched,
        )?);
    }
    let by_bic = |one: &Fit, other: &Fit| one.record.bic.total_cmp(&other.record.bic);
    Ok(fits.into_iter().min_by(by_bic))
}

/// Free skews give every kind of tail. `mixed` is their rival, as it was in the search, since it
/// reaches a Pareto tail with fewer parameters and no prior against it.
fn starts_with_free_tails(all: &Sample, earlier: &FitRecord) -> Result<Vec<Parameters>, Error> {
    let was_chosen_by_search = earlier.structures.len() > 1;
    let had_factors = earlier.scale == ScaleStructure::Factor;
    if !had_factors && !was_chosen_by_search {
        return Ok(Vec::new());
    }

    let fitted = warm_start(all, earlier)?;
    let with_skews = match earlier.scale {
        ScaleStructure::Factor => fitted.with_free_tails(),
        ScaleStructure::Mixed => warm_start(all, &with_gamma_as_factor(earlier))?,
        _ => fitted.converted(structure::named(ScaleStructure::Factor)?, &all.columns),
    };
    let budget = Budget::new(&Settings::default(), all);
    if !had_factors && !budget.allows_start(&with_skews, with_skews.size()) {
        return Ok(Vec::new());
    }

    let mut starts = vec![with_skews];
    if was_chosen_by_search {
        starts.push(match earlier.scale {
            ScaleStructure::Mixed => fitted,
            _ => fitted.converted(structure::named(ScaleStructure::Mixed)?, &all.columns),
        });
    }
    Ok(starts)
}

/// A Gamma(α, rate α) divisor is the factor whose skew and loadings are all 1/√α.
fn with_gamma_as_factor(earlier: &FitRecord) -> FitRecord {
    let mut record = earlier.clone();
    record.scale = ScaleStructure::Factor;
    for component in &mut record.fitted_components {
        let width = component.base.shapes.len();
        let skew = component.tail_index.take().map(|alpha| alpha.powf(-0.5));
        component
            .factors
            .extend(skew.map(|skew| LatentFactor::new(skew, vec![skew; width])));
    }
    record
}

/// As [`refit`], for any fitted model file. A Sarmanov model is fitted afresh, and so are claims
/// with rating factors.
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
    if !claims.covariates().is_empty() {
        // The effects are chosen afresh, and with them the size.
        return Ok(rated::fit(claims, &Settings::of_record(record), &progress)?.to_file());
    }
    let Model::Sarmanov(model) = &earlier.model else {
        return Ok(refit_mixture(claims, record, &progress)?.to_file());
    };
    if model.has_higher_terms() {
        let problem =
            "a fit gives terms only to pairs of columns, so this model cannot be refitted";
        return Err(Error::Settings(problem.into()));
    }
    let settings = Settings::of_record(record);
    let (file, _) = fit_sarmanov_with_progress(claims, model.kernel(), &settings, progress)?;
    Ok(file)
}

fn refit_mixture(
    claims: &Observations,
    earlier: &FitRecord,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let scaled = ScaledClaims::new(claims)?;
    let all = scaled.sample(&scaled.distinct_rows());
    // This also checks that the record holds a fit of these columns.
    let start = warm_start(&all, earlier)?;
    if Settings::of_record(earlier).method == Method::LeeLin {
        return classic::refit(claims, earlier, progress);
    }
    climb(&scaled, all, start, earlier, progress)
}

/// From `start` to the top on `all` the rows of `scaled`, under the settings of `earlier`.
fn climb(
    scaled: &ScaledClaims,
    mut all: Sample,
    start: Parameters,
    earlier: &FitRecord,
    progress: ProgressCallback,
) -> Result<Fit, Error> {
    let most_iterations = Settings::of_record(earlier).max_iterations;
    let tolerance = TOLERANCE_FACTOR * final_tolerance(all.claims, all.rows());
    let rule = |iterations: usize| StoppingRule {
        iterations: iterations.min(most_iterations),
        tolerance,
    };

    let mut relaxed = Run::new(&all, start);
    relaxed.advance(rule(RELAXED_ITERATIONS));
    Progress::of(&relaxed.parameters).report(progress)?;
    let mut run = rounded(&relaxed, ROUNDING_STAGES, rule(ROUNDING_ITERATIONS));
    Progress::of(&run.parameters).report(progress)?;
    let anchors = if earlier.tail_weighted {
        scaled.anchors()
    } else {
        Vec::new()
    };
    let objective = TailWeighted {
        source: &all,
        anchors: &anchors,
    };
    run = run.continued_on(&objective);
    let has_converged = run.advance(rule(most_iterations));
    let parameters = run.parameters;

    all.make_exact();
    let at = all.evaluate(&parameters);
    let mut fit = published(scaled.claims, &all, &parameters, &at, all.ln_jacobian())?;
    fit.record.tail_weighted = is_tail_weighted(&anchors, &parameters);
    Ok(as_continuation(fit, earlier, has_converged))
}

/// Completes the record of a fit that continued from `earlier`.
pub fn as_continuation(mut fit: Fit, earlier: &FitRecord, has_converged: bool) -> Fit {
    Settings::of_record(earlier).write_to(&mut fit.record);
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
        let earlier = crate::estimator::fit(&claims, &Settings::default().components(3)).unwrap();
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
