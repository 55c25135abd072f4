//! Laws and their transforms against quadrature, simulation and the papers' tables.

use erlang_core::special::integrate;
use erlang_core::{Component, Error, Factor, FittedComponent, Law, Mixture, Term};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn names(count: usize) -> Vec<String> {
    ["A", "B", "C"][..count]
        .iter()
        .map(|name| name.to_string())
        .collect()
}

#[track_caller]
fn close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs() + 1e-13,
        "{found} against {expected}"
    );
}

/// ∫ f from `low` on, in the log of the excess.
fn integral(low: f64, f: impl Fn(f64) -> f64) -> f64 {
    let breaks: Vec<f64> = (-30..=8).map(f64::from).collect();
    integrate(&breaks, 1e-10, |t| Ok(vec![t.exp() * f(low + t.exp())])).unwrap()[0]
}

/// Two columns, with up to three components, some of which have nil amounts.
fn mixtures() -> impl Strategy<Value = Mixture> {
    let shapes = prop::collection::vec(1_u32..9, 2);
    let scales = prop::collection::vec(0.3..3.0, 2);
    let nils = prop::collection::vec(prop_oneof![Just(0.0), 0.05..0.6], 2);
    let component = (0.1..1.0, shapes, scales, nils).prop_map(|(weight, shapes, scales, nils)| {
        Component::new(weight, shapes, scales).with_nil(nils)
    });

    prop::collection::vec(component, 1..4).prop_map(|mut components| {
        let total: f64 = components.iter().map(|component| component.weight).sum();
        for component in &mut components {
            component.weight /= total;
        }
        Mixture::new(names(2), components).unwrap()
    })
}

fn density(law: &Law, x: f64, y: f64) -> f64 {
    law.density(&[x, y]).unwrap()
}

fn survival(law: &Law, x: f64, y: f64) -> f64 {
    law.survival(&[x, y]).unwrap()
}

fn cdf(law: &Law, x: f64, y: f64) -> f64 {
    law.cdf(&[x, y]).unwrap()
}

