#![allow(dead_code, reason = "each test file uses a part")]

use erlang_core::{Cell, Component, FittedComponent, Mixture, Observations, Window};
use erlang_em::{Fit, Settings};

pub fn names(count: usize) -> Vec<String> {
    (0..count).map(|j| format!("X{j}")).collect()
}

pub fn part(weight: f64, shapes: &[u32], scales: &[f64]) -> Component {
    Component::new(weight, shapes.into(), scales.into())
}

pub fn mixture(parts: Vec<Component>, tail_index: Option<f64>) -> Mixture {
    let columns = names(parts[0].shapes.len());
    Mixture::from_fitted(
        columns,
        &parts
            .into_iter()
            .map(|p| FittedComponent::new(p, tail_index))
            .collect::<Vec<_>>(),
        1.0,
    )
    .unwrap()
}

pub fn two_modes() -> Mixture {
    mixture(
        vec![
            part(0.6, &[3, 8], &[10.0, 2.0]),
            part(0.4, &[12, 4], &[25.0, 30.0]),
        ],
        None,
    )
}

pub fn complete(truth: &Mixture, rows: usize, seed: u64) -> Observations {
    Observations::from_amounts(truth.columns().to_vec(), truth.sample(rows, seed).view()).unwrap()
}

/// Draws claims and records each through `record`, which gives its cells and windows. A claim
/// outside its windows is never seen.
pub fn recorded(
    truth: &Mixture,
    rows: usize,
    record: impl Fn(usize, &[f64]) -> (Vec<Cell>, Vec<Window>),
) -> Observations {
    let mut claims = Observations::new(truth.columns().to_vec()).unwrap();
    for (row, amounts) in truth.sample(rows, 7).rows().into_iter().enumerate() {
        let (cells, windows) = record(row, amounts.as_slice().unwrap());
        if windows
            .iter()
            .zip(amounts)
            .all(|(window, x)| (window.low..=window.high).contains(x))
        {
            claims.push(row + 1, &cells, &windows, 1.0).unwrap();
        }
    }
    claims
}

pub fn fitted(claims: &Observations) -> Fit {
    erlang_em::fit(claims, &Settings::default()).unwrap()
}

/// The log-likelihood per claim that the fit loses against the truth on fresh complete claims.
pub fn divergence(fit: &Fit, truth: &Mixture) -> f64 {
    let fresh = complete(truth, 5000, 99);
    let score = |mixture: &Mixture| {
        mixture
            .law()
            .log_likelihoods(&fresh)
            .unwrap()
            .iter()
            .sum::<f64>()
            / 5000.0
    };
    score(truth) - score(&fit.mixture)
}

#[track_caller]
pub fn close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} against {expected}"
    );
}

pub fn exact(amounts: &[f64]) -> Vec<Cell> {
    amounts.iter().map(|&x| Cell::Exact(x)).collect()
}
