//! A callback can stop a job at any stage, and the job then does no more.

use crate::fixtures::{
    ClaimsFile, Log, claims, claims_by_region, common_scale, on_threads, stage_of,
};
use erlang_workflow::core::Kernel;
use erlang_workflow::{CheckRequest, Error, Progress, ReadRequest};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

type Callback<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// Stops `job` at the first and at the last report of each of `stages`, which are all that it has.
///
/// It runs on one thread, so that the reports come in the same order each time.
fn assert_stops_at<T>(stages: &[&str], job: impl Fn(Callback) -> Result<T, Error> + Sync) {
    let log = Log::default();
    assert!(on_threads(1, || job(&|progress| log.add(progress)).is_ok()));
    let reports: Vec<String> = log.entries().into_iter().map(stage_of).collect();
    assert!(reports.iter().all(|stage| stages.contains(&&stage[..])));

    for stage in stages {
        let first = reports.iter().position(|report| report == stage);
        let last = reports.iter().rposition(|report| report == stage);

        for place in [first.expect(stage), last.expect(stage)] {
            let calls = AtomicUsize::new(0);
            let stop_there = |_| {
                if calls.fetch_add(1, Ordering::Relaxed) == place {
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            };

            let error = on_threads(1, || job(&stop_there).err());
            assert!(matches!(error, Some(Error::Cancelled)), "{stage}");
            assert_eq!(calls.into_inner(), place + 1, "{stage}");
        }
    }
}

#[test]
fn reading() {
    let file = ClaimsFile::simulated(1);
    assert_stops_at(&["Reading", "Bytes"], |callback| {
        ReadRequest::default().read_with_progress(file.path(), callback)
    });
}

#[test]
fn a_fit_with_a_bootstrap() {
    let claims = claims();
    let request = common_scale().bootstrap(2);
    let stages = [
        "Fitting",
        "Searching",
        "Testing",
        "Share",
        "Bootstrap",
        "Refitting",
    ];
    assert_stops_at(&stages, |callback| {
        request.run_with_progress(&claims, callback)
    });
}

#[test]
fn a_sarmanov_fit() {
    let claims = claims();
    let request = common_scale().sarmanov(Kernel::Fgm);
    assert_stops_at(&["Fitting", "Searching", "Testing", "Share"], |callback| {
        request.run_with_progress(&claims, callback)
    });
}

#[test]
fn fits_by_segment() {
    let claims = claims_by_region();
    let stages = ["Segments", "Fitting", "Searching", "Testing", "Share"];
    assert_stops_at(&stages, |callback| {
        common_scale().run_by_segment(&claims, |_, _| (), callback)
    });
}

#[test]
fn a_check_with_a_hold_out_or_a_bootstrap() {
    let claims = claims();
    let model = common_scale().run(&claims).unwrap().model;

    let held_out = CheckRequest::default().holdout(0.25);
    assert_stops_at(&["Refitting", "Testing", "Share"], |callback| {
        held_out.run_with_progress(&model, &claims, callback)
    });

    let bootstrapped = CheckRequest::default().bootstrap(2);
    assert_stops_at(
        &["Testing", "Share", "Bootstrap", "Refitting"],
        |callback| bootstrapped.run_with_progress(&model, &claims, callback),
    );
}

#[test]
fn no_segment_is_kept_after_the_request_to_stop() {
    let claims = claims_by_region();
    let kept = AtomicUsize::new(0);
    let keep = |_, _| kept.fetch_add(1, Ordering::Relaxed);
    let stop_after_one = |_| match kept.load(Ordering::Relaxed) {
        0 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };

    let outcome = on_threads(1, || {
        common_scale().run_by_segment(&claims, keep, stop_after_one)
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
    assert_eq!(kept.into_inner(), 1);
}
