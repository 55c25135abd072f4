//! Woo's (2016) moments against closed forms and a simulation of the claims process.

mod common;

use common::*;
use erlang_core::random::stream;
use erlang_core::special::erlang_ln_tails;
use erlang_core::{Factor, Law, Term};
use erlang_risk::Quantity::{Ibnr, IbnrCount, Incurred, Paid, Reported};
use erlang_risk::{Arrivals, ClaimsProcess, Izawa, Severity};
use rand::Rng;
use rand_distr::{Distribution, Exp, Gamma};

const INFINITY: f64 = f64::INFINITY;

fn erlang(shape: u32, scale: f64) -> Factor {
    Factor::erlang(shape, scale).unwrap()
}

#[test]
fn a_third_order_moment_on_three_lines_matches_simulation() {
    let term = |weight, shape, scale| Term {
        weight,
        shape,
        scale,
    };
    let waits = Factor::new(0.1, vec![term(0.5, 2, 0.2), term(0.4, 3, 0.5)]).unwrap();
    let lags = vec![
        erlang(3, 0.5),
        Factor::new(0.2, vec![term(0.5, 2, 1.0), term(0.3, 6, 0.7)]).unwrap(),
        erlang(2, 1.5),
    ];
    let severity = random_model(3, 1).model.law();
    let process = ClaimsProcess::new(&severity, waits.clone(), lags.clone(), 0.06).unwrap();
    let claims = rows(&severity, 400_000);
    let mut random = stream(5, 0);
    let draws = |(seed, law): (u64, &Factor)| Law::from(law.clone()).sample(400_000, seed).unwrap();
    let times: Vec<_> = (1..).zip(lags.iter().chain([&waits])).map(draws).collect();
    let path = |_| {
        // The first three lists are the lines' lags, and the fourth is the waits.
        let mut draw = |list: usize| times[list][[random.random_range(0..400_000), 0]];
        let mut events = Vec::new();
        let mut time = draw(3);
        while time <= 4.0 {
            events.push((time, [0, 1, 2].map(&mut draw)));
            time += draw(3);
        }

        // Incurred, reported, IBNR and the IBNR count, each by line.
        let mut sums = [[0.0; 3]; 4];
        for (time, lags) in events {
            for (j, claim) in claims[random.random_range(0..400_000)].iter().enumerate() {
                let late = time + lags[j] > 4.0;
                sums[0][j] += claim * f64::exp(-0.06 * time);
                sums[1 + usize::from(late)][j] += claim * f64::exp(-0.06 * (time + lags[j]));
                sums[3][j] += f64::from(late);
            }
        }
        sums
    };
    let paths: Vec<_> = (0..100_000).map(path).collect();
    for (index, quantity) in [Incurred, Reported, Ibnr, IbnrCount]
        .into_iter()
        .enumerate()
    {
        agrees(
            process.moment(quantity, &[1, 1, 1], 4.0).unwrap(),
            paths.iter().map(|sums| sums[index].iter().product()),
        );
        agrees(
            process.moment(quantity, &[0, 2, 1], 4.0).unwrap(),
            paths
                .iter()
                .map(|sums| sums[index][1].powi(2) * sums[index][2]),
        );
    }
}

#[test]
fn thousands_of_poisson_events_a_year_give_the_compound_poisson_moments() {
    let severity = Izawa::new(2.0, [1.0, 5.0], 0.5).unwrap();
    close(severity.joint_moment(&[1, 1]), 20.0 + 0.5 * 10.0, 1e-14);
    for (force, horizon) in [(0.0, 30.0), (0.05, 30.0), (0.05, INFINITY)] {
        let process = ClaimsProcess::new(
            &severity,
            erlang(1, 2e-4),
            vec![erlang(1, 1.0), Factor::zero()],
            force,
        )
        .unwrap();
        let span = |rate: f64| {
            if rate == 0.0 {
                horizon
            } else {
                -f64::exp_m1(-rate * horizon) / rate
            }
        };
        let incurred = process.moments(Incurred, horizon).unwrap();
        close(incurred.mean[1], 5000.0 * 10.0 * span(force), 1e-9);
        close(
            incurred.covariance[0][1],
            5000.0 * 25.0 * span(2.0 * force),
            1e-6,
        );
        close(
            process.moments(Reported, horizon).unwrap().covariance[1][1],
            incurred.covariance[1][1],
            1e-6,
        );
        let counts = process.moments(IbnrCount, horizon).unwrap();
        close(counts.covariance[0][0], 5000.0, 1e-6);
        assert!(counts.mean[1] == 0.0 && counts.correlation[0][1].is_nan());
    }
}

#[test]
fn regular_arrivals_keep_their_oscillation() {
    let severity: Law = erlang(1, 1.0).into();
    let process = ClaimsProcess::new(
        &severity,
        erlang(400, 1.0 / 400.0),
        vec![Factor::zero()],
        0.0,
    )
    .unwrap();
    let renewals: f64 = (1..200)
        .map(|n| erlang_ln_tails(400 * n, 400.0 * 60.25).0.exp())
        .sum();
    close(
        process.moment(Incurred, &[1], 60.25).unwrap(),
        renewals,
        1e-7,
    );
}

