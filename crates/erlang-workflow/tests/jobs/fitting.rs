//! Fits, with their tests, records and progress.

use crate::fixtures::{
    ClaimsFile, Form, Log, ROWS, claims, claims_by_region, common_scale, on_threads, record,
    stage_of,
};
use erlang_workflow::core::message::Explain;
use erlang_workflow::core::{Kernel, Model};
use erlang_workflow::diag::Basis;
use erlang_workflow::io::ReadOptions;
use erlang_workflow::{Claims, Error, FitRequest, Fitted, Notice, Progress, ReadRequest, Testing};
use serde_json::json;
use std::ops::ControlFlow;

fn by_segment(request: &FitRequest, claims: &Claims) -> Vec<Result<Fitted, Error>> {
    let outcomes = request.run_by_segment(claims, |_, own| own, |_| ControlFlow::Continue(()));
    outcomes.unwrap()
}

#[test]
fn a_default_fit_finds_the_law_and_tests_it() {
    let fitted = FitRequest::default().run(&claims()).unwrap();
    assert_eq!(record(&fitted.model).fitted_components.len(), 2);
    assert!(fitted.warnings.is_empty());
    assert_eq!(fitted.check.as_ref().unwrap().basis, Basis::FittedRows);

    let page = fitted.report("my-program claims.csv").unwrap().html;
    assert!(page.contains("my-program claims.csv"));
    assert!(page.contains("Left out: Region (text)."));
}

#[test]
fn the_model_records_its_file_and_the_options_of_both_requests() {
    let mut options = ReadOptions::default();
    options.columns = vec!["Fees".into()];
    let claims = ClaimsFile::simulated(1).read(options);
    let fitted = common_scale().seed(7).run(&claims).unwrap();

    let input = record(&fitted.model).input.as_ref().unwrap();
    assert_eq!(input.file, "claims.csv");
    assert_eq!(input.sha256.len(), 64);
    let expected = json!({"columns": ["Fees"], "scale": "common", "seed": 7});
    assert_eq!(json!(input.settings), expected);
}

#[test]
fn skipping_the_tests_leaves_the_model_as_it_is() {
    let tested = common_scale().run(&claims()).unwrap();
    let untested = common_scale().testing(Testing::Skipped).run(&claims());
    let untested = untested.unwrap();

    assert!(untested.report("").is_none());
    assert_eq!(untested.model.to_json(), tested.model.to_json());
}

#[test]
fn a_hold_out_is_tested_on_the_claims_that_were_not_fitted() {
    let request = common_scale().holdout(0.25).testing(Testing::Skipped);
    let fitted = request.run(&claims()).unwrap();
    let check = fitted.check.unwrap();

    assert_eq!(check.basis, Basis::Classical);
    assert_eq!(record(&fitted.model).rows + check.claims, ROWS as f64);
    assert!((70.0..130.0).contains(&check.claims), "{}", check.claims);
}

#[test]
fn a_bootstrap_ranks_the_statistics_and_keeps_its_refits() {
    let fitted = common_scale().bootstrap(7).run(&claims()).unwrap();
    let check = fitted.check.unwrap();

    assert_eq!(check.basis, Basis::Bootstrap);
    assert_eq!(record(&fitted.model).refits.len(), 7);
    for test in &check.tests {
        // A rank among the seven replicates and the claims themselves.
        assert_eq!((8.0 * test.p_value).fract(), 0.0);
    }
}

#[test]
fn a_hold_out_cannot_be_bootstrapped() {
    let outcome = common_scale().holdout(0.25).bootstrap(5).run(&claims());
    assert!(matches!(outcome, Err(Error::NotTheFittedClaims)));
}

