//! Censoring, truncation, nil claims, gaps and weights.

mod common;

use common::*;
use erlang_core::special::{integrate, ln_gamma};
use erlang_core::{Cell, Component, FittedComponent, Observations, ScaleStructure, Window};
use erlang_em::{Error, Settings, fit};
use std::sync::Arc;

const INFINITY: f64 = f64::INFINITY;

fn above(low: f64) -> Window {
    Window {
        low,
        high: INFINITY,
    }
}

/// The band of this width that holds `amount`.
fn band(amount: f64, width: f64) -> Cell {
    let low = (amount / width).floor() * width;
    Cell::Between(low, low + width)
}

/// Every kind of cell, under windows that differ between rows.
fn messy(rows: usize) -> Observations {
    let with_nils = |component: &Component| component.clone().with_nil(vec![0.0, 0.2]);
    let components = two_modes().components().iter().map(with_nils).collect();
    let truth = mixture(components, Some(5.0));

    recorded(&truth, rows, |row, x| {
        let first = match row % 5 {
            _ if x[0] > 300.0 => Cell::Between(300.0, INFINITY),
            0 => band(x[0], 20.0),
            _ => Cell::Exact(x[0]),
        };
        let second = match row % 7 {
            0 => Cell::Missing,
            1 if x[1] < 15.0 => Cell::Between(0.0, 15.0),
            2 | 3 if x[1] > 90.0 => Cell::Between(90.0, INFINITY),
            _ => Cell::Exact(x[1]),
        };
        let window = Window {
            low: [0.0, 5.0, 12.0][row % 3],
            high: [INFINITY, 900.0][row % 2],
        };
        (vec![first, second], vec![window, Window::OPEN])
    })
}

fn gamma_density(shape: f64, scale: f64, x: f64) -> f64 {
    ((shape - 1.0) * x.ln() - x / scale - shape * scale.ln() - ln_gamma(shape)).exp()
}

/// ∫ f from `low` to `high`, in the log of the variable.
fn integral(low: f64, high: f64, f: impl Fn(f64) -> f64) -> f64 {
    if low >= high {
        return 0.0;
    }
    let step = (high / low).ln() / 8.0;
    let breaks: Vec<f64> = (0..=8).map(|k| low.ln() + step * f64::from(k)).collect();
    integrate(&breaks, 1e-8, |t| Ok(vec![t.exp() * f(t.exp())])).unwrap()[0]
}

/// The chance of each column's bounds, or its density if they meet, when Λ is `lambda`.
fn chance_given(component: &Component, lambda: f64, bounds: &[(f64, f64)]) -> f64 {
    let mut chance = 1.0;
    for (column, &(low, high)) in bounds.iter().enumerate() {
        let shape = f64::from(component.shapes[column]);
        let scale = component.scales[column] / lambda;
        let nil = component.nil_in(column);
        let density = |x: f64| (1.0 - nil) * gamma_density(shape, scale, x);

        let positive_part = if low == high && low > 0.0 {
            density(low)
        } else {
            let far_tail = low + scale * (3.0 * shape + 40.0);
            integral(low.max(1e-9 * scale), high.min(far_tail), density)
        };
        chance *= f64::from(low == 0.0) * nil + positive_part;
    }
    chance
}

/// The chance of one pair of bounds in each column, by quadrature of the gamma density alone.
fn by_quadrature(components: &[FittedComponent], bounds: &[(f64, f64)]) -> f64 {
    let weighted_chance = |component: &FittedComponent| {
        let given = |lambda: f64| chance_given(&component.base, lambda, bounds);
        let Some(alpha) = component.tail_index else {
            return component.base.weight * given(1.0);
        };

        let reach = (30.0 / alpha + 8.0 / alpha.sqrt()).exp();
        let highest = reach.min(1.0 + 50.0 / alpha.sqrt());
        let mixed = |lambda| gamma_density(alpha, 1.0 / alpha, lambda) * given(lambda);
        component.base.weight * integral(1.0 / reach, highest, mixed)
    };
    components.iter().map(weighted_chance).sum()
}

#[test]
fn the_stated_likelihood_of_every_kind_of_row_matches_quadrature() {
    let claims = messy(120);
    for scale in [
        ScaleStructure::Common,
        ScaleStructure::PerLine,
        ScaleStructure::PerComponent,
        ScaleStructure::Mixed,
    ] {
        let fit = fit(&claims, &Settings::default().scale(scale).components(2)).unwrap();
        let components = &fit.record.fitted_components;
        let ln_chance = |bounds: &[(f64, f64)]| by_quadrature(components, bounds).ln();
        let stored = fit.mixture.law().log_likelihoods(&claims).unwrap();

        let mut sum = 0.0;
        for (row, stored) in stored.into_iter().enumerate() {
            let cells = [claims.bounds(row, 0), claims.bounds(row, 1)];
            let windows = claims.windows(row);
            let windows = [0, 1].map(|column| (windows[column].low, windows[column].high));

            let expected = ln_chance(&cells) - ln_chance(&windows);
            let gap = (stored - expected).abs();
            assert!(gap < 1e-6, "{scale}, row {row}: {stored}, {expected}");
            sum += expected;
        }

        let gap = (fit.record.log_likelihood - sum).abs();
        assert!(gap < 1e-6 * claims.rows() as f64, "{scale}");
    }
}

