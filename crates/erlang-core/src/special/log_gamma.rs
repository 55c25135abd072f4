//! Prentice's (1974) log-gamma law, the law of a latent factor.
//!
//! With skew s its density is proportional to exp(−(e^(−sz) − 1 + sz)/s²). At s = 0 that is the
//! standard normal law. Otherwise e^(−sZ) is gamma with shape and rate 1/s², so the side that s
//! points to falls as e^(−|z/s|), and the other doubly exponentially.

/// Below this |sz| the closed forms cancel, and four terms of their series are good to 1e-13.
const SERIES_BELOW: f64 = 2e-3;

/// How far the log density at `z` lies below that at the mode, which is zero.
pub fn log_gamma_fall(skew: f64, z: f64) -> f64 {
    let t = skew * z;
    if t.abs() < SERIES_BELOW {
        z * z * (1.0 / 2.0 - t * (1.0 / 6.0 - t * (1.0 / 24.0 - t / 120.0)))
    } else {
        ((-t).exp_m1() + t) / (skew * skew)
    }
}

/// The derivative of [`log_gamma_fall`] in the skew.
pub fn log_gamma_fall_by_skew(skew: f64, z: f64) -> f64 {
    let t = skew * z;
    if t.abs() < SERIES_BELOW {
        -z.powi(3) * (1.0 / 6.0 - t * (1.0 / 12.0 - t * (1.0 / 40.0 - t / 180.0)))
    } else {
        -((-t).exp_m1() * (t + 2.0) + 2.0 * t) / skew.powi(3)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::special::ln_gamma;
    use crate::testing::{assert_close, integral};

    #[test]
    fn the_density_has_the_normalising_constant_of_a_gamma_law() {
        for skew in [-0.8_f64, 0.3] {
            let shape = skew.powi(-2);
            let expected = (ln_gamma(shape) + shape - shape * shape.ln()).exp() / skew.abs();
            let mass = integral(-40.0, 40.0, |z| (-log_gamma_fall(skew, z)).exp());
            assert_close(mass, expected, 1e-10);
        }
        assert_eq!(log_gamma_fall(0.0, 3.0), 4.5);
    }

    #[test]
    fn the_derivative_matches_differences_on_both_sides_of_the_series() {
        for skew in [0.0, 5e-4, -2e-3, 0.7] {
            let fall = |skew| log_gamma_fall(skew, 2.0);
            let difference = (fall(skew + 1e-5) - fall(skew - 1e-5)) / 2e-5;
            assert_close(log_gamma_fall_by_skew(skew, 2.0), difference, 1e-7);
        }
    }
}
