//! Fitting a model again, and the parametric bootstrap that rests on it.
//!
//! Classical p-values flatter a model on the claims that it was fitted to. The bootstrap simulates
//! samples from the model and refits each, which gives the law of a statistic after fitting.

use crate::error::Error;
use crate::progress::{Monitor, Progress, Tally};
use erlang_core::{FittedComponent, ModelFile, Observations};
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
    /// Replaces the p-values of `check`, and returns the components of each refit, from which
    /// prices get their intervals. The tests need refits that are no freer than the fit was, and
    /// the intervals need ones that may change their kind of tail.
    pub fn run(
        self,
        check: &mut Check,
        model: &ModelFile,
        claims: &Observations,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<FittedComponent>>, Error> {
        let total = self.replicates;
        let tally = Tally::default();
        let refit_sample = |sample: &Observations| {
            let outcome = refit(model, sample, monitor);
            let done = tally.add_one();
            _ = monitor.tell(Progress::Bootstrap { done, total });
            outcome
        };

        let refits = monitor.stage(Progress::Bootstrap { done: 0, total }, || {
            let outcome = check.bootstrap_until(
                (model, claims),
                (total, self.seed),
                refit_sample,
                |sample, refitted| for_intervals(model, sample, refitted),
                || monitor.is_cancelled(),
            );
            outcome.map_err(Error::Test)
        })?;
        Ok(refits.into_iter().flatten().collect())
    }
}

/// A Sarmanov model has no fitted components, and so its prices have no intervals.
fn for_intervals(
    model: &ModelFile,
    sample: &Observations,
    refitted: ModelFile,
) -> Result<Option<Vec<FittedComponent>>, erlang_em::Error> {
    let (Some(original), Some(refit)) = (&model.fit, refitted.fit) else {
        return Ok(None);
    };
    if refit.fitted_components.is_empty() {
        return Ok(None);
    }
    let freed = erlang_em::refit_with_free_tails(sample, original)?;
    let record = freed.map_or(refit, |freed| freed.record);
    Ok(Some(record.fitted_components))
}
