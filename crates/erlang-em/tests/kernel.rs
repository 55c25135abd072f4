//! The vector kernel against its plain twin, on every instruction set of the machine.

mod common;

use common::{mixture, part, recorded};
use erlang_core::{Cell, FittedComponent};
use erlang_em::timing::{Workload, instruction_sets};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_instruction_set_matches_the_twin(
        cells in prop::collection::vec((1_u32..60, 0.1..10.0), 12),
        width in 1_usize..5,
        rows in 30_usize..300,
        tail_index in prop::option::of(1.2..30.0),
        messy: bool,
    ) {
        let component = |cells: &[(u32, f64)]| {
            let (shapes, scales): (Vec<_>, Vec<_>) = cells[..width].iter().copied().unzip();
            part(1.0 / 3.0, &shapes, &scales).with_nil(vec![if messy { 0.1 } else { 0.0 }; width])
        };
        let parts: Vec<_> = cells.chunks(4).map(component).collect();
        let cell = |row: usize, (j, &x): (usize, &f64)| match (row * 7 + j * 3) % 11 {
            _ if !messy || x == 0.0 => Cell::Exact(x),
            0 => Cell::Missing,
            1 | 4 => Cell::Between(x, f64::INFINITY),
            2 => Cell::Between(0.8 * x, 1.1 * x),
            3 => Cell::Between(0.0, x),
            _ => Cell::Exact(x),
        };
        let claims = recorded(&mixture(parts.clone(), None), rows, |row, x| (x.iter().enumerate().map(|e| cell(row, e)).collect(), vec![]));
        let fitted: Vec<_> = parts.into_iter().map(|part| FittedComponent::new(part, tail_index)).collect();
        // Censored cells are interpolated in the kernel, and their scores only steer the climb.
        let tolerance = if messy { 2e-4 } else { 1e-9 };
        for (name, arch) in instruction_sets() {
            let workload = Workload::new(&claims, &fitted, arch).unwrap();
            let (kernel, twin) = (workload.statistics(false), workload.statistics(true));
            prop_assert!((kernel[0] - twin[0]).abs() < 1e-7 * rows as f64, "{name}: {} and {}", kernel[0], twin[0]);
            for (a, b) in kernel.iter().zip(&twin) {
                prop_assert!((a - b).abs() <= tolerance * (b.abs() + rows as f64), "{name}: {a} and {b}");
            }
        }
    }
}
