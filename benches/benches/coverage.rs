//! How often the bootstrap's 95% intervals hold the true price, over 100 samples of 1,000 claims with 79 refits each.

use erlang_benches::{claims, lognormal, names, two_components};
use erlang_core::{Component, FittedComponent, Mixture};
use erlang_risk::{PriceRequest, price};
use ndarray::{Array2, Axis};
use rayon::prelude::*;

const SAMPLES: u64 = 100;
const VALID: &str = "the model and the claims are valid";

fn study(name: &str, draw: impl Fn(usize, u64) -> Array2<f64> + Sync) {
    let mut totals = draw(20_000_000, 0).sum_axis(Axis(1)).to_vec();
    totals.par_sort_unstable_by(f64::total_cmp);
    let (at_risk, retention) = (totals[19_900_000], totals[19_000_000]);
    let excess = |over: f64| {
        totals
            .iter()
            .map(|total| (total - over).max(0.0))
            .sum::<f64>()
            / 2e7
    };
    let truths = [
        excess(0.0),
        at_risk,
        at_risk + excess(at_risk) / 0.005,
        excess(retention),
    ];
    let mut request = PriceRequest::default();
    (request.levels, request.retentions) = (vec![0.995], vec![retention]);
    let covers = |seed: u64| {
        let claims = claims(&draw(1000, seed));
        let mut file = erlang_em::fit(&claims, &Default::default())
            .expect(VALID)
            .to_file();
        let refit = |index: u64| {
            let simulated =
                erlang_diag::resampled(&file, &claims, 1000 * seed + index).expect(VALID);
            erlang_em::refit(&simulated, file.fit.as_ref().expect(VALID))
                .expect(VALID)
                .record
                .fitted_components
        };
        let refits = (0..79).map(refit).collect();
        file.fit.as_mut().expect(VALID).refits = refits;
        let total = price(&file, &request).expect(VALID).total;
        let intervals = [
            total.mean_interval,
            total.levels[0].var_interval,
            total.levels[0].tvar_interval,
            total.stop_loss[0].interval,
        ];
        [0, 1, 2, 3]
            .map(|k| intervals[k].is_some_and(|[low, high]| (low..=high).contains(&truths[k])))
    };
    let covered: Vec<[bool; 4]> = (1..SAMPLES + 1).into_par_iter().map(covers).collect();
    let share = |k: usize| {
        format!(
            "{:10.1}%",
            100.0 * covered.iter().filter(|all| all[k]).count() as f64 / SAMPLES as f64
        )
    };
    println!("{name:22}{}", (0..4).map(share).collect::<String>());
}

fn main() {
    println!(
        "{:22}       mean  VaR 99.5% TVaR 99.5%  stop-loss at the 95% point",
        ""
    );
    study("Erlang mixture", |rows, seed| {
        two_components().sample(rows, seed)
    });
    let lomax = FittedComponent::new(Component::new(1.0, vec![1, 1], vec![1.0, 0.5]), Some(2.5));
    let lomax = Mixture::from_fitted(names(2), &[lomax], 1.0).expect(VALID);
    study("Lomax, tail index 2.5", |rows, seed| {
        lomax.sample(rows, seed)
    });
    study("lognormal", |rows, seed| lognormal(&[1.3, 1.0], rows, seed));
}
