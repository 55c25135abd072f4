//! Random treaties against simulation, and the laws that every treaty obeys.

mod common;

use common::treaty::{all_close, measures};
use common::*;
use erlang_core::ModelFile;
use erlang_core::random::{Stream, stream};
use erlang_risk::{AnnualLoss, Figure, Treaty, TreatyLayer, TreatyRequest};
use rand::Rng;
use rand_distr::{Distribution, Poisson};

/// Two layers with a gap or none, on some of three columns, perhaps with expenses and annual terms.
fn random_request(random: &mut Stream, has_annual_terms: bool) -> TreatyRequest {
    let mut layers = Vec::new();
    let mut attachment = [0.0, random.random_range(2.0..8.0)][random.random_range(0..2)];
    for _ in 0..2 {
        let mut layer = TreatyLayer::new(random.random_range(2.0..9.0), attachment);
        layer.share = [1.0, random.random_range(0.2..1.0)][random.random_range(0..2)];
        if has_annual_terms {
            layer.aggregate_deductible = layer.limit * f64::from(random.random_range(0..3)) / 2.0;
            layer.reinstatements = vec![0.5; random.random_range(0..3)];
        }
        attachment += layer.limit + [0.0, 1.5][random.random_range(0..2)];
        layers.push(layer);
    }

    let count = format!("poisson:{}", random.random_range(0.3..4.0));
    let mut request = TreatyRequest::new(count.parse().unwrap(), layers);
    request.levels = vec![0.9];
    request.simulations = Some(20_000);
    request.on = names(random.random_range(1..4));
    let rules = ["", "C=included", "C=in-addition", "C=pro-rata"];
    request.expense = rules[random.random_range(0..4)].parse().ok();
    request
}

/// What a layer takes of each column of a claim, straight from the definitions.
fn taken(request: &TreatyRequest, layer: &TreatyLayer, claim: &[f64]) -> [f64; 3] {
    let rule = request
        .expense
        .as_ref()
        .map(|own| format!("{:?}", own.rule));
    let is_loss = |column: usize| match (column, rule.as_deref()) {
        (2, Some(rule)) => rule == "Included",
        _ => column < request.on.len(),
    };
    let loss: f64 = (0..3)
        .filter(|&column| is_loss(column))
        .map(|column| claim[column])
        .sum();
    let is_first = f64::from(layer.attachment == 0.0);
    let paid = (loss - layer.attachment).clamp(0.0, layer.limit);
    let share = if loss > 0.0 { paid / loss } else { is_first };

    std::array::from_fn(|column| match (column, rule.as_deref()) {
        _ if is_loss(column) => share * claim[column],
        (2, Some("ProRata")) => share * claim[2],
        (2, Some("InAddition")) => is_first * claim[2],
        _ => 0.0,
    })
}

struct Year {
    /// Each layer's sum before its annual terms, and its payment.
    layers: Vec<(f64, f64)>,
    net: [f64; 3],
}

fn simulated_years(model: &ModelFile, request: &TreatyRequest) -> Vec<Year> {
    let mut random = stream(5, 0);
    let count = Poisson::new(request.frequency.mean()).unwrap();
    let counts: Vec<usize> = (0..40_000)
        .map(|_| count.sample(&mut random) as usize)
        .collect();
    let claims = rows(&model.model.law(), counts.iter().sum());

    let mut rest = &claims[..];
    let year = |count: usize| {
        let own = rest.split_off(..count).unwrap();
        let sum = |of: &dyn Fn(&[f64]) -> [f64; 3]| -> [f64; 3] {
            std::array::from_fn(|column| own.iter().map(|claim| of(claim)[column]).sum())
        };
        let mut net = sum(&|claim| claim.try_into().unwrap());
        let mut layers = Vec::new();
        for layer in &request.layers {
            let parts = sum(&|claim| taken(request, layer, claim));
            let whole: f64 = parts.iter().sum();
            let paid =
                layer.share * (whole - layer.aggregate_deductible).clamp(0.0, layer.annual_limit());
            for (net, part) in net.iter_mut().zip(parts).filter(|_| paid > 0.0) {
                *net -= paid * part / whole;
            }
            layers.push((whole, paid));
        }
        Year { layers, net }
    };
    counts.into_iter().map(year).collect()
}

