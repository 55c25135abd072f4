//! The tests, association and report on claims whose true model is known.

use erlang_core::{
    Cell, Component, Factor, Kernel, Mixture, Model, ModelFile, Observations, Sarmanov, Window,
};
use erlang_diag::{Basis, Check, Comparison, Source, Test, TestKind, check, hold_out, resampled};
use std::sync::atomic::{AtomicUsize, Ordering};

fn mixture(names: [&str; 2], components: Vec<Component>) -> ModelFile {
    let mixture = Mixture::new(names.map(String::from).into(), components).unwrap();
    ModelFile::new(Model::Mixture(mixture), None)
}

/// Two components, of which the smaller has this chance of a nil amount in column B.
fn truth(nil: f64) -> ModelFile {
    let small = Component::new(0.6, vec![2, 3], vec![10.0, 4.0]).with_nil(vec![0.0, nil]);
    let large = Component::new(0.4, vec![5, 4], vec![20.0, 15.0]).with_nil(vec![0.0, 0.3 * nil]);
    mixture(["A", "B"], vec![small, large])
}

/// A law with negative weights.
fn sarmanov() -> ModelFile {
    let columns = vec!["A".into(), "B".into()];
    let marginals = vec![
        Factor::erlang(3, 20.0).unwrap(),
        Factor::erlang(2, 15.0).unwrap(),
    ];
    let model = Sarmanov::new(columns, marginals, Kernel::Fgm, vec![([0, 1], 0.9)]).unwrap();
    ModelFile::new(Model::Sarmanov(model), None)
}

fn drawn(file: &ModelFile, rows: usize, seed: u64) -> Observations {
    let amounts = file.model.sample(rows, seed).unwrap();
    Observations::from_amounts(file.model.columns().to_vec(), amounts.view()).unwrap()
}

#[derive(Clone, Copy)]
enum Deductible {
    Shared,
    ByRow,
}

/// Column A is capped and has a deductible; column B is in places banded or missing.
fn messy(file: &ModelFile, rows: usize, seed: u64, deductible: Deductible) -> Observations {
    const LIMIT: f64 = 110.0;
    let mut claims = Observations::new(file.model.columns().to_vec()).unwrap();
    let sample = file.model.sample(rows, seed).unwrap();
    for (row, amounts) in sample.rows().into_iter().enumerate() {
        let low = match deductible {
            Deductible::Shared => 10.0,
            Deductible::ByRow => (row % 20) as f64,
        };
        if amounts[0] <= low {
            continue;
        }

        let high = f64::INFINITY;
        let first = if amounts[0] > LIMIT {
            Cell::Between(LIMIT, high)
        } else {
            Cell::Exact(amounts[0])
        };
        let band = (amounts[1] / 10.0).floor() * 10.0;
        let second = match row % 7 {
            0 => Cell::Missing,
            1 => Cell::Between(band, band + 10.0),
            _ => Cell::Exact(amounts[1]),
        };
        let windows = [Window { low, high }, Window::OPEN];
        claims
            .push(row + 1, &[first, second], &windows, 1.0)
            .unwrap();
    }
    claims
}

fn least_p(check: &Check, of: &str) -> f64 {
    let tests = check.tests.iter().filter(|test| test.of == of);
    tests.map(|test| test.p_value).reduce(f64::min).unwrap()
}

#[track_caller]
fn assert_ratio_near_one(values: Comparison, tolerance: f64) {
    let ratio = values.data.unwrap() / values.model.unwrap();
    assert!((ratio - 1.0).abs() < tolerance, "{values:?}");
}

#[test]
fn a_true_model_passes_however_the_claims_were_recorded() {
    for model in [truth(0.3), sarmanov()] {
        let samples = [
            drawn(&model, 6000, 1),
            messy(&model, 6000, 2, Deductible::Shared),
            messy(&model, 6000, 3, Deductible::ByRow),
        ];
        for original in samples {
            let replicate = resampled(&model, &original, 4).unwrap();
            for claims in [original, replicate] {
                let tests = check(&model, &claims, 1).unwrap().tests;
                assert!(tests.len() >= 9, "{tests:?}");
                assert!(tests.iter().all(|test| test.p_value > 5e-4), "{tests:?}");
            }
        }
    }
}

#[test]
fn the_statistics_are_the_textbook_ones() {
    const COUNT: usize = 200;
    let model = truth(0.0);
    let claims = drawn(&model, COUNT, 1);
    let law = model.model.law().total();
    let total = |row: usize| claims.bounds(row, 0).0 + claims.bounds(row, 1).0;
    let mut scores: Vec<f64> = (0..COUNT).map(|row| law.cdf(total(row)).unwrap()).collect();
    scores.sort_by(f64::total_cmp);

    let n = COUNT as f64;
    let mut ks = 0.0_f64;
    let mut ad = -n;
    for (index, &score) in scores.iter().enumerate() {
        let i = index as f64;
        let mirrored = scores[COUNT - 1 - index];
        ks = ks.max(score - i / n).max((i + 1.0) / n - score);
        ad -= (2.0 * i + 1.0) * (score * (1.0 - mirrored)).ln() / n;
    }

    let tests = check(&model, &claims, 1).unwrap().tests;
    let statistic = |kind: TestKind| {
        let is_wanted = |test: &&Test| test.of == "total" && test.test == kind;
        tests.iter().find(is_wanted).unwrap().statistic
    };
    assert!((statistic(TestKind::Ks) - ks).abs() < 1e-8);
    assert!((statistic(TestKind::Ad) - ad).abs() < 1e-6);
}

