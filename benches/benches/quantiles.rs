//! The error in the total's 99.9% quantile, fitted and from the sample itself, over 40 samples of 2,000 pairs.
//! Another number of samples may follow `--`.

use erlang_benches::{claims, from_gammas, lognormal, median};
use ndarray::{Array2, Axis};
use rayon::prelude::*;

/// Interpolated between order statistics, as R and NumPy do.
fn sample_quantile(amounts: &Array2<f64>) -> f64 {
    let mut totals = amounts.sum_axis(Axis(1)).to_vec();
    totals.par_sort_unstable_by(f64::total_cmp);
    let place = 0.999 * (totals.len() - 1) as f64;
    totals[place as usize] + place.fract() * (totals[place as usize + 1] - totals[place as usize])
}

fn main() {
    type Draw = fn(usize, u64) -> Array2<f64>;
    let laws: [(&str, Draw); 3] = [
        ("lognormal", |rows, seed| lognormal(&[1.3, 1.0], rows, seed)),
        ("Lomax", |rows, seed| {
            from_gammas([1.0, 1.0, 2.5], rows, seed, |[a, b, shared]| {
                [a / shared, 0.5 * b / shared]
            })
        }),
        ("gamma", |rows, seed| {
            from_gammas([1.2, 2.1, 0.8], rows, seed, |[a, b, shared]| {
                [a + shared, 2.0 * (b + shared)]
            })
        }),
    ];
    let samples: u64 = std::env::args()
        .find_map(|word| word.parse().ok())
        .unwrap_or(40);
    println!(
        "median size of the error (median error): the fit, the fit without tail weighting, the sample"
    );
    for (name, draw) in laws {
        let truth = sample_quantile(&draw(20_000_000, 0));
        let errors = |seed: u64| {
            let amounts = draw(2000, seed);
            let fitted = |tail_weighted: bool| {
                let fit = erlang_em::fit(
                    &claims(&amounts),
                    &erlang_em::Settings::default().tail_weighted(tail_weighted),
                );
                fit.expect("the claims are valid")
                    .mixture
                    .law()
                    .total()
                    .quantile(0.999)
                    .expect("the level is valid")
            };
            [fitted(true), fitted(false), sample_quantile(&amounts)]
                .map(|quantile| quantile / truth - 1.0)
        };
        let errors: Vec<[f64; 3]> = (1..samples + 1).into_par_iter().map(errors).collect();
        let middle = |k: usize, of: fn(f64) -> f64| {
            100.0 * median(errors.iter().map(|all| of(all[k])).collect())
        };
        let cell = |k: usize| {
            format!(
                "{:8.1}% ({:+5.1}%)",
                middle(k, f64::abs),
                middle(k, |error| error)
            )
        };
        println!("{name:10}{}", [0, 1, 2].map(cell).concat());
    }
}