#[test]
fn a_sarmanov_fit_is_compared_with_the_mixture_only_on_request() {
    let request = common_scale().sarmanov(Kernel::Fgm);
    let alone = request.run(&claims()).unwrap();
    assert!(matches!(alone.model.model, Model::Sarmanov(_)));
    assert_eq!(alone.mixture_bic, None);

    let compared = request.compare_with_mixture(true).run(&claims()).unwrap();
    let mixture = common_scale().run(&claims()).unwrap();
    assert_eq!(compared.mixture_bic, Some(record(&mixture.model).bic));
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let request = common_scale().components(4).max_iterations(1);
    let fitted = request.run(&claims()).unwrap();
    assert!(matches!(fitted.warnings[..], [Notice::Fit(_)]));
}

#[test]
fn a_segment_that_fails_does_not_stop_the_others() {
    let claims = claims_by_region();
    let outcomes = by_segment(&common_scale(), &claims);
    assert_eq!(outcomes.len(), 3);

    for ((name, own_claims), outcome) in claims.segments().iter().zip(outcomes) {
        if name == "tiny" {
            assert!(matches!(outcome, Err(Error::Fit(_))));
            continue;
        }
        let fitted = outcome.unwrap();
        assert_eq!(record(&fitted.model).rows, own_claims.count());
        let page = fitted.report("").unwrap().html;
        assert!(page.contains(&format!("claims.csv, segment {name}")));
    }
}

#[test]
fn progress_goes_through_the_stages_in_order() {
    let log = Log::default();
    let request = common_scale().bootstrap(3);
    let fitted = request.run_with_progress(&claims(), |progress| log.add(progress));
    fitted.unwrap();
    let mut entries = log.entries();
    let mut shares: Vec<Vec<u8>> = Vec::new();
    entries.retain(|progress| {
        match progress {
            Progress::Fitting | Progress::Testing => shares.push(Vec::new()),
            Progress::Share { percent, .. } => shares.last_mut().unwrap().push(*percent),
            _ => {}
        }
        !matches!(progress, Progress::Refitting | Progress::Share { .. })
    });
    assert!(shares[0].is_sorted() && shares[0].last() == Some(&90));
    assert_eq!(shares[1].iter().max(), Some(&100));

    let mut stages: Vec<String> = entries.iter().copied().map(stage_of).collect();
    stages.dedup();
    assert_eq!(stages, ["Fitting", "Searching", "Testing", "Bootstrap"]);

    let mut counts = Vec::new();
    for progress in entries {
        if let Progress::Bootstrap { done, total, .. } = progress {
            counts.push([done, total]);
        }
    }
    counts.sort();
    assert_eq!(counts, [[0, 3], [1, 3], [2, 3], [3, 3]]);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let text = |fitted: Fitted| fitted.model.to_json().unwrap() + &fitted.report("").unwrap().html;
    let results = || {
        let whole = FitRequest::default().bootstrap(4).run(&claims()).unwrap();
        let segments = by_segment(&common_scale().holdout(0.2), &claims_by_region());

        let mut texts = vec![text(whole)];
        texts.extend(segments.into_iter().flatten().map(text));
        texts
    };

    let serial = on_threads(1, results);
    assert_eq!(serial.len(), 3);
    for threads in [2, 5] {
        assert!(on_threads(threads, results) == serial, "{threads} threads");
    }
}

#[test]
fn another_wording_reaches_errors_notes_and_advice() {
    let file = ClaimsFile::holding("Loss\n1.5\n2.5\n-3\n4.5\n5.5\n7.5\n9.5\n");
    let error = ReadRequest::default().read(file.path()).unwrap_err();
    assert!(error.to_string().contains("--drop-invalid"));
    let worded = error.explain().worded(&Form);
    assert!(worded.contains("the box drop_invalid"), "{worded}");

    let mut options = ReadOptions::default();
    options.drop_invalid = true;
    let mut fitted = common_scale().run(&file.read(options)).unwrap();
    fitted.reword(&Form);

    let page = fitted.report("").unwrap().html;
    assert!(page.contains("the box drop_invalid left out 1 row"));
    assert!(page.contains("the box bootstrap"));
}
