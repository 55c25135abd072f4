//! Prices of claims that were recorded only if a sum of their columns reached a floor.

mod common;

use common::*;
use erlang_core::{Component, FitRecord, FittedComponent, Mixture, Model, ModelFile, Truncation};
use erlang_risk::{Caution, PriceRequest, Prices, Risk, Severity, TreatyRequest};

const FLOOR: f64 = 40.0;

fn truncated(mut file: ModelFile, summed: &[&str], below: f64) -> ModelFile {
    let mut truncation = Truncation::default();
    truncation.column = summed.join("+");
    truncation.sum_of = summed.iter().map(ToString::to_string).collect();
    truncation.below = below;
    file.fit.get_or_insert_default().truncation = vec![truncation];
    file
}

fn three_lines() -> ModelFile {
    file(vec![
        Component::new(0.7, vec![30, 2, 1], vec![1.0, 4.0, 0.05]).with_nil(vec![0.2, 0.3, 0.5]),
        Component::new(0.3, vec![2, 1, 3], vec![15.0, 40.0, 6.0]).with_nil(vec![0.0, 0.1, 0.0]),
    ])
}

/// Simulated claims whose first `summed` columns reach the floor, found by plain rejection.
fn seen(file: &ModelFile, summed: usize) -> Vec<Vec<f64>> {
    let mut claims = rows(&file.model.law(), 600_000);
    claims.retain(|claim| claim[..summed].iter().sum::<f64>() >= FLOOR);
    claims
}

fn priced(file: &ModelFile, change: impl FnOnce(&mut PriceRequest)) -> Prices {
    let mut request = PriceRequest::default();
    change(&mut request);
    request.price(file).unwrap()
}

#[test]
fn two_exponentials_have_their_closed_forms() {
    let pair = file(vec![Component::new(1.0, vec![1, 1], vec![1.0, 1.0])]);
    for floor in [0.5, 12.0_f64] {
        let prices = priced(&truncated(pair.clone(), &["A", "B"], floor), |request| {
            request.levels = vec![0.2, 0.999];
            request.retentions = vec![floor + 1.0];
        });
        // The total has the survival (1 + x)·e^(−x), and under the floor a line is uniform.
        let mean = floor + (2.0 + floor) / (1.0 + floor);
        let excess = (3.0 + floor) / (1.0 + floor) * (-1_f64).exp();
        close(prices.total.mean, mean, 1e-7);
        close(prices.total.stop_loss[0].premium, excess, 1e-7);

        let line = &prices.lines[0].figures;
        close(line.mean, mean / 2.0, 1e-7);
        close(line.levels[0].var, 0.2 * (1.0 + floor), 1e-7);
        close(
            line.levels[1].tvar,
            floor + 1.0 - (0.001 * (1.0 + floor)).ln(),
            1e-7,
        );
    }
}

#[test]
fn each_exact_route_agrees_with_rejection() {
    for summed in [&["A", "B", "C"][..], &["A", "B"]] {
        let file = truncated(three_lines(), summed, FLOOR);
        let claims = seen(&file, summed.len());

        let prices = priced(&file, |request| request.limits = vec![25.0]);
        assert_eq!(prices.simulations, None);
        tail_agrees(&prices, &claims);
        for (column, line) in prices.lines.iter().enumerate() {
            let (figures, amounts) = (&line.figures, claims.iter().map(|claim| claim[column]));
            agrees(figures.mean, amounts.clone());
            agrees(
                figures.limited[0].expected_value,
                amounts.clone().map(|x| x.min(25.0)),
            );
            agrees(
                figures.variance,
                amounts.map(|x| (x - figures.mean).powi(2)),
            );
        }
        let of_lines = prices.lines.iter().map(|line| line.figures.mean);
        close(prices.total.mean, of_lines.sum(), 1e-7);

        let risk = Risk::from_file(&file, false).unwrap();
        agrees(
            risk.joint_moment(&[1, 0, 2]),
            claims.iter().map(|x| x[0] * x[2] * x[2]),
        );
    }
}

#[test]
fn terms_under_the_floor_are_simulated_and_those_over_it_are_exact() {
    let file = truncated(three_lines(), &["A", "B", "C"], FLOOR);
    let claims = seen(&file, 3);
    for cap in [20.0, FLOOR, 70.0] {
        let prices = priced(&file, |request| request.caps = vec![("B".into(), cap)]);
        let is_simulated = prices.cautions.contains(&Caution::SimulatedAboveFloor);
        assert_eq!(is_simulated, cap < FLOOR);
        agrees(
            prices.total.mean,
            claims.iter().map(|x| x[0] + x[1].min(cap) + x[2]),
        );
    }

    let portfolios = ["I=A+C:45", "II=B:60"].map(|text| text.parse().unwrap());
    let prices = priced(&file, |request| request.portfolios = portfolios.into());
    assert_eq!(prices.simulations, None);
    let ceded = |x: &Vec<f64>| (x[0] + x[2] - 45.0).max(0.0) + (x[1] - 60.0).max(0.0);
    agrees(prices.total.mean, claims.iter().map(ceded));
}

