//! How often the bootstrap's 95% intervals hold the true price.
//!
//! Words after `--` choose the studies whose names contain them.

use erlang_benches::{VALID, arguments, lognormal, names, two_components};
use erlang_core::random::stream;
use erlang_core::{Component, FittedComponent, Mixture, ModelFile};
use erlang_risk::{PriceRequest, price};
use erlang_workflow::{FitRequest, ReadRequest};
use ndarray::{Array2, Axis};
use rand::Rng;
use rand_distr::Exp1;
use rayon::prelude::*;
use std::io::Write;

const SAMPLES: u64 = 100;
const ROWS: usize = 1000;
/// With 79 refits, the ends of a 95% interval are the second from each end.
const REFITS: usize = 79;
/// The true prices are those of so many simulated claims.
const TRUTH_ROWS: usize = 20_000_000;

const LEVEL: f64 = 0.995;
/// The stop-loss retention is the total's quantile at this level.
const RETENTION_LEVEL: f64 = 0.95;

/// The mean, VaR, TVaR and stop-loss premium.
const FIGURES: usize = 4;

struct Truth {
    retention: f64,
    figures: [f64; FIGURES],
}

impl Truth {
    fn of(amounts: &Array2<f64>) -> Self {
        let mut totals = amounts.sum_axis(Axis(1)).to_vec();
        totals.par_sort_unstable_by(f64::total_cmp);
        let count = totals.len() as f64;
        let quantile = |level: f64| totals[(level * count).round() as usize];
        let stop_loss = |retention: f64| {
            let excesses = totals.iter().map(|total| (total - retention).max(0.0));
            excesses.sum::<f64>() / count
        };

        let var = quantile(LEVEL);
        let tvar = var + stop_loss(var) / (1.0 - LEVEL);
        let retention = quantile(RETENTION_LEVEL);
        Self {
            retention,
            figures: [stop_loss(0.0), var, tvar, stop_loss(retention)],
        }
    }

    /// Whether the interval that `model` gives for each figure holds the true one.
    fn is_covered_by(&self, model: &ModelFile) -> [bool; FIGURES] {
        let mut request = PriceRequest::default();
        request.levels = vec![LEVEL];
        request.retentions = vec![self.retention];

        let total = price(model, &request).expect(VALID).total;
        let intervals = [
            total.mean_interval,
            total.levels[0].var_interval,
            total.levels[0].tvar_interval,
            total.stop_loss[0].interval,
        ];
        std::array::from_fn(|figure| {
            let truth = self.figures[figure];
            intervals[figure].is_some_and(|[low, high]| (low..=high).contains(&truth))
        })
    }
}

/// What `fit CLAIMS --bootstrap` does.
fn fit_with_refits(amounts: &Array2<f64>, seed: u64) -> ModelFile {
    let mut file = tempfile::NamedTempFile::new().expect(VALID);
    writeln!(file, "{}", names(amounts.ncols()).join(",")).expect(VALID);
    for row in amounts.rows() {
        let cells: Vec<String> = row.iter().map(f64::to_string).collect();
        writeln!(file, "{}", cells.join(",")).expect(VALID);
    }
    let claims = ReadRequest::new(Default::default()).read(file.path());
    let request = FitRequest::default().bootstrap(REFITS).seed(seed);
    request.run(&claims.expect(VALID)).expect(VALID).model
}

fn study(name: &str, draw: impl Fn(usize, u64) -> Array2<f64> + Sync) {
    let wanted: Vec<String> = arguments().collect();
    if !(wanted.is_empty() || wanted.iter().any(|word| name.contains(word))) {
        return;
    }
    let truth = Truth::of(&draw(TRUTH_ROWS, 0));
    let covers = |seed: u64| {
        let model = fit_with_refits(&draw(ROWS, seed), seed);
        truth.is_covered_by(&model)
    };
    let covered: Vec<_> = (1..SAMPLES + 1).into_par_iter().map(covers).collect();

    print!("{name:26}");
    for figure in 0..FIGURES {
        let hits = covered.iter().filter(|sample| sample[figure]).count();
        print!("{:10.1}%", 100.0 * hits as f64 / SAMPLES as f64);
    }
    println!();
}

/// One column, each amount a `function` of a unit exponential one.
fn from_exponentials(rows: usize, seed: u64, function: impl Fn(f64) -> f64) -> Array2<f64> {
    let mut random = stream(seed, 0);
    Array2::from_shape_simple_fn((rows, 1), || function(random.sample(Exp1)))
}

fn main() {
    let headings = "mean  VaR 99.5% TVaR 99.5%  stop-loss at the 95% point";
    println!("{:33}{headings}", "");

    study("lognormal, σ 1.5", |rows, seed| {
        lognormal(&[1.5], rows, seed)
    });
    for index in [2.5, 4.0] {
        study(&format!("Lomax, tail index {index}"), |rows, seed| {
            from_exponentials(rows, seed, |amount| (amount / index).exp_m1())
        });
    }
    for shape in [0.5, 0.8] {
        study(&format!("Weibull, shape {shape}"), |rows, seed| {
            from_exponentials(rows, seed, |amount| amount.powf(1.0 / shape))
        });
    }

    let mixture = two_components();
    study("pairs: Erlang mixture", |rows, seed| {
        mixture.sample(rows, seed)
    });

    let exponentials = Component::new(1.0, vec![1, 1], vec![1.0, 0.5]);
    let lomax = FittedComponent::new(exponentials, Some(2.5));
    let lomax = Mixture::from_fitted(names(2), &[lomax], 1.0).expect(VALID);
    study("pairs: Lomax", |rows, seed| lomax.sample(rows, seed));

    study("pairs: lognormal", |rows, seed| {
        lognormal(&[1.3, 1.0], rows, seed)
    });
}
