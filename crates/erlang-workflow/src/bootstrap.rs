//! Fitting a model again, and the parametric bootstrap that rests on it.
//!
//! Classical p-values flatter a model on the claims that it was fitted to. The bootstrap simulates
//! samples from the model and refits each, which gives the law of a statistic after fitting.

use crate::error::Error;
use crate::progress::{Monitor, Progress, Tally};
use erlang_core::{FittedComponent, Model, ModelFile, Observations};
use erlang_diag::Check;

/// Fits the structure and size of `model` to other claims.
pub(crate) fn refit(
    model: &ModelFile,
    claims: &Observations,
    monitor: &Monitor,
) -> Result<ModelFile, erlang_em::Error> {
    erlang_em::refit_file_with_progress(claims, model, |_| monitor.tell(Progress::Refitting))
}

/// The size of a bootstrap, and the seed of its samples.
#[derive(Clone, Copy)]
pub(crate) struct Bootstrap {
    pub replicates: usize,
    pub seed: u64,
}

impl Bootstrap {
    /// Replaces the p-values of `check`.
    pub fn test(
        self,
        check: &mut Check,
        fitted: (&ModelFile, &Observations),
        monitor: &Monitor,
    ) -> Result<(), Error> {
        self.run(check, fitted, monitor, |_, _| Ok(())).map(drop)
    }

    /// The same, and returns the components of the refits from which prices get their intervals.
    ///
    /// The tests need samples and refits that are no freer than the fit was. Intervals must allow
    /// for the doubt about the kind of tail, so theirs are drawn from, and fitted by, a freer model.
    pub fn test_and_refit(
        self,
        check: &mut Check,
        (model, claims): (&ModelFile, &Observations),
        monitor: &Monitor,
    ) -> Result<Vec<Vec<FittedComponent>>, Error> {
        let freer = with_free_tails(model, claims).map_err(Error::Fit)?;
        let for_intervals = |seed: u64, refitted: ModelFile| {
            let Some(freer) = &freer else {
                return Ok(fitted_components(refitted));
            };
            let sample = erlang_diag::resampled(freer, claims, seed)?;
            let freed = with_free_tails(model, &sample)?;
            Ok(fitted_components(freed.unwrap_or(refitted)))
        };
        let refits = self.run(check, (model, claims), monitor, for_intervals)?;
        Ok(refits.into_iter().flatten().collect())
    }

    fn run<T: Send>(
        self,
        check: &mut Check,
        (model, claims): (&ModelFile, &Observations),
        monitor: &Monitor,
        keep: impl Fn(u64, ModelFile) -> Result<T, erlang_em::Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let total = self.replicates;
        let tally = Tally::default();
        let refit_sample = |sample: &Observations| {
            let outcome = refit(model, sample, monitor);
            let done = tally.add_one();
            _ = monitor.tell(Progress::Bootstrap { done, total });
            outcome
        };

        monitor.stage(Progress::Bootstrap { done: 0, total }, || {
            let outcome = check.bootstrap_until(
                (model, claims),
                (total, self.seed),
                refit_sample,
                keep,
                || monitor.is_cancelled(),
            );
            outcome.map_err(Error::Test)
        })
    }
}

/// `model` fitted to `claims` with tails of any kind, if it can be.
fn with_free_tails(
    model: &ModelFile,
    claims: &Observations,
) -> Result<Option<ModelFile>, erlang_em::Error> {
    let (Model::Mixture(_), Some(record)) = (&model.model, &model.fit) else {
        return Ok(None);
    };
    let freed = erlang_em::refit_with_free_tails(claims, record)?;
    Ok(freed.map(|fit| fit.to_file()))
}

/// A Sarmanov model has none, and so its prices have no intervals.
fn fitted_components(refit: ModelFile) -> Option<Vec<FittedComponent>> {
    let components = refit.fit?.fitted_components;
    (!components.is_empty()).then_some(components)
}
