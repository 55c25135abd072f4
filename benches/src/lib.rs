//! What the benchmarks share: timing and simulated claims.

mod motor;

pub use motor::{MOTOR_FACTORS, motor_book};

use erlang_core::random::stream;
use erlang_core::{Component, Mixture, Observations};
use ndarray::Array2;
use rand::Rng;
use rand_distr::{Gamma, StandardNormal};
use std::time::Instant;

/// What every `expect` of a study assumes.
pub const VALID: &str = "the model and the claims are valid";

/// The result of `work`, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed().as_secs_f64())
}

/// The median seconds of `runs` runs.
pub fn median_seconds<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let seconds = (0..runs).map(|_| timed(&mut work).1);
    median(seconds.collect())
}

/// The middle value.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    let lower = values[(values.len() - 1) / 2];
    let upper = values[values.len() / 2];
    0.5 * (lower + upper)
}

/// Runs `work` on a pool of its own.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.expect("threads can start").install(work)
}

/// The words that follow `--` on the command line. Cargo adds `--bench` itself.
pub fn arguments() -> impl Iterator<Item = String> {
    let words = std::env::args().skip(1);
    words.filter(|word| !word.starts_with("--"))
}

/// X1, X2, …
pub fn names(width: usize) -> Vec<String> {
    (1..=width).map(|column| format!("X{column}")).collect()
}

/// Complete claims.
pub fn claims(amounts: &Array2<f64>) -> Observations {
    Observations::from_amounts(names(amounts.ncols()), amounts.view()).expect(VALID)
}

/// Two overlapping components in two columns.
pub fn two_components() -> Mixture {
    let small = Component::new(0.6, vec![2, 3], vec![10.0, 4.0]);
    let large = Component::new(0.4, vec![5, 4], vec![20.0, 15.0]);
    Mixture::new(names(2), vec![small, large]).expect(VALID)
}

/// Lognormal columns with these σ, whose logs have correlation 0.5.
pub fn lognormal(sigmas: &[f64], rows: usize, seed: u64) -> Array2<f64> {
    let mut amounts = Array2::zeros((rows, sigmas.len()));
    let mut random = stream(seed, 0);

    for mut row in amounts.rows_mut() {
        let shared: f64 = random.sample(StandardNormal);
        for (amount, sigma) in row.iter_mut().zip(sigmas) {
            let own: f64 = random.sample(StandardNormal);
            *amount = (sigma * (shared + own) * 0.5_f64.sqrt()).exp();
        }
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
    let laws = shapes.map(|shape| Gamma::new(shape, 1.0).expect("the shape is positive"));
    let mut random = stream(seed, 0);

    let draw_pair = |_| join(laws.map(|law| random.sample(law)));
    let pairs: Vec<[f64; 2]> = (0..rows).map(draw_pair).collect();
    Array2::from(pairs)
}
