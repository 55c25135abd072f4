//! Willmot and Woo's (2015) joint premiums, against simulation and closed forms.

mod common;

use common::*;
use erlang_core::special::ln_gamma;
use erlang_core::{Component, ModelFile};
use erlang_risk::{Caution, Dependence, Frequency, JointFigure, JointPremiums, PriceRequest};

fn named(values: &[(&str, f64)]) -> Vec<(String, f64)> {
    values
        .iter()
        .map(|&(name, value)| (name.into(), value))
        .collect()
}

fn every_premium() -> PriceRequest {
    let mut request = PriceRequest::default();
    request.levels = vec![0.5];
    request.joint_tail_variance = Some(0.1);
    request.joint_size_bias = named(&[("A", 0.5), ("C", 0.25)]);
    request.joint_esscher = named(&[("B", 0.02), ("C", 0.03)]);
    request
}

fn premiums(file: &ModelFile, request: &PriceRequest) -> JointPremiums {
    request.price(file).unwrap().joint.unwrap()
}

/// Each line, then the total and the product.
fn flat(figure: &JointFigure) -> Vec<f64> {
    let lines = figure.lines.iter().map(|(_, value)| *value);
    lines.chain([figure.total, figure.product]).collect()
}

fn with_total_and_product(row: &[f64]) -> Vec<f64> {
    [row, &[row.iter().sum(), row.iter().product()]].concat()
}

/// A weighted mean m is right if the weight times (outcome − m) has mean zero.
#[track_caller]
fn means_agree(means: &[f64], outcomes: &[Vec<f64>], weight: impl Fn(&[f64]) -> f64) {
    for (place, mean) in means.iter().enumerate() {
        agrees(
            0.0,
            outcomes.iter().map(|row| weight(row) * (row[place] - mean)),
        );
    }
}

#[track_caller]
fn all_agree(found: &JointPremiums, claims: &[Vec<f64>]) {
    let outcomes: Vec<Vec<f64>> = claims
        .iter()
        .map(|row| with_total_and_product(row))
        .collect();
    let size_biased = flat(found.size_biased.as_ref().unwrap());
    means_agree(&size_biased, &outcomes, |row| {
        row[0].sqrt() * row[2].powf(0.25)
    });
    let esscher = flat(found.esscher.as_ref().unwrap());
    means_agree(&esscher, &outcomes, |row| {
        (0.02 * row[1] + 0.03 * row[2]).exp()
    });

    let tail = &found.tail_variance[0];
    let in_tail = |row: &[f64]| f64::from((0..3).all(|j| row[j] > tail.thresholds[j].1));
    agrees(tail.probability, claims.iter().map(|row| in_tail(row)));
    let means = flat(&tail.mean);
    means_agree(&means, &outcomes, in_tail);
    for (place, variance) in flat(&tail.variance).into_iter().enumerate() {
        let deviation = |row: &Vec<f64>| (row[place] - means[place]).powi(2) - variance;
        agrees(
            0.0,
            outcomes.iter().map(|row| in_tail(row) * deviation(row)),
        );
        close(
            flat(&tail.premium)[place],
            means[place] + 0.1 * variance,
            1e-14,
        );
    }
}

#[test]
fn every_premium_matches_simulation_with_nils_and_under_sarmanov() {
    for file in [random_model(3, 1), random_model(3, 2), sarmanov_triple()] {
        let claims = rows(&file.model.law(), 200_000);
        all_agree(&premiums(&file, &every_premium()), &claims);
    }
}

#[test]
fn they_follow_another_dependence_a_condition_and_a_factor() {
    let file = random_model(3, 3);
    let mut request = every_premium();
    request.dependence = Some(Dependence::Comonotonic(0.5));
    request.above = named(&[("A", 2.0)]);
    request.factors = named(&[("A", 1.5), ("C", 0.5)]);

    let law = Dependence::Comonotonic(0.5)
        .applied_to(&file.model.law())
        .unwrap();
    let mut claims = rows(&law, 300_000);
    claims.retain(|row| row[0] > 2.0);
    for row in &mut claims {
        row[0] *= 1.5;
        row[2] *= 0.5;
    }
    all_agree(&premiums(&file, &request), &claims);
}

