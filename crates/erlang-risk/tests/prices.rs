//! Prices against simulation, quadrature and exact series.

mod common;

use common::*;
use erlang_core::random::stream;
use erlang_core::special::{integrate, poisson_terms};
use erlang_core::{
    Component, Error, Factor, FittedComponent, Law, Mixture, Model, ModelFile, Term,
};
use erlang_risk::{Dependence, Frequency, Layer, PriceRequest, Prices, Risk, price};
use rand_distr::{Distribution, Gamma, Poisson};

fn priced(file: &ModelFile, change: impl FnOnce(&mut PriceRequest)) -> Result<Prices, Error> {
    let mut request = PriceRequest::default();
    change(&mut request);
    price(file, &request)
}

#[test]
fn premiums_match_quadrature_of_the_density() {
    for seed in 0..4 {
        let risk = Risk::new(random_model(3, seed).model.law());
        let loss = risk.loss(None).unwrap();
        let total = random_model(3, seed).model.law().total();
        let at = loss.value_at_risk(0.9).unwrap();
        let mut breaks = vec![0.0, 5.0, 12.0, 12.001, 17.0, at, 100.0, 600.0];
        breaks.sort_by(f64::total_cmp);
        let mean = |f: &dyn Fn(f64) -> f64| {
            integrate(&breaks, 1e-9, |x| Ok(vec![f(x) * total.density(x)?])).unwrap()[0]
        };
        let layer = |limit: f64| {
            loss.layer_premium(Layer {
                limit,
                attachment: 12.0,
            })
            .unwrap()
        };
        close(layer(5.0), mean(&|x| (x - 12.0).clamp(0.0, 5.0)), 1e-7);
        close(layer(0.001), mean(&|x| (x - 12.0).clamp(0.0, 0.001)), 1e-7);
        close(
            loss.limited_expected_value(5.0).unwrap(),
            mean(&|x| x.min(5.0)),
            1e-7,
        );
        for order in [0.5, 1.0, 2.0, 3.7] {
            close(
                loss.stop_loss_moment(12.0, order).unwrap(),
                mean(&|x| (x - 12.0).max(0.0).powf(order)),
                1e-7,
            );
        }
        close(
            loss.size_biased_premium(0.5).unwrap(),
            mean(&|x| x.powf(1.5)) / mean(&|x| x.sqrt()),
            1e-7,
        );
        close(
            loss.esscher_premium(0.02).unwrap(),
            mean(&|x| x * (0.02 * x).exp()) / (total.nil() + mean(&|x| (0.02 * x).exp())),
            1e-7,
        );
        let tail = |power: i32| mean(&|x| f64::from(x > at) * x.powi(power)) / 0.1;
        close(
            loss.tail_variance_premium(0.9, 0.3).unwrap(),
            tail(1) + 0.3 * (tail(2) - tail(1).powi(2)),
            1e-7,
        );
        assert_eq!(loss.esscher_premium(5.0), Ok(f64::INFINITY));
    }
}

#[test]
fn allocation_conditions_and_portfolios_match_simulation() {
    let far_apart = file(vec![
        Component::new(1.0, vec![3, 2, 2], vec![1e-4, 4.0, 2.0]).with_nil(vec![0.2, 0.3, 0.0]),
    ]);
    for model in [random_model(3, 0), random_model(3, 1), far_apart] {
        let claims = rows(&model.model.law(), 200_000);
        tail_agrees(&priced(&model, |_| ()).unwrap(), &claims);
        let conditioned = priced(&model, |request| {
            request.above = vec![("B".into(), 4.0)];
            request.factors = vec![("b".into(), 1.5)];
        })
        .unwrap();
        tail_agrees(
            &conditioned,
            &claims
                .iter()
                .filter(|x| x[1] > 4.0)
                .map(|x| vec![x[0], 1.5 * x[1], x[2]])
                .collect::<Vec<_>>(),
        );
        let treaties: Vec<_> = claims
            .iter()
            .map(|x| vec![(x[0] + x[1] - 16.0).max(0.0), (x[2] - 11.0).max(0.0)])
            .collect();
        for level in [0.99, 0.2] {
            let portfolios = vec!["I=A+B:16".parse().unwrap(), "II=C:11".parse().unwrap()];
            tail_agrees(
                &priced(&model, |request| {
                    request.portfolios = portfolios;
                    request.levels = vec![level];
                })
                .unwrap(),
                &treaties,
            );
        }
    }
}