/// Claims recorded in this way must give back the law that they came from.
#[track_caller]
fn assert_recovered(record: impl Fn(usize, &[f64]) -> (Vec<Cell>, Vec<Window>)) {
    let fit = fitted(&recorded(&two_modes(), 4000, record));
    assert!(fit.record.converged);

    let components = &fit.record.fitted_components;
    assert!(divergence(&fit, &two_modes()) < 0.015, "{components:?}");
}

#[track_caller]
fn assert_recovered_when_first_cell_is(cell: impl Fn(usize, f64) -> Cell) {
    assert_recovered(|row, x| (vec![cell(row, x[0]), Cell::Exact(x[1])], vec![]));
}

#[test]
fn the_model_is_recovered_under_a_limit_or_a_floor() {
    assert_recovered_when_first_cell_is(|_, amount| match amount {
        ..=330.0 => Cell::Exact(amount),
        _ => Cell::Between(330.0, INFINITY),
    });
    assert_recovered_when_first_cell_is(|_, amount| match amount {
        ..20.0 => Cell::Between(0.0, 20.0),
        _ => Cell::Exact(amount),
    });
}

#[test]
fn the_model_is_recovered_from_bands_or_with_gaps() {
    assert_recovered_when_first_cell_is(|_, amount| band(amount, 15.0));
    assert_recovered_when_first_cell_is(|row, amount| match row % 3 {
        0 => Cell::Missing,
        _ => Cell::Exact(amount),
    });
}

#[test]
fn the_model_is_recovered_through_a_window() {
    assert_recovered(|_, x| (exact(x), vec![above(12.0), Window::OPEN]));

    let ceiling = Window {
        low: 0.0,
        high: 400.0,
    };
    assert_recovered(|_, x| (exact(x), vec![ceiling, Window::OPEN]));

    let own_deductibles = |row: usize| vec![above((row % 40) as f64), above((row % 13) as f64)];
    assert_recovered(|row, x| (exact(x), own_deductibles(row)));
}

#[test]
fn a_deductible_that_hides_nine_tenths_leaves_the_law_above_it_right() {
    let truth = mixture(vec![part(1.0, &[2], &[100.0])], Some(3.0));
    let law = truth.law();
    let deductible = law.total().quantile(0.9).unwrap();
    let claims = recorded(&truth, 40_000, |_, x| (exact(x), vec![above(deductible)]));
    let fit = fit(&claims, &Settings::default().max_iterations(100)).unwrap();
    assert!(fit.record.converged && fit.record.truncation[0].below == deductible);
    let excess = |law: &erlang_core::Law, level| {
        law.residual(&[Some(deductible)])
            .unwrap()
            .total()
            .quantile(level)
            .unwrap()
    };
    close(excess(&fit.mixture.law(), 0.5), excess(&law, 0.5), 0.05);
    close(excess(&fit.mixture.law(), 0.99), excess(&law, 0.99), 0.12);
}

#[test]
fn twelve_sparse_columns_need_few_components_and_no_pattern_is_impossible() {
    let nil = |first: f64, second: f64| [[first; 6], [second; 6]].concat();
    let parts = vec![
        part(0.5, &[2; 12], &[5.0; 12]).with_nil(nil(0.5, 0.97)),
        part(0.5, &[4; 12], &[20.0; 12]).with_nil(nil(0.97, 0.6)),
    ];
    let truth = mixture(parts, None);
    let fit = fitted(&complete(&truth, 3000, 1));
    assert!(fit.record.fitted_components.len() <= 3 && divergence(&fit, &truth) < 0.03);
    assert!(
        fit.mixture
            .law()
            .ln_density(&[10.0; 12])
            .unwrap()
            .is_finite()
    );
}

#[test]
fn a_count_gives_the_same_model_as_repeating_the_rows() {
    let claims = messy(400);
    let weighted = claims
        .reweighted((0..claims.rows()).map(|row| (row, (1 + row % 3) as f64)))
        .unwrap();
    let repeated = claims
        .reweighted((0..claims.rows()).flat_map(|row| vec![(row, 1.0); 1 + row % 3]))
        .unwrap();
    assert_eq!(fitted(&weighted), fitted(&repeated));
}

