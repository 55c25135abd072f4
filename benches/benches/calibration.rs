//! How often each test, and the verdict, rejects at the 5% level: a true model on claims of every
//! kind of recording, a wrong scale, a wrong tail and a wrong dependence.

use erlang_benches::{VALID, claims, names, two_components};
use erlang_core::random::{Stream, stream};
use erlang_core::{
    Cell, Component, Mixture, Model, ModelFile, Observations, ScaleStructure, Window,
};
use erlang_diag::{Check, check};
use erlang_em::Settings;
use rand::Rng;
use rayon::prelude::*;

const ROWS: usize = 300;
const SIGNIFICANCE: f64 = 0.05;
/// With 39 replicates, p ≤ 0.05 is an exact 5% test, and the verdict can reject.
const REPLICATES: usize = 39;
/// Heaps matter more the more claims there are.
const HEAPED_ROWS: usize = 3000;

/// The first column of incomplete claims is recorded above this deductible, up to this limit.
const DEDUCTIBLE: f64 = 8.0;
const LIMIT: f64 = 130.0;

/// Prints the percentage of `samples` seeds on which the verdict, the prices of a line, and each
/// test rejects.
fn print_rates(name: &str, samples: u64, run: impl Fn(u64) -> Check + Sync) {
    let rejections = |seed: u64| {
        let check = run(seed);
        let of_prices = check
            .prices
            .iter()
            .map(|line| f64::from(line.p_value <= SIGNIFICANCE));
        let mut rejections = vec![
            f64::from(!check.verdict.misfits.is_empty()),
            of_prices.sum::<f64>() / check.prices.len() as f64,
        ];
        rejections.extend(
            check
                .tests
                .iter()
                .map(|test| f64::from(test.p_value <= SIGNIFICANCE)),
        );
        rejections
    };
    let by_seed: Vec<Vec<f64>> = (1..samples + 1).into_par_iter().map(rejections).collect();

    print!("{name:36}{samples:8}");
    for place in 0..by_seed[0].len() {
        let rejected: f64 = by_seed.iter().map(|rejections| rejections[place]).sum();
        print!("{:6.1}", 100.0 * rejected / samples as f64);
    }
    println!();
}

/// How one amount is written down.
type Recorder = fn(f64, &mut Stream) -> f64;

fn to(step: f64, amount: f64) -> f64 {
    step * (amount / step).round().max(1.0)
}

/// The amounts of the true model run from about 5 to 200.
const RECORDERS: [(&str, Recorder); 4] = [
    ("all to 5", |amount, _| to(5.0, amount)),
    ("all to one digit", |amount, _| {
        to(10_f64.powf(amount.log10().floor()), amount)
    }),
    ("70% to 1, 5, 10 or 50", |amount, random| {
        let steps = [1.0, 1.0, 1.0, 5.0, 5.0, 10.0, 50.0, 0.01, 0.01, 0.01];
        let step = steps[random.random_range(0..steps.len())];
        to(if amount < 0.5 * step { 0.01 } else { step }, amount)
    }),
    ("settled at 24.04", |amount, random| {
        let is_settled = (15.0..40.0).contains(&amount) && random.random_bool(0.6);
        if is_settled { 24.04 } else { amount }
    }),
];

fn heaped(truth: &Mixture, rows: usize, seed: u64, record: Recorder) -> Observations {
    let mut random = stream(!seed, 0);
    claims(
        &truth
            .sample(rows, seed)
            .mapv(|amount| record(amount, &mut random)),
    )
}

/// The window of the first column, and the floor on the sum, of a row.
type Truncation = fn(usize) -> (Window, f64);

const TRUNCATIONS: [(&str, Truncation); 4] = [
    ("truncated above", |_| {
        (
            Window {
                low: 0.0,
                high: LIMIT,
            },
            0.0,
        )
    }),
    ("truncated by row", |row| {
        (
            Window {
                low: (row % 30) as f64,
                ..Window::OPEN
            },
            0.0,
        )
    }),
    ("truncated on the sum", |_| (Window::OPEN, 40.0)),
    ("the same, by row", |row| {
        (Window::OPEN, 20.0 * (row % 4) as f64)
    }),
];

fn truncated(truth: &Mixture, seed: u64, truncation: Truncation) -> Observations {
    let is_on_sum = truncation(1).1 > 0.0;
    let summed = if is_on_sum { vec![0, 1] } else { Vec::new() };
    let mut claims = Observations::with_floors(names(2), summed).expect(VALID);
    for (row, amounts) in truth.sample(ROWS, seed).rows().into_iter().enumerate() {
        let (window, floor) = truncation(row);
        if (window.low..window.high).contains(&amounts[0]) && amounts.sum() >= floor {
            let cells = [Cell::Exact(amounts[0]), Cell::Exact(amounts[1])];
            claims
                .push_with_floor(row, &cells, (&[window, Window::OPEN], floor), 1.0)
                .expect(VALID);
        }
    }
    claims
}

