//! `exp` and `ln` on vectors, which `pulp` does not provide.
//!
//! Both split off a power of two by handling the exponent's bits, and sum a short series on what is
//! left. They take `N` vectors at a time, so that the chains of multiply-adds overlap.

#![expect(
    clippy::needless_range_loop,
    reason = "indexing short arrays of vectors in step is what keeps them in registers"
)]

use pulp::Simd;
use pulp::bytemuck::cast;
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// `pulp` shifts only 32-bit words. In a number's upper word the exponent lies above this many
/// bits.
const EXPONENT_SHIFT: u32 = 20;

/// A whole number added to this lands in the low bits of the upper word.
const UPPER_WORD_UNIT: f64 = (1_u32 << EXPONENT_SHIFT) as f64;

/// Adding this to a whole number k leaves there the biased exponent of 2^k.
const EXPONENT_SLOT: f64 = UPPER_WORD_UNIT + 1023.0;

/// The eleven bits of an exponent, once they are shifted into that slot.
const SLOT_MASK: u64 = 0x7ff << 32;

/// Adding and subtracting 1.5 × 2⁵² rounds to a whole number.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// `exp` stops here, so that the product of two results is still a normal number, and fast.
const LEAST_EXPONENT: f64 = -300.0;

/// 1/k! by falling k: Taylor's series of e^r, for |r| ≤ ½ ln 2.
const EXP_SERIES: [f64; 10] = divided_by(
    1.0,
    [
        362_880.0, 40_320.0, 5_040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0,
    ],
);

/// ln y = 2 (r + r³/3 + r⁵/5 + …) with r = (y − 1)/(y + 1), by falling powers of r².
const LN_SERIES: [f64; 8] = divided_by(2.0, [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0]);

const fn divided_by<const TERMS: usize>(top: f64, mut bottoms: [f64; TERMS]) -> [f64; TERMS] {
    let mut i = 0;
    while i < TERMS {
        bottoms[i] = top / bottoms[i];
        i += 1;
    }
    bottoms
}

/// The scalar fallback has no 32-bit view of its numbers, and uses the standard library instead.
#[inline(always)]
fn is_scalar<S: Simd>() -> bool {
    size_of::<S::f64s>() == size_of::<f64>()
}

/// 2^k from `EXPONENT_SLOT + k`.
#[inline(always)]
fn power_of_two<S: Simd>(simd: S, slotted: S::f64s) -> S::f64s {
    cast(simd.wrapping_dyn_shl_u32s(cast(slotted), simd.splat_u32s(EXPONENT_SHIFT)))
}

/// `EXPONENT_SLOT + k`, for the 2^k that is nearest to `x` in ratio.
#[inline(always)]
fn slotted_exponent<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let rounded_up = simd.mul_f64s(x, simd.splat_f64s(SQRT_2));
    let shifted = simd.wrapping_dyn_shr_u32s(cast(rounded_up), simd.splat_u32s(EXPONENT_SHIFT));
    let biased = simd.and_u64s(cast(shifted), simd.splat_u64s(SLOT_MASK));
    cast(simd.or_u64s(biased, simd.splat_u64s(UPPER_WORD_UNIT.to_bits())))
}

/// Horner's rule, with the coefficients by falling powers.
#[inline(always)]
fn polynomial<S: Simd, const N: usize, const TERMS: usize>(
    simd: S,
    x: [S::f64s; N],
    coefficients: [f64; TERMS],
) -> [S::f64s; N] {
    let mut sums = [simd.splat_f64s(coefficients[0]); N];
    for k in 1..TERMS {
        for i in 0..N {
            sums[i] = simd.mul_add_e_f64s(sums[i], x[i], simd.splat_f64s(coefficients[k]));
        }
    }
    sums
}

