//! Reserves, and what is said about them.

use crate::fixtures::true_law;
use erlang_workflow::core::{Factor, FitRecord, Model, ModelFile};
use erlang_workflow::{Error, Notice, ReserveRequest};
use serde_json::{Value, json};

fn exponential(mean: f64) -> Factor {
    Factor::erlang(1, mean).unwrap()
}

/// Two events a year for three years, without interest.
fn request() -> ReserveRequest {
    ReserveRequest::new(exponential(0.5), 0.0, vec![3.0])
}

fn model_with(record: Value) -> ModelFile {
    let record: Option<FitRecord> = serde_json::from_value(record).unwrap();
    ModelFile::new(Model::Mixture(true_law()), record)
}

#[test]
fn only_a_line_with_a_lag_has_unreported_claims() {
    let model = model_with(Value::Null);
    let request = request().lag("fees", exponential(1.0));
    assert_eq!(request.lines_without_lag(&model).unwrap(), ["Loss"]);

    let reserves = request.run(&model).unwrap();
    let unreported = &reserves.horizons[0].ibnr_count.mean;
    // The rate of events times the integral of the lag's survival function.
    let expected = 2.0 * (1.0 - (-3.0_f64).exp());
    assert!(unreported[0].abs() < 1e-12);
    assert!((unreported[1] - expected).abs() < 1e-8);
}

#[test]
fn a_lag_must_name_one_line_once() {
    let model = model_with(Value::Null);
    let once = request().lag("Loss", exponential(1.0));

    let twice = once.clone().lag("LOSS", exponential(2.0)).run(&model);
    assert!(matches!(twice, Err(Error::RepeatedLag(_))));
    let unknown = once.lag("Other", exponential(2.0)).run(&model);
    assert!(matches!(unknown, Err(Error::Model(_))));
}

#[test]
fn a_pareto_tail_is_a_warning_if_it_can_spoil_a_moment() {
    let notices = |request: ReserveRequest, tail_index: f64| {
        let model = model_with(json!({"marginal_tail_index": tail_index}));
        request.run(&model).unwrap().notices
    };

    assert!(matches!(
        notices(request(), 3.0)[..],
        [Notice::HeavyTail(_)]
    ));
    assert!(notices(request(), 6.0).is_empty());
    assert!(notices(request().moments(vec![vec![3, 3]]), 6.0)[0].is_warning());
}

#[test]
fn a_deductible_is_noted_unless_all_claims_count() {
    let model = model_with(json!({"truncation": [{"column": "Loss", "below": 20.0}]}));

    let notices = request().run(&model).unwrap().notices;
    assert!(matches!(notices[..], [Notice::AboveDeductible { .. }]));
    assert!(!notices[0].is_warning());

    let ground_up = request().ground_up(true).run(&model).unwrap();
    assert!(ground_up.notices.is_empty());
}