#[test]
fn the_floor_stays_in_the_money_of_the_fit() {
    let file = truncated(three_lines(), &["A", "B"], FLOOR);
    let claims = seen(&file, 2);
    for (of_second, is_exact) in [(1.5, true), (3.0, false)] {
        let factors = vec![("A".into(), 1.5), ("B".into(), of_second)];
        let prices = priced(&file, |request| request.factors = factors);
        assert_eq!(prices.simulations.is_none(), is_exact);
        agrees(
            prices.total.mean,
            claims.iter().map(|x| 1.5 * x[0] + of_second * x[1] + x[2]),
        );
    }

    let prices = priced(&file, |request| request.above = vec![("B".into(), 10.0)]);
    let above = claims.iter().filter(|claim| claim[1] > 10.0);
    agrees(prices.total.mean, above.map(|claim| claim.iter().sum()));
}

#[test]
fn a_heavy_tail_keeps_the_variance_that_lies_beyond_its_rungs() {
    let base = Component::new(1.0, vec![1, 1, 1], vec![1.0; 3]);
    let fitted = vec![FittedComponent::new(base, Some(2.2))];
    let mixture = Mixture::from_fitted(names(3), &fitted, 0.1).unwrap();
    let mut record = FitRecord::default();
    record.fitted_components = fitted;
    let file = truncated(
        ModelFile::new(Model::Mixture(mixture), Some(record)),
        &["A", "B"],
        5.0,
    );

    // Given the factor the sum of two columns is Erlang, and what is left are gamma integrals.
    let prices = priced(&file, |_| ());
    close(prices.total.variance, 973.91715976, 1e-6);
    close(prices.lines[0].figures.variance, 175.19358572, 1e-6);
    close(prices.lines[2].figures.variance, 175.70051926, 1e-6);
}

#[test]
fn a_treaty_counts_the_claims_that_are_seen() {
    let file = truncated(three_lines(), &["A", "B", "C"], FLOOR);
    let claims = seen(&file, 3);
    let cases = [
        (&[0, 1, 2][..], 10.0, true),
        (&[1], 50.0, true),
        (&[1], 10.0, false),
    ];
    for (covered, attachment, is_exact) in cases {
        let layer = format!("30xs{attachment}").parse().unwrap();
        let mut request = TreatyRequest::new("poisson:4".parse().unwrap(), vec![layer]);
        request.on = covered
            .iter()
            .map(|&column| names(3)[column].clone())
            .collect();
        let treaty = request.price(&file).unwrap();
        assert_eq!(treaty.simulations.is_none(), is_exact);

        let gross = |claim: &Vec<f64>| claim.iter().sum::<f64>();
        let ceded = |claim: &Vec<f64>| {
            let loss: f64 = covered.iter().map(|&column| claim[column]).sum();
            (loss - attachment).clamp(0.0, 30.0)
        };
        agrees(treaty.ceded.mean.value / 4.0, claims.iter().map(ceded));
        for (loss, share_ceded) in [(&treaty.gross, 0.0), (&treaty.net, 1.0)] {
            let squares = claims
                .iter()
                .map(|x| (gross(x) - share_ceded * ceded(x)).powi(2));
            agrees(loss.sd.unwrap().value.powi(2) / 4.0, squares);
        }
    }
}

#[test]
fn expenses_follow_a_loss_with_which_they_were_truncated() {
    let file = truncated(three_lines(), &["A", "B", "C"], FLOOR);
    let prices = priced(&file, |request| {
        request.limits = vec![35.0];
        request.expense = Some("C=pro-rata".parse().unwrap());
    });
    let paid = |x: &Vec<f64>| (x[0] + x[1] + x[2]) * (35.0 / (x[0] + x[1])).min(1.0);
    agrees(
        prices.total.limited[0].expected_value,
        seen(&file, 3).iter().map(paid),
    );
}

#[test]
fn a_part_that_is_given_to_be_nil_costs_exactly_nothing() {
    let prices = priced(&truncated(three_lines(), &["A", "B"], FLOOR), |request| {
        request.given = vec![("A".into(), 0.0)];
        request.retentions = vec![1.0];
    });
    let line = &prices.lines[0].figures;
    assert_eq!((line.mean, line.stop_loss[0].premium), (0.0, 0.0));
}
