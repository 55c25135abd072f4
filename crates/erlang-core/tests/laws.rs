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

fn mixtures() -> impl Strategy<Value = Mixture> {
    let cell = || (1_u32..9, 0.3..3.0, prop_oneof![Just(0.0), 0.05..0.6]);
    prop::collection::vec((0.1..1.0, cell(), cell()), 1..4).prop_map(|parts| {
        let sum: f64 = parts.iter().map(|part| part.0).sum();
        let component = |(w, a, b): (f64, (u32, f64, f64), (u32, f64, f64))| {
            Component::new(w / sum, vec![a.0, b.0], vec![a.1, b.1]).with_nil(vec![a.2, b.2])
        };
        Mixture::new(names(2), parts.into_iter().map(component).collect()).unwrap()
    })
}

proptest! {
    #![proptest_config(Config { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_marginal_agrees_with_its_own_density(mixture in mixtures(), x in 0.1..20.0, level in 0.7..0.9999) {
        let law = mixture.law().marginal(1).unwrap();
        close(law.survival(x), integral(x, |y| law.density(y)), 1e-9);
        close(law.cdf(x) + law.survival(x), 1.0, 1e-13);
        close(law.moment(2.5), integral(0.0, |y| y.powf(2.5) * law.density(y)), 1e-9);
        close(law.laplace(0.3), law.nil() + integral(0.0, |y| (-0.3 * y).exp() * law.density(y)), 1e-9);
        close(law.cdf(law.quantile(level).unwrap()), level, 1e-12);
    }

    #[test]
    fn samples_have_the_laws_moments_and_tails(mixture in mixtures()) {
        let law = mixture.law();
        for amounts in [mixture.sample(40_000, 5), law.sample(40_000, 5).unwrap()] {
            let mean = |of: &dyn Fn(f64, f64) -> f64| amounts.rows().into_iter().map(|r| of(r[0], r[1])).sum::<f64>() / 4e4;
            let error = (law.moment(&[2.0, 2.0]).unwrap() / 4e4).sqrt();
            prop_assert!((mean(&|a, b| a * b) - law.covariance()[[0, 1]] - law.mean().product()).abs() < 4.5 * error);
            prop_assert!((mean(&|a, b| f64::from(a > 2.0 && b > 3.0)) - law.survival(&[2.0, 3.0]).unwrap()).abs() < 0.011);
            prop_assert!((mean(&|a, b| f64::from(a + b <= 9.0)) - law.total().cdf(9.0).unwrap()).abs() < 0.011);
        }
    }

    #[test]
    fn transforms_match_their_definitions(mixture in mixtures(), x in 0.2..6.0, y in 0.2..6.0) {
        let law = mixture.law();
        let (density, survival) = (|a, b| law.density(&[a, b]).unwrap(), |a, b| law.survival(&[a, b]).unwrap());
        close(law.with_scales(&[0.25, 0.2]).unwrap().density(&[x, y]).unwrap(), density(x, y), 1e-9);
        close(law.scaled(&[2.0, 0.5]).unwrap().survival(&[2.0 * x, 0.5 * y]).unwrap(), survival(x, y), 1e-12);
        close(law.residual(&[Some(1.5), Some(2.0)]).unwrap().survival(&[x, y]).unwrap(), survival(x + 1.5, y + 2.0) / survival(1.5, 2.0), 1e-11);
        close(law.excess(&[1.5, 2.0]).unwrap().cdf(&[x, 0.0]).unwrap(), law.cdf(&[x + 1.5, 2.0]).unwrap(), 1e-11);
        close(law.equilibrium(&[1, 1]).unwrap().density(&[x, y]).unwrap(), survival(x, y) / law.moment(&[1.0, 1.0]).unwrap(), 1e-11);
        close(law.hazard(&[x, y]).unwrap(), density(x, y) / survival(x, y), 1e-11);
        let first = law.marginal(0).unwrap();
        close(law.given(0, x).unwrap().mean()[1], integral(0.0, |b| b * density(x, b)) / first.density(x), 1e-9);
        let second_order = law.equilibrium(&[2, 0]).unwrap().marginal(0).unwrap();
        close(second_order.density(x), 2.0 * integral(x, |a| first.survival(a)) / first.moment(2.0), 1e-9);
        let tilt = |a: f64| a * a * (0.1 * a).exp() * first.density(a);
        close(law.esscher(&[2, 0], &[0.1, 0.0]).unwrap().marginal(0).unwrap().density(x), tilt(x) / integral(0.0, tilt), 1e-9);
        let excess = law.excess(&[1.5, 2.0]).unwrap();
        close(excess.expanded().unwrap().law().cdf(&[x, y]).unwrap(), excess.cdf(&[x, y]).unwrap(), 1e-12);
        let sum = law.grouped(&[("S".into(), vec![0, 1])]).unwrap();
        close(sum.survival(&[x + y]).unwrap(), law.total().survival(x + y).unwrap(), 1e-9);
    }

    #[test]
    fn scale_mixtures_match_quadrature(mixture in mixtures(), x in 0.5..40.0, a in 1.5..9.0_f64) {
        let law = mixture.law();
        let given = |lambda: f64| law.survival(&[lambda * x, lambda]).unwrap();
        let mixed = |weight: &dyn Fn(f64) -> f64, lambda: &dyn Fn(f64) -> f64| {
            integral(0.0, |t| weight(t) * given(lambda(t))) / integral(0.0, weight)
        };
        close(law.mixed_gamma(a).unwrap().survival(&[x, 1.0]).unwrap(), mixed(&|t| t.powf(a - 1.0) * (-a * t).exp(), &|t| t), 1e-7);
        let beta = |t: f64| (-a * t).exp() * (-(-t).exp_m1()).powi(2);
        close(law.mixed_beta(a, 3.0).unwrap().survival(&[x, 1.0]).unwrap(), mixed(&beta, &|t| (-t).exp()), 1e-7);
        close(law.mixed_beta(a, 3.0).unwrap().mean()[0], law.mean()[0] * (a + 2.0) / (a - 1.0), 1e-8);
        let discrete = law.mixed_discrete(&[(0.25, 1.0), (0.75, 2.0)]).unwrap();
        close(discrete.survival(&[x, 1.0]).unwrap(), 0.25 * given(1.0) + 0.75 * given(0.5), 1e-12);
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
    let (a, b) = (1.0 / (1.0 + 2.0 * 0.3), 1.0 / (1.0 + 5.0 * 0.1));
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
