//! P-values that are valid on the fitted rows, by a parametric bootstrap that repeats the fit.
//!
//! If k of B replicates reach the observed statistic, p = (1 + k)/(1 + B). Bonferroni's rule would
//! need hundreds of replicates to reject anything, so the adjusted p-value counts instead those in
//! which any statistic stands as far out among its own kind (Westfall and Young, 1993).

use crate::check::Check;
use crate::resample::resampled_and_rounded;
use crate::results::{Basis, Test};
use crate::testing::TestBattery;
use erlang_core::random::scramble;
use erlang_core::{Error, ModelFile, Observations};
use rayon::prelude::*;
use std::fmt::Display;

/// At most one replicate in this many may fail. Failures are not a random sample, so leaving out
/// many would bias the p-values.
const REPLICATES_PER_FAILURE: usize = 10;

impl Check {
    /// Replaces the p-values by a parametric bootstrap's, and returns what `keep` takes from each
    /// refit.
    ///
    /// Each replicate is [`resampled`](crate::resampled), rounded as the claims are, passed to
    /// `refit` and tested. One that cannot be refitted is left out with a note; if over a tenth
    /// cannot, the bootstrap fails.
    pub fn bootstrap<T: Send, E: Display>(
        &mut self,
        (file, claims): (&ModelFile, &Observations),
        (replicates, seed): (usize, u64),
        refit: impl Fn(&Observations) -> Result<ModelFile, E> + Sync,
        keep: impl Fn(ModelFile) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let keep = |_, refitted| Ok(keep(refitted));
        self.bootstrap_until((file, claims), (replicates, seed), refit, keep, || false)
    }

    /// As [`bootstrap`](Self::bootstrap), but once `is_cancelled` it starts no more replicates,
    /// fails, and leaves the check as it was. `keep` also gets the replicate's seed, and may fail as
    /// a refit does.
    #[doc(hidden)]
    pub fn bootstrap_until<T: Send, E: Display>(
        &mut self,
        (file, claims): (&ModelFile, &Observations),
        (replicates, seed): (usize, u64),
        refit: impl Fn(&Observations) -> Result<ModelFile, E> + Sync,
        keep: impl Fn(u64, ModelFile) -> Result<T, E> + Sync,
        is_cancelled: impl Fn() -> bool + Sync,
    ) -> Result<Vec<T>, Error> {
        let what = "the number of replicates";
        Error::require(replicates > 0, what, 0.0, "at least one")?;
        let stop_if_cancelled = || match is_cancelled() {
            true => Err(Error::Undefined("the bootstrap was cancelled".into())),
            false => Ok(()),
        };

        let replicate = |index: usize| {
            stop_if_cancelled()?;
            let seed = scramble(scramble(seed) ^ index as u64);
            let simulated = resampled_and_rounded(file, claims, &self.roundings, seed)?;
            let failure = |why: E| Error::Undefined(why.to_string());
            let refitted = refit(&simulated).map_err(failure)?;
            let (tests, _) = TestBattery::new(&refitted.model.law(), &simulated, seed)?.run()?;
            Ok((tests, keep(seed, refitted).map_err(failure)?))
        };
        let outcomes: Vec<_> = (0..replicates).into_par_iter().map(replicate).collect();
        // A late cancellation must not pass for a few failed replicates.
        stop_if_cancelled()?;
        self.notes.extend(note_on_failures(&outcomes)?);

        let (replicated_tests, kept): (Vec<_>, Vec<T>) = outcomes.into_iter().flatten().unzip();
        // The prices keep their classical p-values, and their share of the level.
        let over_share = self.comparisons() as f64 / self.tests.len() as f64;
        let adjusted = adjusted_p_values(&self.tests, &replicated_tests);
        for (test, adjusted) in self.tests.iter_mut().zip(adjusted) {
            test.p_value = p_value(test, &replicated_tests);
            test.adjusted_p_value = (over_share * adjusted.max(test.p_value)).min(1.0);
        }
        self.basis = Basis::Bootstrap;
        self.replicates = Some(kept.len());
        self.reach_verdict(file);
        Ok(kept)
    }
}

