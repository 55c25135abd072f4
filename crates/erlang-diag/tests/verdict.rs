//! The verdict passes right models and rejects wrong ones, on claims as they are really recorded.

use erlang_core::random::{Stream, stream};
use erlang_core::{Cell, Component, Factor, Mixture, Model, ModelFile, Observations, Window};
use erlang_diag::{Advice, Check, TestKind, check};
use rand::Rng;

fn model(components: Vec<Component>) -> ModelFile {
    let names = ["A", "B", "C"][..components[0].shapes.len()]
        .iter()
        .map(ToString::to_string);
    ModelFile::new(
        Model::Mixture(Mixture::new(names.collect(), components).unwrap()),
        None,
    )
}

fn gamma(scale: f64) -> ModelFile {
    model(vec![Component::new(1.0, vec![2], vec![scale])])
}

fn drawn(file: &ModelFile, rows: usize, seed: u64) -> Vec<Vec<f64>> {
    let amounts = file.model.sample(rows, seed).unwrap();
    amounts.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn exact(file: &ModelFile, rows: impl IntoIterator<Item = Vec<f64>>) -> Observations {
    let mut claims = Observations::new(file.model.columns().to_vec()).unwrap();
    for (row, amounts) in rows.into_iter().enumerate() {
        let cells: Vec<Cell> = amounts.into_iter().map(Cell::Exact).collect();
        claims.push(row + 1, &cells, &[], 1.0).unwrap();
    }
    claims
}

type Recorder = fn(f64, &mut Stream) -> f64;

fn recorded(file: &ModelFile, rows: usize, seed: u64, record: Recorder) -> Observations {
    let mut random = stream(!seed, 0);
    let row = |amounts: Vec<f64>| {
        amounts
            .into_iter()
            .map(|amount| record(amount, &mut random))
            .collect()
    };
    exact(file, drawn(file, rows, seed).into_iter().map(row))
}

fn to(step: f64, amount: f64) -> f64 {
    (amount / step).round() * step
}

fn half_to_thousands(amount: f64, random: &mut Stream) -> f64 {
    let step = if amount > 10_000.0 { 5000.0 } else { 1000.0 };
    match random.random_bool(0.5) && amount > 500.0 {
        true => to(step, amount),
        false => to(0.01, amount),
    }
}

fn statistic(check: &Check, of: &str, kind: TestKind) -> f64 {
    let mut tests = check.tests.iter();
    tests
        .find(|test| test.of == of && test.test == kind)
        .unwrap()
        .statistic
}

/// A² from the logs of both tails of each claim, in rising order of the claims.
fn anderson_darling(mut ln_tails: Vec<[f64; 2]>) -> f64 {
    ln_tails.sort_by(|a, b| (a[0] - a[1]).total_cmp(&(b[0] - b[1])));
    let n = ln_tails.len() as f64;
    let term = |(i, [below, above]): (usize, [f64; 2])| {
        (2.0 * i as f64 + 1.0) * below + (2.0 * (n - i as f64) - 1.0) * above
    };
    -n - ln_tails.into_iter().enumerate().map(term).sum::<f64>() / n
}

#[test]
fn anderson_darling_counts_a_claim_far_in_the_tail() {
    let pair = model(vec![Component::new(1.0, vec![2, 1], vec![100.0, 100.0])]);
    let mut rows = drawn(&pair, 199, 1);
    rows.push(vec![500_000.0, 100.0 * 2_f64.ln()]);
    let found = check(&pair, &exact(&pair, rows.clone()), 1).unwrap();

    // The first column is Erlang of shape two, and the total of shape three.
    for (of, shape) in [("A", 2), ("total", 3)] {
        let ln_tails = |row: &Vec<f64>| {
            let z = row[..shape - 1].iter().sum::<f64>() / 100.0;
            let ln_above = [1.0, z, z * z / 2.0][..shape].iter().sum::<f64>().ln() - z;
            [(-ln_above.exp_m1()).ln(), ln_above]
        };
        let expected = anderson_darling(rows.iter().map(ln_tails).collect());
        assert!(expected > 24.0);
        assert!((statistic(&found, of, TestKind::Ad) / expected - 1.0).abs() < 1e-6);
    }
    // With the second amount at its median, the joint score has half of that log tail of 5,000.
    let joint = statistic(&found, "joint", TestKind::Ad);
    assert!((12.0..15.0).contains(&joint), "{joint}");
}

#[test]
fn a_far_claim_in_a_later_column_is_scored_by_the_light_component_that_reaches_it() {
    let usual = Component::new(1.0 - 1e-9, vec![1, 1], vec![1.0, 1.0]);
    let pair = model(vec![
        usual,
        Component::new(1e-9, vec![1, 1], vec![1.0, 1e4]),
    ]);
    let mut rows = drawn(&pair, 199, 1);
    rows.push(vec![0.7, 1e4]);
    // Its log tail is −22, and not the usual component's −10,000.
    let found = check(&pair, &exact(&pair, rows), 1).unwrap();
    assert!(statistic(&found, "joint", TestKind::Ad) < 3.0);
}

#[test]
fn heaps_neither_reject_the_true_model_nor_hide_a_wrong_one() {
    let recorders: [(Recorder, &str); 6] = [
        (half_to_thousands, "rounded to multiples of 1,000 or 5,000"),
        (
            |amount, _| to(1000.0, amount),
            "100% of claims are rounded to multiples of 1,000",
        ),
        (
            |amount, _| to(5000.0, amount).max(5000.0),
            "multiples of 5,000",
        ),
        (
            |amount, _| to(10_f64.powf(amount.log10().floor()), amount),
            "1 significant digit",
        ),
        (
            |amount, _| {
                if (4000.0..7000.0).contains(&amount) {
                    5204.0
                } else {
                    amount
                }
            },
            "1 fixed amount",
        ),
        (
            |amount, _| to(1137.0, amount).max(1137.0),
            "multiples of 1,137",
        ),
    ];
    for (record, words) in recorders {
        let mut rejections = 0;
        for seed in 0..20 {
            let claims = recorded(&gamma(5000.0), 3000, seed, record);
            let right = check(&gamma(5000.0), &claims, seed).unwrap();
            rejections += right.verdict.misfits.len();
            if seed == 0 {
                assert!(right.notes[0].contains(words), "{:?}", right.notes);
                let wrong = check(&gamma(5600.0), &claims, seed).unwrap();
                assert!(
                    wrong.tests[1].p_value < 0.001 && wrong.verdict.findings[0].changes_a_price
                );
            }
        }
        // At 5%, more would happen one time in 60.
        assert!(rejections <= 3, "{words}: {rejections}");
    }
}

#[test]
fn rounding_beside_each_rows_deductible_does_not_reject_the_true_model() {
    let file = gamma(1500.0);
    let mut rejections = 0;
    for seed in 0..20 {
        let mut claims = Observations::new(vec!["A".into()]).unwrap();
        for (row, amounts) in drawn(&file, 4000, seed).into_iter().enumerate() {
            let low = [500.0, 1000.0, 2000.0, 2500.0][row % 4];
            let window = Window {
                low,
                ..Window::OPEN
            };
            if amounts[0] > low {
                let cell = Cell::Exact(to(500.0, amounts[0]));
                claims.push(row, &[cell], &[window], 1.0).unwrap();
            }
        }
        let found = check(&file, &claims, seed).unwrap();
        assert_eq!(found.heaping[0].spikes, []);
        rejections += found.verdict.misfits.len();
    }
    assert!(rejections <= 3, "{rejections}");
}

#[test]
fn a_spike_excuses_no_gap_in_a_limited_mean() {
    let claims = recorded(&gamma(5000.0), 3000, 1, |amount, _| match amount {
        ..12_000.0 => 6400.0,
        _ => amount,
    });
    // The spike lies at the mean of the claims that it took, so the whole mean is right.
    let found = check(&gamma(5000.0), &claims, 1).unwrap();
    let mut figures = found.prices[0].figures.iter();
    assert!(
        figures
            .find(|figure| figure.limit.is_none())
            .unwrap()
            .p_value
            > 0.05
    );
    assert!(found.verdict.findings[0].changes_a_price);
}

#[test]
fn cents_on_large_amounts_are_taken_as_they_stand() {
    let claims = recorded(&gamma(5000.0), 3000, 1, |amount, _| to(0.01, amount));
    assert_eq!(check(&gamma(5000.0), &claims, 1).unwrap().heaping, []);
}

#[test]
fn a_spike_is_reported_with_its_effect_on_the_mean() {
    let settle: Recorder = |amount, _| {
        if (4000.0..8000.0).contains(&amount) {
            4500.0
        } else {
            amount
        }
    };
    let found = check(
        &gamma(5000.0),
        &recorded(&gamma(5000.0), 20_000, 1, settle),
        1,
    )
    .unwrap();

    // SciPy gives that range the probability 0.284, and the mean 5961.3.
    let spike = found.heaping[0].spikes[0];
    assert_eq!(spike.amount, 4500.0);
    assert!((spike.share - 0.284).abs() < 0.01);
    assert!(
        (spike.effect_on_mean - 0.284 * (5961.3 - 4500.0)).abs() < 15.0,
        "{spike:?}"
    );
    assert!(matches!(found.advice(), [.., Advice::Spikes(_)]));
}

#[test]
fn the_bootstrap_rounds_its_replicates_as_the_claims_are() {
    let file = gamma(5000.0);
    let claims = recorded(&file, 1000, 1, half_to_thousands);
    let round_share = |claims: &Observations| {
        let round = (0..claims.rows()).filter(|&row| claims.bounds(row, 0).0 % 1000.0 == 0.0);
        round.count() as f64 / claims.rows() as f64
    };
    let refit =
        |replicate: &Observations| match (round_share(replicate) - round_share(&claims)).abs() {
            ..0.07 => Ok(file.clone()),
            gap => Err(gap),
        };
    let mut found = check(&file, &claims, 1).unwrap();
    assert_eq!(
        found
            .bootstrap((&file, &claims), (20, 1), refit, drop)
            .unwrap()
            .len(),
        20
    );
}

#[test]
fn a_mean_three_times_the_claims_is_rejected_and_located() {
    let file = model(vec![
        Component::new(0.9999, vec![2], vec![100.0]),
        Component::new(0.0001, vec![1], vec![4e6]),
    ]);
    let law = Factor::erlang(2, 100.0).unwrap();
    let quantile = |rank: u32| vec![law.quantile((f64::from(rank) + 0.5) / 500.0).unwrap()];
    let found = check(&file, &exact(&file, (0..500).map(quantile)), 1).unwrap();

    assert!(found.tests.iter().all(|test| test.p_value > 0.9));
    let misfit = &found.verdict.findings[0];
    assert!(misfit.changes_a_price && (misfit.gap.unwrap() - 400.0).abs() < 0.5);
    assert!(
        found.verdict.misfits[0].contains("the model's mean is 600.0 against the claims' 199.9")
    );
    assert!(found.verdict.misfits[0].ends_with("beyond the largest claim, 923.3"));
    assert!((found.prices[0].mean_beyond_largest - 2.0 / 3.0).abs() < 0.002);
}

#[test]
fn a_true_heavy_tail_is_not_blamed_for_a_low_sample_mean() {
    let base = Component::new(1.0, vec![1], vec![1000.0]);
    let fitted = [erlang_core::FittedComponent::new(base, Some(1.2))];
    let file = ModelFile::new(
        Model::Mixture(Mixture::from_fitted(vec!["A".into()], &fitted, 1.0).unwrap()),
        None,
    );
    let is_blamed = |&seed: &u64| {
        let found = check(&file, &exact(&file, drawn(&file, 500, seed)), seed).unwrap();
        found.prices[0].p_value <= 0.05
    };
    assert!((0..100).filter(is_blamed).count() <= 8);
}

#[test]
fn many_claims_detect_a_misfit_that_changes_no_price() {
    let wiggle: Recorder = |amount, _| amount + 150.0 * (amount / 500.0).sin();
    let claims = recorded(&gamma(5000.0), 75_000, 1, wiggle);
    let small = check(&gamma(5000.0), &claims, 1).unwrap().verdict;
    assert!(
        small.headline.starts_with("A misfit is detectable in A"),
        "{small:?}"
    );
    assert!(small.findings[0].gap.unwrap().abs() < 100.0);

    let large = check(&gamma(5300.0), &claims, 1).unwrap().verdict;
    assert_eq!(large.headline, "The tests reject the model for: A.");
    assert!((large.findings[0].gap.unwrap() - 600.0).abs() < 80.0);
}

fn three_lines() -> ModelFile {
    model(vec![
        Component::new(0.7, vec![8, 2, 1], vec![1.0, 2.0, 0.5]).with_nil(vec![0.2, 0.3, 0.5]),
        Component::new(0.3, vec![2, 1, 3], vec![9.0, 20.0, 3.0]).with_nil(vec![0.0, 0.1, 0.0]),
    ])
}

#[test]
fn the_headline_goes_by_the_adjusted_p_values_that_are_shown() {
    let file = three_lines();
    let mut explained = 0;
    for seed in 0..40 {
        let found = check(&file, &exact(&file, drawn(&file, 200, seed)), seed).unwrap();
        let of_tests = found
            .tests
            .iter()
            .map(|test| [test.p_value, test.adjusted_p_value]);
        let of_prices = found
            .prices
            .iter()
            .map(|line| [line.p_value, line.adjusted_p_value]);
        let [least, adjusted] = of_tests
            .chain(of_prices)
            .min_by(|a, b| a[0].total_cmp(&b[0]))
            .unwrap();

        assert_eq!(adjusted, (19.0 * least).min(1.0));
        let headline = &found.verdict.headline;
        assert_eq!(headline.starts_with("No test rejects"), adjusted > 0.05);
        if least <= 0.05 && adjusted > 0.05 {
            assert!(headline.contains(&format!("is {adjusted:.3} once adjusted")));
            explained += 1;
        }
    }
    assert!(explained > 10);
}

#[test]
fn the_observed_means_of_the_lines_add_up_to_the_totals() {
    let file = three_lines();
    for limit in [f64::INFINITY, 30.0] {
        let mut claims = Observations::new(file.model.columns().to_vec()).unwrap();
        for (row, amounts) in drawn(&file, 800, 1).into_iter().enumerate() {
            let cell = |amount: f64| match amount < limit {
                true => Cell::Exact(to(2.0, amount).max(amount.min(1.0))),
                false => Cell::Between(limit, f64::INFINITY),
            };
            let cells: Vec<Cell> = amounts.into_iter().map(cell).collect();
            claims
                .push(row, &cells, &[], 0.5 + (row % 3) as f64)
                .unwrap();
        }
        let summaries = check(&file, &claims, 1).unwrap().summaries;
        let means: Vec<f64> = summaries
            .iter()
            .map(|line| line.moments[0].values.data.unwrap())
            .collect();
        assert!((means[..3].iter().sum::<f64>() / means[3] - 1.0).abs() < 1e-12);
    }
}

/// The windows of a row, the columns of its truncated sum, and its floor.
type Truncation = fn(usize) -> ([Window; 3], &'static [usize], f64);

const OPEN: [Window; 3] = [Window::OPEN; 3];

fn truncated(rows: Vec<Vec<f64>>, truncation: Truncation) -> Observations {
    let names = three_lines().model.columns().to_vec();
    let mut claims = Observations::with_floors(names, truncation(0).1.to_vec()).unwrap();
    for (row, amounts) in rows.into_iter().enumerate() {
        let (windows, _, floor) = truncation(row);
        let cells: Vec<Cell> = amounts.into_iter().map(Cell::Exact).collect();
        // A claim outside its window is refused, and so is never seen.
        _ = claims.push_with_floor(row, &cells, (&windows, floor), 1.0);
    }
    claims
}

#[test]
fn the_total_is_tested_under_every_kind_of_truncation() {
    fn first(low: f64, high: f64) -> [Window; 3] {
        [Window { low, high }, Window::OPEN, Window::OPEN]
    }
    let truncations: [Truncation; 5] = [
        |_| (first(0.0, 25.0), &[], 0.0),
        |row| (first((row % 9) as f64, 20.0 + (row % 30) as f64), &[], 0.0),
        |_| (OPEN, &[0, 1, 2], 12.0),
        |_| (OPEN, &[1, 2], 5.0),
        |row| (OPEN, &[0, 1, 2], 5.0 * (row % 4) as f64),
    ];
    let file = three_lines();
    for truncation in truncations {
        let seen = truncated(drawn(&file, 3000, 1), truncation);
        let replicate = erlang_diag::resampled(&file, &seen, 2).unwrap();
        for claims in [seen, replicate] {
            let right = check(&file, &claims, 1).unwrap();
            assert_eq!(right.tests.len(), 15);
            // The 5% is shared among the ten checks.
            assert!(
                right
                    .verdict
                    .findings
                    .iter()
                    .all(|misfit| misfit.adjusted_p_value > 0.005)
            );
        }

        // The same lines, shuffled against each other.
        let lines = [1, 2, 3].map(|seed| drawn(&file, 3000, seed));
        let shuffled =
            (0..3000).map(|row| (0..3).map(|column| lines[column][row][column]).collect());
        let wrong = check(&file, &truncated(shuffled.collect(), truncation), 1).unwrap();
        assert!(
            !wrong
                .verdict
                .fits
                .iter()
                .any(|name| name == "total" || name == "joint")
        );
    }
}

#[test]
fn prices_are_judged_under_each_rows_own_floor() {
    let floors: Truncation = |row| (OPEN, &[0, 1], [5.0, 8.0][row % 2]);
    let file = three_lines();
    let right = check(&file, &truncated(drawn(&file, 3000, 1), floors), 1).unwrap();
    assert!(right.prices.iter().all(|prices| prices.p_value > 0.01));
    assert!(
        right.summaries[0]
            .caveat
            .as_ref()
            .unwrap()
            .contains("A+B above 8")
    );

    let mut heavier = drawn(&file, 3000, 1);
    for amounts in heavier.iter_mut().filter(|amounts| amounts[1] > 70.0) {
        amounts[1] *= 2.0;
    }
    let wrong = check(&file, &truncated(heavier, floors), 1).unwrap();
    let misfit = &wrong.verdict.findings[0];
    assert!(misfit.of == "B" && misfit.changes_a_price && misfit.gap < Some(0.0));
}

#[test]
fn a_passing_headline_names_the_prices_that_it_could_not_check() {
    let ceilings: Truncation = |row| {
        let high = 30.0 + (row % 2) as f64;
        (
            [
                Window {
                    high,
                    ..Window::OPEN
                },
                Window::OPEN,
                Window::OPEN,
            ],
            &[],
            0.0,
        )
    };
    let file = three_lines();
    let found = check(&file, &truncated(drawn(&file, 1000, 1), ceilings), 1).unwrap();
    let headline = found.verdict.headline;
    assert!(
        headline.contains("cannot check the prices of A, B, C and total"),
        "{headline}"
    );
}
