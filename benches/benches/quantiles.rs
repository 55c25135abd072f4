//! The error in the total's 99.9% quantile, fitted and from the sample itself.
//!
//! Another number of samples may follow `--`.

use erlang_benches::{VALID, arguments, claims, from_gammas, lognormal, median};
use erlang_em::Settings;
use ndarray::{Array2, Axis};
use rayon::prelude::*;

const LEVEL: f64 = 0.999;
const SAMPLES: u64 = 40;
const ROWS: usize = 2000;
/// The true quantile is that of so many simulated claims.
const TRUTH_ROWS: usize = 20_000_000;

/// Interpolated between order statistics, as R and NumPy do.
fn sample_quantile(amounts: &Array2<f64>) -> f64 {
    let mut totals = amounts.sum_axis(Axis(1)).to_vec();
    totals.par_sort_unstable_by(f64::total_cmp);

    let place = LEVEL * (totals.len() - 1) as f64;
    let below = totals[place as usize];
    let above = totals[place as usize + 1];
    below + place.fract() * (above - below)
}

fn fitted_quantile(amounts: &Array2<f64>, tail_weighted: bool) -> f64 {
    let settings = Settings::default().tail_weighted(tail_weighted);
    let fit = erlang_em::fit(&claims(amounts), &settings).expect(VALID);
    fit.mixture.law().total().quantile(LEVEL).expect(VALID)
}

fn study(name: &str, samples: u64, draw: impl Fn(usize, u64) -> Array2<f64> + Sync) {
    let truth = sample_quantile(&draw(TRUTH_ROWS, 0));
    let estimators: [fn(&Array2<f64>) -> f64; 3] = [
        |amounts| fitted_quantile(amounts, true),
        |amounts| fitted_quantile(amounts, false),
        sample_quantile,
    ];

    print!("{name:10}");
    for estimate in estimators {
        let percent_off = |seed| 100.0 * (estimate(&draw(ROWS, seed)) / truth - 1.0);
        let errors: Vec<f64> = (1..samples + 1).into_par_iter().map(percent_off).collect();
        let size = median(errors.iter().map(|error| error.abs()).collect());
        let bias = median(errors);
        print!("{size:8.1}% ({bias:+5.1}%)");
    }
    println!();
}

fn main() {
    let samples = arguments().find_map(|word| word.parse().ok());
    let samples = samples.unwrap_or(SAMPLES);

    print!("median size of the error (median error): ");
    println!("the fit, the fit without tail weighting, the sample");
    study("lognormal", samples, |rows, seed| {
        lognormal(&[1.3, 1.0], rows, seed)
    });
    study("Lomax", samples, |rows, seed| {
        let divide = |[a, b, shared]: [f64; 3]| [a / shared, 0.5 * b / shared];
        from_gammas([1.0, 1.0, 2.5], rows, seed, divide)
    });
    study("gamma", samples, |rows, seed| {
        let add = |[a, b, shared]: [f64; 3]| [a + shared, 2.0 * (b + shared)];
        from_gammas([1.2, 2.1, 0.8], rows, seed, add)
    });
}
