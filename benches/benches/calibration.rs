//! How often each test rejects at the 5% level: a true model, a wrong tail and a wrong dependence.

use erlang_benches::{claims, names, two_components};
use erlang_core::{
    Cell, Component, Mixture, Model, ModelFile, Observations, ScaleStructure, Window,
};
use erlang_diag::{Check, check};
use erlang_em::Settings;
use rayon::prelude::*;

const ROWS: usize = 300;
/// With 19 replicates, p ≤ 0.05 is an exact 5% test.
const REPLICATES: usize = 19;

fn rates(name: &str, samples: u64, run: impl Fn(u64) -> Check + Sync) {
    let checks: Vec<_> = (1..samples + 1)
        .into_par_iter()
        .map(|seed| run(seed).tests)
        .collect();
    let rate = |place: usize| {
        100.0
            * checks
                .iter()
                .filter(|tests| tests[place].p_value <= 0.05)
                .count() as f64
            / samples as f64
    };
    println!(
        "{name:28}{samples:8}{}",
        (0..checks[0].len())
            .map(|place| format!("{:6.1}", rate(place)))
            .collect::<String>()
    );
}

/// Above a deductible, capped, and with a tenth of the second column missing.
fn incomplete(truth: &Mixture, seed: u64) -> Observations {
    let mut claims = Observations::new(names(2)).expect("the names differ");
    for (row, x) in truth
        .sample(ROWS, seed)
        .rows()
        .into_iter()
        .enumerate()
        .filter(|entry| entry.1[0] > 8.0)
    {
        let first = if x[0] > 130.0 {
            Cell::Between(130.0, f64::INFINITY)
        } else {
            Cell::Exact(x[0])
        };
        let cells = [
            first,
            if row % 10 == 0 {
                Cell::Missing
            } else {
                Cell::Exact(x[1])
            },
        ];
        claims
            .push(
                row,
                &cells,
                &[
                    Window {
                        low: 8.0,
                        high: f64::INFINITY,
                    },
                    Window::OPEN,
                ],
                1.0,
            )
            .expect("the row is valid");
    }
    claims
}

fn main() {
    const VALID: &str = "the model and the claims are valid";
    let truth = two_components();
    let saved = |mixture: &Mixture| ModelFile::new(Model::Mixture(mixture.clone()), None);
    let classical = |claims: Observations, seed| check(&saved(&truth), &claims, seed).expect(VALID);
    let fitted = |claims: Observations, seed: u64, bootstrap: bool| {
        let settings = Settings::default()
            .scale(ScaleStructure::PerComponent)
            .components(2);
        let file = erlang_em::fit(&claims, &settings).expect(VALID).to_file();
        let mut check = Check::of_fit(&file, &claims, seed).expect(VALID);
        if bootstrap {
            check
                .bootstrap(
                    (&file, &claims),
                    (REPLICATES, seed),
                    |claims| erlang_em::refit_file(claims, &file),
                    drop,
                )
                .expect(VALID);
        }
        check
    };
    println!(
        "% rejected; KS, AD and χ² of X1, X2, the total and the joint law\n{:28} samples",
        ""
    );
    rates("true, classical", 2000, |seed| {
        classical(claims(&truth.sample(ROWS, seed)), seed)
    });
    rates("true, incomplete, classical", 2000, |seed| {
        classical(incomplete(&truth, seed), seed)
    });
    rates("fitted, classical", 1000, |seed| {
        fitted(claims(&truth.sample(ROWS, seed)), seed, false)
    });
    rates("fitted, bootstrap", 1000, |seed| {
        fitted(claims(&truth.sample(ROWS, seed)), seed, true)
    });
    rates("fitted, incomplete, bootstrap", 1000, |seed| {
        fitted(incomplete(&truth, seed), seed, true)
    });
    let heavy = truth.law().mixed_gamma(4.0).expect(VALID);
    rates("wrong tail", 200, |seed| {
        classical(claims(&heavy.sample(ROWS, seed).expect(VALID)), seed)
    });
    let parts = truth.components();
    let cross = |(a, b): (&Component, &Component)| {
        Component::new(
            a.weight * b.weight,
            vec![a.shapes[0], b.shapes[1]],
            vec![a.scales[0], b.scales[1]],
        )
    };
    let apart = Mixture::new(
        names(2),
        parts
            .iter()
            .flat_map(|a| parts.iter().map(move |b| (a, b)))
            .map(cross)
            .collect(),
    )
    .expect(VALID);
    rates("wrong dependence", 200, |seed| {
        classical(claims(&apart.sample(ROWS, seed)), seed)
    });
}
