//! Treaties against reference figures and exact series, and at the edges of what can be priced.

mod common;

use common::treaty::{all_close, measures};
use common::*;
use erlang_core::special::{erlang_ln_tails, ln_poisson, poisson_terms};
use erlang_core::{Component, Factor, FitRecord, FittedComponent, Mixture, Model, ModelFile, Term};
use erlang_risk::{Caution, TreatyRequest};

fn request(frequency: &str, layers: &[&str]) -> TreatyRequest {
    let layers = layers.iter().map(|text| text.parse().unwrap());
    let mut request = TreatyRequest::new(frequency.parse().unwrap(), layers.collect());
    request.levels = vec![0.995];
    request.simulations = Some(20_000);
    request
}

fn one_column(terms: &[(f64, u32, f64)]) -> ModelFile {
    let component = |&(weight, shape, scale): &_| Component::new(weight, vec![shape], vec![scale]);
    file(terms.iter().map(component).collect())
}

fn one_scale() -> ModelFile {
    let shapes = [(0.55, 1), (0.28, 3), (0.12, 8), (0.04, 20), (0.01, 45)];
    one_column(&shapes.map(|(weight, shape)| (weight, shape, 1e4)))
}

/// The figures are from three FFT grids with extrapolation, which agree with Panjer's recursion.
#[test]
fn layers_towers_and_reinstatements_match_the_reference() {
    let expected = [102_625.903_2, 119_689.336_5, 545_471.893_1, 626_937.163_5];
    let layer = request("poisson:25", &["2e5xs1.5e5"])
        .price(&one_scale())
        .unwrap();
    all_close(&measures(&layer.layers[0].loss), &expected, 1e-8);
    let tower = request("poisson:25", &["50kxs150k", "150kxs200k"])
        .price(&one_scale())
        .unwrap();
    all_close(&measures(&tower.ceded), &expected, 1e-8);

    let reinstated = request("poisson:40", &["250kxs200k:reinstatements=1"]);
    let layer = &reinstated.price(&one_scale()).unwrap().layers[0];
    all_close(
        &[layer.premium.value, layer.loss.mean.value],
        &[83_151.719_09, 115_270.097],
        1e-8,
    );
    close(
        layer.rate_on_line.unwrap().value,
        83_151.719_09 / 250_000.0,
        1e-8,
    );
}

#[test]
fn wide_scales_and_distortions_match_the_reference() {
    let wide = one_column(&[
        (0.7, 2, 500.0),
        (0.22, 3, 8e3),
        (0.07, 2, 6e4),
        (0.01, 2, 5e5),
    ]);
    let count = "negative-binomial:60:510";
    let deductible = request(count, &["750kxs250k:aad=500k"])
        .price(&wide)
        .unwrap();
    let expected = [125_527.902_1, 281_125.672_5, 1_644_617.475, 1_930_992.598];
    all_close(&measures(&deductible.layers[0].loss), &expected, 1e-8);

    let [mean, _, var, tvar] = measures(&request(count, &["2mxs250k"]).price(&wide).unwrap().net);
    all_close(
        &[mean, var, tvar],
        &[1_005_471.56, 2_962_665.275, 3_486_545.242],
        1e-8,
    );

    let shapes = [(0.5, 2), (0.3, 12), (0.15, 60), (0.05, 150)];
    let peaked = one_column(&shapes.map(|(weight, shape)| (weight, shape, 2500.0)));
    let mut distorted = request("negative-binomial:12:48", &["250kxs100k"]);
    distorted.distortions = ["ph:0.8", "wang:0.25", "dual:2"]
        .map(|text| text.parse().unwrap())
        .into();
    let layer = &distorted.price(&peaked).unwrap().layers[0];
    let prices: Vec<f64> = layer
        .distortions
        .iter()
        .map(|own| own.price.value)
        .collect();
    all_close(
        &prices,
        &[295_173.053_2, 296_753.299_2, 362_714.304_3],
        1e-8,
    );
}

/// The figures are from quadrature.
#[test]
fn expenses_shared_pro_rata_have_exact_moments() {
    let model = loss_and_expense();
    let mut shared = request("poisson:30", &["500kxs250k"]);
    shared.expense = "B=pro-rata".parse().ok();
    let loss = &shared.price(&model).unwrap().layers[0].loss;
    all_close(&measures(loss)[..2], &[458_897.670_7, 451_816.949_5], 1e-8);
    assert!(loss.levels[0].var.standard_error.is_some());
}

/// Exponential claims have no memory, so those that reach an unlimited layer are exponential too.
#[test]
fn an_unlimited_layer_matches_its_series_from_rare_to_very_many_claims() {
    let model = one_column(&[(1.0, 1, 1.0)]);
    for count in [0.01, 3.0, 2000.0, 1e5] {
        let reaching = count * (-0.5_f64).exp();
        let mut terms = Vec::new();
        poisson_terms(reaching, 1, 200_000, 1e-20, |claims, weight| {
            terms.push(Term {
                weight,
                shape: claims as u32,
                scale: 1.0,
            });
        });
        let series = Factor::new((-reaching).exp(), terms).unwrap();
        let var = series.quantile(0.995).unwrap();
        let tvar = series.times_amount().survival(var) / 0.005;

        let treaty = request(&format!("poisson:{count}"), &["unlimitedxs0.5"])
            .price(&model)
            .unwrap();
        all_close(
            &measures(&treaty.ceded),
            &[reaching, (2.0 * reaching).sqrt(), var, tvar],
            1e-7,
        );
    }
}

