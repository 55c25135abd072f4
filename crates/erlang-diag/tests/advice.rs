//! The verdict's advice, as values and in each front end's words.

use erlang_core::message::{Remedy, Wording};
use erlang_core::{Cell, Component, Mixture, Model, ModelFile, Observations};
use erlang_diag::{Advice, Check, Source, TailEvidence, check};

struct Boxes;

impl Wording for Boxes {
    fn remedy(&self, remedy: &Remedy) -> String {
        format!("the box {}", remedy.setting.name())
    }
}

fn erlang(scale: f64) -> ModelFile {
    let component = Component::new(1.0, vec![3], vec![scale]);
    let mixture = Mixture::new(vec!["Loss".into()], vec![component]).unwrap();
    ModelFile::new(Model::Mixture(mixture), None)
}

fn drawn(file: &ModelFile, rows: usize) -> Observations {
    let amounts = file.model.sample(rows, 1).unwrap();
    Observations::from_amounts(file.model.columns().to_vec(), amounts.view()).unwrap()
}

/// A check of `erlang(1.0)` on claims that are twice as large.
fn misfit() -> Check {
    check(&erlang(1.0), &drawn(&erlang(2.0), 500), 1).unwrap()
}

#[test]
fn advice_names_flags_unless_it_is_reworded() {
    let advice = misfit().verdict.advice;
    assert!(advice[0].ends_with("and compare a fit with --scale mixed."));
    assert!(advice[1].ends_with("describes. --criterion aic allows more components."));
}

#[test]
fn a_reworded_report_names_no_flag() {
    let mut check = misfit();
    check.reword(&Boxes);
    assert!(check.verdict.advice[0].ends_with("a fit with the box scale."));

    let page = check.report(&erlang(1.0), &Source::default()).html;
    assert!(page.contains("the box criterion allows more components"));
    assert!(!page.contains("--"));
}

#[test]
fn a_vast_claim_is_evidence_of_a_light_tail() {
    let mut claims = drawn(&erlang(1.0), 50);
    claims.push(51, &[Cell::Exact(40.0)], &[], 1.0).unwrap();
    let check = check(&erlang(1.0), &claims, 1).unwrap();

    let [
        Advice::LightTail { of, evidence, .. },
        ..,
        Advice::FewClaims,
    ] = check.advice()
    else {
        panic!("{:?}", check.advice());
    };
    assert_eq!(of, "Loss");
    assert!(matches!(
        evidence,
        TailEvidence::LargestClaim { amount: 40.0, .. }
    ));
}

#[test]
fn a_bootstrap_needs_26_replicates_to_reject() {
    let model = erlang(1.0);
    let claims = drawn(&erlang(2.0), 500);
    for (replicates, can_reject) in [(25, false), (26, true)] {
        let mut check = misfit();
        let refit = |_: &Observations| Ok::<_, String>(model.clone());
        check
            .bootstrap((&model, &claims), (replicates, 1), refit, drop)
            .unwrap();

        let rejects = check.tests.iter().any(|test| test.adjusted_p_value <= 0.05);
        assert_eq!(rejects, can_reject);
        assert_eq!(check.advice().contains(&Advice::FewReplicates), !can_reject);
    }
}