/// A note if a few replicates failed, and an error if too many did.
fn note_on_failures<T>(outcomes: &[Result<T, Error>]) -> Result<Option<String>, Error> {
    let errors = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    let failures: Vec<&Error> = errors.collect();
    let Some(first) = failures.first() else {
        return Ok(None);
    };

    let message = format!(
        "{} of {} bootstrap replicates failed, the first because {first}",
        failures.len(),
        outcomes.len()
    );
    if REPLICATES_PER_FAILURE * failures.len() > outcomes.len() {
        return Err(Error::Undefined(message));
    }
    Ok(Some(message + ". They are left out."))
}

/// The rank of `observed` among the replicates that ran the same test, as a share.
fn p_value(observed: &Test, replicates: &[Vec<Test>]) -> f64 {
    // The observed sample counts as one more replicate, so that no p-value is zero.
    let mut samples = 1_u64;
    let mut as_extreme = 1_u64;
    for tests in replicates {
        if let Some(test) = same_test(observed, tests) {
            samples += 1;
            as_extreme += u64::from(test.statistic >= observed.statistic);
        }
    }
    as_extreme as f64 / samples as f64
}

fn same_test<'a>(wanted: &Test, tests: &'a [Test]) -> Option<&'a Test> {
    tests
        .iter()
        .find(|test| test.subject == wanted.subject && test.test == wanted.test)
}

/// For each of the `observed` tests, the share of samples whose most extreme statistic is as extreme.
/// The logs of the statistics are close to normal, and are compared by their standard scores.
fn adjusted_p_values(observed: &[Test], replicates: &[Vec<Test>]) -> Vec<f64> {
    let samples: Vec<&[Test]> = [observed]
        .into_iter()
        .chain(replicates.iter().map(Vec::as_slice))
        .collect();
    let mut most_extreme = vec![f64::NEG_INFINITY; samples.len()];
    let mut own_scores = Vec::new();
    for test in observed {
        let ln_statistic = |tests: &&[Test]| {
            let same = same_test(test, tests).filter(|same| same.statistic > 0.0);
            same.map(|same| same.statistic.ln())
        };
        let logs: Vec<Option<f64>> = samples.iter().map(ln_statistic).collect();
        let known = || logs.iter().flatten();
        let mean = known().sum::<f64>() / known().count() as f64;
        let variance = known().map(|ln| (ln - mean).powi(2)).sum::<f64>() / known().count() as f64;

        let deviation = variance.sqrt().max(f64::MIN_POSITIVE);
        let score = |ln: &Option<f64>| ln.map_or(f64::NEG_INFINITY, |ln| (ln - mean) / deviation);
        for (most, ln) in most_extreme.iter_mut().zip(&logs) {
            *most = most.max(score(ln));
        }
        own_scores.push(score(&logs[0]));
    }

    let share_reaching = |own: f64| {
        most_extreme.iter().filter(|&&most| most >= own).count() as f64 / samples.len() as f64
    };
    own_scores.into_iter().map(share_reaching).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::{Subject, TestKind};

    fn ks(of: &str, statistic: f64) -> Test {
        Test {
            subject: Subject::Column(usize::from(of == "B")),
            ..Test::new(of, TestKind::Ks, statistic, f64::NAN, 100)
        }
    }

    #[test]
    fn an_adjusted_p_value_counts_the_samples_that_stand_out_in_any_test() {
        let sample = |a: f64, b: f64| vec![ks("A", a), ks("B", b)];
        let replicates = [
            sample(0.1, 90.0),
            sample(0.11, 10.0),
            sample(0.2, 10.0),
            sample(0.1, 10.0),
        ];
        assert_eq!(
            adjusted_p_values(&sample(0.3, 10.0), &replicates)[0],
            2.0 / 5.0
        );
    }

    #[test]
    fn ties_count_as_extreme_and_other_columns_do_not_count() {
        let mut replicates = [0.1, 0.15, 0.2, 0.3].map(|gap| vec![ks("A", gap)]).to_vec();
        replicates.push(vec![ks("B", 0.9)]);
        assert_eq!(p_value(&ks("A", 0.2), &replicates), 3.0 / 5.0);
    }

    #[test]
    fn a_tenth_of_the_replicates_may_fail_and_no_more() {
        let one_failure_in = |replicates: usize| {
            let mut outcomes = vec![Err(Error::Undefined("it diverged".into()))];
            outcomes.resize_with(replicates, || Ok(()));
            note_on_failures(&outcomes)
        };
        assert!(one_failure_in(10).unwrap().unwrap().starts_with("1 of 10"));
        assert!(one_failure_in(9).is_err());
    }
}
