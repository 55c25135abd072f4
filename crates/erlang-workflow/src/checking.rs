//! Testing a saved model on any claims.

use crate::bootstrap::{Bootstrap, refit};
use crate::claims::Claims;
use crate::error::Error;
use crate::progress::{Monitor, Progress, unwatched};
use crate::provenance::Provenance;
use erlang_core::message::Wording;
use erlang_core::text::fixed;
use erlang_core::{FitRecord, ModelFile, Observations};
use erlang_diag::{Basis, Check, Report};
use std::ops::ControlFlow;

/// How to test a model. The default gives classical p-values on all the claims.
#[derive(Debug, Clone, PartialEq)]
pub struct CheckRequest {
    holdout: Option<f64>,
    replicates: usize,
    seed: u64,
}

/// The outcome of a [`CheckRequest`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    /// The model that was tested: under a hold-out, the refitted one.
    pub model: ModelFile,
    /// The tests and every other figure of the report.
    pub check: Check,
    provenance: Provenance,
}

impl Default for CheckRequest {
    fn default() -> Self {
        Self {
            holdout: None,
            replicates: 0,
            seed: 1,
        }
    }
}

impl CheckRequest {
    /// Refits the model without this share of the claims, and tests it on that share.
    #[must_use]
    pub fn holdout(mut self, share: impl Into<Option<f64>>) -> Self {
        self.holdout = share.into();
        self
    }

    /// Takes p-values from this many bootstrap refits, or classical ones if it is zero.
    ///
    /// The claims must be those that the model was fitted to, with none held out.
    #[must_use]
    pub fn bootstrap(mut self, replicates: usize) -> Self {
        self.replicates = replicates;
        self
    }

    /// Seeds every random choice; 1 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Tests `model` on claims that were read [for it](crate::ReadRequest::for_model).
    pub fn run(&self, model: &ModelFile, claims: &Claims) -> Result<Checked, Error> {
        self.run_with_progress(model, claims, unwatched)
    }

    /// As [`run`](Self::run), with a callback that may cancel.
    pub fn run_with_progress(
        &self,
        model: &ModelFile,
        claims: &Claims,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Checked, Error> {
        let had_covariates = model.fit.as_ref().is_some_and(FitRecord::had_covariates);
        if self.replicates > 0 && had_covariates {
            return Err(Error::BootstrapWithFactors);
        }
        let monitor = Monitor::new(&progress);
        let mut provenance = Provenance::new(claims, self.seed);

        let Some(share) = self.holdout else {
            return self.test(model.clone(), claims.observations(), provenance, &monitor);
        };

        if had_covariates
            && (claims.has_given_factors || claims.observations().covariates().is_empty())
        {
            return Err(Error::HoldoutWithoutFactors);
        }
        let (training, held_out) =
            erlang_diag::hold_out(claims.observations(), share, self.seed).map_err(Error::Test)?;
        let refitted = monitor.stage(Progress::Refitting, || {
            refit(model, &training, &monitor).map_err(Error::Refit)
        })?;

        let count = fixed(training.count(), 0);
        let note = format!("The model was refitted to {count} other claims of this file.");
        provenance.add_note(note.into());
        self.test(refitted, &held_out, provenance, &monitor)
    }

    fn test(
        &self,
        model: ModelFile,
        claims: &Observations,
        provenance: Provenance,
        monitor: &Monitor,
    ) -> Result<Checked, Error> {
        let mut check = monitor.stage(Progress::Testing, || {
            let tell = |share| _ = monitor.tell_share(share);
            Check::watched(&model, claims, self.seed, false, &tell).map_err(Error::Test)
        })?;

        if self.replicates > 0 {
            if check.basis != Basis::FittedRows {
                return Err(Error::NotTheFittedClaims);
            }
            let bootstrap = Bootstrap {
                replicates: self.replicates,
                seed: self.seed,
            };
            bootstrap.test(&mut check, (&model, claims), monitor)?;
        }

        Ok(Checked {
            model,
            check,
            provenance,
        })
    }
}

impl Checked {
    /// Draws the report, which quotes `command` as the way to repeat the job.
    pub fn report(&self, command: &str) -> Report {
        let source = self.provenance.source(command);
        self.check.report(&self.model, &source)
    }

    /// Spells the options in the advice, and in reports drawn from here on, as `wording` does.
    pub fn reword(&mut self, wording: &dyn Wording) {
        self.check.reword(wording);
        self.provenance.reword(wording);
    }
}