#[test]
fn a_given_amount_reweights_the_components() {
    let model = file(vec![
        Component::new(0.5, vec![1, 1], vec![1.0, 2.0]),
        Component::new(0.5, vec![1, 1], vec![4.0, 10.0]),
    ]);
    // Each component's density of A at 3.
    let small = (-3.0_f64).exp();
    let large = (-0.75_f64).exp() / 4.0;
    let mean = priced(&model, |request| request.given = vec![("A".into(), 3.0)])
        .unwrap()
        .total
        .mean;
    close(
        mean,
        3.0 + (2.0 * small + 10.0 * large) / (small + large),
        1e-12,
    );
}

#[test]
fn annual_totals_match_the_exact_series_up_to_100_000_claims() {
    // Shape 2,000 makes the total a comb, on which a careless inversion stops early.
    for (count, shape) in [(0.05, 1), (3.0, 2), (100.0, 2000), (1e5, 3)] {
        let mut terms = Vec::new();
        poisson_terms(count, 1, 200_000, 1e-20, |n, weight| {
            terms.push(Term {
                weight,
                shape: n as u32 * shape,
                scale: 1.0,
            })
        });
        let series = Factor::new(f64::exp(-count), terms).unwrap();
        let risk = Risk::new(Factor::erlang(shape, 1.0).unwrap().into());
        let loss = risk.loss(Some(Frequency::poisson(count).unwrap())).unwrap();
        for level in [0.99, 0.9999] {
            let at = series.quantile(level).unwrap();
            close(loss.value_at_risk(level).unwrap(), at, 1e-7);
            close(
                loss.tail_value_at_risk(level).unwrap(),
                series.times_amount().survival(at) / (1.0 - level),
                1e-7,
            );
        }
    }
}

#[test]
fn a_fixed_count_of_tight_scale_mixed_claims_is_their_sum() {
    let claim = Law::from(Factor::erlang(400, 1.0).unwrap())
        .mixed_gamma(900.0)
        .unwrap();
    let first = claim.marginal(0).unwrap();
    let risk = Risk::new(claim);
    let loss = risk
        .loss(Some(Frequency::binomial(2, 0.5).unwrap()))
        .unwrap();
    for x in [390.0, 600.0, 850.0] {
        let breaks: Vec<f64> = (0..=50).map(|k| 20.0 * f64::from(k)).collect();
        let both = integrate(&breaks, 1e-10, |y| {
            Ok(vec![first.density(y) * first.survival(x - y)])
        })
        .unwrap()[0];
        close(
            loss.survival(x).unwrap(),
            0.5 * first.survival(x) + 0.25 * both,
            1e-8,
        );
    }
}

#[test]
fn annual_allocation_matches_simulation_above_a_threshold() {
    let model = random_model(2, 1);
    let mut random = stream(1, 0);
    let claims: Vec<_> = rows(&model.model.law(), 900_000)
        .into_iter()
        .filter(|x| x[0] > 1.0)
        .collect();
    for (text, fixed) in [("negative-binomial:4:12", false), ("binomial:4:1", true)] {
        let mut claims = claims.iter();
        let year = |_| {
            let mean = Gamma::new(2.0, 2.0).unwrap().sample(&mut random);
            let count = if fixed {
                4
            } else {
                Poisson::new(mean).unwrap().sample(&mut random) as usize
            };
            claims
                .by_ref()
                .take(count)
                .fold(vec![0.0; 2], |sum, x| vec![sum[0] + x[0], sum[1] + x[1]])
        };
        let prices = priced(&model, |request| {
            request.frequency = text.parse().ok();
            request.above = vec![("A".into(), 1.0)];
        })
        .unwrap();
        tail_agrees(&prices, &(0..80_000).map(year).collect::<Vec<_>>());
    }
}

