//! Caps, portfolios, conditions and expenses in `price`, on small and on large laws.

mod common;

use common::*;
use erlang_core::special::{integrate, ln_gamma};
use erlang_core::{
    Component, Factor, FitRecord, FittedComponent, Kernel, LatentFactor, Mixture, Model, ModelFile,
    Sarmanov, Term, Truncation,
};
use erlang_risk::{Dependence, PriceRequest, Prices};

fn priced(file: &ModelFile, change: impl FnOnce(&mut PriceRequest)) -> Prices {
    let mut request = PriceRequest::default();
    change(&mut request);
    request.price(file).unwrap()
}

fn pair(first_scales: [f64; 2]) -> ModelFile {
    file(vec![
        Component::new(0.6, vec![2, 3], vec![first_scales[0], 10.0]),
        Component::new(0.4, vec![5, 9], vec![first_scales[1], 20.0]),
    ])
}

fn fitted(component: FittedComponent) -> ModelFile {
    let fitted = vec![component];
    let mixture = Mixture::from_fitted(names(fitted[0].base.shapes.len()), &fitted, 1.0).unwrap();
    let mut record = FitRecord::default();
    record.fitted_components = fitted;
    ModelFile::new(Model::Mixture(mixture), Some(record))
}

fn heavy_pair(index: f64) -> ModelFile {
    fitted(FittedComponent::new(
        Component::new(1.0, vec![1, 2], vec![1e3, 1e3]),
        Some(index),
    ))
}

/// Three columns with nils on a grid of two factors, which takes many hundreds of rungs.
fn many_rungs() -> ModelFile {
    let base =
        Component::new(1.0, vec![40, 2, 1], vec![0.1, 2.0, 5.0]).with_nil(vec![0.0, 0.3, 0.1]);
    let factors = vec![
        LatentFactor::new(0.2, vec![0.3, 0.4, 0.0]),
        LatentFactor::new(-0.3, vec![0.0, 0.3, 0.5]),
    ];
    fitted(FittedComponent::new(base, None).with_factors(factors))
}

fn sarmanov() -> ModelFile {
    let terms = [(0.3, 300, 0.02), (0.7, 1, 5.0)].map(|(weight, shape, scale)| Term {
        weight,
        shape,
        scale,
    });
    let marginals = vec![Factor::new(0.0, terms.into()).unwrap(); 3];
    let model = Sarmanov::new(
        names(3),
        marginals,
        Kernel::Fgm,
        vec![([0, 1], 0.5), ([1, 2], 0.4)],
    );
    ModelFile::new(Model::Sarmanov(model.unwrap()), None)
}

#[test]
fn caps_and_portfolios_are_exact_and_agree_with_simulation_on_every_kind_of_model() {
    for model in [random_model(3, 1), many_rungs(), sarmanov()] {
        let claims = model.model.sample(100_000, 2).unwrap();
        for caps in [[f64::INFINITY; 2], [7.0, 9.0]] {
            let prices = priced(&model, |request| {
                request.caps = ["A", "C"].map(String::from).into_iter().zip(caps).collect();
                request.caps.retain(|(_, cap)| cap.is_finite());
                request.portfolios = vec!["I=A+B:9".parse().unwrap(), "II=C:2".parse().unwrap()];
            });
            assert_eq!(prices.simulations, None);
            let paid = |claim: ndarray::ArrayView1<f64>| {
                vec![
                    (claim[0].min(caps[0]) + claim[1] - 9.0).max(0.0),
                    (claim[2].min(caps[1]) - 2.0).max(0.0),
                ]
            };
            tail_agrees(
                &prices,
                &claims.rows().into_iter().map(paid).collect::<Vec<_>>(),
            );
        }
    }
}

#[test]
fn a_cap_beside_a_heavy_line_matches_quadrature() {
    let model = heavy_pair(1.3);
    let prices = priced(&model, |request| request.caps = vec![("A".into(), 5e3)]);
    let level = &prices.total.levels[2];

    // Within a rung the columns are independent, so the excess is an integral over A.
    let mut excess = 0.0;
    for rung in model.model.law().products() {
        let [first, second] = [0, 1].map(|column| &rung.factors[column]);
        let of_second = |amount: f64| {
            let retention = level.var - amount;
            second.times_amount().survival(retention) - retention * second.survival(retention)
        };
        let breaks = [0.0, 10.0, 100.0, 1e3, 5e3];
        let under = integrate(&breaks, 1e-10, |a| {
            Ok(vec![first.density(a) * of_second(a)])
        });
        excess += rung.weight * (under.unwrap()[0] + first.survival(5e3) * of_second(5e3));
    }
    close(level.tvar, level.var + excess / 0.005, 1e-8);
    assert_eq!(prices.total.variance, f64::INFINITY);
    assert!(prices.lines[0].figures.variance.is_finite() && prices.lines[0].figures.tail.is_none());
}