/// As `agrees`, for a figure that may have an error of its own.
#[track_caller]
fn is_near(figure: Figure, outcomes: impl Iterator<Item = f64>) {
    let outcomes: Vec<f64> = outcomes.collect();
    let mean = outcomes.iter().sum::<f64>() / outcomes.len() as f64;
    let allowed = 4.5 * figure.standard_error.unwrap_or(0.0);
    let nearest = mean.clamp(figure.value - allowed, figure.value + allowed);
    // Even an event that no year shows may have a few chances in as many years.
    if (nearest - mean).abs() > 1e-4 {
        agrees(nearest, outcomes.into_iter());
    }
}

#[track_caller]
fn loss_agrees(loss: &AnnualLoss, totals: &[f64]) {
    let [mean, sd, var, _] = measures(loss);
    is_near(loss.mean, totals.iter().copied());
    let mut variance = loss.sd.unwrap();
    (variance.value, variance.standard_error) =
        (sd * sd, variance.standard_error.map(|own| 2.0 * sd * own));
    is_near(variance, totals.iter().map(|total| (total - mean).powi(2)));
    is_near(
        loss.levels[0].tvar,
        totals
            .iter()
            .map(|total| var + (total - var).max(0.0) / 0.1),
    );
}

#[test]
fn random_treaties_agree_with_simulation_and_ceded_plus_net_is_gross() {
    let mut random = stream(3, 0);
    for case in 0..32 {
        let model = random_model(3, case);
        let request = random_request(&mut random, case % 4 >= 2);
        let treaty = request.price(&model).unwrap();
        let years = simulated_years(&model, &request);

        let Treaty {
            gross, ceded, net, ..
        } = &treaty;
        close(ceded.mean.value + net.mean.value, gross.mean.value, 1e-9);
        for (place, layer) in treaty.layers.iter().enumerate() {
            let (sums, paid): (Vec<f64>, Vec<f64>) =
                years.iter().map(|year| year.layers[place]).unzip();
            loss_agrees(&layer.loss, &paid);
            let beyond = |amount: f64| sums.iter().map(move |&sum| f64::from(sum > amount));
            let deductible = layer.terms.aggregate_deductible;
            is_near(layer.attachment_probability, beyond(deductible + 1e-9));
            is_near(
                layer.exhaustion_probability,
                beyond(deductible + layer.terms.annual_limit() - 1e-9),
            );
        }
        let paid = |year: &Year| year.layers.iter().map(|(_, paid)| paid).sum();
        loss_agrees(ceded, &years.iter().map(paid).collect::<Vec<f64>>());

        let totals: Vec<f64> = years.iter().map(|year| year.net.iter().sum()).collect();
        loss_agrees(net, &totals);
        let level = &net.levels[0];
        close(
            level.allocation.iter().map(|(_, share)| share.value).sum(),
            level.tvar.value,
            1e-9,
        );

        // Where the VaR is no atom, the tail is just the years above it.
        let var = level.var.value;
        if totals
            .iter()
            .filter(|&&total| (total - var).abs() < 1e-9)
            .count()
            < 2
        {
            for (line, (_, share)) in level.allocation.iter().enumerate() {
                let own = years
                    .iter()
                    .zip(&totals)
                    .map(|(year, &total)| year.net[line] * f64::from(total > var));
                is_near(*share, own.map(|amount| amount / 0.1));
            }
        }
    }
}

#[test]
fn adjacent_layers_add_up_to_the_layer_that_spans_them() {
    let mut random = stream(4, 0);
    for case in 0..12 {
        let model = random_model(2, case);
        let [attachment, lower, upper] = [(); 3].map(|()| random.random_range(0.5..12.0));
        let count = format!(
            "negbin:{}:9000",
            10_f64.powf(random.random_range(-1.0..3.5))
        );
        let price = |layers: Vec<TreatyLayer>| {
            TreatyRequest::new(count.parse().unwrap(), layers)
                .price(&model)
                .unwrap()
        };

        let whole = price(vec![TreatyLayer::new(lower + upper, attachment)]);
        let tower = price(vec![
            TreatyLayer::new(upper, attachment + lower),
            TreatyLayer::new(lower, attachment),
        ]);
        let premiums = tower.layers.iter().map(|layer| layer.premium.value);
        close(premiums.sum(), whole.layers[0].premium.value, 1e-9);
        all_close(
            &measures(&tower.ceded),
            &measures(&whole.layers[0].loss),
            1e-7,
        );
        all_close(&measures(&tower.net), &measures(&whole.net), 1e-7);
    }
}

#[test]
fn the_threads_change_no_figure() {
    let request = random_request(&mut stream(9, 0), true);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| request.price(&random_model(3, 1)).unwrap())
    };
    assert_eq!(on_threads(1), on_threads(3));
}