#[test]
fn limits_follow_long_horizons_and_diverge_without_interest() {
    let severity = Izawa::new(1.5, [1.0, 2.0], 0.3).unwrap();
    let lags = vec![erlang(2, 1.0), erlang(3, 0.4)];
    let process =
        |force| ClaimsProcess::new(&severity, erlang(2, 0.7), lags.clone(), force).unwrap();
    for (force, quantity) in [
        (0.05, Incurred),
        (0.05, Reported),
        (0.0, Ibnr),
        (0.05, IbnrCount),
    ] {
        close(
            process(force).moment(quantity, &[2, 1], INFINITY).unwrap(),
            process(force).moment(quantity, &[2, 1], 700.0).unwrap(),
            1e-7,
        );
    }
    close(
        process(0.0).moments(IbnrCount, INFINITY).unwrap().mean[0],
        2.0 / 1.4,
        1e-8,
    );
    assert_eq!(
        process(0.0).moments(Incurred, INFINITY).unwrap().covariance,
        [[INFINITY; 2]; 2]
    );
    let gone = process(0.05).moments(Ibnr, INFINITY).unwrap();
    assert_eq!(gone.mean, [0.0; 2]);
    close(
        gone.correlation[0][1],
        process(0.05).moments(Ibnr, 1e5).unwrap().correlation[0][1],
        1e-6,
    );
}

#[test]
fn mixed_poisson_arrivals_match_simulation_under_either_sign_of_the_force() {
    const HORIZON: f64 = 3.0;
    let severity = random_model(2, 1).model.law();
    let claims = rows(&severity, 200_000);
    let lags = vec![erlang(1, 1.0), erlang(2, 0.2)];
    let lag_laws = [Gamma::new(1.0, 1.0).unwrap(), Gamma::new(2.0, 0.2).unwrap()];
    let rates = Gamma::new(4.0 / 3.0, 1.5).unwrap();

    for force in [0.06, -0.08] {
        let mut random = stream(7, 0);
        // Incurred, reported, paid, IBNR and the IBNR count, each by line.
        let path = |_| {
            let waits = Exp::new(rates.sample(&mut random)).unwrap();
            let mut sums = [[0.0; 2]; 5];
            let mut time = waits.sample(&mut random);
            while time <= HORIZON {
                for (line, claim) in claims[random.random_range(0..claims.len())]
                    .iter()
                    .enumerate()
                {
                    let due = time + lag_laws[line].sample(&mut random);
                    let when_due = claim * f64::exp(-force * due);
                    sums[0][line] += claim * f64::exp(-force * time);
                    sums[if due > HORIZON { 3 } else { 1 }][line] += when_due;
                    sums[2][line] += when_due;
                    sums[4][line] += f64::from(due > HORIZON);
                }
                time += waits.sample(&mut random);
            }
            sums
        };
        let paths: Vec<_> = (0..60_000).map(path).collect();

        let arrivals = Arrivals::mixed_poisson(2.0, 3.0).unwrap();
        let process =
            ClaimsProcess::with_arrivals(&severity, arrivals, lags.clone(), force).unwrap();
        for (index, quantity) in [Incurred, Reported, Paid, Ibnr, IbnrCount]
            .into_iter()
            .enumerate()
        {
            let outcomes = || paths.iter().map(|sums| sums[index]);
            let found = process.moments(quantity, HORIZON).unwrap();
            let [a, b] = [found.mean[0], found.mean[1]];
            agrees(a, outcomes().map(|own| own[0]));
            agrees(
                found.covariance[0][1],
                outcomes().map(|own| (own[0] - a) * (own[1] - b)),
            );
            let third = process.moment(quantity, &[2, 1], HORIZON).unwrap();
            agrees(third, outcomes().map(|own| own[0] * own[0] * own[1]));
        }
    }
}

/// By Campbell's theorem, with exponential lags of mean one.
#[test]
fn a_negative_force_gives_each_value_that_is_finite_and_no_other() {
    let severity = Izawa::new(2.0, [1.0, 5.0], 0.0).unwrap();
    let lags = vec![erlang(1, 1.0), Factor::zero()];
    let process = ClaimsProcess::new(&severity, erlang(1, 0.5), lags, -0.6).unwrap();
    let grown = |rate: f64| f64::exp_m1(rate * 80.0) / rate;

    let incurred = process.moments(Incurred, 80.0).unwrap();
    close(incurred.covariance[0][0], 2.0 * 6.0 * grown(1.2), 1e-6);

    // The square of the discount grows at 1.2, which outruns a lag that ends at the rate of 1.
    let paid = process.moments(Paid, 80.0).unwrap();
    close(paid.mean[0], 2.0 * 2.0 * grown(0.6) / 0.4, 1e-7);
    close(paid.covariance[0][1], 2.0 * 20.0 * grown(1.2) / 0.4, 1e-6);
    assert_eq!(paid.covariance[0][0], INFINITY);
    let reported = process.moments(Reported, 80.0).unwrap();
    let within = (grown(1.2) - f64::exp(16.0) * grown(1.0)) / -0.2;
    close(reported.covariance[0][0], 2.0 * 6.0 * within, 1e-6);
    let ibnr = process.moments(Ibnr, 80.0).unwrap();
    close(ibnr.mean[0], paid.mean[0] - reported.mean[0], 1e-6);

    assert_eq!(process.moments(Paid, INFINITY).unwrap().mean, [INFINITY; 2]);
    assert_eq!(
        process.moments(Ibnr, INFINITY).unwrap().mean,
        [INFINITY, 0.0]
    );
    close(
        process.moments(IbnrCount, INFINITY).unwrap().mean[0],
        2.0,
        1e-7,
    );
    let refusal = process.moments(Incurred, 2000.0).unwrap_err();
    assert!(refusal.to_string().contains("too large for a number"));
}
