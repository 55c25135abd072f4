//! `exp` and `ln` on vectors, which `pulp` does not provide.

#![allow(clippy::needless_range_loop)]

use pulp::Simd;
use pulp::bytemuck::cast;
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// Adding this to a whole number leaves its biased exponent in the low bits of the upper word.
const EXPONENT_SLOT: f64 = 1_048_576.0 + 1023.0;
/// Adding and subtracting this rounds to a whole number.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

const EXP_SERIES: [f64; 10] = over(
    1.0,
    [
        362_880.0, 40_320.0, 5_040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0,
    ],
);
const LN_SERIES: [f64; 8] = over(2.0, [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0]);

const fn over<const N: usize>(top: f64, mut bottoms: [f64; N]) -> [f64; N] {
    let mut i = 0;
    while i < N {
        bottoms[i] = top / bottoms[i];
        i += 1;
    }
    bottoms
}

#[inline(always)]
fn is_scalar<S: Simd>() -> bool {
    size_of::<S::f64s>() == 8
}

/// 2^k from `EXPONENT_SLOT + k`.
#[inline(always)]
fn power_of_two<S: Simd>(simd: S, slotted: S::f64s) -> S::f64s {
    cast(simd.wrapping_dyn_shl_u32s(cast(slotted), simd.splat_u32s(20)))
}

/// Horner's rule on all the vectors in step, so that their chains of multiply-adds overlap.
#[inline(always)]
fn polynomial<S: Simd, const U: usize, const N: usize>(
    simd: S,
    x: [S::f64s; U],
    falling: [f64; N],
) -> [S::f64s; U] {
    let mut sums = [simd.splat_f64s(falling[0]); U];
    for k in 1..N {
        for i in 0..U {
            sums[i] = simd.mul_add_e_f64s(sums[i], x[i], simd.splat_f64s(falling[k]));
        }
    }
    sums
}

/// e^x for x ≤ 0, to a relative 1e-11. It stops at e^(−300), which keeps products normal.
#[inline(always)]
pub fn exp<S: Simd, const U: usize>(simd: S, x: [S::f64s; U]) -> [S::f64s; U] {
    let (mut rests, mut powers) = (x, x);
    for i in 0..U {
        let x = simd.max_f64s(x[i], simd.splat_f64s(-300.0));
        if is_scalar::<S>() {
            powers[i] = cast(cast::<_, f64>(x).exp());
            continue;
        }
        let rounded = simd.mul_add_e_f64s(x, simd.splat_f64s(LOG2_E), simd.splat_f64s(ROUNDER));
        let k = simd.sub_f64s(rounded, simd.splat_f64s(ROUNDER));
        rests[i] = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2), x);
        powers[i] = power_of_two(simd, simd.add_f64s(k, simd.splat_f64s(EXPONENT_SLOT)));
    }
    if !is_scalar::<S>() {
        let series = polynomial(simd, rests, EXP_SERIES);
        for i in 0..U {
            powers[i] = simd.mul_f64s(series[i], powers[i]);
        }
    }
    powers
}

/// (ln x, 1/x) for x from one to 1e300, with a single division.
#[inline(always)]
pub fn ln_and_inverse<S: Simd, const U: usize>(
    simd: S,
    x: [S::f64s; U],
) -> ([S::f64s; U], [S::f64s; U]) {
    let (one, mut logs, mut inverses, mut ratios, mut squares) = (simd.splat_f64s(1.0), x, x, x, x);
    for i in 0..U {
        if is_scalar::<S>() {
            let x: f64 = cast(x[i]);
            (logs[i], inverses[i]) = (cast(x.ln()), cast(1.0 / x));
            continue;
        }
        let shifted = simd.wrapping_dyn_shr_u32s(
            cast(simd.mul_f64s(x[i], simd.splat_f64s(SQRT_2))),
            simd.splat_u32s(20),
        );
        let biased = simd.and_u64s(cast(shifted), simd.splat_u64s(0x7ff << 32));
        let slotted: S::f64s =
            cast(simd.or_u64s(biased, simd.splat_u64s(1_048_576.0_f64.to_bits())));
        let shrink = power_of_two(
            simd,
            simd.sub_f64s(simd.splat_f64s(2.0 * EXPONENT_SLOT), slotted),
        );
        let near_one = simd.mul_f64s(x[i], shrink);
        let above = simd.add_f64s(near_one, one);
        let both = simd.div_f64s(one, simd.mul_f64s(above, near_one));
        ratios[i] = simd.mul_f64s(simd.mul_f64s(simd.sub_f64s(near_one, one), near_one), both);
        squares[i] = simd.mul_f64s(ratios[i], ratios[i]);
        logs[i] = simd.mul_f64s(
            simd.sub_f64s(slotted, simd.splat_f64s(EXPONENT_SLOT)),
            simd.splat_f64s(LN_2),
        );
        inverses[i] = simd.mul_f64s(simd.mul_f64s(shrink, above), both);
    }
    if !is_scalar::<S>() {
        let series = polynomial(simd, squares, LN_SERIES);
        for i in 0..U {
            logs[i] = simd.mul_add_e_f64s(ratios[i], series[i], logs[i]);
        }
    }
    (logs, inverses)
}