/// e^x for x ≤ 0, to a relative 1e-11, but no less than e^`LEAST_EXPONENT`.
#[inline(always)]
pub fn exp<S: Simd, const N: usize>(simd: S, mut x: [S::f64s; N]) -> [S::f64s; N] {
    for i in 0..N {
        x[i] = simd.max_f64s(x[i], simd.splat_f64s(LEAST_EXPONENT));
    }
    if is_scalar::<S>() {
        return x.map(|x| cast(cast::<_, f64>(x).exp()));
    }

    // e^x = 2^k · e^r, where k is the whole number nearest to x/ln 2.
    let rounder = simd.splat_f64s(ROUNDER);
    let mut remainders = x;
    let mut powers = x;
    for i in 0..N {
        let shifted = simd.mul_add_e_f64s(x[i], simd.splat_f64s(LOG2_E), rounder);
        let k = simd.sub_f64s(shifted, rounder);
        remainders[i] = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2), x[i]);
        powers[i] = power_of_two(simd, simd.add_f64s(k, simd.splat_f64s(EXPONENT_SLOT)));
    }
    let series = polynomial(simd, remainders, EXP_SERIES);
    for i in 0..N {
        powers[i] = simd.mul_f64s(series[i], powers[i]);
    }
    powers
}

/// (ln x, 1/x) for x from one to 1e300. Division is slow, so the two share one.
#[inline(always)]
pub fn ln_and_inverse<S: Simd, const N: usize>(
    simd: S,
    x: [S::f64s; N],
) -> ([S::f64s; N], [S::f64s; N]) {
    if is_scalar::<S>() {
        let logs = x.map(|x| cast(cast::<_, f64>(x).ln()));
        let inverses = x.map(|x| cast(1.0 / cast::<_, f64>(x)));
        return (logs, inverses);
    }

    // x = 2^k · y, with y between 1/√2 and √2.
    let one = simd.splat_f64s(1.0);
    let mut logs = x;
    let mut inverses = x;
    let mut ratios = x;
    let mut squares = x;
    for i in 0..N {
        let slotted = slotted_exponent(simd, x[i]);
        let k = simd.sub_f64s(slotted, simd.splat_f64s(EXPONENT_SLOT));
        let negated = simd.sub_f64s(simd.splat_f64s(2.0 * EXPONENT_SLOT), slotted);
        let inverse_power = power_of_two(simd, negated);
        let y = simd.mul_f64s(x[i], inverse_power);

        // 1/(y (y + 1)) gives both (y − 1)/(y + 1) and 1/y by multiplication.
        let above = simd.add_f64s(y, one);
        let below = simd.sub_f64s(y, one);
        let shared = simd.div_f64s(one, simd.mul_f64s(above, y));
        ratios[i] = simd.mul_f64s(simd.mul_f64s(below, y), shared);
        squares[i] = simd.mul_f64s(ratios[i], ratios[i]);
        logs[i] = simd.mul_f64s(k, simd.splat_f64s(LN_2));
        inverses[i] = simd.mul_f64s(simd.mul_f64s(inverse_power, above), shared);
    }
    let series = polynomial(simd, squares, LN_SERIES);
    for i in 0..N {
        logs[i] = simd.mul_add_e_f64s(ratios[i], series[i], logs[i]);
    }
    (logs, inverses)
}

#[cfg(test)]
mod tests {
    use super::*;
    use pulp::{Arch, WithSimd};

    /// e^(−x), ln(1 + x) and 1/(1 + x), from the vector code.
    struct At(f64);

    impl WithSimd for At {
        type Output = [f64; 3];

        fn with_simd<S: Simd>(self, simd: S) -> [f64; 3] {
            let [power] = exp(simd, [simd.splat_f64s(-self.0)]);
            let ([ln], [inverse]) = ln_and_inverse(simd, [simd.splat_f64s(1.0 + self.0)]);
            [power, ln, inverse].map(|vector| simd.reduce_max_f64s(vector))
        }
    }

    #[test]
    fn all_three_match_the_standard_library_over_their_range() {
        let body = (0..1000).map(|step| 0.31 * f64::from(step));
        let far = (3..300).map(|power| 10_f64.powi(power));
        for x in body.chain(far) {
            for arch in [Arch::new(), Arch::Scalar] {
                let [power, ln, inverse] = arch.dispatch(At(x));
                let expected_power = (-x).max(LEAST_EXPONENT).exp();
                assert!((power / expected_power - 1.0).abs() < 1e-11, "{x}");
                assert!((ln - (1.0 + x).ln()).abs() < 1e-12, "{x}");
                assert!((inverse * (1.0 + x) - 1.0).abs() < 1e-14, "{x}");
            }
        }
    }
}