/// In a layer of limit L on unit exponentials, the sum's transform is that of an Erlang law with
/// terms that are delayed by multiples of L.
#[test]
fn the_chance_of_passing_an_atom_matches_its_series() {
    let (count, limit) = (2.5_f64, 0.7_f64);
    // P(S < L) and P(S = L) for a layer that attaches at zero.
    let of_count =
        |claims: u32| (ln_poisson(claims.into(), count) + erlang_ln_tails(claims, limit).0).exp();
    let under = (-count).exp() + (1..40).map(of_count).sum::<f64>();
    let at_limit = count * (-count - limit).exp();

    let model = one_column(&[(1.0, 1, 1.0)]);
    let layer = |terms: &str| {
        request("poisson:2.5", &[terms])
            .price(&model)
            .unwrap()
            .layers
            .remove(0)
    };
    close(
        layer("0.7xs0:aal=0.7").exhaustion_probability.value,
        1.0 - under,
        1e-7,
    );
    close(
        layer("0.7xs0:aad=0.7").attachment_probability.value,
        1.0 - under - at_limit,
        1e-7,
    );
}

#[test]
fn a_layer_far_out_in_a_light_tail_keeps_its_digits() {
    let treaty = request("poisson:10", &["5xs40"])
        .price(&one_column(&[(1.0, 1, 1.0)]))
        .unwrap();
    let layer = &treaty.layers[0];
    close(
        layer.premium.value,
        10.0 * ((-40.0_f64).exp() - (-45.0_f64).exp()),
        1e-8,
    );
    close(
        layer.attachment_probability.value,
        10.0 * (-40.0_f64).exp(),
        1e-8,
    );
}

fn lomax(index: f64) -> ModelFile {
    let fitted = vec![FittedComponent::new(
        Component::new(1.0, vec![1], vec![1.0]),
        Some(index),
    )];
    let mixture = Mixture::from_fitted(names(1), &fitted, 1.0).unwrap();
    let mut record = FitRecord::default();
    record.fitted_components = fitted;
    ModelFile::new(Model::Mixture(mixture), Some(record))
}

/// An annual limit that is never reached changes nothing but the route.
#[test]
fn a_simulated_net_without_a_variance_is_within_its_errors_of_the_exact_one() {
    let model = lomax(1.2);
    let exact = request("poisson:5", &["20xs10"]).price(&model).unwrap().net;
    let simulated = request("poisson:5", &["20xs10:aal=1000"])
        .price(&model)
        .unwrap()
        .net;
    assert_eq!(
        [exact.sd, simulated.sd].map(|sd| sd.unwrap().value),
        [f64::INFINITY; 2]
    );

    let (exact, simulated) = (exact.levels[0].tvar, simulated.levels[0].tvar);
    let error = simulated.standard_error.unwrap();
    assert!(error < 1e-3 * exact.value && (simulated.value - exact.value).abs() < 4.0 * error);
}

#[test]
fn an_unlimited_layer_on_a_pareto_tail_has_only_the_prices_that_its_index_allows() {
    let mut unlimited = request("binomial:1:1", &["unlimitedxs3"]);
    unlimited.distortions = ["ph:0.3", "ph:1"].map(|text| text.parse().unwrap()).into();
    let layer = &unlimited.price(&lomax(3.0)).unwrap().layers[0];
    // P(X > x) = (1 + x/3)^(−3).
    assert_eq!(layer.distortions[0].price.value, f64::INFINITY);
    close(layer.distortions[1].price.value, 0.375, 1e-6);
    close(
        layer.loss.sd.unwrap().value,
        (4.5_f64 - 0.375 * 0.375).sqrt(),
        1e-6,
    );
}

#[test]
fn a_distortion_that_rests_on_the_end_of_the_rungs_is_refused() {
    let price = |power: &str| {
        let mut unlimited = request("binomial:1:1", &["unlimitedxs3"]);
        unlimited.distortions = vec![power.parse().unwrap()];
        unlimited
            .price(&lomax(3.0))
            .map(|treaty| treaty.layers[0].distortions[0].price.value)
    };
    // ∫ (1 + x/3)^(−3p) dx from 3 on is 3·2^(1 − 3p)/(3p − 1).
    close(price("ph:0.9").unwrap(), 3.0 * 2_f64.powf(-1.7) / 1.7, 1e-6);
    assert!(price("ph:0.4").is_err());
}

#[test]
fn too_many_claims_to_simulate_still_give_every_exact_figure() {
    let mut many = request("poisson:1e6", &["1xs12:reinstatements=1/1"]);
    many.simulations = None;
    let treaty = many.price(&one_column(&[(1.0, 1, 1.0)])).unwrap();
    assert_eq!(treaty.cautions, [Caution::TooLargeToSimulate]);
    assert!(treaty.net.levels.is_empty() && !treaty.ceded.levels.is_empty());
    close(treaty.net.mean.value + treaty.ceded.mean.value, 1e6, 1e-12);
}

#[test]
fn a_layer_that_the_simulated_years_seldom_reach_claims_no_standard_error() {
    let mut remote = request("poisson:3", &["1mxs12m"]);
    remote.expense = "B=pro-rata".parse().ok();
    let treaty = remote.price(&loss_and_expense()).unwrap();
    let layer = &treaty.layers[0];
    assert!(treaty.cautions.contains(&Caution::NoStandardError));
    assert_eq!(layer.attachment_probability.standard_error, None);
    close(
        layer.loss.levels[0].tvar.value,
        layer.premium.value / 0.005,
        1e-12,
    );
}
