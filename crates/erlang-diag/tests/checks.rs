//! The tests, association and report on claims whose true model is known.

use erlang_core::{
    Cell, Component, Factor, Kernel, Mixture, Model, ModelFile, Observations, Sarmanov, Window,
};
use erlang_diag::{Basis, Check, Source, TestKind, check, hold_out, resampled};

fn file(names: [&str; 2], parts: Vec<Component>) -> ModelFile {
    ModelFile::new(
        Model::Mixture(Mixture::new(names.map(String::from).into(), parts).unwrap()),
        None,
    )
}

fn truth(nil: f64) -> ModelFile {
    let small = Component::new(0.6, vec![2, 3], vec![10.0, 4.0]).with_nil(vec![0.0, nil]);
    file(
        ["A", "B"],
        vec![
            small,
            Component::new(0.4, vec![5, 4], vec![20.0, 15.0]).with_nil(vec![0.0, 0.3 * nil]),
        ],
    )
}

fn drawn(file: &ModelFile, rows: usize, seed: u64) -> Observations {
    Observations::from_amounts(
        file.model.columns().to_vec(),
        file.model.sample(rows, seed).unwrap().view(),
    )
    .unwrap()
}

/// Capped, banded and missing cells above a deductible, which is `own` to each row or shared.
fn messy(file: &ModelFile, rows: usize, seed: u64, own: bool) -> Observations {
    let mut claims = Observations::new(file.model.columns().to_vec()).unwrap();
    for (row, x) in file
        .model
        .sample(rows, seed)
        .unwrap()
        .rows()
        .into_iter()
        .enumerate()
    {
        let low = if own { (row % 20) as f64 } else { 10.0 };
        let first = if x[0] > 110.0 {
            Cell::Between(110.0, f64::INFINITY)
        } else {
            Cell::Exact(x[0])
        };
        let band = (x[1] / 10.0).floor() * 10.0;
        let second = [
            Cell::Missing,
            Cell::Between(band, band + 10.0),
            Cell::Exact(x[1]),
        ][(row % 7).min(2)];
        if x[0] > low {
            claims
                .push(
                    row + 1,
                    &[first, second],
                    &[
                        Window {
                            low,
                            high: f64::INFINITY,
                        },
                        Window::OPEN,
                    ],
                    1.0,
                )
                .unwrap();
        }
    }
    claims
}

fn least_p(check: &Check, of: &str) -> f64 {
    check
        .tests
        .iter()
        .filter(|test| test.of == of)
        .map(|test| test.p_value)
        .reduce(f64::min)
        .unwrap()
}

#[test]
fn a_true_model_passes_however_the_claims_were_recorded() {
    let marginals = vec![
        Factor::erlang(3, 20.0).unwrap(),
        Factor::erlang(2, 15.0).unwrap(),
    ];
    let signed = Sarmanov::new(
        vec!["A".into(), "B".into()],
        marginals,
        Kernel::Fgm,
        vec![([0, 1], 0.9)],
    )
    .unwrap();
    for model in [truth(0.3), ModelFile::new(Model::Sarmanov(signed), None)] {
        for claims in [
            drawn(&model, 6000, 1),
            messy(&model, 6000, 2, false),
            messy(&model, 6000, 3, true),
        ] {
            for claims in [resampled(&model, &claims, 4).unwrap(), claims] {
                let check = check(&model, &claims, 1).unwrap();
                assert!(
                    check.tests.len() >= 9 && check.tests.iter().all(|test| test.p_value > 5e-4),
                    "{:?}",
                    check.tests
                );
            }
        }
    }
}

#[test]
fn the_statistics_are_the_textbook_ones() {
    let (model, claims) = (truth(0.0), drawn(&truth(0.0), 200, 1));
    let total = model.model.law().total();
    let mut scores: Vec<f64> = (0..200)
        .map(|row| {
            total
                .cdf(claims.bounds(row, 0).0 + claims.bounds(row, 1).0)
                .unwrap()
        })
        .collect();
    scores.sort_by(f64::total_cmp);
    let ks = (0..200)
        .map(|i| (scores[i] - i as f64 / 200.0).max((i + 1) as f64 / 200.0 - scores[i]))
        .fold(0.0, f64::max);
    let ad = -200.0
        - (0..200)
            .map(|i| (2 * i + 1) as f64 * (scores[i] * (1.0 - scores[199 - i])).ln())
            .sum::<f64>()
            / 200.0;
    let tests = check(&model, &claims, 1).unwrap().tests;
    let statistic = |kind| {
        tests
            .iter()
            .find(|test| test.of == "total" && test.test == kind)
            .unwrap()
            .statistic
    };
    assert!(
        (statistic(TestKind::Ks) - ks).abs() < 1e-8 && (statistic(TestKind::Ad) - ad).abs() < 1e-6
    );
}

