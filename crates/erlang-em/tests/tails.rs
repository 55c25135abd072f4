//! Claims on which a careless fit gives prices that are several times wrong.

mod common;

use common::*;
use erlang_core::random::stream;
use erlang_core::{Cell, Factor, Kernel, Law, Observations, ScaleStructure};
use erlang_em::{Effort, Fit, Settings, fit, fit_sarmanov, refit_file};
use rand::Rng;
use rand_distr::{Exp1, Gamma, LogNormal};

const INFINITY: f64 = f64::INFINITY;

/// The ends and the count of each band.
const BANDS: [(f64, f64, f64); 5] = [
    (0.0, 1e3, 410.0),
    (1e3, 5e3, 320.0),
    (5e3, 2e4, 170.0),
    (2e4, 1e5, 74.0),
    (1e5, INFINITY, 26.0),
];

fn banded(bands: impl IntoIterator<Item = (f64, f64, f64)>) -> Observations {
    let mut claims = Observations::new(names(1)).unwrap();
    for (row, (low, high, count)) in bands.into_iter().enumerate() {
        claims
            .push(row + 1, &[Cell::Between(low, high)], &[], count)
            .unwrap();
    }
    claims
}

fn claims_of<const WIDTH: usize>(rows: impl Iterator<Item = [f64; WIDTH]>) -> Observations {
    let amounts = ndarray::Array2::from(rows.collect::<Vec<_>>());
    Observations::from_amounts(names(WIDTH), amounts.view()).unwrap()
}

fn line(fit: &Fit, column: usize) -> Factor {
    fit.mixture.law().marginal(column).unwrap()
}

fn stop_loss(line: &Factor, retention: f64) -> f64 {
    let total = Law::from(line.clone()).total();
    total.stop_loss_premium(retention).unwrap()
}

fn tvar(line: &Factor, level: f64) -> f64 {
    let var = line.quantile(level).unwrap();
    var + stop_loss(line, var) / (1.0 - level)
}

#[test]
fn small_samples_of_very_heavy_lognormal_claims_get_about_the_right_tvar() {
    // exp(σ²/2)·Φ(σ − Φ⁻¹(0.99))/0.01 for σ = 2.
    const TRUE_TVAR: f64 = 274.93;
    let ln_error = |seed| {
        let mut random = stream(seed, 0);
        let claims =
            claims_of((0..250).map(|_| [random.sample(LogNormal::new(0.0, 2.0).unwrap())]));
        (tvar(&line(&fitted(&claims), 0), 0.99) / TRUE_TVAR).ln()
    };
    let bias = (0..20).map(ln_error).sum::<f64>() / 20.0;
    assert!(bias.abs() < 0.3, "{bias}");
}

#[test]
fn an_open_top_band_continues_the_trend_of_the_others() {
    // A lognormal law fitted to the bands gives about 2,500, and a Pareto through the top two 4,300.
    let layer = |share: f64| {
        let claims = banded(BANDS.map(|(low, high, count)| (low, high, share * count)));
        let loss = line(&fitted(&claims), 0);
        stop_loss(&loss, 1e5) - stop_loss(&loss, 5e5)
    };
    assert!((2000.0..4300.0).contains(&layer(1.0)), "{}", layer(1.0));
    close(layer(0.5), layer(1.0), 0.25);
    // Many claims pay for a model with a component to spare, which the likelihood cannot place.
    for share in [100.0, 1000.0] {
        assert!((1200.0..5000.0).contains(&layer(share)), "{}", layer(share));
    }
}

#[test]
fn nil_claims_that_are_listed_apart_are_not_in_the_band_from_zero() {
    let claims = banded(BANDS.into_iter().chain([(0.0, 0.0, 100.0)]));
    let fit = fitted(&claims);
    close(line(&fit, 0).nil(), 100.0 / 1100.0, 0.01);

    let by_row = fit.mixture.law().log_likelihoods(&claims).unwrap();
    close(by_row[0].exp(), 410.0 / 1100.0, 0.03);
    let stored: f64 = (0..claims.rows())
        .map(|row| claims.weight(row) * by_row[row])
        .sum();
    close(stored, fit.record.log_likelihood, 1e-7);
}

