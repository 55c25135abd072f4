//! One EM pass: by instruction set, by threads, with censoring, and against the machine's peak.

use erlang_benches::{claims, lognormal, median_seconds, names, on_threads};
use erlang_core::{Cell, Component, FittedComponent, Observations};
use erlang_em::Error;
use erlang_em::timing::{Workload, instruction_sets};
use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};
use std::hint::black_box;

const COMPONENTS: usize = 16;
const ROWS: usize = 100_000;
const RUNS: usize = 15;

/// Components whose scales span the claims.
fn components(width: usize, tail_index: Option<f64>) -> Vec<FittedComponent> {
    let component = |index: usize| {
        let scale = |column| 0.05 * 1.3_f64.powi(((index + column) % COMPONENTS) as i32);
        let scales = (0..width).map(scale).collect();
        let erlangs = Component::new(1.0 / COMPONENTS as f64, vec![3; width], scales);
        FittedComponent::new(erlangs, tail_index)
    };
    (0..COMPONENTS).map(component).collect()
}

/// Independent chains of multiply-adds that never leave the registers.
struct Peak;

impl Peak {
    /// Enough chains to hide the latency of a multiply-add, and few enough for AVX2's registers.
    const CHAINS: usize = 12;
    const STEPS: usize = 5_000_000;

    fn multiply_adds_a_nanosecond(arch: Arch) -> f64 {
        let seconds = median_seconds(5, || arch.dispatch(Peak));
        arch.dispatch(Peak) as f64 / seconds / 1e9
    }
}

impl WithSimd for Peak {
    /// The number of multiply-adds done.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let half = simd.splat_f64s(black_box(0.5));
        let mut sums = [half; Self::CHAINS];
        // Each chain starts from a value of its own, or the compiler would merge them.
        for sum in &mut sums {
            *sum = simd.splat_f64s(black_box(1.0));
        }
        for _ in 0..Self::STEPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, half, half);
            }
        }
        for sum in sums {
            black_box(simd.reduce_sum_f64s(sum));
        }

        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        Self::CHAINS * Self::STEPS * lanes
    }
}

/// The time of `work` on one thread, for each row and component.
fn nanoseconds(work: impl Fn() -> Vec<f64> + Send) -> f64 {
    let seconds = on_threads(1, || median_seconds(RUNS, work));
    seconds * 1e9 / (ROWS * COMPONENTS) as f64
}

/// The claims with the largest 2% of the first column censored.
fn capped(amounts: &Array2<f64>) -> Result<Observations, Error> {
    let mut firsts = amounts.column(0).to_vec();
    let (_, &mut limit, _) = firsts.select_nth_unstable_by(ROWS * 98 / 100, f64::total_cmp);

    let mut claims = Observations::new(names(amounts.ncols()))?;
    for (row, amounts) in amounts.rows().into_iter().enumerate() {
        let mut cells: Vec<Cell> = amounts.iter().copied().map(Cell::Exact).collect();
        if amounts[0] > limit {
            cells[0] = Cell::Between(limit, f64::INFINITY);
        }
        claims.push(row, &cells, &[], 1.0)?;
    }
    Ok(claims)
}

fn by_instruction_set(amounts: &Array2<f64>, best: Arch, peak: f64) -> Result<(), Error> {
    let width = amounts.ncols();
    let claims = claims(amounts);
    let components = components(width, None);

    for (name, arch) in instruction_sets() {
        let workload = Workload::new(&claims, &components, arch)?;
        let time = nanoseconds(|| workload.pass());
        println!("pass {width} columns {name}: {time:.2}");
    }

    let workload = Workload::new(&claims, &components, best)?;
    let twin_time = nanoseconds(|| workload.statistics(true));
    println!("twin {width} columns: {twin_time:.2}");

    // For each column, two in the linear form and two in the sums. Then eleven in exp, and one in
    // the count.
    let multiply_adds = 4 * width + 12;
    let share = multiply_adds as f64 / nanoseconds(|| workload.pass()) / peak;
    println!("share of peak {width} columns: {:.0}%", 100.0 * share);
    Ok(())
}

fn with_censoring(amounts: &Array2<f64>, arch: Arch) -> Result<(), Error> {
    let width = amounts.ncols();
    for (structure, tail_index) in [("per-component", None), ("mixed", Some(3.0))] {
        let components = components(width, tail_index);
        let complete = Workload::new(&claims(amounts), &components, arch)?;
        let censored = Workload::new(&capped(amounts)?, &components, arch)?;

        let complete = nanoseconds(|| complete.pass());
        let censored = nanoseconds(|| censored.pass());
        let ratio = censored / complete;
        print!("{structure} {width} columns: {complete:.2}; ");
        println!("with 2% censored {censored:.2} ({ratio:.2}×)");
    }
    Ok(())
}

fn by_threads(width: usize, arch: Arch) -> Result<(), Error> {
    let claims = claims(&lognormal(&vec![1.0; width], 1_000_000, 1));
    let workload = Workload::new(&claims, &components(width, None), arch)?;

    let seconds = |threads| on_threads(threads, || median_seconds(RUNS, || workload.pass()));
    let gain = seconds(1) / seconds(2);
    println!("two threads on a million rows, {width} columns: {gain:.2}×");
    Ok(())
}

fn main() -> Result<(), Error> {
    let (_, best) = instruction_sets()[0];
    let peak = Peak::multiply_adds_a_nanosecond(best);
    println!("peak: {peak:.1} multiply-adds a nanosecond");
    println!("ns for each row and component, one thread");

    for width in [2, 12] {
        let amounts = lognormal(&vec![1.0; width], ROWS, 1);
        by_instruction_set(&amounts, best, peak)?;
        with_censoring(&amounts, best)?;
        by_threads(width, best)?;
    }
    Ok(())
}