#[test]
fn given_thresholds_give_the_prices_above_them() {
    let file = pareto_fit(2.2);
    let mut joint = PriceRequest::default();
    joint.joint_tail_variance = Some(0.0);
    joint.joint_thresholds = named(&[("A", 30.0), ("B", 100.0)]);
    let tail = &premiums(&file, &joint).tail_variance[0];

    let mut above = PriceRequest::default();
    above.above = joint.joint_thresholds.clone();
    let prices = above.price(&file).unwrap();
    close(tail.mean.total, prices.total.mean, 1e-6);
    close(tail.variance.total, prices.total.variance, 1e-6);
    assert!(tail.mean.product.is_finite() && tail.variance.product.is_infinite());
    assert_eq!(tail.premium, tail.mean);
}

/// Under the weight AᶜBᵈ the shapes rise by c and d, and the gamma factor's shape falls by both.
#[test]
fn a_size_biased_premium_near_the_tail_index_comes_from_the_exact_tail() {
    let mut request = PriceRequest::default();
    request.joint_size_bias = named(&[("A", 0.7), ("B", 0.45)]);
    let prices = request.price(&pareto_fit(2.2)).unwrap();
    let found = prices.joint.unwrap().size_biased.unwrap();

    let of_factor = 2.2 * (ln_gamma(0.05) - ln_gamma(1.05)).exp();
    close(found.lines[0].1, 2.7 * of_factor, 1e-7);
    close(found.lines[1].1, 3.45 * 20.0 * of_factor, 1e-7);
    assert_eq!(found.product, f64::INFINITY);
    assert!(!prices.cautions.contains(&Caution::MomentsOfStoredTail));

    // Only the claims with both lines have any weight.
    request.random_lines = vec![0.2, 0.3, 0.5];
    close(
        premiums(&pareto_fit(2.2), &request)
            .size_biased
            .unwrap()
            .total,
        found.total,
        1e-12,
    );
    request.random_lines.clear();

    // Independent lines have a finite product, and only their stored tails.
    request.dependence = Some(Dependence::Independent);
    let prices = request.price(&pareto_fit(2.2)).unwrap();
    assert!(prices.cautions.contains(&Caution::MomentsOfStoredTail));
    let found = prices.joint.unwrap().size_biased.unwrap();
    close(found.product, found.lines[0].1 * found.lines[1].1, 1e-9);
}

#[test]
fn a_weight_without_a_mean_gives_an_infinite_total_and_no_other_figure() {
    let mut request = PriceRequest::default();
    request.joint_esscher = named(&[("A", 5.0)]);
    for file in [pareto_fit(3.0), random_model(2, 2)] {
        let found = premiums(&file, &request).esscher.unwrap();
        assert!(found.total.is_infinite() && found.lines[1].1.is_nan());
    }
}

#[test]
fn what_they_do_not_go_with_is_refused_by_name() {
    let refusal = |change: &dyn Fn(&mut PriceRequest)| {
        let mut request = every_premium();
        change(&mut request);
        request.price(&random_model(3, 2)).unwrap_err().to_string()
    };
    assert!(refusal(&|own| own.caps = named(&[("A", 3.0)])).contains("leave out the caps"));
    assert!(refusal(&|own| own.frequency = Frequency::poisson(2.0).ok()).contains("of one claim"));
    assert!(refusal(&|own| own.given = named(&[("A", 3.0)])).contains("one known amount"));

    let either = [[0.0, 1.0], [1.0, 0.0]]
        .map(|nil| Component::new(0.5, vec![1; 2], vec![1.0; 2]).with_nil(nil.into()));
    let mut request = PriceRequest::default();
    request.joint_tail_variance = Some(0.1);
    assert!(
        request
            .price(&file(either.into()))
            .unwrap_err()
            .to_string()
            .contains("no claim has")
    );
}