#[test]
fn wrong_dependence_fails_the_joint_test_alone() {
    let part = |a: u32, b: u32| Component::new(0.5, vec![a, b], vec![1.0, 1.0]);
    let (rising, falling) = (
        file(["A", "B"], vec![part(3, 3), part(6, 6)]),
        file(["A", "B"], vec![part(3, 6), part(6, 3)]),
    );
    let check = check(&rising, &drawn(&falling, 1000, 1), 1).unwrap();
    assert!(
        least_p(&check, "A") > 0.01
            && least_p(&check, "B") > 0.01
            && least_p(&check, "joint") < 1e-5
    );
    assert!(check.verdict.headline.contains("joint"));
}

#[test]
fn the_models_association_matches_a_large_sample_with_zeros() {
    let check = check(&truth(0.4), &drawn(&truth(0.4), 100_000, 1), 1).unwrap();
    let pair = &check.association[0];
    for values in [pair.kendall, pair.spearman, pair.pearson] {
        assert!(
            (values.data.unwrap() - values.model.unwrap()).abs() < 0.007,
            "{values:?}"
        );
    }
    let figures = check
        .summaries
        .iter()
        .flat_map(|summary| summary.moments[..3].iter().chain(&summary.quantiles));
    for values in figures
        .map(|figure| figure.values)
        .chain([pair.exceedances[0].rate])
    {
        assert!(
            (values.data.unwrap() / values.model.unwrap() - 1.0).abs() < 0.05,
            "{values:?}"
        );
    }
}

#[test]
fn censoring_and_deductibles_are_corrected_in_the_observed_figures() {
    let median = check(&truth(0.0), &messy(&truth(0.0), 20_000, 1, true), 1)
        .unwrap()
        .summaries[0]
        .quantiles[0]
        .values;
    assert!(
        (median.data.unwrap() / median.model.unwrap() - 1.0).abs() < 0.04,
        "{median:?}"
    );
}

#[test]
fn a_vast_claim_gives_finite_statistics_and_an_impossible_one_is_named() {
    let mut claims = drawn(&truth(0.0), 50, 1);
    claims
        .push(51, &[Cell::Exact(1e9), Cell::Exact(5.0)], &[], 1.0)
        .unwrap();
    let found = check(&truth(0.0), &claims, 1).unwrap();
    assert!(
        found.tests.iter().all(|test| test.statistic.is_finite()) && least_p(&found, "A") < 0.001
    );
    assert!(found.verdict.advice[0].contains("too light"));
    claims
        .push(52, &[Cell::Exact(3.0), Cell::Exact(0.0)], &[], 1.0)
        .unwrap();
    assert!(
        check(&truth(0.0), &claims, 1)
            .unwrap_err()
            .to_string()
            .starts_with("row 52, column B")
    );
}

#[test]
fn without_a_refit_the_bootstrap_returns_the_classical_p_values() {
    let (model, claims) = (truth(0.0), drawn(&truth(0.0), 150, 2));
    let classical = check(&model, &claims, 1).unwrap();
    let mut bootstrapped = classical.clone();
    bootstrapped
        .bootstrap(
            (&model, &claims),
            (400, 1),
            |_| Ok::<_, String>(model.clone()),
            |_| (),
        )
        .unwrap();
    assert_eq!(bootstrapped.basis, Basis::Bootstrap);
    assert!(
        classical
            .tests
            .iter()
            .zip(&bootstrapped.tests)
            .all(|(a, b)| (a.p_value - b.p_value).abs() < 0.09)
    );
    let (kept, held) = hold_out(&claims, 0.3, 1).unwrap();
    assert!(kept.count() + held.count() == 150.0 && (30.0..60.0).contains(&held.count()));
}

#[test]
fn names_stay_text_in_the_page_and_the_plots() {
    let model = file(
        ["<script>alert(1)</script>", "a&b\u{1b}"],
        vec![Component::new(1.0, vec![2, 3], vec![1.0, 2.0])],
    );
    let report = check(&model, &drawn(&model, 300, 1), 1)
        .unwrap()
        .report(&model, &Source::default());
    assert_eq!(
        (report.plots.len(), report.html.matches("<svg").count()),
        (14, 14)
    );
    for text in report
        .plots
        .iter()
        .map(|plot| &plot.1)
        .chain([&report.html])
    {
        assert!(
            !text.contains("<script")
                && !text.contains("a&b")
                && !text.contains('\u{1b}')
                && !text.contains("NaN")
        );
    }
    assert!(
        report.html.contains("a&amp;b") && report.plots.iter().all(|plot| !plot.0.contains('/'))
    );
}
