//! The vector kernel against its plain twin, on every instruction set of the machine.

mod common;

use common::{exact, mixture, part, recorded};
use erlang_core::{Cell, FittedComponent};
use erlang_em::timing::{Workload, instruction_sets};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The amounts of a row, most of them hidden in one way or another.
fn incomplete(row: usize, amounts: &[f64]) -> Vec<Cell> {
    let cell = |(column, &x): (usize, &f64)| match (row * 7 + column * 3) % 11 {
        _ if x == 0.0 => Cell::Exact(x),
        0 => Cell::Missing,
        1 | 4 => Cell::Between(x, f64::INFINITY),
        2 => Cell::Between(0.8 * x, 1.1 * x),
        3 => Cell::Between(0.0, x),
        _ => Cell::Exact(x),
    };
    amounts.iter().enumerate().map(cell).collect()
}

proptest! {
    #![proptest_config(Config {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn every_instruction_set_matches_the_twin(
        cells in prop::collection::vec((1_u32..60, 0.1..10.0), 12),
        width in 1_usize..5,
        rows in 30_usize..300,
        tail_index in prop::option::of(1.2..30.0),
        is_messy: bool,
    ) {
        let nil = if is_messy { 0.1 } else { 0.0 };
        let mut components = Vec::new();
        for own_cells in cells.chunks(4) {
            let (shapes, scales): (Vec<_>, Vec<_>) = own_cells[..width].iter().copied().unzip();
            components.push(part(1.0 / 3.0, &shapes, &scales).with_nil(vec![nil; width]));
        }

        let claims = recorded(&mixture(components.clone(), None), rows, |row, amounts| {
            let cells = if is_messy { incomplete(row, amounts) } else { exact(amounts) };
            (cells, vec![])
        });
        let with_tail = |component| FittedComponent::new(component, tail_index);
        let fitted: Vec<_> = components.into_iter().map(with_tail).collect();

        // The kernel interpolates censored cells, whose scores only steer the optimiser.
        let tolerance = if is_messy { 2e-4 } else { 1e-9 };
        for (name, arch) in instruction_sets() {
            let workload = Workload::new(&claims, &fitted, arch).unwrap();
            let kernel = workload.statistics(false);
            let twin = workload.statistics(true);

            let likelihood_gap = (kernel[0] - twin[0]).abs();
            prop_assert!(likelihood_gap < 1e-7 * rows as f64, "{name}: {likelihood_gap}");
            for (found, expected) in kernel.iter().zip(&twin) {
                let allowed = tolerance * (expected.abs() + rows as f64);
                prop_assert!((found - expected).abs() <= allowed, "{name}: {found}, {expected}");
            }
        }
    }
}