/// Above a deductible, capped, and with a tenth of the second column missing.
fn incomplete(truth: &Mixture, seed: u64) -> Observations {
    let above_deductible = Window {
        low: DEDUCTIBLE,
        high: f64::INFINITY,
    };
    let windows = [above_deductible, Window::OPEN];
    let mut claims = Observations::new(names(2)).expect(VALID);

    for (row, amounts) in truth.sample(ROWS, seed).rows().into_iter().enumerate() {
        if amounts[0] <= DEDUCTIBLE {
            continue;
        }
        let mut cells = [Cell::Exact(amounts[0]), Cell::Exact(amounts[1])];
        if amounts[0] > LIMIT {
            cells[0] = Cell::Between(LIMIT, f64::INFINITY);
        }
        if row % 10 == 0 {
            cells[1] = Cell::Missing;
        }
        claims.push(row, &cells, &windows, 1.0).expect(VALID);
    }
    claims
}

/// The same two marginals, independent of each other.
fn without_dependence(truth: &Mixture) -> Mixture {
    let mut components = Vec::new();
    for first in truth.components() {
        for second in truth.components() {
            let shapes = vec![first.shapes[0], second.shapes[1]];
            let scales = vec![first.scales[0], second.scales[1]];
            components.push(Component::new(first.weight * second.weight, shapes, scales));
        }
    }
    Mixture::new(names(2), components).expect(VALID)
}

/// Fits the true structure and size, and tests the fit on the same claims.
fn fit_and_test(claims: &Observations, seed: u64) -> (ModelFile, Check) {
    let settings = Settings::default()
        .scale(ScaleStructure::PerComponent)
        .components(2);
    let model = erlang_em::fit(claims, &settings).expect(VALID).to_file();
    let check = Check::of_fit(&model, claims, seed).expect(VALID);
    (model, check)
}

fn fit_and_bootstrap(claims: &Observations, seed: u64) -> Check {
    let (model, mut check) = fit_and_test(claims, seed);
    let refit = |sample: &Observations| erlang_em::refit_file(sample, &model);
    let outcome = check.bootstrap((&model, claims), (REPLICATES, seed), refit, drop);
    outcome.expect(VALID);
    check
}

fn main() {
    let truth = two_components();
    let true_model = ModelFile::new(Model::Mixture(truth.clone()), None);
    let test_truth = |claims: Observations, seed| check(&true_model, &claims, seed).expect(VALID);
    let complete = |seed| claims(&truth.sample(ROWS, seed));

    println!(
        "% rejected; the verdict, a line's prices, then KS, AD and χ² of X1, X2, the total and the joint law"
    );
    println!("{:36} samples", "");
    print_rates("true, classical", 2000, |seed| {
        test_truth(complete(seed), seed)
    });
    print_rates("true, incomplete, classical", 2000, |seed| {
        test_truth(incomplete(&truth, seed), seed)
    });
    for (name, truncation) in TRUNCATIONS {
        print_rates(&format!("true, {name}"), 1000, |seed| {
            test_truth(truncated(&truth, seed, truncation), seed)
        });
    }
    let stretched = truth.law().scaled(&[1.12; 2]).expect(VALID);
    let wrong_scale = ModelFile::new(Model::Derived(stretched), None);
    for (name, record) in RECORDERS {
        let recorded = |seed| heaped(&truth, HEAPED_ROWS, seed, record);
        print_rates(&format!("true, {name}"), 1000, |seed| {
            test_truth(recorded(seed), seed)
        });
        print_rates("  the scale 12% off", 100, |seed| {
            check(&wrong_scale, &recorded(seed), seed).expect(VALID)
        });
    }
    let pareto = truth.law().mixed_gamma(1.3).expect(VALID);
    let pareto_model = ModelFile::new(Model::Derived(pareto.clone()), None);
    print_rates("true, tail index 1.3", 1000, |seed| {
        let amounts = pareto.sample(ROWS, seed).expect(VALID);
        check(&pareto_model, &claims(&amounts), seed).expect(VALID)
    });

    print_rates("fitted, classical", 1000, |seed| {
        fit_and_test(&complete(seed), seed).1
    });
    print_rates("fitted, bootstrap", 1000, |seed| {
        fit_and_bootstrap(&complete(seed), seed)
    });
    print_rates("fitted, incomplete, bootstrap", 1000, |seed| {
        fit_and_bootstrap(&incomplete(&truth, seed), seed)
    });

    print_rates("fitted, heaped, bootstrap", 300, |seed| {
        fit_and_bootstrap(&heaped(&truth, ROWS, seed, RECORDERS[2].1), seed)
    });
    print_rates("fitted, on the sum, bootstrap", 300, |seed| {
        fit_and_bootstrap(&truncated(&truth, seed, TRUNCATIONS[2].1), seed)
    });

    let heavy = truth.law().mixed_gamma(4.0).expect(VALID);
    print_rates("wrong tail", 200, |seed| {
        let amounts = heavy.sample(ROWS, seed).expect(VALID);
        test_truth(claims(&amounts), seed)
    });

    let independent = without_dependence(&truth);
    print_rates("wrong dependence", 200, |seed| {
        test_truth(claims(&independent.sample(ROWS, seed)), seed)
    });
}
