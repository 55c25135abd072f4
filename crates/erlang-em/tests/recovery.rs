//! Fits to complete claims: known models come back, whatever the unit, order, threads or seed.

mod common;

use common::*;
use erlang_core::ScaleStructure::{Common, Mixed, PerComponent, PerLine};
use erlang_core::{Factor, Kernel, Model, Observations, Sarmanov, Term};
use erlang_em::{Error, Settings, Warning, fit};
use ndarray::{Array2, Axis};

fn claims_of(amounts: &Array2<f64>) -> Observations {
    Observations::from_amounts(names(amounts.ncols()), amounts.view()).unwrap()
}

#[test]
fn each_structure_is_recovered_and_chosen() {
    let cases = [
        (Common, [[5.0, 5.0], [5.0, 5.0]], None),
        (PerLine, [[5.0, 400.0], [5.0, 400.0]], None),
        (PerComponent, [[1.0, 40.0], [30.0, 900.0]], None),
        (Mixed, [[1.0, 40.0], [30.0, 900.0]], Some(3.0)),
    ];
    for (structure, scales, tail_index) in cases {
        let truth = mixture(
            vec![
                part(0.65, &[2, 4], &scales[0]),
                part(0.35, &[9, 14], &scales[1]),
            ],
            tail_index,
        );
        let fit = fitted(&complete(&truth, 3000, 1));
        let found = &fit.record.fitted_components;
        assert_eq!(
            (fit.record.scale, found.len(), fit.record.converged),
            (structure, 2, true)
        );
        assert_eq!(found[0].base.shapes, [2, 4]);
        close(found[0].base.weight, 0.65, 0.05);
        tail_index
            .iter()
            .for_each(|&alpha| close(fit.record.tail_index().unwrap(), alpha, 0.15));
        assert!(divergence(&fit, &truth) < 0.01);
    }
}

#[test]
fn the_unit_order_and_threads_change_nothing() {
    let amounts = mixture(
        vec![
            part(0.6, &[2, 3, 1], &[9.0, 2.0, 5.0]),
            part(0.4, &[7, 4, 9], &[25.0, 30.0, 8.0]),
        ],
        Some(4.0),
    )
    .sample(9000, 2);
    let on = |threads: usize, amounts: &Array2<f64>| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| fitted(&claims_of(amounts)))
    };
    let base = on(1, &amounts);
    assert_eq!(on(3, &amounts), base);
    assert_eq!(
        on(
            2,
            &amounts.select(Axis(0), &(0..9000).rev().collect::<Vec<_>>())
        ),
        base
    );
    for unit in [100.0, 1e-6] {
        let other = on(2, &(&amounts * unit));
        assert_eq!(
            other.record.fitted_components.len(),
            base.record.fitted_components.len()
        );
        close(
            other.mixture.law().total().quantile(0.995).unwrap(),
            unit * base.mixture.law().total().quantile(0.995).unwrap(),
            1e-6,
        );
    }
}

#[test]
fn eight_seeds_agree_within_two_bic_points() {
    let claims = complete(&two_modes(), 800, 3);
    let bics: Vec<f64> = (1..=8)
        .map(|seed| {
            fit(&claims, &Settings::default().seed(seed))
                .unwrap()
                .record
                .bic
        })
        .collect();
    assert!(
        bics.iter().all(|a| bics.iter().all(|b| a - b < 2.0)),
        "{bics:?}"
    );
}

#[test]
fn ties_tight_data_and_round_numbers_fit_sensibly() {
    let tied = Array2::from_shape_fn((30, 1), |(row, _)| {
        [100.0, 100.0, 200.0, 500.0, 200.0, 1000.0][row % 6]
    });
    let law = fitted(&claims_of(&tied)).mixture.law();
    close(law.mean()[0], 350.0, 0.1);
    assert!(law.cdf(&[101.0]).unwrap() - law.cdf(&[99.0]).unwrap() < 0.05);

    let tight = fitted(&complete(
        &mixture(vec![part(1.0, &[2000], &[0.5])], None),
        2000,
        4,
    ))
    .record
    .fitted_components;
    assert_eq!(tight.len(), 1);
    close(tight[0].base.shapes[0].into(), 2000.0, 0.1);

    let mut heaped = mixture(vec![part(1.0, &[2], &[2000.0])], None).sample(3000, 5);
    heaped
        .iter_mut()
        .step_by(4)
        .for_each(|x| *x = (*x / 1000.0).ceil() * 1000.0);
    let law = fitted(&claims_of(&heaped)).mixture.law();
    assert!(law.cdf(&[2010.0]).unwrap() - law.cdf(&[1990.0]).unwrap() < 0.02);
}

