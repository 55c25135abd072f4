//! Multiple lives against Gui, Zhang, Du and Sang (2022), and against simulation.

mod common;

use common::*;
use erlang_core::{Component, Law};
use erlang_risk::{LifeRequest, Lives, life, order_statistics};

fn request(force: f64, term: f64, ages: &[f64]) -> LifeRequest {
    let mut request = LifeRequest::default();
    request.force = force;
    request.term = Some(term);
    request.ages = ages.into();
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

const TERM: f64 = 6.0;

/// Simulated future lifetimes of those who all reach their `ages`, the longest first.
fn future_lifetimes(law: &Law, ages: &[f64]) -> Vec<Vec<f64>> {
    let mut lives = rows(law, 150_000);
    lives.retain(|row| row.iter().zip(ages).all(|(death, age)| death > age));
    for row in &mut lives {
        for (death, age) in row.iter_mut().zip(ages) {
            *death -= age;
        }
        row.sort_by(|a, b| b.total_cmp(a));
    }
    lives
}

fn assert_benefits_agree(values: &Lives, lives: &[Vec<f64>], force: f64) {
    let discount = |time: f64| (-force * time).exp();
    let certain = |time: f64| match force {
        0.0 => time,
        _ => (1.0 - discount(time)) / force,
    };
    let due = |time: f64| -> f64 {
        let years = 0..time.ceil() as u32;
        years.map(|year| discount(year.into())).sum()
    };
    let at_end_of_year = |time: f64| discount(time.ceil().max(1.0));
    let in_term = |time: f64| f64::from(time <= TERM);

    // The status of at least two survivors ends with the second longest life.
    let status = &values.at_least[1];
    let is_mean_of = |value: Option<f64>, benefit: &dyn Fn(f64) -> f64| {
        agrees(value.unwrap(), lives.iter().map(|row| benefit(row[1])));
    };
    is_mean_of(status.survival, &|t| 1.0 - in_term(t));

    let annuity = &status.annuity;
    is_mean_of(Some(annuity.whole_life), &certain);
    is_mean_of(annuity.temporary, &|t| certain(t.min(TERM)));
    is_mean_of(annuity.annual, &due);
    is_mean_of(annuity.annual_temporary, &|t| due(t.min(TERM)));

    let insurance = &status.insurance;
    is_mean_of(Some(insurance.whole_life), &discount);
    is_mean_of(insurance.temporary, &|t| discount(t) * in_term(t));
    is_mean_of(insurance.annual, &at_end_of_year);
    is_mean_of(insurance.annual_temporary, &|t| {
        at_end_of_year(t) * in_term(t)
    });

    let while_alone = lives.iter().map(|t| certain(t[0]) - certain(t[1]));
    agrees(values.exactly[0].annuity.whole_life, while_alone);

    let stepped = |t: &Vec<f64>| certain(t[0]) + 0.5 * certain(t[1]) + 0.3 * certain(t[2]);
    let payments = values.payments.as_ref().unwrap();
    agrees(payments.whole_life, lives.iter().map(stepped));
}

#[test]
fn every_benefit_matches_simulation() {
    for (seed, force, ages) in [
        (0, 0.05, vec![1.0, 2.0, 0.5]),
        (1, 0.0, vec![]),
        (3, 0.08, vec![0.0, 1.0, 1.0]),
    ] {
        let law = random_model(3, seed).model.law();
        let mut request = request(force, TERM, &ages);
        request.payments = vec![1.0, 1.5, 1.8];
        let values = life(&law, &request).unwrap();

        assert_benefits_agree(&values.model, &future_lifetimes(&law, &ages), force);

        let apart = future_lifetimes(&law.independent().unwrap(), &ages);
        assert_benefits_agree(&values.independent, &apart, force);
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

#[test]
fn a_negative_force_matches_simulation_on_mixed_and_sarmanov_lives() {
    let ages = [1.0, 0.5, 2.0];
    for law in [
        random_model(3, 1).model.law(),
        sarmanov_triple().model.law(),
    ] {
        let values = life(&law, &request(-0.04, 3.5, &ages)).unwrap().model;
        let mut remaining = rows(&law, 400_000);
        remaining.retain(|row| row.iter().zip(ages).all(|(&death, age)| death > age));
        for row in &mut remaining {
            row.iter_mut()
                .zip(ages)
                .for_each(|(death, age)| *death -= age);
            row.sort_by(|a, b| b.total_cmp(a));
        }

        let grown = |time: f64| f64::exp(0.04 * time);
        for (place, status) in values.at_least.iter().enumerate() {
            let ends = || remaining.iter().map(|row| row[place]);
            let (annuity, insurance) = (status.annuity, status.insurance);
            agrees(
                annuity.whole_life,
                ends().map(|end| (grown(end) - 1.0) / 0.04),
            );
            agrees(insurance.whole_life, ends().map(grown));
            agrees(
                insurance.annual.unwrap(),
                ends().map(|end| grown(end.ceil())),
            );
            let in_term = |end: f64| f64::from(end <= 3.5);
            agrees(
                insurance.temporary.unwrap(),
                ends().map(|end| in_term(end) * grown(end)),
            );
            let at_year_end = |end: f64| in_term(end) * grown(end.ceil());
            agrees(insurance.annual_temporary.unwrap(), ends().map(at_year_end));
        }
    }
}

#[test]
fn an_infinite_annuity_costs_nothing_where_it_pays_nothing() {
    let law = file(vec![Component::new(1.0, vec![1, 1], vec![10.0, 5.0])])
        .model
        .law();
    let mut request = request(-0.2, 5.0, &[]);
    request.payments = vec![0.0, 1.0];
    let values = life(&law, &request).unwrap().model;
    assert_eq!(values.at_least[0].annuity.whole_life, f64::INFINITY);
    close(values.payments.unwrap().whole_life, 10.0, 1e-9);
}

/// The manual's reason for leaving out (3.6): its integral is what ends the status less what begins
/// it.
#[test]
fn the_insurance_on_exactly_r_lives_would_be_negative() {
    let values = life(&random_model(3, 2).model.law(), &request(0.05, 5.0, &[]))
        .unwrap()
        .model;
    let [ends, begins] = [0, 1].map(|place| values.at_least[place].insurance.whole_life);
    close(
        ends - begins,
        -0.05 * values.exactly[0].annuity.whole_life,
        1e-8,
    );
}
