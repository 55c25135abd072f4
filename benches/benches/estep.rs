//! One EM pass with 16 components: by instruction set, by threads, with censoring, and against the machine's peak.

use erlang_benches::{claims, lognormal, median_seconds, names, on_threads};
use erlang_core::{Cell, Component, FittedComponent, Observations};
use erlang_em::timing::{Workload, instruction_sets};
use pulp::{Simd, WithSimd};

const COMPONENTS: usize = 16;
const ROWS: usize = 100_000;

fn components(width: usize, tail_index: Option<f64>) -> Vec<FittedComponent> {
    let scales = |u: usize| {
        (0..width)
            .map(|j| 0.05 * 1.3_f64.powi(((u + j) % COMPONENTS) as i32))
            .collect()
    };
    (0..COMPONENTS)
        .map(|u| {
            FittedComponent::new(
                Component::new(1.0 / 16.0, vec![3; width], scales(u)),
                tail_index,
            )
        })
        .collect()
}

/// Independent chains of multiply-adds that never leave the registers; gives how many were done.
struct Peak;

impl WithSimd for Peak {
    type Output = (usize, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (by, mut sums) = (
            simd.splat_f64s(std::hint::black_box(0.5)),
            [simd.splat_f64s(0.0); 12],
        );
        for sum in &mut sums {
            *sum = simd.splat_f64s(std::hint::black_box(1.0));
        }
        for _ in 0..5_000_000 {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, by, by);
            }
        }
        let mut total = 0.0;
        for sum in sums {
            total += simd.reduce_sum_f64s(sum);
        }
        (60_000_000 * size_of::<S::f64s>() / 8, total)
    }
}

fn main() -> Result<(), erlang_em::Error> {
    let nanoseconds = |work: &(dyn Fn() -> Vec<f64> + Sync)| {
        on_threads(1, || median_seconds(15, work)) * 1e9 / (ROWS * COMPONENTS) as f64
    };
    let best = instruction_sets()[0].1;
    let peak = best.dispatch(Peak).0 as f64 / median_seconds(5, || best.dispatch(Peak)) / 1e9;
    println!(
        "peak: {peak:.1} multiply-adds a nanosecond\nns for each row and component, one thread"
    );
    for width in [2, 12] {
        let amounts = lognormal(&vec![1.0; width], ROWS, 1);
        let (complete, plain) = (claims(&amounts), components(width, None));
        for (name, arch) in instruction_sets() {
            let workload = Workload::new(&complete, &plain, arch)?;
            println!(
                "pass {width} columns {name}: {:.2}",
                nanoseconds(&|| workload.pass())
            );
        }
        let workload = Workload::new(&complete, &plain, best)?;
        println!(
            "twin {width} columns: {:.2}",
            nanoseconds(&|| workload.statistics(true))
        );
        // Two for each column in the linear form and two in the sums, eleven in exp and one in the count.
        let share = (4 * width + 12) as f64 / nanoseconds(&|| workload.pass()) / peak;
        println!("share of peak {width} columns: {:.0}%", 100.0 * share);
        let (mut firsts, mut capped) =
            (amounts.column(0).to_vec(), Observations::new(names(width))?);
        let limit = *firsts
            .select_nth_unstable_by(ROWS * 98 / 100, f64::total_cmp)
            .1;
        for (row, amounts) in amounts.rows().into_iter().enumerate() {
            let cell = |(j, &x): (usize, &f64)| {
                if j == 0 && x > limit {
                    Cell::Between(limit, f64::INFINITY)
                } else {
                    Cell::Exact(x)
                }
            };
            capped.push(
                row,
                &amounts.iter().enumerate().map(cell).collect::<Vec<_>>(),
                &[],
                1.0,
            )?;
        }
        for (structure, parts) in [
            ("per-component", plain),
            ("mixed", components(width, Some(3.0))),
        ] {
            let workloads = [
                Workload::new(&complete, &parts, best)?,
                Workload::new(&capped, &parts, best)?,
            ];
            let [none, some] = workloads.map(|workload| nanoseconds(&|| workload.pass()));
            println!(
                "{structure} {width} columns: {none:.2}; with 2% censored {some:.2} ({:.2}×)",
                some / none
            );
        }
        let million = Workload::new(
            &claims(&lognormal(&vec![1.0; width], 1_000_000, 1)),
            &components(width, None),
            best,
        )?;
        let [one, two] =
            [1, 2].map(|threads| on_threads(threads, || median_seconds(15, || million.pass())));
        println!(
            "two threads on a million rows, {width} columns: {:.2}×",
            one / two
        );
    }
    Ok(())
}
