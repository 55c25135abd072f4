//! Small laws and claims for the unit tests.

use crate::margin::{Curve, Margin, ModelMargin};
use erlang_core::{Cell, Component, Law, Mixture, Observations, Window};

fn names(width: usize) -> Vec<String> {
    ["A", "B"][..width]
        .iter()
        .map(|&name| name.into())
        .collect()
}

/// A mixture in one or two columns.
pub fn mixture(components: Vec<Component>) -> Law {
    let columns = names(components[0].shapes.len());
    Mixture::new(columns, components).unwrap().law()
}

/// Independent exponential columns with these means.
pub fn exponentials(means: &[f64]) -> Law {
    mixture(vec![Component::new(
        1.0,
        vec![1; means.len()],
        means.into(),
    )])
}

/// Two columns that are both exponential with mean 1, or as likely both with mean 3.
pub fn dependent_pair() -> Law {
    let component = |mean: f64| Component::new(0.5, vec![1, 1], vec![mean, mean]);
    mixture(vec![component(1.0), component(3.0)])
}

/// Rows of one claim each, all inside the same `windows`.
pub fn claims_inside<const WIDTH: usize>(
    windows: [Window; WIDTH],
    rows: &[[Cell; WIDTH]],
) -> Observations {
    let mut claims = Observations::new(names(WIDTH)).unwrap();
    for (index, cells) in rows.iter().enumerate() {
        claims.push(index + 1, cells, &windows, 1.0).unwrap();
    }
    claims
}

/// One column whose rows differ only in their weights.
pub fn weighted_claims(weights: &[f64]) -> Observations {
    let mut claims = Observations::new(names(1)).unwrap();
    for (index, &weight) in weights.iter().enumerate() {
        claims
            .push(index + 1, &[Cell::Exact(1.0)], &[], weight)
            .unwrap();
    }
    claims
}

/// One column of `cells` against a unit exponential law.
pub fn unit_exponential_margin(cells: &[Cell]) -> Margin {
    let rows: Vec<[Cell; 1]> = cells.iter().map(|&cell| [cell]).collect();
    let claims = claims_inside([Window::OPEN], &rows);
    let model = ModelMargin::of_column(&exponentials(&[1.0]), &claims, 0).unwrap();
    Margin::of_column(model, &claims, 0)
}

/// Exact claims whose two columns had to add up to `floor`.
pub fn claims_above(floor: f64, rows: &[[f64; 2]]) -> Observations {
    let mut claims = Observations::with_floors(names(2), vec![0, 1]).unwrap();
    for (index, amounts) in rows.iter().enumerate() {
        claims
            .push_with_floor(index + 1, &amounts.map(Cell::Exact), (&[], floor), 1.0)
            .unwrap();
    }
    claims
}

fn gamma_law() -> Law {
    mixture(vec![Component::new(1.0, vec![2], vec![5000.0])])
}

/// Claims of shape 2 and scale 5,000, each as `record` gives it from its row and its amount.
pub fn recorded_gammas(rows: usize, seed: u64, record: impl Fn(usize, f64) -> f64) -> Observations {
    let amounts = gamma_law().sample(rows, seed).unwrap();
    let cell = |(row, &amount): (usize, &f64)| [Cell::Exact(record(row, amount))];
    claims_inside(
        [Window::OPEN],
        &amounts.iter().enumerate().map(cell).collect::<Vec<_>>(),
    )
}

/// The law of those claims before they were recorded.
pub fn gamma_curve(claims: &Observations) -> Curve {
    ModelMargin::of_column(&gamma_law(), claims, 0)
        .unwrap()
        .curve
}

/// The window of a deductible.
pub fn above(low: f64) -> Window {
    let high = f64::INFINITY;
    Window { low, high }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    let gap = (found - expected).abs();
    assert!(gap < tolerance, "{found} against {expected}");
}
