//! Censoring, truncation, nil claims, gaps and weights.

mod common;

use common::*;
use erlang_core::special::{integrate, ln_gamma};
use erlang_core::{Cell, FittedComponent, Observations, ScaleStructure, Window};
use erlang_em::{Error, Settings, fit};
use std::sync::Arc;

const INFINITY: f64 = f64::INFINITY;

fn exact(amounts: &[f64]) -> Vec<Cell> {
    amounts.iter().map(|&x| Cell::Exact(x)).collect()
}

fn above(low: f64) -> Window {
    Window {
        low,
        high: INFINITY,
    }
}

/// Every kind of cell, under windows that differ between rows.
fn messy(rows: usize) -> Observations {
    let truth = mixture(
        two_modes()
            .components()
            .iter()
            .map(|c| c.clone().with_nil(vec![0.0, 0.2]))
            .collect(),
        Some(5.0),
    );
    recorded(&truth, rows, |row, x| {
        let first = match row % 5 {
            _ if x[0] > 300.0 => Cell::Between(300.0, INFINITY),
            0 => Cell::Between(
                (x[0] / 20.0).floor() * 20.0,
                (x[0] / 20.0).floor() * 20.0 + 20.0,
            ),
            _ => Cell::Exact(x[0]),
        };
        let second = match row % 7 {
            0 => Cell::Missing,
            1 if x[1] < 15.0 => Cell::Between(0.0, 15.0),
            2 | 3 if x[1] > 90.0 => Cell::Between(90.0, INFINITY),
            _ => Cell::Exact(x[1]),
        };
        (
            vec![first, second],
            vec![
                Window {
                    low: [0.0, 5.0, 12.0][row % 3],
                    high: [INFINITY, 900.0][row % 2],
                },
                Window::OPEN,
            ],
        )
    })
}

/// The chance of one pair of bounds in each column, by quadrature of the gamma density alone.
fn by_quadrature(components: &[FittedComponent], bounds: &[(f64, f64)]) -> f64 {
    let gamma = |shape: f64, scale: f64, x: f64| {
        ((shape - 1.0) * x.ln() - x / scale - shape * scale.ln() - ln_gamma(shape)).exp()
    };
    let over = |low: f64, high: f64, f: &dyn Fn(f64) -> f64| {
        let breaks: Vec<f64> = (0..=8)
            .map(|k| low.ln() + (high / low).ln() * f64::from(k) / 8.0)
            .collect();
        if low < high {
            integrate(&breaks, 1e-8, |t| Ok(vec![t.exp() * f(t.exp())])).unwrap()[0]
        } else {
            0.0
        }
    };
    let of = |FittedComponent {
                  base, tail_index, ..
              }: &FittedComponent| {
        let given = |lambda: f64| {
            let cell = |(j, &(low, high)): (usize, &(f64, f64))| {
                let (shape, scale, nil) = (
                    f64::from(base.shapes[j]),
                    base.scales[j] / lambda,
                    base.nil_in(j),
                );
                let density = |x: f64| (1.0 - nil) * gamma(shape, scale, x);
                let inside = || {
                    over(
                        low.max(1e-9 * scale),
                        high.min(low + scale * (3.0 * shape + 40.0)),
                        &density,
                    )
                };
                f64::from(low == 0.0) * nil
                    + if low == high && low > 0.0 {
                        density(low)
                    } else {
                        inside()
                    }
            };
            bounds.iter().enumerate().map(cell).product::<f64>()
        };
        let mixed = |alpha: f64| {
            let reach = (30.0 / alpha + 8.0 / alpha.sqrt()).exp();
            over(
                1.0 / reach,
                reach.min(1.0 + 50.0 / alpha.sqrt()),
                &|lambda| gamma(alpha, 1.0 / alpha, lambda) * given(lambda),
            )
        };
        base.weight * tail_index.map_or_else(|| given(1.0), mixed)
    };
    components.iter().map(of).sum()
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
        let (stored, mut sum) = (fit.mixture.law().log_likelihoods(&claims).unwrap(), 0.0);
        for (row, stored) in stored.into_iter().enumerate() {
            let windows: Vec<_> = claims
                .windows(row)
                .iter()
                .map(|window| (window.low, window.high))
                .collect();
            let chance =
                |bounds: &[(f64, f64)]| by_quadrature(&fit.record.fitted_components, bounds).ln();
            let expected =
                chance(&[claims.bounds(row, 0), claims.bounds(row, 1)]) - chance(&windows);
            assert!(
                (stored - expected).abs() < 1e-6,
                "{scale}, row {row}: {stored} against {expected}"
            );
            sum += expected;
        }
        assert!(
            (fit.record.log_likelihood - sum).abs() < 1e-6 * claims.rows() as f64,
            "{scale}"
        );
    }
}

#[test]
fn the_model_is_recovered_under_each_mechanism() {
    type Record = fn(usize, &[f64]) -> (Vec<Cell>, Vec<Window>);
    fn first(cell: Cell, x: &[f64]) -> (Vec<Cell>, Vec<Window>) {
        (vec![cell, Cell::Exact(x[1])], vec![])
    }
    let mechanisms: [(&str, Record); 7] = [
        ("a limit", |_, x| {
            first(
                if x[0] > 330.0 {
                    Cell::Between(330.0, INFINITY)
                } else {
                    Cell::Exact(x[0])
                },
                x,
            )
        }),
        ("a floor", |_, x| {
            first(
                if x[0] < 20.0 {
                    Cell::Between(0.0, 20.0)
                } else {
                    Cell::Exact(x[0])
                },
                x,
            )
        }),
        ("bands", |_, x| {
            first(
                Cell::Between(
                    (x[0] / 15.0).floor() * 15.0,
                    (x[0] / 15.0).floor() * 15.0 + 15.0,
                ),
                x,
            )
        }),
        ("gaps", |row, x| {
            first(
                if row % 3 == 0 {
                    Cell::Missing
                } else {
                    Cell::Exact(x[0])
                },
                x,
            )
        }),
        ("a deductible", |_, x| {
            (exact(x), vec![above(12.0), Window::OPEN])
        }),
        ("a ceiling", |_, x| {
            (
                exact(x),
                vec![
                    Window {
                        low: 0.0,
                        high: 400.0,
                    },
                    Window::OPEN,
                ],
            )
        }),
        ("own deductibles", |row, x| {
            (
                exact(x),
                vec![above((row % 40) as f64), above((row % 13) as f64)],
            )
        }),
    ];
    for (name, record) in mechanisms {
        let fit = fitted(&recorded(&two_modes(), 4000, record));
        assert!(
            fit.record.converged && divergence(&fit, &two_modes()) < 0.015,
            "{name}: {:?}",
            fit.record.fitted_components
        );
    }
}

#[test]
fn a_deductible_that_hides_nine_tenths_leaves_the_law_above_it_right() {
    let truth = mixture(vec![part(1.0, &[2], &[100.0])], Some(3.0));
    let (law, deductible) = (truth.law(), truth.law().total().quantile(0.9).unwrap());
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
    let (whole, parts) = (
        polish(vec![claims.clone()]),
        polish(vec![
            rows(&|r| r % 2 == 0),
            rows(&|_| false),
            rows(&|r| r % 2 == 1),
        ]),
    );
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
