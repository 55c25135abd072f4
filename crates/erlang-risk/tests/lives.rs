//! Multiple lives against Gui, Zhang, Du and Sang (2022), and against simulation.

mod common;

use common::*;
use erlang_core::{Component, Law};
use erlang_risk::{LifeRequest, life, order_statistics};

fn request(force: f64, term: f64, ages: &[f64]) -> LifeRequest {
    let mut request = LifeRequest::default();
    (request.force, request.term, request.ages) = (force, Some(term), ages.into());
    request
}

#[test]
fn order_statistics_are_table_2_with_its_misprint_corrected() {
    let parts = [(0.2, [2, 5, 10]), (0.3, [4, 8, 2]), (0.5, [1, 3, 5])]
        .map(|(w, m)| Component::new(w, m.into(), vec![1.0; 3]));
    let printed = [
        [
            1667, 1667, 1667, 1395, 1136, 885, 638, 379, 248, 153, 90, 49, 15, 8, 4,
        ],
        [
            0, 0, 0, 247, 473, 693, 908, 1127, 1078, 971, 840, 717, 625, 512, 418,
        ],
        [0, 0, 0, 0, 0, 0, 0, 0, 128, 263, 376, 450, 480, 504, 510],
    ];
    for (law, printed) in order_statistics(&file(parts.into()).model.law())
        .unwrap()
        .iter()
        .zip(printed)
    {
        for (shape, printed) in (1..).zip(printed) {
            let weight: f64 = law
                .terms()
                .iter()
                .filter(|term| term.shape == shape)
                .map(|term| term.weight)
                .sum();
            assert!(
                (1e4 * weight - f64::from(printed)).abs() <= 1.0,
                "shape {shape}: {weight}"
            );
        }
        assert!(law.terms().iter().all(|term| term.scale == 1.0 / 3.0));
    }
}

#[test]
fn twelve_unequal_lives_agree_by_order_statistics_and_by_quadrature() {
    let part = |weight, first: u32| {
        Component::new(
            weight,
            (first..first + 12).collect(),
            (0..12).map(|j| 0.7 + 0.02 * f64::from(j)).collect(),
        )
    };
    let law: Law = file(vec![part(0.6, 90), part(0.4, 100)]).model.law();
    let ages = [65.0; 12];
    let values = life(&law, &request(0.03, 15.0, &ages)).unwrap().model;
    let statistics = order_statistics(&law.residual(&ages.map(Some)).unwrap()).unwrap();
    for (status, lifetime) in values.at_least.iter().zip(statistics.iter().rev()) {
        close(status.insurance.whole_life, lifetime.laplace(0.03), 1e-8);
        close(status.survival.unwrap(), lifetime.survival(15.0), 1e-8);
    }
}

#[test]
fn every_benefit_matches_simulation() {
    for (seed, force, ages) in [
        (0, 0.05, vec![1.0, 2.0, 0.5]),
        (1, 0.0, vec![]),
        (3, 0.08, vec![0.0, 1.0, 1.0]),
    ] {
        let (law, mut request) = (
            random_model(3, seed).model.law(),
            request(force, 6.0, &ages),
        );
        request.payments = vec![1.0, 1.5, 1.8];
        let values = life(&law, &request).unwrap();
        for (law, values) in [
            (law.independent().unwrap(), values.independent),
            (law, values.model),
        ] {
            let mut lives = rows(&law, 150_000);
            lives.retain(|row| row.iter().zip(&ages).all(|(death, age)| death > age));
            for row in &mut lives {
                row.iter_mut()
                    .zip(&ages)
                    .for_each(|(death, age)| *death -= age);
                row.sort_by(|a, b| b.total_cmp(a));
            }
            let v = |time: f64| (-force * time).exp();
            let certain = |time: f64| {
                if force == 0.0 {
                    time
                } else {
                    (1.0 - v(time)) / force
                }
            };
            let due = |time: f64| {
                (0..time.ceil() as u32)
                    .map(|year| v(year.into()))
                    .sum::<f64>()
            };
            let (second, ends) = (&values.at_least[1], || lives.iter().map(|row| row[1]));
            agrees(second.survival.unwrap(), ends().map(|t| f64::from(t > 6.0)));
            agrees(second.annuity.whole_life, ends().map(certain));
            agrees(
                second.annuity.temporary.unwrap(),
                ends().map(|t| certain(t.min(6.0))),
            );
            agrees(second.annuity.annual.unwrap(), ends().map(due));
            agrees(
                second.annuity.annual_temporary.unwrap(),
                ends().map(|t| due(t.min(6.0))),
            );
            agrees(second.insurance.whole_life, ends().map(v));
            agrees(
                second.insurance.temporary.unwrap(),
                ends().map(|t| v(t) * f64::from(t <= 6.0)),
            );
            agrees(
                second.insurance.annual.unwrap(),
                ends().map(|t| v(t.ceil().max(1.0))),
            );
            agrees(
                second.insurance.annual_temporary.unwrap(),
                ends().map(|t| v(t.ceil().max(1.0)) * f64::from(t <= 6.0)),
            );
            agrees(
                values.exactly[0].annuity.whole_life,
                lives.iter().map(|row| certain(row[0]) - certain(row[1])),
            );
            agrees(
                values.payments.unwrap().whole_life,
                lives
                    .iter()
                    .map(|t| certain(t[0]) + 0.5 * certain(t[1]) + 0.3 * certain(t[2])),
            );
        }
    }
}

#[test]
fn ages_that_nobody_reaches_are_an_error() {
    let error = life(
        &random_model(2, 0).model.law(),
        &request(0.05, 5.0, &[1.0, 500.0]),
    )
    .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("nobody reaches the ages A 1, B 500")
    );
}
