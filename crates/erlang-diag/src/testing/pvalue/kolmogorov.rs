//! The null law of the two-sided Kolmogorov–Smirnov statistic D of n claims.
//!
//! The upper tail is twice the one-sided law of Birnbaum and Tingey (1951). The body comes from
//! Durbin's matrix (Marsaglia, Tsang and Wang 2003), or for many claims from the series of Pelz and
//! Good (1976).

use super::polynomial::polynomial;
use erlang_core::special::{ln_binomial, ln_poisson};
use std::f64::consts::PI;

/// Up to here the body of the law is exact; Pelz and Good's series is then good to 10⁻⁷.
const MOST_EXACT: usize = 1500;
/// From this value of n·d², a gap of d on both sides at once has about e^(−6·3.5) = 10⁻⁹ of the
/// chance of a gap on one.
const UPPER_TAIL: f64 = 3.5;
/// The one-sided sum has up to n terms, so beyond this many claims its expansion takes over.
const MOST_SUMMED: f64 = 2e5;
/// The entries of Durbin's matrix fall as 1/jump!, which is under 10⁻²² beyond this jump.
const LONGEST_JUMP: usize = 22;
/// The terms of Pelz and Good's sums fall as exp(−π²k²/(2n·d²)), and n·d² is under `UPPER_TAIL`.
const SERIES_TERMS: i32 = 20;

/// P(D ≥ d) for `count` claims.
pub fn kolmogorov(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let p_value = if 2.0 * n * d <= 1.0 {
        // No sample comes closer than half a step.
        1.0
    } else if d >= 1.0 {
        0.0
    } else if d >= 0.5 || n * d * d >= UPPER_TAIL {
        2.0 * one_sided(n, d)
    } else if count <= MOST_EXACT {
        1.0 - durbin(count, d)
    } else {
        1.0 - pelz_good(n, d)
    };
    p_value.clamp(0.0, 1.0)
}

/// P(D⁺ ≥ d) = Σ_j d/p_j · C(n, j) p_j^j (1 − p_j)^(n − j), with p_j = d + j/n up to one.
fn one_sided(n: f64, d: f64) -> f64 {
    if n > MOST_SUMMED {
        let x = n * d;
        let leading = -(6.0 * x + 1.0).powi(2) / (18.0 * n);
        let correction = 4.0 * x.powi(4) / (9.0 * n.powi(3));
        return (leading - correction).exp();
    }

    let term = |j: f64| {
        let p = d + j / n;
        let q = (1.0 - d - j / n).max(0.0);
        d / p * ln_binomial(j, n, p, q).exp()
    };
    let last = (n * (1.0 - d)) as usize;
    (0..=last).map(|j| term(j as f64)).sum()
}

/// P(D < d) = n!/nⁿ · (Hⁿ)_kk, where H is Durbin's matrix and n·d = k − h with 0 < h ≤ 1.
fn durbin(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let k = (n * d) as usize + 1;
    let matrix = durbin_matrix(2 * k - 1, k as f64 - n * d);

    // Only one entry of the power is needed, so the banded matrix is applied to a vector n times.
    let mut vector = vec![0.0; matrix.len()];
    vector[k - 1] = 1.0;
    for _ in 0..count {
        vector = matrix.iter().map(|row| row.dot(&vector)).collect();
    }
    vector[k - 1] / ln_poisson(n, n).exp()
}

/// The entries of a row of a banded matrix that are not zero.
struct BandRow {
    first_column: usize,
    entries: Vec<f64>,
}

impl BandRow {
    fn dot(&self, vector: &[f64]) -> f64 {
        let pairs = self.entries.iter().zip(&vector[self.first_column..]);
        pairs.map(|(entry, value)| entry * value).sum()
    }
}

/// Durbin's matrix times e^(−1), which makes its entries Poisson probabilities and keeps its powers
/// in range.
fn durbin_matrix(size: usize, h: f64) -> Vec<BandRow> {
    let longest = size.min(LONGEST_JUMP);
    let poisson: Vec<f64> = (0..=longest)
        .map(|jump| ln_poisson(jump as f64, 1.0).exp())
        .collect();
    let powers_of_h: Vec<f64> = (0..=longest).map(|jump| h.powi(jump as i32)).collect();
    let corner = (2.0 * h - 1.0).max(0.0).powi(size as i32);

    let entry = |row: usize, column: usize| {
        let jump = row + 1 - column;
        // The first column and the last row each lose the paths that cross a boundary.
        let boundaries = u8::from(column == 0) + u8::from(row + 1 == size);
        let lost_twice = if boundaries == 2 { corner } else { 0.0 };
        poisson[jump] * (1.0 - f64::from(boundaries) * powers_of_h[jump] + lost_twice)
    };
    let band_row = |row: usize| {
        let first_column = (row + 1).saturating_sub(longest);
        let columns = first_column..(row + 2).min(size);
        BandRow {
            first_column,
            entries: columns.map(|column| entry(row, column)).collect(),
        }
    };
    (0..size).map(band_row).collect()
}