#[test]
fn columns_that_are_often_equal_or_in_proportion_get_no_invented_tail() {
    for ratio in [1.0, 0.6] {
        let mut random = stream(7, 0);
        let claims = claims_of((0..1000).map(|_| {
            let incurred = 5000.0 * random.sample::<f64, _>(Exp1);
            let share = if random.random_bool(0.7) {
                ratio
            } else {
                random.random()
            };
            [share * incurred, incurred]
        }));
        let fit = fitted(&claims);
        let own_mean = (0..1000).map(|row| claims.bounds(row, 1).0).sum::<f64>() / 1000.0;

        assert!(fit.record.fitted_components.len() <= 4);
        close(line(&fit, 1).moment(1.0), own_mean, 0.02);
        close(
            tvar(&line(&fit, 1), 0.99),
            5000.0 * (1.0 + 100_f64.ln()),
            0.15,
        );
    }
}

#[test]
fn a_few_claims_over_thirty_powers_of_ten_get_a_model_of_bounded_size() {
    for seed in 0..3 {
        let mut random = stream(seed, 0);
        let mut amount = || random.sample(Gamma::new(0.05, 1e5).unwrap()) + 1e-25;
        let claims = claims_of((0..60).map(|_| [amount(), amount()]));
        let rungs = fitted(&claims).mixture.components().len();
        assert!(rungs < 15_000, "{rungs}");
    }
}

#[test]
fn no_structure_hides_that_the_mean_may_be_infinite() {
    let doubts = |index: f64, settings: &Settings| {
        let mut random = stream(7, 0);
        let claims =
            claims_of((0..2000).map(|_| [(random.sample::<f64, _>(Exp1) / index).exp_m1()]));
        fit(&claims, settings).unwrap().to_file().infinite_means()
    };
    let light = Settings::default().scale(ScaleStructure::PerComponent);
    for settings in [Settings::default(), light] {
        close(doubts(0.7, &settings)[0].observed.unwrap().index, 0.7, 0.25);
        assert_eq!(doubts(1.8, &settings), []);
    }
}

#[test]
fn the_order_of_two_censored_columns_does_not_matter() {
    let truth = mixture(vec![part(1.0, &[2, 3, 4], &[1.0; 3])], Some(3.0));
    let mut rows: Vec<Vec<f64>> = truth
        .sample(200, 7)
        .outer_iter()
        .map(|row| row.to_vec())
        .collect();
    rows.push(vec![1e7; 3]);
    let limits = [INFINITY, 2.5, 6.0];

    let log_likelihood = |order: [usize; 3]| {
        let mut claims = Observations::new(names(3)).unwrap();
        for (row, amounts) in rows.iter().enumerate() {
            let cells = order.map(|column| match amounts[column] {
                amount if amount < limits[column] => Cell::Exact(amount),
                _ => Cell::Between(limits[column], INFINITY),
            });
            claims.push(row + 1, &cells, &[], 1.0).unwrap();
        }
        let settings = Settings::default()
            .scale(ScaleStructure::Mixed)
            .components(1);
        let fit = fit(&claims, &settings).unwrap();
        let stored = fit.mixture.law().log_likelihoods(&claims).unwrap();
        assert!((stored.iter().sum::<f64>() - fit.record.log_likelihood).abs() < 1e-3);
        fit.record.log_likelihood
    };
    assert!((log_likelihood([0, 1, 2]) - log_likelihood([1, 2, 0])).abs() < 0.01);
}

#[test]
fn a_sarmanov_refit_keeps_the_size_effort_and_iteration_limit() {
    let claims = complete(&two_modes(), 400, 1);
    let settings = Settings::default()
        .components(4)
        .effort(Effort::Quick)
        .max_iterations(3);
    let (file, _) = fit_sarmanov(&claims, Kernel::Fgm, &settings).unwrap();
    assert_eq!(refit_file(&claims, &file).unwrap(), file);
}
