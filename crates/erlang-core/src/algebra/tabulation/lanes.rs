//! Complex numbers side by side, laid out so that the compiler turns their arithmetic into vector
//! instructions. Everything is inlined, to take on the instruction set of its caller.

use num_complex::Complex64;
use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// Four AVX2 vectors, which is enough independent work to hide the latency of Horner's rule.
pub const LANES: usize = 16;

#[derive(Clone, Copy)]
pub struct Lanes {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

impl Lanes {
    pub const ZERO: Self = Self::real(0.0);

    #[inline(always)]
    pub const fn real(value: f64) -> Self {
        Self {
            re: [value; LANES],
            im: [0.0; LANES],
        }
    }

    pub fn new(values: &[Complex64]) -> Self {
        Self {
            re: from_fn(|lane| values[lane].re),
            im: from_fn(|lane| values[lane].im),
        }
    }

    pub fn values(&self) -> [Complex64; LANES] {
        from_fn(|lane| Complex64::new(self.re[lane], self.im[lane]))
    }

    /// 1/(1 + scale·z): the transform of one exponential phase.
    #[inline(always)]
    pub fn one_phase(mut self, scale: f64) -> Self {
        for lane in 0..LANES {
            let re = 1.0 + scale * self.re[lane];
            let im = scale * self.im[lane];
            let inverse_norm = 1.0 / (re * re + im * im);
            self.re[lane] = re * inverse_norm;
            self.im[lane] = -im * inverse_norm;
        }
        self
    }

    /// self^exponent, for a positive exponent.
    #[inline(always)]
    pub fn power(self, exponent: u32) -> Self {
        let mut power = self;
        for bit in (0..exponent.ilog2()).rev() {
            power = power * power;
            if exponent >> bit & 1 == 1 {
                power = power * self;
            }
        }
        power
    }

    /// 1 − (1 − self)^exponent for a positive exponent, which keeps the digits of a small `self`.
    #[inline(always)]
    pub fn compounded(self, exponent: u32) -> Self {
        let mut loss = self;
        for bit in (0..exponent.ilog2()).rev() {
            loss = loss * (Self::real(2.0) - loss);
            if exponent >> bit & 1 == 1 {
                loss = loss + self * (Self::real(1.0) - loss);
            }
        }
        loss
    }

    /// The polynomial with these coefficients, the constant first.
    #[inline(always)]
    pub fn polynomial(self, coefficients: &[f64]) -> Self {
        let mut sum = Self::ZERO;
        for coefficient in coefficients.iter().rev() {
            sum = sum * self;
            for lane in 0..LANES {
                sum.re[lane] += coefficient;
            }
        }
        sum
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for lane in 0..LANES {
            self.re[lane] += other.re[lane];
            self.im[lane] += other.im[lane];
        }
        self
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        for lane in 0..LANES {
            self.re[lane] -= other.re[lane];
            self.im[lane] -= other.im[lane];
        }
        self
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = Self::ZERO;
        for lane in 0..LANES {
            product.re[lane] = self.re[lane] * other.re[lane] - self.im[lane] * other.im[lane];
            product.im[lane] = self.re[lane] * other.im[lane] + self.im[lane] * other.re[lane];
        }
        product
    }
}

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(mut self, by: f64) -> Self {
        for lane in 0..LANES {
            self.re[lane] *= by;
            self.im[lane] *= by;
        }
        self
    }
}

/// Work on lanes. Its `run` must be inlined, for [`vectorised`] to have any effect.
pub trait Kernel {
    type Output;

    fn run(self) -> Self::Output;
}

/// Runs `kernel` with the widest instructions of this processor. No operations are fused, so the
/// result is the same on all.
pub fn vectorised<Work: Kernel>(kernel: Work) -> Work::Output {
    struct Dispatched<Work>(Work);

    impl<Work: Kernel> pulp::WithSimd for Dispatched<Work> {
        type Output = Work::Output;

        #[inline(always)]
        fn with_simd<Set: pulp::Simd>(self, _: Set) -> Self::Output {
            self.0.run()
        }
    }
    pulp::Arch::new().dispatch(Dispatched(kernel))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_and_polynomials_match_plain_complex_arithmetic() {
        let points: [Complex64; LANES] = from_fn(|lane| Complex64::new(0.01, 0.02 * lane as f64));
        let lanes = Lanes::new(&points);
        for (lane, z) in points.into_iter().enumerate() {
            let is_close = |found: Lanes, expected: Complex64| {
                (found.values()[lane] - expected).norm() < 1e-13 * expected.norm()
            };
            assert!(is_close(lanes.one_phase(3.0), (1.0 + 3.0 * z).inv()));
            assert!(is_close(lanes.power(6), z.powu(6)));
            assert!(is_close(lanes.compounded(13), 1.0 - (1.0 - z).powu(13)));
            assert!(is_close(
                lanes.polynomial(&[2.0, 0.0, 5.0]),
                2.0 + 5.0 * z * z
            ));
        }
    }

    #[test]
    fn a_tiny_loss_keeps_its_digits() {
        let compounded = Lanes::real(1e-30).compounded(1000).re[0];
        assert!((compounded / 1e-27 - 1.0).abs() < 1e-14);
    }
}
