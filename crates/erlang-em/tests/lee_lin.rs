//! Lee and Lin's own estimator recovers a mixture of one scale, and refuses what it cannot take.

mod common;

use common::*;
use erlang_core::{Cell, Mixture, Observations, ScaleStructure, Window};
use erlang_em::{Method, Settings, fit, refit};

fn settings() -> Settings {
    Settings::default().method(Method::LeeLin)
}

fn truth() -> Mixture {
    let parts = [(0.5, [4, 9]), (0.3, [20, 6]), (0.2, [30, 40])];
    mixture(
        parts
            .map(|(weight, shapes)| part(weight, &shapes, &[2.0; 2]))
            .into(),
        None,
    )
}

#[test]
fn it_finds_the_size_and_the_scale_and_states_its_own_likelihood() {
    let claims = complete(&truth(), 2000, 1);
    let found = fit(&claims, &settings()).unwrap();
    assert_eq!(found.mixture.components().len(), 3);
    close(found.mixture.components()[0].scales[0], 2.0, 0.15);
    assert!(divergence(&found, &truth()) < 0.01);

    let by_row = found.mixture.law().log_likelihoods(&claims).unwrap();
    close(found.record.log_likelihood, by_row.iter().sum(), 1e-10);
    assert_eq!(found.record.parameters, 9);
    assert_eq!(found.record.method.as_deref(), Some("lee-lin"));

    // By (6.5) the fitted total has the claims' own mean.
    let amounts = (0..claims.rows()).map(|row| claims.bounds(row, 0).0 + claims.bounds(row, 1).0);
    close(
        found.mixture.law().mean().sum(),
        amounts.sum::<f64>() / 2000.0,
        1e-9,
    );

    let again = refit(&complete(&truth(), 2000, 2), &found.record).unwrap();
    assert_eq!(again.record.method, found.record.method);
    assert!(divergence(&again, &truth()) < 0.01);
}

/// The first several grids put all of the small column in one cell, and give one component.
#[test]
fn the_starts_go_on_until_they_resolve_the_smallest_column() {
    let parts = [(0.5, [15, 4000]), (0.5, [60, 4000])];
    let truth = mixture(
        parts
            .map(|(weight, shapes)| part(weight, &shapes, &[0.1; 2]))
            .into(),
        None,
    );
    let found = fit(&complete(&truth, 300, 5), &settings()).unwrap();
    assert_eq!(found.mixture.components().len(), 2);
}

#[test]
fn a_fixed_start_and_size_are_kept_on_any_number_of_threads() {
    let claims = complete(&truth(), 1000, 3);
    let fixed = settings().start_scale(2.0).components(2);
    let on_threads = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| fit(&claims, &fixed).unwrap())
    };
    let found = on_threads(1);
    assert_eq!(found, on_threads(3));
    assert_eq!(found.mixture.components().len(), 2);
    assert_eq!(found.record.start_scale, Some(2.0));
}

#[test]
fn what_it_cannot_take_is_refused_with_a_remedy() {
    let refusal =
        |claims: &Observations, settings: Settings| fit(claims, &settings).unwrap_err().to_string();
    let mut claims = complete(&truth(), 50, 4);
    assert!(refusal(&claims, settings().scale(ScaleStructure::Mixed)).contains("one common scale"));
    assert!(refusal(&claims, settings().start_scale(0.0)).contains("the scale of the start"));
    assert!(refusal(&claims, settings().start_scale(1e3).components(5)).contains("only prunes"));
    assert!(refusal(&claims, Settings::default().start_scale(2.0)).contains("lee-lin"));

    claims
        .push(
            77,
            &[Cell::Exact(0.0), Cell::Exact(1.0)],
            &[Window::OPEN; 2],
            1.0,
        )
        .unwrap();
    assert!(refusal(&claims, settings()).contains("row 77 is nil"));
}
