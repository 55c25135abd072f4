//! Carrying out a fit: hold out, search, test, bootstrap and record.

use super::fitted::Fitted;
use super::request::{FitRequest, Testing};
use crate::bootstrap::Bootstrap;
use crate::claims::Claims;
use crate::error::Error;
use crate::notice::Notice;
use crate::progress::{Monitor, Progress, Tally, unwatched};
use crate::provenance::Provenance;
use erlang_core::{Input, ModelFile, Observations};
use erlang_diag::Check;
use rayon::prelude::*;
use std::ops::ControlFlow;

impl FitRequest {
    /// Fits one model to all the claims.
    pub fn run(&self, claims: &Claims) -> Result<Fitted, Error> {
        self.run_with_progress(claims, unwatched)
    }

    /// As [`run`](Self::run), with a callback that may cancel.
    pub fn run_with_progress(
        &self,
        claims: &Claims,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Fitted, Error> {
        let job = Job::new(self, claims, Monitor::new(&progress))?;
        job.fit(claims.observations(), Provenance::new(claims, self.seed))
    }

    /// Fits one model to each of the [segments](Claims::segments), in parallel.
    ///
    /// `keep` gets the place and the model of each segment as soon as it is fitted, so that a long
    /// job can save as it goes. The outcomes come back in the order of the segments. One that
    /// fails does not stop the others.
    pub fn run_by_segment<T: Send>(
        &self,
        claims: &Claims,
        keep: impl Fn(usize, Fitted) -> T + Sync,
        progress: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<Result<T, Error>>, Error> {
        let job = Job::new(self, claims, Monitor::new(&progress))?;
        let provenance = Provenance::new(claims, self.seed);
        let total = claims.segments().len();
        let tally = Tally::default();

        let fit_segment = |place: usize| {
            let (name, own_claims) = &claims.segments()[place];
            let fitted = job.fit(own_claims, provenance.of_segment(name));
            let outcome = fitted.map(|fitted| keep(place, fitted));

            let done = tally.add_one();
            _ = job.monitor.tell(Progress::Segments { done, total });
            outcome
        };
        let fit_all = || Ok((0..total).into_par_iter().map(fit_segment).collect());
        let start = Progress::Segments { done: 0, total };
        job.monitor.stage(start, fit_all)
    }
}

/// What the fits of one request share.
struct Job<'a> {
    request: &'a FitRequest,
    input: Input,
    monitor: Monitor<'a>,
}

/// The model that a search ended on.
struct Found {
    model: ModelFile,
    warnings: Vec<Notice>,
    mixture_bic: Option<f64>,
}

impl<'a> Job<'a> {
    fn new(request: &'a FitRequest, claims: &Claims, monitor: Monitor<'a>) -> Result<Self, Error> {
        // The tests of a hold-out are of claims that the fit never saw.
        if request.holdout.is_some() && request.replicates > 0 {
            return Err(Error::NotTheFittedClaims);
        }

        if request.replicates > 0 && !claims.observations().covariates().is_empty() {
            return Err(Error::BootstrapWithFactors);
        }

        let mut input = claims.input().clone();
        input.settings.extend(request.recorded_settings());
        Ok(Self {
            request,
            input,
            monitor,
        })
    }

    fn fit(&self, claims: &Observations, provenance: Provenance) -> Result<Fitted, Error> {
        let Some(share) = self.request.holdout else {
            return self.fit_and_test(claims, None, provenance);
        };
        let (training, held_out) =
            erlang_diag::hold_out(claims, share, self.request.seed).map_err(Error::Test)?;
        self.fit_and_test(&training, Some(&held_out), provenance)
    }

    fn fit_and_test(
        &self,
        training: &Observations,
        held_out: Option<&Observations>,
        provenance: Provenance,
    ) -> Result<Fitted, Error> {
        let search = || self.search(training).map_err(Error::Fit);
        let found = self.monitor.stage(Progress::Fitting, search)?;
        let mut fitted = Fitted {
            model: found.model,
            mixture_bic: found.mixture_bic,
            check: None,
            summaries: Vec::new(),
            warnings: found.warnings,
            provenance,
        };

        self.test(&mut fitted, training, held_out)?;
        compare_means(&mut fitted, training, held_out.is_some());
        self.bootstrap(&mut fitted, training)?;
        fitted.model.fit.get_or_insert_default().input = Some(self.input.clone());
        Ok(fitted)
    }

    fn search(&self, claims: &Observations) -> Result<Found, erlang_em::Error> {
        let settings = self.request.search_settings();
        let tell_leader = |leader: &erlang_em::Progress| {
            self.monitor.tell(Progress::Searching {
                scale: leader.scale,
                components: leader.components,
            })?;
            self.monitor.tell_share(leader.share_done)
        };
        let fit_mixture = || erlang_em::fit_with_progress(claims, &settings, tell_leader);

        let Some(kernel) = self.request.sarmanov else {
            let mixture = fit_mixture()?;
            return Ok(Found {
                model: mixture.to_file(),
                warnings: Notice::of_fit(&mixture),
                mixture_bic: None,
            });
        };

        let (model, warnings) =
            erlang_em::fit_sarmanov_with_progress(claims, kernel, &settings, tell_leader)?;
        let mut mixture_bic = None;
        if self.request.compares_with_mixture {
            mixture_bic = Some(fit_mixture()?.record.bic);
        }
        Ok(Found {
            model,
            warnings: warnings.into_iter().map(Notice::Fit).collect(),
            mixture_bic,
        })
    }

    fn test(
        &self,
        fitted: &mut Fitted,
        training: &Observations,
        held_out: Option<&Observations>,
    ) -> Result<(), Error> {
        let testing = self.request.testing_needed();
        if testing == Testing::Skipped {
            return Ok(());
        }

        let seed = self.request.seed;
        let outcome = self.monitor.stage(Progress::Testing, || {
            let claims = held_out.unwrap_or(training);
            let tell = |share| _ = self.monitor.tell_share(share);
            let check = Check::watched(&fitted.model, claims, seed, held_out.is_none(), &tell);
            check.map_err(Error::Test)
        });

        match outcome {
            Ok(check) => fitted.check = Some(check),
            Err(Error::Test(error)) if testing == Testing::IfPossible => {
                fitted.warnings.push(Notice::Untested(error));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn bootstrap(&self, fitted: &mut Fitted, training: &Observations) -> Result<(), Error> {
        let bootstrap = Bootstrap {
            replicates: self.request.replicates,
            seed: self.request.seed,
        };
        if bootstrap.replicates > 0
            && let Some(check) = &mut fitted.check
        {
            let refits =
                bootstrap.test_and_refit(check, (&fitted.model, training), &self.monitor)?;
            fitted.model.fit.get_or_insert_default().refits = refits;
        }
        Ok(())
    }
}

/// Sets the fitted claims beside the model, and warns of any mean that is in doubt.
fn compare_means(fitted: &mut Fitted, training: &Observations, has_hold_out: bool) {
    let summaries = match &fitted.check {
        Some(check) if !has_hold_out => Ok(check.summaries[..training.width()].to_vec()),
        _ => erlang_diag::summarise(&fitted.model, training),
    };
    match summaries {
        Ok(summaries) => fitted.summaries = summaries,
        Err(error) => fitted.warnings.push(Notice::MeansUnchecked(error)),
    }
    fitted
        .warnings
        .extend(Notice::of_means(&fitted.model, &fitted.summaries));
}