#[test]
fn wrong_dependence_fails_the_joint_test_alone() {
    let component = |a: u32, b: u32| Component::new(0.5, vec![a, b], vec![1.0, 1.0]);
    let rising = mixture(["A", "B"], vec![component(3, 3), component(6, 6)]);
    let falling = mixture(["A", "B"], vec![component(3, 6), component(6, 3)]);
    let check = check(&rising, &drawn(&falling, 1000, 1), 1).unwrap();

    assert!(least_p(&check, "A") > 0.01);
    assert!(least_p(&check, "B") > 0.01);
    assert!(least_p(&check, "joint") < 1e-5);
    assert!(check.verdict.headline.contains("joint"));
}

#[test]
fn the_models_association_matches_a_large_sample_with_zeros() {
    let model = truth(0.4);
    let check = check(&model, &drawn(&model, 100_000, 1), 1).unwrap();

    let pair = &check.association[0];
    for values in [pair.kendall, pair.spearman, pair.pearson] {
        let gap = values.data.unwrap() - values.model.unwrap();
        assert!(gap.abs() < 0.007, "{values:?}");
    }
    assert_ratio_near_one(pair.exceedances[0].rate, 0.05);
    for summary in &check.summaries {
        for figure in summary.moments[..3].iter().chain(&summary.quantiles) {
            assert_ratio_near_one(figure.values, 0.05);
        }
    }
}

#[test]
fn censoring_and_deductibles_are_corrected_in_the_observed_figures() {
    let model = truth(0.0);
    let claims = messy(&model, 20_000, 1, Deductible::ByRow);
    let check = check(&model, &claims, 1).unwrap();

    let median = check.summaries[0].quantiles[0].values;
    assert_ratio_near_one(median, 0.04);
}

#[test]
fn a_vast_claim_gives_finite_statistics_and_an_impossible_one_is_named() {
    let model = truth(0.0);
    let mut claims = drawn(&model, 50, 1);
    claims
        .push(51, &[1e9, 5.0].map(Cell::Exact), &[], 1.0)
        .unwrap();
    let found = check(&model, &claims, 1).unwrap();
    assert!(found.tests.iter().all(|test| test.statistic.is_finite()));
    assert!(least_p(&found, "A") < 0.001);
    assert!(found.verdict.advice[0].contains("too light"));

    claims
        .push(52, &[3.0, 0.0].map(Cell::Exact), &[], 1.0)
        .unwrap();
    let error = check(&model, &claims, 1).unwrap_err();
    assert!(error.to_string().starts_with("row 52, column B"));
}

#[test]
fn without_a_refit_the_bootstrap_returns_the_classical_p_values() {
    let model = truth(0.0);
    let claims = drawn(&model, 150, 2);
    let classical = check(&model, &claims, 1).unwrap();

    let mut bootstrapped = classical.clone();
    let refit = |_: &Observations| Ok::<_, String>(model.clone());
    bootstrapped
        .bootstrap((&model, &claims), (400, 1), refit, drop)
        .unwrap();

    assert_eq!(bootstrapped.basis, Basis::Bootstrap);
    for (exact, simulated) in classical.tests.iter().zip(&bootstrapped.tests) {
        assert!((exact.p_value - simulated.p_value).abs() < 0.09);
    }
}

#[test]
fn a_bootstrap_cancelled_at_its_last_refit_changes_nothing() {
    let model = truth(0.0);
    let claims = drawn(&model, 50, 2);
    let mut check = check(&model, &claims, 1).unwrap();
    let tests_before = check.tests.clone();

    let refits = AtomicUsize::new(0);
    let refit = |_: &Observations| {
        refits.fetch_add(1, Ordering::Relaxed);
        Ok::<_, String>(model.clone())
    };
    let is_cancelled = || refits.load(Ordering::Relaxed) == 20;
    let outcome = check.bootstrap_until(
        (&model, &claims),
        (20, 1),
        refit,
        |_, _| Ok(()),
        is_cancelled,
    );

    assert!(outcome.is_err());
    assert_eq!(check.basis, Basis::Classical);
    assert_eq!(check.tests, tests_before);
}

#[test]
fn each_claim_is_either_fitted_or_held_out() {
    let (fitted, held) = hold_out(&drawn(&truth(0.0), 150, 2), 0.3, 1).unwrap();
    assert_eq!(fitted.count() + held.count(), 150.0);
    assert!((30.0..60.0).contains(&held.count()));
}

#[test]
fn names_stay_text_in_the_page_and_the_plots() {
    let names = ["<script>alert(1)</script>", "a&b\u{1b}"];
    let model = mixture(names, vec![Component::new(1.0, vec![2, 3], vec![1.0, 2.0])]);
    let check = check(&model, &drawn(&model, 300, 1), 1).unwrap();
    let report = check.report(&model, &Source::default());

    assert_eq!(report.plots.len(), 20);
    assert_eq!(report.html.matches("<svg").count(), 20);
    assert!(report.html.contains("a&amp;b"));
    assert!(report.plots.iter().all(|(name, _)| !name.contains('/')));

    let svgs = report.plots.iter().map(|(_, svg)| svg);
    for text in svgs.chain([&report.html]) {
        for forbidden in ["<script", "a&b", "\u{1b}", "NaN"] {
            assert!(!text.contains(forbidden), "{forbidden:?}");
        }
    }
}
