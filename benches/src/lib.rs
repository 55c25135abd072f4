//! What the benchmarks share: timing and simulated claims.

use erlang_core::random::stream;
use erlang_core::{Component, Mixture, Observations};
use ndarray::Array2;
use rand::Rng;
use rand_distr::{Gamma, StandardNormal};
use std::time::Instant;

/// The median seconds of `runs` runs.
pub fn median_seconds<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    median((0..runs).map(once).collect())
}

/// The middle value.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}

/// Runs `work` on a pool of its own.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .expect("threads can start")
        .install(work)
}

/// X1, X2, …
pub fn names(width: usize) -> Vec<String> {
    (1..=width).map(|j| format!("X{j}")).collect()
}

/// Complete claims.
pub fn claims(amounts: &Array2<f64>) -> Observations {
    Observations::from_amounts(names(amounts.ncols()), amounts.view())
        .expect("the amounts are positive")
}

/// Two overlapping components in two columns.
pub fn two_components() -> Mixture {
    let parts = vec![
        Component::new(0.6, vec![2, 3], vec![10.0, 4.0]),
        Component::new(0.4, vec![5, 4], vec![20.0, 15.0]),
    ];
    Mixture::new(names(2), parts).expect("the parameters are valid")
}

/// Lognormal columns with these σ, whose logs have correlation 0.5.
pub fn lognormal(sigmas: &[f64], rows: usize, seed: u64) -> Array2<f64> {
    let (mut amounts, mut random) = (Array2::zeros((rows, sigmas.len())), stream(seed, 0));
    for mut row in amounts.rows_mut() {
        let shared: f64 = random.sample(StandardNormal);
        let mut draw = |sigma: f64| {
            (sigma * (shared + random.sample::<f64, _>(StandardNormal)) * 0.5_f64.sqrt()).exp()
        };
        row.iter_mut()
            .zip(sigmas)
            .for_each(|(amount, &sigma)| *amount = draw(sigma));
    }
    amounts
}

/// Pairs made by `join` from three independent gamma amounts of the given shapes.
pub fn from_gammas(
    shapes: [f64; 3],
    rows: usize,
    seed: u64,
    join: fn([f64; 3]) -> [f64; 2],
) -> Array2<f64> {
    let (laws, mut random) = (
        shapes.map(|shape| Gamma::new(shape, 1.0).expect("the shape is positive")),
        stream(seed, 0),
    );
    Array2::from(
        (0..rows)
            .map(|_| join(laws.map(|law| random.sample(law))))
            .collect::<Vec<_>>(),
    )
}