/// P(D < d) ≈ K₀(z) + K₁(z)/√n + K₂(z)/n + K₃(z)/n^(3/2), where z = d·√n.
fn pelz_good(n: f64, d: f64) -> f64 {
    let z = d * n.sqrt();
    let z2 = d * d * n;
    let z4 = z2 * z2;
    let z6 = z2.powi(3);

    // √(2π) Σ_k P(q) exp(−q/(2z²)) for a polynomial P, with q = π²(k + offset)².
    let theta_sum = |offset: f64, coefficients: &[f64]| {
        let term = |k: i32| {
            let q = (PI * (f64::from(k) + offset)).powi(2);
            polynomial(q, coefficients) * (-0.5 * q / z2).exp()
        };
        (2.0 * PI).sqrt() * (0..SERIES_TERMS).map(term).sum::<f64>()
    };
    let over_halves = |coefficients: &[f64]| theta_sum(0.5, coefficients);
    let over_integers = |coefficients: &[f64]| theta_sum(1.0, coefficients);

    let quadratic = [6.0 * z6 + 2.0 * z4, 2.0 * z4 - 5.0 * z2, 1.0 - 2.0 * z2];
    let cubic = [
        -30.0 * z6 - 90.0 * z4 * z4,
        135.0 * z4 - 96.0 * z6,
        212.0 * z4 - 60.0 * z2,
        5.0 - 30.0 * z2,
    ];
    let k0 = over_halves(&[1.0]) / z;
    let k1 = over_halves(&[-z2, 1.0]) / (6.0 * z4);
    let k2 =
        over_halves(&quadratic) / (72.0 * z6 * z) - over_integers(&[0.0, 1.0]) / (36.0 * z2 * z);
    let k3 = over_halves(&cubic) / (6480.0 * z6 * z4)
        + over_integers(&[0.0, 3.0 * z2, -1.0]) / (216.0 * z6);
    polynomial(1.0 / n.sqrt(), &[k0, k1, k2, k3])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    /// `scipy.stats.kstwo.sf(d, n)`.
    const KOLMOGOROV: [(usize, f64, f64); 12] = [
        (1, 0.7, 6.000000000000e-01),
        (4, 0.3, 7.708000000000e-01),
        (4, 0.62, 5.259984000000e-02),
        (10, 0.274, 3.715203845435e-01),
        (30, 0.1, 8.960782680051e-01),
        (100, 0.134, 5.007626057598e-02),
        (140, 0.2, 2.198156330220e-05),
        (375, 0.031, 8.526325474691e-01),
        (1125, 0.04, 5.317760523913e-02),
        (5000, 0.012, 4.639912166690e-01),
        (20000, 0.016, 7.063469316638e-05),
        (1000000, 0.0021, 2.950813417519e-04),
    ];

    #[test]
    fn kolmogorov_matches_scipy() {
        for (count, d, expected) in KOLMOGOROV {
            // Above 140 claims SciPy itself takes Pelz and Good's series.
            let tolerance = if count <= 140 { 1e-9 } else { 5e-6 };
            assert_near(kolmogorov(count, d) / expected, 1.0, tolerance);
        }
    }

    #[test]
    fn the_series_meets_the_exact_law_where_it_takes_over() {
        for d in [0.01, 0.02, 0.03, 0.045] {
            assert_near(pelz_good(MOST_EXACT as f64, d), durbin(MOST_EXACT, d), 1e-7);
        }
    }

    #[test]
    fn the_doubled_one_sided_law_meets_the_exact_law_where_it_takes_over() {
        for count in [20, 200, MOST_EXACT] {
            let n = count as f64;
            let d = (UPPER_TAIL / n).sqrt();
            assert_near(2.0 * one_sided(n, d), 1.0 - durbin(count, d), 1e-11);
        }
    }
}