#[test]
fn a_size_biased_premium_near_the_tail_index_is_that_of_the_exact_tail() {
    let index = 1.8_f64;
    let moment = |shape: f64, order: f64| {
        let of_erlang = ln_gamma(shape + order) - ln_gamma(shape);
        (1e3 * index).powf(order) * (of_erlang + ln_gamma(index - order) - ln_gamma(index)).exp()
    };
    let power = index - 1.03;
    let prices = priced(&heavy_pair(index), |request| {
        request.size_bias = Some(power)
    });
    for (figures, shape) in [(&prices.lines[0].figures, 1.0), (&prices.total, 3.0)] {
        close(
            figures.size_biased_premium.unwrap(),
            moment(shape, 1.0 + power) / moment(shape, power),
            1e-7,
        );
    }
}

#[test]
fn the_second_moment_of_a_year_by_its_integral_is_that_of_its_variance() {
    for model in [random_model(2, 1), heavy_pair(2.2)] {
        let total = priced(&model, |request| {
            request.frequency = "poisson:3".parse().ok();
            request.retentions = vec![0.0];
            request.stop_loss_order = Some(2.0);
        })
        .total;
        close(
            total.stop_loss[0].moment.unwrap(),
            total.variance + total.mean.powi(2),
            1e-6,
        );
    }
}

#[test]
fn the_bounds_follow_the_other_options() {
    let bounds = |model: ModelFile, factors: Vec<(String, f64)>| {
        let prices = priced(&model, |request| {
            request.dependence = Some(Dependence::Comonotonic(1.0));
            request.retentions = vec![1000.0];
            request.factors = factors;
        });
        let bounds = prices.bounds.unwrap();
        close(bounds.variance[1], prices.total.variance, 1e-12);
        [bounds.variance, bounds.stop_loss[0]].concat()
    };
    let halved = bounds(pair([50.0, 150.0]), Vec::new());
    for (found, expected) in bounds(pair([100.0, 300.0]), vec![("A".into(), 0.5)])
        .into_iter()
        .zip(halved)
    {
        close(found, expected, 1e-9);
    }
}

#[test]
fn a_year_of_claims_that_are_all_given_is_a_count_of_them() {
    let total = priced(&pair([100.0, 300.0]), |request| {
        request.given = vec![("A".into(), 250.0), ("B".into(), 30.0)];
        request.frequency = "poisson:3".parse().ok();
    })
    .total;
    close(total.mean, 3.0 * 280.0, 1e-12);
    // P(N ≤ 5) is 0.916 and P(N ≤ 6) is 0.966.
    close(total.levels[0].var, 6.0 * 280.0, 1e-12);
    close(
        total.levels[0].allocation[0].1,
        total.levels[0].tvar * 250.0 / 280.0,
        1e-9,
    );
}

fn above_a_thousand() -> ModelFile {
    let mut model = fitted(FittedComponent::new(
        Component::new(1.0, vec![1], vec![400.0]),
        Some(2.5),
    ));
    let mut truncation = Truncation::default();
    (truncation.column, truncation.below) = ("A".into(), 1000.0);
    model.fit.as_mut().unwrap().truncation = vec![truncation];
    model
}

#[test]
fn rare_claims_above_a_deductible_are_priced_and_inflation_is_warned_of() {
    // Above 1,000 the claims are 2,000·U^(−1/2.5) − 1,000, so under 2,000 a year has only one.
    let year = priced(&above_a_thousand(), |request| {
        request.frequency = "poisson:0.1".parse().ok()
    });
    let under = (0.95 * 0.1_f64.exp() - 1.0) / 0.1;
    close(
        year.total.levels[0].var,
        2000.0 * (1.0 - under).powf(-0.4) - 1000.0,
        1e-7,
    );

    let inflated = priced(&above_a_thousand(), |request| {
        request.factors = vec![("a".into(), 1.25)]
    });
    assert!(inflated.warnings[0].contains("amounts under 1,250 are affected"));
}

/// The figures are from quadrature.
#[test]
fn limits_with_expenses_shared_pro_rata_match_the_reference() {
    let total = priced(&loss_and_expense(), |request| {
        request.expense = "B=pro-rata".parse().ok();
        request.limits = vec![1e5, 1e6];
    })
    .total;
    close(total.limited[0].expected_value, 37_538.661_69, 1e-9);
    close(
        total.limited[1].increased_limit_factor,
        73_299.316_78 / 37_538.661_69,
        1e-9,
    );
}

#[test]
fn each_rule_for_expenses_gives_its_own_limits_and_layers() {
    let model = random_model(3, 1);
    let claims = rows(&model.model.law(), 200_000);
    for rule in ["included", "pro-rata", "in-addition"] {
        let total = priced(&model, |request| {
            request.expense = format!("C={rule}").parse().ok();
            request.limits = vec![8.0];
            request.layers = vec!["6xs8".parse().unwrap()];
        })
        .total;
        let limited = |claim: &[f64], limit: f64| {
            let (loss, expense) = (claim[0] + claim[1], claim[2]);
            match rule {
                "included" => (loss + expense).min(limit),
                "pro-rata" => (loss + expense) * (limit / loss).min(1.0),
                _ => loss.min(limit) + expense,
            }
        };
        agrees(
            total.limited[0].expected_value,
            claims.iter().map(|own| limited(own, 8.0)),
        );
        agrees(
            total.layers[0].premium,
            claims
                .iter()
                .map(|own| limited(own, 14.0) - limited(own, 8.0)),
        );
    }
}