#[test]
fn contradictions_name_the_row_and_column() {
    let mut claims = Observations::new(names(1)).unwrap();
    for (cell, window) in [
        (Cell::Exact(3.0), above(5.0)),
        (Cell::Between(9.0, 4.0), Window::OPEN),
        (Cell::Exact(-1.0), Window::OPEN),
    ] {
        assert!(
            claims
                .push(12, &[cell], &[window], 1.0)
                .unwrap_err()
                .to_string()
                .starts_with("row 12, column X0")
        );
    }
    assert!(
        claims
            .push(12, &[Cell::Exact(1.0)], &[], -1.0)
            .unwrap_err()
            .to_string()
            .contains("row 12")
    );
    let censored = recorded(&two_modes(), 50, |_, x| {
        (
            vec![Cell::Exact(x[0]), Cell::Between(x[1], INFINITY)],
            vec![],
        )
    });
    assert!(
        matches!(fit(&censored, &Settings::default()), Err(Error::Column { column, .. }) if column == "X1")
    );
}

#[test]
fn shards_add_up_to_the_whole() {
    let claims = messy(900);
    let rows = |keep: &dyn Fn(usize) -> bool| {
        claims
            .reweighted((0..claims.rows()).filter(|&r| keep(r)).map(|r| (r, 1.0)))
            .unwrap()
    };
    let start = fit(&rows(&|row| row < 300), &Settings::default().components(2)).unwrap();
    let polish = |shards: Vec<Observations>| {
        let gather = move |request: &[f64]| {
            let answers = shards
                .iter()
                .map(|shard| erlang_em::shards::answer(request, shard));
            answers.reduce(|sum, next| sum.iter().zip(next).map(|(a, b)| a + b).collect())
        };
        erlang_em::shards::polish(&claims, &start.record, 100, Arc::new(gather)).unwrap()
    };
    let whole = polish(vec![claims.clone()]);
    let even = rows(&|row| row % 2 == 0);
    let empty = rows(&|_| false);
    let odd = rows(&|row| row % 2 == 1);
    let parts = polish(vec![even, empty, odd]);

    let score = |fit: &erlang_em::Fit| {
        fit.mixture
            .law()
            .log_likelihoods(&claims)
            .unwrap()
            .iter()
            .sum::<f64>()
    };
    close(
        parts.record.log_likelihood,
        whole.record.log_likelihood,
        1e-8,
    );
    close(parts.record.log_likelihood, score(&parts), 1e-7);
    assert!(score(&parts) > score(&start) && parts.record.rows == claims.count());
}

/// The claims of `truth` whose two columns together reach the floor of their row.
fn above_floors(
    truth: &erlang_core::Mixture,
    rows: usize,
    floor: fn(usize) -> f64,
) -> Observations {
    let mut claims = Observations::with_floors(names(2), vec![0, 1]).unwrap();
    for (row, amounts) in truth.sample(rows, 7).rows().into_iter().enumerate() {
        if amounts.sum() >= floor(row) {
            let cells = exact(&amounts.to_vec());
            claims
                .push_with_floor(row + 1, &cells, (&[], floor(row)), 1.0)
                .unwrap();
        }
    }
    claims
}

#[track_caller]
fn assert_states_its_likelihood(found: &erlang_em::Fit, claims: &Observations) {
    let by_row = found.mixture.law().log_likelihoods(claims).unwrap();
    close(found.record.log_likelihood, by_row.iter().sum(), 1e-7);
}

#[test]
fn claims_listed_only_when_their_total_is_large_give_the_ground_up_law() {
    let truth = mixture(vec![part(1.0, &[2, 3], &[500.0, 200.0])], None);
    let floors: [fn(usize) -> f64; 2] = [|_| 1500.0, |row| 500.0 + (row % 1000) as f64];
    for floor in floors {
        let claims = above_floors(&truth, 4000, floor);
        let found = fitted(&claims);
        assert!(found.record.parameters <= 9);
        close(found.mixture.law().total().mean(), 1600.0, 0.08);
        assert_states_its_likelihood(&found, &claims);
        assert_eq!(found.record.truncation[0].sum_of, names(2));
    }
}

#[test]
fn every_structure_allows_for_a_floor_on_claims_with_nils() {
    let base = part(1.0, &[3, 2], &[10.0, 10.0]).with_nil(vec![0.2, 0.4]);
    let truth = mixture(vec![base], Some(4.0));
    let claims = above_floors(&truth, 1500, |_| 30.0);
    let of_truth: f64 = truth.law().log_likelihoods(&claims).unwrap().iter().sum();

    use ScaleStructure::*;
    for scale in [Common, PerLine, PerComponent, Mixed, Factor] {
        let found = fit(&claims, &Settings::default().scale(scale)).unwrap();
        assert_states_its_likelihood(&found, &claims);
        assert!(
            found.record.log_likelihood > of_truth - 0.04 * claims.count(),
            "{scale}"
        );
        if matches!(scale, Mixed | Factor) {
            close(found.mixture.law().marginal(1).unwrap().nil(), 0.4, 0.15);
        }
    }
}
