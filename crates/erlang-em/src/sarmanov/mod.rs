//! Sarmanov's model in two stages: each marginal on its own, and then the dependence.
//!
//! The density is Π f_j(x_j) · (1 + Σ α_ab φ_a(x_a) φ_b(x_b)), where each kernel φ has mean zero
//! (Ratovomirija, Tamraz and Vernic, 2018, section 2.1).

mod dependence;
mod kernels;

use crate::error::Error;
use crate::estimator::fit_with_progress;
use crate::fit::{Fit, Warning, describe_claims, set_criteria};
use crate::progress::{Progress, unwatched};
use crate::settings::{Method, Settings};
use dependence::Problem;
use erlang_core::parallel::try_map;
use erlang_core::{
    Cell, FitRecord, Kernel, Model, ModelFile, Observations, Sarmanov, ScaleStructure,
};
use kernels::Kernels;
use std::ops::ControlFlow;

/// The density must be positive at 2^columns corners, each a constraint.
const MOST_COLUMNS: usize = 12;

/// Fits Erlang-mixture marginals and joins them by Sarmanov's distribution.
///
/// The marginals take `per-component` scales unless `settings` says otherwise, since the density
/// and FGM kernels square the number of terms.
pub fn fit_sarmanov(
    claims: &Observations,
    kernel: Kernel,
    settings: &Settings,
) -> Result<(ModelFile, Vec<Warning>), Error> {
    fit_sarmanov_with_progress(claims, kernel, settings, unwatched)
}

/// As [`fit_sarmanov`], passing `progress` to the fit of each marginal. It may break off the fit.
#[doc(hidden)]
pub fn fit_sarmanov_with_progress(
    claims: &Observations,
    kernel: Kernel,
    settings: &Settings,
    progress: impl Fn(&Progress) -> ControlFlow<()> + Sync,
) -> Result<(ModelFile, Vec<Warning>), Error> {
    if !claims.covariates().is_empty() {
        let why = "a Sarmanov model takes no rating factors; leave out one or the other";
        return Err(Error::Settings(why.into()));
    }
    let width = claims.width();
    if !(2..=MOST_COLUMNS).contains(&width) {
        return Err(Error::Settings(format!(
            "a Sarmanov fit takes 2 to {MOST_COLUMNS} columns, not {width}; choose them"
        )));
    }
    if claims.has_floor() {
        let why = "a Sarmanov fit takes each column on its own, which truncation on a sum does \
                   not allow; fit a mixture";
        return Err(Error::Settings(why.into()));
    }
    let scale = settings.scale.unwrap_or(match settings.method {
        Method::LeeLin => ScaleStructure::Common,
        Method::Search => ScaleStructure::PerComponent,
    });
    let settings = settings.clone().scale(scale);
    let fit_column = |column| fit_with_progress(&one_column(claims, column)?, &settings, &progress);
    let fits = try_map(0..width, fit_column)?;
    let marginals = try_map(&fits, |fit| fit.mixture.law().marginal(0))?;

    let kernels = Kernels::new(claims, &marginals, kernel)?;
    let problem = Problem::new(kernels.observed(claims), kernels.corners());
    let solution = problem.solve();
    let dependence = kernels.in_their_own_units(&problem.pairs, &solution.alphas);
    let model = Sarmanov::new(claims.columns().to_vec(), marginals, kernel, dependence)?;

    let mut record = record_of_marginals(&fits);
    settings.write_to(&mut record);
    record.parameters += problem.pairs.len();
    record.converged &= solution.has_converged;
    record.log_likelihood = log_likelihood(&model, claims)?;
    describe_claims(&mut record, claims);
    set_criteria(&mut record, claims.count())?;

    let warnings = Warning::unless_converged(record.converged);
    let file = ModelFile::new(Model::Sarmanov(model), Some(record));
    Ok((file, warnings))
}

/// The rows that say something of one column.
fn one_column(claims: &Observations, column: usize) -> Result<Observations, Error> {
    let mut alone = Observations::new(vec![claims.columns()[column].clone()])?;
    for row in 0..claims.rows() {
        let source_row = claims.source_row(row);
        let cell = claims.cell(row, column);
        if cell == Cell::Exact(0.0) {
            let problem = format!(
                "row {source_row} is nil, which a Sarmanov model cannot hold; fit a mixture"
            );
            return Err(Error::in_column(claims, column, problem));
        }
        if cell != Cell::Missing {
            let window = claims.windows(row)[column];
            alone.push(source_row, &[cell], &[window], claims.weight(row))?;
        }
    }
    Ok(alone)
}

/// What the marginals' records say of the whole model. All were fitted with the same settings.
fn record_of_marginals(fits: &[Fit]) -> FitRecord {
    let records = || fits.iter().map(|fit| &fit.record);
    let mut record = FitRecord::default();
    record.scale = fits[0].record.scale;
    record.tails = records()
        .flat_map(|marginal| marginal.tails.clone())
        .collect();
    record.parameters = records().map(|marginal| marginal.parameters).sum();
    record.converged = records().all(|marginal| marginal.converged);
    record.tail_weighted = records().any(|marginal| marginal.tail_weighted);
    record.marginal_tail_index = records().filter_map(FitRecord::tail_index).reduce(f64::min);
    record
}

fn log_likelihood(model: &Sarmanov, claims: &Observations) -> Result<f64, Error> {
    let by_row = model.law().log_likelihoods(claims)?;
    let weighted = |(row, own): (usize, &f64)| claims.weight(row) * own;
    Ok(by_row.iter().enumerate().map(weighted).sum())
}
