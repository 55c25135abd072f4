//! The null law of the Anderson–Darling statistic A² of n claims.
//!
//! Marsaglia and Marsaglia (2004) fitted polynomials to the limit law, and to its error for a given
//! n as a function of the limit's own value. Every number here is theirs.

use super::polynomial::polynomial;

/// The statistic at which the limit law changes from one formula to the other.
const LIMIT_JOIN: f64 = 2.0;
/// About π²/8, the rate at which the limit law vanishes at zero.
const LOWER_RATE: f64 = 1.233_714_1;
const LOWER_LIMIT: [f64; 6] = [
    2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691,
];
const UPPER_LIMIT: [f64; 6] = [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146];

/// The probability above which the error takes the last of its three formulas.
const UPPER_JOIN: f64 = 0.8;
const LOWER_ERROR_SIZE: [f64; 3] = [0.00006, 0.00078, 0.0037];
const MIDDLE_ERROR: [f64; 6] = [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864];
const UPPER_ERROR: [f64; 6] = [
    -130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844,
];

/// P(A² ≥ statistic) for `count` claims.
pub fn anderson_darling(count: usize, statistic: f64) -> f64 {
    let n = count as f64;
    let limit = limit_cdf(statistic);
    (1.0 - limit - scaled_error(n, limit) / n).clamp(0.0, 1.0)
}

/// P(A² < z) as n grows.
fn limit_cdf(z: f64) -> f64 {
    if z < LIMIT_JOIN {
        (-LOWER_RATE / z).exp() / z.sqrt() * polynomial(z, &LOWER_LIMIT)
    } else {
        (-polynomial(z, &UPPER_LIMIT).exp()).exp()
    }
}

/// n times the amount by which the distribution function for n claims exceeds `limit`.
fn scaled_error(n: f64, limit: f64) -> f64 {
    let lower_join = 0.01265 + 0.1757 / n;
    if limit > UPPER_JOIN {
        polynomial(limit, &UPPER_ERROR)
    } else if limit < lower_join {
        let t = limit / lower_join;
        let shape = t.sqrt() * (1.0 - t) * (49.0 * t - 102.0);
        shape * polynomial(1.0 / n, &LOWER_ERROR_SIZE)
    } else {
        let t = (limit - lower_join) / (UPPER_JOIN - lower_join);
        polynomial(t, &MIDDLE_ERROR) * (0.04213 + 0.01365 / n)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    /// `1 - goftest::pAD(a, n)`.
    const ANDERSON_DARLING: [(usize, f64, f64); 7] = [
        (5, 0.15, 9.998112643371e-01),
        (10, 0.50, 7.426340057661e-01),
        (10, 2.50, 5.075988869589e-02),
        (50, 1.20, 2.673462744843e-01),
        (375, 1.90, 1.043450492860e-01),
        (1500, 3.90, 9.761797232748e-03),
        (20, 8.00, 1.438586588017e-04),
    ];

    #[test]
    fn anderson_darling_matches_goftest() {
        for (count, statistic, expected) in ANDERSON_DARLING {
            assert_near(anderson_darling(count, statistic), expected, 1e-9);
        }
    }

    #[test]
    fn the_limit_law_has_the_tabled_10_and_5_percent_points() {
        assert_near(limit_cdf(1.933), 0.90, 5e-5);
        assert_near(limit_cdf(2.492), 0.95, 5e-5);
    }
}
