//! The null laws of the three statistics.

mod anderson_darling;
mod kolmogorov;
mod polynomial;

pub use anderson_darling::anderson_darling;
pub use kolmogorov::kolmogorov;

use statrs::function::gamma::checked_gamma_ur;

/// P(χ² ≥ statistic), which is the regularised upper incomplete gamma function Q(ν/2, statistic/2).
pub fn chi_squared(degrees: usize, statistic: f64) -> f64 {
    let upper_tail = checked_gamma_ur(0.5 * degrees as f64, 0.5 * statistic);
    // statrs refuses zero and infinity, where the tail is one and zero.
    upper_tail.unwrap_or(f64::from(statistic <= 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    #[test]
    fn chi_squared_matches_scipy() {
        let cases = [
            (1, 3.84, 0.050_043_521_248_705),
            (4, 0.5, 0.973_500_978_839_256),
            (29, 42.556_967_804_292_68, 0.05),
            (99, 180.0, 1.206_514_044_969e-6),
        ];
        for (degrees, statistic, expected) in cases {
            assert_near(chi_squared(degrees, statistic) / expected, 1.0, 1e-10);
        }
    }

    #[test]
    fn chi_squared_has_its_limits() {
        assert_eq!(chi_squared(3, 0.0), 1.0);
        assert_eq!(chi_squared(3, f64::INFINITY), 0.0);
    }
}