#[test]
fn columns_in_exact_proportion_fit() {
    let losses = mixture(vec![part(1.0, &[2], &[100.0])], None).sample(400, 1);
    let law = fitted(&claims_of(&Array2::from_shape_fn((400, 2), |(row, j)| {
        losses[[row, 0]] * [1.0, 0.1][j]
    })))
    .mixture
    .law();
    close(law.mean()[1], 0.1 * losses.mean().unwrap(), 0.05);
    assert!(law.correlation()[[0, 1]] > 0.99);
}

#[test]
fn a_fit_that_is_cut_short_says_so_and_is_returned() {
    let overlapping = mixture(
        vec![part(0.5, &[2], &[10.0]), part(0.5, &[6], &[12.0])],
        Some(3.0),
    );
    let fit = fit(
        &complete(&overlapping, 2000, 3),
        &Settings::default().components(3).max_iterations(1),
    )
    .unwrap();
    assert!(
        !fit.record.converged
            && fit.warnings.contains(&Warning::NotConverged)
            && fit.record.bic.is_finite()
    );
}

#[test]
fn hopeless_claims_are_errors() {
    let error = |amounts: &Array2<f64>| fit(&claims_of(amounts), &Settings::default()).unwrap_err();
    assert!(matches!(
        error(&Array2::from_elem((20, 1), 5.0)),
        Error::Column { .. }
    ));
    assert!(matches!(
        error(&two_modes().sample(3, 1)),
        Error::TooFewClaims { .. }
    ));
}

#[test]
fn lee_and_lins_em_climbs_from_the_tijms_approximation() {
    let claims = complete(
        &mixture(
            vec![part(0.7, &[2], &[4.0]), part(0.3, &[15], &[4.0])],
            None,
        ),
        2000,
        6,
    );
    let fine = erlang_em::tijms(&claims, 0.01).unwrap().law();
    let below = (0..2000)
        .filter(|&row| claims.bounds(row, 0).0 <= 30.0)
        .count() as f64
        / 2000.0;
    close(fine.cdf(&[30.0]).unwrap(), below, 0.003);
    let (_, trace) =
        erlang_em::fixed_shape_em(&claims, &erlang_em::tijms(&claims, 5.0).unwrap(), 40).unwrap();
    assert!(trace.windows(2).all(|pair| pair[1] > pair[0]));
    let start = mixture(
        vec![part(0.5, &[2], &[9.0]), part(0.5, &[15], &[9.0])],
        None,
    );
    let (found, trace) = erlang_em::fixed_shape_em(&claims, &start, 50).unwrap();
    close(found.components()[0].scales[0], 4.0, 0.03);
    close(
        trace[49],
        found.law().log_likelihoods(&claims).unwrap().iter().sum(),
        1e-9,
    );
}

#[test]
fn sarmanovs_alpha_is_recovered_and_stays_admissible() {
    let marginal = |shape| {
        Factor::new(
            0.0,
            vec![Term {
                weight: 1.0,
                shape,
                scale: 1.0,
            }],
        )
        .unwrap()
    };
    let truth = Sarmanov::new(
        names(2),
        vec![marginal(2), marginal(3)],
        Kernel::Fgm,
        vec![([0, 1], -0.6)],
    )
    .unwrap();
    let alpha = |claims: &Observations| match erlang_em::fit_sarmanov(
        claims,
        Kernel::Fgm,
        &Settings::default(),
    )
    .unwrap()
    .0
    .model
    {
        Model::Sarmanov(model) => (model.dependence()[0].1, model.is_valid().unwrap()),
        other => panic!("{other:?}"),
    };
    close(
        alpha(&claims_of(&truth.law().sample(6000, 1).unwrap())).0,
        -0.6,
        0.15,
    );
    let (at_bound, valid) = alpha(&complete(&two_modes(), 1000, 1));
    assert!(at_bound > 0.999 && valid);
}
