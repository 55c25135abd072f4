//! How often each test rejects at the 5% level: a true model, a wrong tail and a wrong dependence.

use erlang_benches::{VALID, claims, names, two_components};
use erlang_core::{
    Cell, Component, Mixture, Model, ModelFile, Observations, ScaleStructure, Window,
};
use erlang_diag::{Check, check};
use erlang_em::Settings;
use rayon::prelude::*;

const ROWS: usize = 300;
const SIGNIFICANCE: f64 = 0.05;
/// With 19 replicates, p ≤ 0.05 is an exact 5% test.
const REPLICATES: usize = 19;

/// The first column of incomplete claims is recorded above this deductible, up to this limit.
const DEDUCTIBLE: f64 = 8.0;
const LIMIT: f64 = 130.0;

/// Prints the percentage of `samples` seeds on which each test rejects.
fn print_rates(name: &str, samples: u64, run: impl Fn(u64) -> Check + Sync) {
    let seeds = (1..samples + 1).into_par_iter();
    let tests_by_seed: Vec<_> = seeds.map(|seed| run(seed).tests).collect();

    print!("{name:28}{samples:8}");
    for place in 0..tests_by_seed[0].len() {
        let p_values = tests_by_seed.iter().map(|tests| tests[place].p_value);
        let rejections = p_values.filter(|&p| p <= SIGNIFICANCE).count();
        print!("{:6.1}", 100.0 * rejections as f64 / samples as f64);
    }
    println!();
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

    println!("% rejected; KS, AD and χ² of X1, X2, the total and the joint law");
    println!("{:28} samples", "");
    print_rates("true, classical", 2000, |seed| {
        test_truth(complete(seed), seed)
    });
    print_rates("true, incomplete, classical", 2000, |seed| {
        test_truth(incomplete(&truth, seed), seed)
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
