#![allow(dead_code, reason = "each test file uses a part")]

pub mod treaty;

use erlang_core::random::stream;
use erlang_core::{Component, FitRecord, FittedComponent, Law, Mixture, Model, ModelFile};
use erlang_risk::Prices;
use rand::Rng;

pub fn names(count: usize) -> Vec<String> {
    (b'A'..)
        .take(count)
        .map(|letter| char::from(letter).to_string())
        .collect()
}

pub fn file(parts: Vec<Component>) -> ModelFile {
    ModelFile::new(
        Model::Mixture(Mixture::new(names(parts[0].shapes.len()), parts).unwrap()),
        None,
    )
}

/// Three components with unequal scales; in odd seeds, with zeros.
pub fn random_model(width: usize, seed: u64) -> ModelFile {
    let mut random = stream(seed, 0);
    let part = |weight: f64| {
        let shapes = (0..width).map(|_| random.random_range(1..7)).collect();
        let scales = (0..width).map(|_| random.random_range(0.4..3.0)).collect();
        Component::new(weight, shapes, scales).with_nil(
            (0..width)
                .map(|_| (seed % 2) as f64 * random.random_range(0.0..0.5))
                .collect(),
        )
    };
    file([0.5, 0.3, 0.2].map(part).into())
}

pub fn loss_and_expense() -> ModelFile {
    file(vec![
        Component::new(0.7, vec![1, 1], vec![9e3, 2.5e3]),
        Component::new(0.25, vec![2, 2], vec![6e4, 9e3]),
        Component::new(0.05, vec![1, 3], vec![7e5, 3e4]),
    ])
}

/// Three lines with a pair's term and a term of all three.
pub fn sarmanov_triple() -> ModelFile {
    ModelFile::from_json(include_str!("../../../../data/models/sarmanov-triple.json")).unwrap()
}

/// Two columns of shapes 2 and 3 over one gamma factor of this tail index, as a fit records them.
pub fn pareto_fit(tail_index: f64) -> ModelFile {
    let base = Component::new(1.0, vec![2, 3], vec![1.0, 20.0]);
    let mut record = FitRecord::default();
    record.fitted_components = vec![FittedComponent::new(base, Some(tail_index))];
    let mixture = Mixture::from_fitted(names(2), &record.fitted_components, 1.0).unwrap();
    ModelFile::new(Model::Mixture(mixture), Some(record))
}

pub fn rows(law: &Law, count: usize) -> Vec<Vec<f64>> {
    law.sample(count, 11)
        .unwrap()
        .rows()
        .into_iter()
        .map(|row| row.to_vec())
        .collect()
}

#[track_caller]
pub fn close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} against {expected}"
    );
}

/// Holds `exact` to within four and a half standard errors of the mean of `outcomes`.
#[track_caller]
pub fn agrees(exact: f64, outcomes: impl Iterator<Item = f64>) {
    let (count, sum, squares) =
        outcomes.fold((0.0, 0.0, 0.0), |(n, s, q), x| (n + 1.0, s + x, q + x * x));
    let error = ((squares / count - (sum / count).powi(2)).max(0.0) / count).sqrt();
    assert!(
        (exact - sum / count).abs() <= 4.5 * error + 1e-9 * exact.abs(),
        "{exact} against {} ± {error}",
        sum / count
    );
}

/// Checks the first level's VaR, TVaR and allocation against simulated outcomes of the lines.
#[track_caller]
pub fn tail_agrees(prices: &Prices, outcomes: &[Vec<f64>]) {
    let level = &prices.total.levels[0];
    let tail_chance = 1.0 - level.level;
    let total = |row: &Vec<f64>| row.iter().sum::<f64>();
    let in_tail = |row: &Vec<f64>| f64::from(total(row) > level.var);

    let mean = prices.total.mean;
    agrees(mean, outcomes.iter().map(total));
    let squared_deviation = |row| (total(row) - mean).powi(2);
    agrees(
        prices.total.variance,
        outcomes.iter().map(squared_deviation),
    );

    let shortfall = |row| level.var + (total(row) - level.var).max(0.0) / tail_chance;
    agrees(level.tvar, outcomes.iter().map(shortfall));
    if level.var > 0.0 {
        agrees(tail_chance, outcomes.iter().map(in_tail));
    }

    for (line, (_, share)) in level.allocation.iter().enumerate() {
        let own_part = |row: &Vec<f64>| row[line] * in_tail(row) / tail_chance;
        agrees(*share, outcomes.iter().map(own_part));
    }
    for allocation in [&level.allocation, &level.covariance_allocation] {
        let sum = allocation.iter().map(|(_, share)| share).sum();
        close(sum, level.tvar, 1e-12);
    }
}
