//! The complex logarithm and exponential near zero, where Laplace transforms differ little from
//! one.

use num_complex::Complex64;

/// ln(1 + z), accurate near zero.
pub fn complex_ln_1p(z: Complex64) -> Complex64 {
    // |1 + z|² − 1, formed without the one that would swallow a small z.
    let excess = z.re * (2.0 + z.re) + z.im * z.im;
    let ln_modulus = if excess.abs() < 0.5 {
        0.5 * excess.ln_1p()
    } else {
        (1.0 + z.re).hypot(z.im).ln()
    };
    Complex64::new(ln_modulus, z.im.atan2(1.0 + z.re))
}

/// e^z − 1, accurate near zero.
pub fn complex_exp_m1(z: Complex64) -> Complex64 {
    // By half angles, since cos y − 1 = −2 sin²(y/2) does not cancel.
    let growth = z.re.exp_m1();
    let (sine, cosine) = (0.5 * z.im).sin_cos();
    Complex64::new(
        growth - 2.0 * sine * sine * (1.0 + growth),
        2.0 * sine * cosine * (1.0 + growth),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_logarithm_holds_near_zero_and_far_from_it() {
        // mpmath: log(1 + mpc(x, y))
        let cases = [
            (1e-12, -3e-11, 1.0000000004495e-12, -2.999999999997e-11),
            (0.1, 0.3, 0.13118213223374553, 0.2662520491509254),
            (-3.0, 0.5, 0.7234594914681627, 2.896613990462929),
            (1e200, 2e200, 461.3217375550262, 1.1071487177940904),
        ];
        for (x, y, real, imaginary) in cases {
            let found = complex_ln_1p(Complex64::new(x, y));
            assert_close(found.re, real, 1e-14);
            assert_close(found.im, imaginary, 1e-14);
        }
    }

    #[test]
    fn the_exponential_holds_near_zero_and_far_from_it() {
        // mpmath: exp(mpc(x, y)) - 1
        let cases = [
            (1e-12, -3e-11, 9.999999995505e-13, -3.000000000003e-11),
            (0.0, 1e-9, -5e-19, 1e-9),
            (-2.0, 4.0, -1.088461044565382, -0.10242208005667372),
            (30.0, 1.0, 5773926857997.931, 8992358290239.943),
        ];
        for (x, y, real, imaginary) in cases {
            let found = complex_exp_m1(Complex64::new(x, y));
            assert_close(found.re, real, 1e-14);
            assert_close(found.im, imaginary, 1e-14);
        }
    }
}