proptest! {
    #![proptest_config(Config {
        cases: 16,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_marginal_agrees_with_its_own_density(
        mixture in mixtures(),
        x in 0.1..20.0,
        level in 0.7..0.9999,
    ) {
        let law = mixture.law().marginal(1).unwrap();
        close(law.survival(x), integral(x, |y| law.density(y)), 1e-9);
        close(law.cdf(x) + law.survival(x), 1.0, 1e-13);
        close(law.moment(2.5), integral(0.0, |y| y.powf(2.5) * law.density(y)), 1e-9);
        close(law.cdf(law.quantile(level).unwrap()), level, 1e-12);

        let positive_part = integral(0.0, |y| (-0.3 * y).exp() * law.density(y));
        close(law.laplace(0.3), law.nil() + positive_part, 1e-9);
    }

    #[test]
    fn samples_have_the_laws_moments_and_tails(mixture in mixtures()) {
        const ROWS: usize = 40_000;
        let law = mixture.law();
        let product_moment = law.covariance()[[0, 1]] + law.mean().product();
        let standard_error = (law.moment(&[2.0, 2.0]).unwrap() / ROWS as f64).sqrt();

        for amounts in [mixture.sample(ROWS, 5), law.sample(ROWS, 5).unwrap()] {
            let mean = |of: &dyn Fn(f64, f64) -> f64| {
                let values = amounts.rows().into_iter().map(|row| of(row[0], row[1]));
                values.sum::<f64>() / ROWS as f64
            };
            prop_assert!((mean(&|a, b| a * b) - product_moment).abs() < 4.5 * standard_error);

            let both_large = mean(&|a, b| f64::from(a > 2.0 && b > 3.0));
            prop_assert!((both_large - survival(&law, 2.0, 3.0)).abs() < 0.011);

            let small_total = mean(&|a, b| f64::from(a + b <= 9.0));
            prop_assert!((small_total - law.total().cdf(9.0).unwrap()).abs() < 0.011);
        }
    }

    #[test]
    fn changes_of_form_keep_the_law(mixture in mixtures(), x in 0.2..6.0, y in 0.2..6.0) {
        let law = mixture.law();

        let refined = law.with_scales(&[0.25, 0.2]).unwrap();
        close(density(&refined, x, y), density(&law, x, y), 1e-9);

        let scaled = law.scaled(&[2.0, 0.5]).unwrap();
        close(survival(&scaled, 2.0 * x, 0.5 * y), survival(&law, x, y), 1e-12);

        let sum = law.grouped(&[("S".into(), vec![0, 1])]).unwrap();
        close(sum.survival(&[x + y]).unwrap(), law.total().survival(x + y).unwrap(), 1e-9);
    }

    #[test]
    fn conditions_match_their_definitions(mixture in mixtures(), x in 0.2..6.0, y in 0.2..6.0) {
        let law = mixture.law();
        close(law.hazard(&[x, y]).unwrap(), density(&law, x, y) / survival(&law, x, y), 1e-11);

        let residual = law.residual(&[Some(1.5), Some(2.0)]).unwrap();
        let expected = survival(&law, x + 1.5, y + 2.0) / survival(&law, 1.5, 2.0);
        close(survival(&residual, x, y), expected, 1e-11);

        let excess = law.excess(&[1.5, 2.0]).unwrap();
        close(cdf(&excess, x, 0.0), cdf(&law, x + 1.5, 2.0), 1e-11);
        let expanded = excess.expanded().unwrap().law();
        close(cdf(&expanded, x, y), cdf(&excess, x, y), 1e-12);

        let first = law.marginal(0).unwrap();
        let expected = integral(0.0, |b| b * density(&law, x, b)) / first.density(x);
        close(law.given(0, x).unwrap().mean()[1], expected, 1e-9);
    }

    #[test]
    fn weighted_laws_match_their_definitions(mixture in mixtures(), x in 0.2..6.0, y in 0.2..6.0) {
        let law = mixture.law();
        let first = law.marginal(0).unwrap();

        let equilibrium = law.equilibrium(&[1, 1]).unwrap();
        let expected = survival(&law, x, y) / law.moment(&[1.0, 1.0]).unwrap();
        close(density(&equilibrium, x, y), expected, 1e-11);

        let second_order = law.equilibrium(&[2, 0]).unwrap().marginal(0).unwrap();
        let expected = 2.0 * integral(x, |a| first.survival(a)) / first.moment(2.0);
        close(second_order.density(x), expected, 1e-9);

        let tilted = law.esscher(&[2, 0], &[0.1, 0.0]).unwrap().marginal(0).unwrap();
        let tilt = |a: f64| a * a * (0.1 * a).exp() * first.density(a);
        close(tilted.density(x), tilt(x) / integral(0.0, tilt), 1e-9);
    }

    #[test]
    fn scale_mixtures_match_quadrature(mixture in mixtures(), x in 0.5..40.0, a in 1.5..9.0_f64) {
        let law = mixture.law();
        let given = |lambda: f64| survival(&law, lambda * x, lambda);
        let mixed = |weight: &dyn Fn(f64) -> f64, lambda: &dyn Fn(f64) -> f64| {
            integral(0.0, |t| weight(t) * given(lambda(t))) / integral(0.0, weight)
        };

        let by_gamma = law.mixed_gamma(a).unwrap();
        let gamma = |t: f64| t.powf(a - 1.0) * (-a * t).exp();
        close(survival(&by_gamma, x, 1.0), mixed(&gamma, &|t| t), 1e-7);

        let by_beta = law.mixed_beta(a, 3.0).unwrap();
        let beta = |t: f64| (-a * t).exp() * (-(-t).exp_m1()).powi(2);
        close(survival(&by_beta, x, 1.0), mixed(&beta, &|t| (-t).exp()), 1e-7);
        close(by_beta.mean()[0], law.mean()[0] * (a + 2.0) / (a - 1.0), 1e-8);

        let discrete = law.mixed_discrete(&[(0.25, 1.0), (0.75, 2.0)]).unwrap();
        close(survival(&discrete, x, 1.0), 0.25 * given(1.0) + 0.75 * given(0.5), 1e-12);
    }
}

#[test]
fn rungs_keep_the_mean_and_the_pareto_tail() {
    for alpha in [1.05, 1.8, 6.0] {
        let lomax = FittedComponent::new(Component::new(1.0, vec![1], vec![10.0]), Some(alpha));
        let law = Mixture::from_fitted(names(1), &[lomax], 1.0).unwrap().law();
        close(law.mean()[0], 10.0 * alpha / (alpha - 1.0), 1e-8);
        close(
            law.total().quantile(0.9999).unwrap(),
            10.0 * alpha * (1e-4_f64.powf(-1.0 / alpha) - 1.0),
            1e-6,
        );
    }
}