#[test]
fn a_scale_mixed_total_is_exact_at_level_0_9999() {
    // With equal scales the total is beta prime; a second scale 1e7 times smaller barely moves it.
    let part = FittedComponent::new(Component::new(1.0, vec![1, 1], vec![1e7, 1.0]), Some(2.5));
    let model = ModelFile::new(
        Model::Mixture(Mixture::from_fitted(names(2), &[part], 1.0).unwrap()),
        None,
    );
    let level = &priced(&model, |request| request.levels = vec![0.9999])
        .unwrap()
        .total
        .levels[0];
    let at = 2.5e7 * (1e-4_f64.powf(-0.4) - 1.0);
    close(level.var, at, 1e-6);
    close(level.tvar, at + (2.5e7 + at) / 1.5, 1e-6);
}

#[test]
fn stresses_keep_the_marginals_and_order_the_risk() {
    let part =
        |weight, shapes: [u32; 3]| Component::new(weight, shapes.into(), vec![1.0, 2.0, 3.0]);
    let model = file(vec![
        part(0.4, [1, 5, 2]),
        part(0.3, [4, 2, 9]),
        part(0.3, [9, 9, 5]),
    ]);
    let under = |dependence| {
        priced(&model, |request| {
            request.dependence = Some(dependence);
            request.retentions = vec![40.0];
        })
    };
    let [apart, half, upper] =
        [0.0, 0.5, 1.0].map(|share| under(Dependence::Comonotonic(share)).unwrap());
    close(
        half.total.stop_loss[0].premium,
        0.5 * (apart.total.stop_loss[0].premium + upper.total.stop_loss[0].premium),
        1e-8,
    );
    close(
        upper.lines[2].figures.levels[1].tvar,
        apart.lines[2].figures.levels[1].tvar,
        1e-9,
    );
    let bounds = upper.bounds.unwrap();
    assert!(
        bounds.sharp
            && bounds.variance[0] < bounds.variance[1]
            && bounds.stop_loss[0][0] < bounds.stop_loss[0][1]
    );
    assert!(
        under(Dependence::Countercomonotonic(1.0))
            .unwrap_err()
            .to_string()
            .contains("improper")
    );
    let uneven = priced(&random_model(2, 0), |request| {
        request.dependence = Some(Dependence::Countercomonotonic(1.0))
    })
    .unwrap();
    assert!(uneven.warnings[0].contains("not sharp"));
}

#[test]
fn capped_lines_are_simulated_with_honest_errors() {
    let model = random_model(2, 0);
    let capped = priced(&model, |request| {
        request.caps = vec![("A".into(), 6.0)];
        request.simulate = true;
        request.simulations = 100_000;
    })
    .unwrap();
    let law: Law = model.model.law();
    let exact = Risk::new(law.select(&[0]).unwrap())
        .loss(None)
        .unwrap()
        .limited_expected_value(6.0)
        .unwrap()
        + law.mean()[1];
    assert!((capped.total.mean - exact).abs() < 4.0 * capped.total.mean_standard_error.unwrap());
    let loose = priced(&model, |request| {
        request.caps = vec![("A".into(), 1e9)];
        request.simulate = true;
        request.simulations = 100_000;
    })
    .unwrap();
    for (simulated, exact) in loose
        .total
        .levels
        .iter()
        .zip(priced(&model, |_| ()).unwrap().total.levels)
    {
        assert!((simulated.var - exact.var).abs() < 4.0 * simulated.var_standard_error.unwrap());
        assert!((simulated.tvar - exact.tvar).abs() < 4.0 * simulated.tvar_standard_error.unwrap());
        close(
            simulated.allocation.iter().map(|share| share.1).sum(),
            simulated.tvar,
            1e-9,
        );
    }
}

#[test]
fn a_price_lost_in_rounding_is_refused() {
    let refused = priced(&random_model(2, 0), |request| {
        request.frequency = "poisson:5".parse().ok();
        request.retentions = vec![2000.0];
    });
    assert!(matches!(refused, Err(Error::BeyondLimits(_))));
}
