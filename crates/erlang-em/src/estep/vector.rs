//! `exp` and `ln` on vectors, which `pulp` does not provide.

use pulp::Simd;
use pulp::bytemuck::cast;
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// Adding this to a whole number leaves its biased exponent in the low bits of the upper word.
const EXPONENT_SLOT: f64 = 1_048_576.0 + 1023.0;
/// Adding and subtracting this rounds to a whole number.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[inline(always)]
fn is_scalar<S: Simd>() -> bool {
    size_of::<S::f64s>() == 8
}

/// 2^k from `EXPONENT_SLOT + k`.
#[inline(always)]
fn power_of_two<S: Simd>(simd: S, slotted: S::f64s) -> S::f64s {
    cast(simd.wrapping_dyn_shl_u32s(cast(slotted), simd.splat_u32s(20)))
}

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, x: S::f64s, falling: [f64; N]) -> S::f64s {
    let mut sum = simd.splat_f64s(falling[0]);
    for &coefficient in &falling[1..] {
        sum = simd.mul_add_e_f64s(sum, x, simd.splat_f64s(coefficient));
    }
    sum
}

/// e^x for x ≤ 0, to a relative 1e-11. It stops at e^(−300), which keeps products normal.
#[inline(always)]
pub fn exp<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let x = simd.max_f64s(x, simd.splat_f64s(-300.0));
    if is_scalar::<S>() {
        return cast(cast::<_, f64>(x).exp());
    }
    let rounded = simd.mul_add_e_f64s(x, simd.splat_f64s(LOG2_E), simd.splat_f64s(ROUNDER));
    let k = simd.sub_f64s(rounded, simd.splat_f64s(ROUNDER));
    let rest = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2), x);
    let factorials = [362_880.0, 40_320.0, 5_040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0];
    let series = polynomial(simd, rest, factorials.map(f64::recip));
    simd.mul_f64s(series, power_of_two(simd, simd.add_f64s(k, simd.splat_f64s(EXPONENT_SLOT))))
}

/// (ln x, 1/x) for x from one to 1e300, with a single division.
#[inline(always)]
pub fn ln_and_inverse<S: Simd>(simd: S, x: S::f64s) -> (S::f64s, S::f64s) {
    if is_scalar::<S>() {
        let x: f64 = cast(x);
        return (cast(x.ln()), cast(1.0 / x));
    }
    let one = simd.splat_f64s(1.0);
    let shifted = simd.wrapping_dyn_shr_u32s(cast(simd.mul_f64s(x, simd.splat_f64s(SQRT_2))), simd.splat_u32s(20));
    let biased = simd.and_u64s(cast(shifted), simd.splat_u64s(0x7ff << 32));
    let slotted: S::f64s = cast(simd.or_u64s(biased, simd.splat_u64s(1_048_576.0_f64.to_bits())));
    let shrink = power_of_two(simd, simd.sub_f64s(simd.splat_f64s(2.0 * EXPONENT_SLOT), slotted));
    let near_one = simd.mul_f64s(x, shrink);
    let above = simd.add_f64s(near_one, one);
    let both = simd.div_f64s(one, simd.mul_f64s(above, near_one));
    let s = simd.mul_f64s(simd.mul_f64s(simd.sub_f64s(near_one, one), near_one), both);
    let series =
        polynomial(simd, simd.mul_f64s(s, s), [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].map(|odd| 2.0 / odd));
    let k = simd.sub_f64s(slotted, simd.splat_f64s(EXPONENT_SLOT));
    (
        simd.mul_add_e_f64s(k, simd.splat_f64s(LN_2), simd.mul_f64s(s, series)),
        simd.mul_f64s(simd.mul_f64s(shrink, above), both),
    )
}