#[test]
fn totals_hold_with_scales_ten_million_apart() {
    let law = Mixture::new(
        names(2),
        vec![Component::new(1.0, vec![1, 1], vec![1.0, 1e7])],
    )
    .unwrap()
    .law();
    for x in [3.0, 1e5, 1e7, 2e8] {
        let survival = (1e7 * (-x / 1e7_f64).exp() - f64::exp(-x)) / (1e7 - 1.0);
        close(law.total().survival(x).unwrap(), survival, 1e-9);
        close(
            law.total().stop_loss_premium(x).unwrap(),
            (1e14 * (-x / 1e7_f64).exp() - f64::exp(-x)) / (1e7 - 1.0),
            1e-9,
        );
    }
    assert!(matches!(
        law.grouped(&[("S".into(), vec![0, 1])]),
        Err(Error::BeyondLimits(_))
    ));
}

#[test]
fn the_common_shock_has_its_generating_function() {
    let law = Law::common_shock(names(2), 0.7, &[1.5, 0.2], &[2.0, 5.0]).unwrap();
    // The Laplace transforms of one claim in each line.
    let a = 1.0 / (1.0 + 2.0 * 0.3);
    let b = 1.0 / (1.0 + 5.0 * 0.1);
    close(
        law.laplace(&[0.3, 0.1]).unwrap(),
        f64::exp(0.7 * a * b + 1.5 * a + 0.2 * b - 2.4),
        1e-13,
    );
    close(law.covariance()[[0, 1]], 0.7 * 2.0 * 5.0, 1e-12);
}

/// Each product as its shapes and its weight in tenths.
fn tabulated(law: &Law) -> Vec<(Vec<u32>, i32)> {
    let row = |p: &erlang_core::Product| {
        (
            p.factors.iter().map(|f| f.terms()[0].shape).collect(),
            (10.0 * p.weight).round() as i32,
        )
    };
    let mut rows: Vec<_> = law
        .products()
        .iter()
        .map(row)
        .filter(|row| row.1 != 0)
        .collect();
    rows.sort();
    rows
}

#[test]
fn the_bounds_are_lee_and_lins_tables_4_1_and_4_2() {
    let rows = [
        (0.2, [10, 20, 4]),
        (0.2, [10, 20, 5]),
        (0.3, [30, 40, 5]),
        (0.1, [30, 70, 6]),
        (0.2, [80, 70, 6]),
    ];
    let upper = rows.map(|(weight, shapes)| Component::new(weight, shapes.into(), vec![100.0; 3]));
    let upper = Mixture::new(names(3), upper.into()).unwrap().law();
    let apart = upper.independent().unwrap();
    assert_eq!(
        tabulated(&apart.quasi_comonotonic().unwrap()),
        tabulated(&upper)
    );
    let lower = apart.quasi_countercomonotonic().unwrap();
    let printed = [
        ([10, 40, 6], 1),
        ([10, 70, 5], 1),
        ([10, 70, 6], 2),
        ([30, 20, 6], 2),
        ([30, 40, 5], 2),
        ([30, 70, 5], 2),
        ([30, 70, 6], -2),
        ([80, 20, 5], 1),
        ([80, 20, 6], 1),
        ([80, 40, 5], 1),
        ([80, 40, 6], -1),
        ([80, 70, 4], 2),
        ([80, 70, 5], -2),
    ];
    assert_eq!(
        tabulated(&lower),
        printed.map(|(shapes, weight)| (shapes.to_vec(), weight))
    );
    assert!(lower.has_negative_weights());
    let pair = apart
        .select(&[0, 1])
        .unwrap()
        .quasi_countercomonotonic()
        .unwrap();
    assert!(!pair.has_negative_weights());
    close(pair.covariance()[[0, 1]], lower.covariance()[[0, 1]], 1e-12);
    close(
        apart.blended(&upper, 0.3).unwrap().covariance()[[0, 1]],
        0.3 * upper.covariance()[[0, 1]],
        1e-12,
    );
}

#[test]
fn invalid_parameters_are_typed_errors() {
    let mixture = |weight, shape, scale| {
        Mixture::new(
            names(1),
            vec![Component::new(weight, vec![shape], vec![scale])],
        )
    };
    for invalid in [
        mixture(0.9, 1, 1.0),
        mixture(1.0, 0, 1.0),
        mixture(1.0, 1, -1.0),
        mixture(1.0, 1, f64::NAN),
    ] {
        assert!(matches!(invalid, Err(Error::Parameter { .. })));
    }
    let law = mixture(1.0, 2, 1.0).unwrap().law();
    assert!(matches!(
        law.density(&[1.0, 2.0]),
        Err(Error::Length { .. })
    ));
    assert!(matches!(
        law.esscher(&[0], &[1.0]),
        Err(Error::Undefined(_))
    ));
    assert!(
        Factor::new(
            0.5,
            vec![Term {
                weight: 0.6,
                shape: 1,
                scale: 1.0
            }]
        )
        .is_err()
    );
}
