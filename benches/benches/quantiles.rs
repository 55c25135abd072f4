//! The error in the total's 99.9% quantile, fitted and from the sample itself, over 40 samples of 2,000 pairs.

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
            from_gammas([1.0, 1.0, 2.5], rows, seed, |[a, b, shared]| [a / shared, 0.5 * b / shared])
        }),
        ("gamma", |rows, seed| {
            from_gammas([1.2, 2.1, 0.8], rows, seed, |[a, b, shared]| [a + shared, 2.0 * (b + shared)])
        }),
    ];
    println!("pairs      median error: fitted  sample   median bias of the fit");
    for (name, draw) in laws {
        let truth = sample_quantile(&draw(20_000_000, 0));
        let errors = |seed: u64| {
            let amounts = draw(2000, seed);
            let fit = erlang_em::fit(&claims(&amounts), &Default::default()).expect("the claims are valid");
            let fitted = fit.mixture.law().total().quantile(0.999).expect("the level is valid");
            (fitted / truth - 1.0, sample_quantile(&amounts) / truth - 1.0)
        };
        let (fitted, own): (Vec<f64>, Vec<f64>) = (1..41_u64).into_par_iter().map(errors).unzip();
        let size = |errors: &[f64]| 100.0 * median(errors.iter().map(|error| error.abs()).collect());
        println!("{name:10} {:19.1}% {:6.1}% {:+23.1}%", size(&fitted), size(&own), 100.0 * median(fitted.clone()));
    }
}
