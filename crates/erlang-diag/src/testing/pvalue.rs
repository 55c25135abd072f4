//! The null laws of the three statistics.

use erlang_core::special::{ln_binomial, ln_poisson};
use statrs::function::gamma::checked_gamma_ur;
use std::f64::consts::PI;

/// Up to here the body of Kolmogorov's law is exact; Pelz and Good's series is then good to 1e-7.
const MOST_EXACT: usize = 1500;

fn polynomial(x: f64, rising: &[f64]) -> f64 {
    rising
        .iter()
        .rev()
        .fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// P(D ≥ d) for the two-sided Kolmogorov–Smirnov statistic of `count` claims.
pub fn kolmogorov(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let p = match d {
        _ if 2.0 * n * d <= 1.0 => 1.0,
        1.0.. => 0.0,
        _ if d >= 0.5 || n * d * d >= 3.5 => 2.0 * one_sided(n, d),
        _ if count <= MOST_EXACT => 1.0 - durbin(count, d),
        _ => 1.0 - pelz_good(n, d),
    };
    p.clamp(0.0, 1.0)
}

/// Birnbaum and Tingey's (1951) exact sum.
fn one_sided(n: f64, d: f64) -> f64 {
    if n > 2e5 {
        let x = n * d;
        return (-(6.0 * x + 1.0).powi(2) / (18.0 * n) - 4.0 * x.powi(4) / (9.0 * n.powi(3))).exp();
    }
    let term =
        |j: f64| d / (d + j / n) * ln_binomial(j, n, d + j / n, (1.0 - d - j / n).max(0.0)).exp();
    (0..=(n * (1.0 - d)) as usize).map(|j| term(j as f64)).sum()
}

/// P(D < d) by Durbin's matrix (Marsaglia, Tsang and Wang 2003), applied to one vector `count` times.
fn durbin(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let k = (n * d) as usize + 1;
    let (size, h) = (2 * k - 1, k as f64 - n * d);
    // Each step carries e^(−1), which makes the entries Poisson probabilities and keeps them in range.
    let steps: Vec<f64> = (0..=size.min(22))
        .map(|jump| ln_poisson(jump as f64, 1.0).exp())
        .collect();
    let powers: Vec<f64> = (0..steps.len()).map(|jump| h.powi(jump as i32)).collect();
    let corner = (2.0 * h - 1.0).max(0.0).powi(size as i32);
    let entry = |i: usize, j: usize| {
        let (jump, first, last) = (i + 1 - j, j == 0, i + 1 == size);
        let edges = f64::from(first) + f64::from(last);
        steps[jump] * (1.0 - edges * powers[jump] + if first && last { corner } else { 0.0 })
    };
    let band = |i: usize| (i + 2).saturating_sub(steps.len())..(i + 2).min(size);
    let rows: Vec<Vec<f64>> = (0..size)
        .map(|i| band(i).map(|j| entry(i, j)).collect())
        .collect();
    let mut vector: Vec<f64> = (0..size).map(|i| f64::from(i == k - 1)).collect();
    for _ in 0..count {
        vector = (0..size)
            .map(|i| {
                rows[i]
                    .iter()
                    .zip(&vector[band(i)])
                    .map(|(a, b)| a * b)
                    .sum()
            })
            .collect();
    }
    vector[k - 1] / ln_poisson(n, n).exp()
}

/// P(D < d) by Pelz and Good's (1976) series.
fn pelz_good(n: f64, d: f64) -> f64 {
    let (z, zz) = (d * n.sqrt(), d * d * n);
    let sum = |offset: f64, rising: &[f64]| {
        let squares = (0..20).map(|k| (PI * (f64::from(k) + offset)).powi(2));
        (2.0 * PI).sqrt()
            * squares
                .map(|q| polynomial(q, rising) * (-0.5 * q / zz).exp())
                .sum::<f64>()
    };
    let (z4, z6) = (zz * zz, zz.powi(3));
    let third = [
        -30.0 * z6 - 90.0 * z4 * z4,
        135.0 * z4 - 96.0 * z6,
        212.0 * z4 - 60.0 * zz,
        5.0 - 30.0 * zz,
    ];
    let terms = [
        sum(0.5, &[1.0]) / z,
        sum(0.5, &[-zz, 1.0]) / (6.0 * z4),
        sum(
            0.5,
            &[6.0 * z6 + 2.0 * z4, 2.0 * z4 - 5.0 * zz, 1.0 - 2.0 * zz],
        ) / (72.0 * z6 * z)
            - sum(1.0, &[0.0, 1.0]) / (36.0 * zz * z),
        sum(0.5, &third) / (6480.0 * z6 * z4) + sum(1.0, &[0.0, 3.0 * zz, -1.0]) / (216.0 * z6),
    ];
    polynomial(1.0 / n.sqrt(), &terms)
}

/// P(A² ≥ a) for `count` claims: the limit law and its correction (Marsaglia and Marsaglia 2004).
pub fn anderson_darling(count: usize, a: f64) -> f64 {
    let n = count as f64;
    let limit = if a < 2.0 {
        (-1.233_714_1 / a).exp() / a.sqrt()
            * polynomial(
                a,
                &[
                    2.00012,
                    0.247_105,
                    -0.064_982_1,
                    0.034_796_2,
                    -0.011_672,
                    0.001_686_91,
                ],
            )
    } else {
        (-polynomial(
            a,
            &[
                1.0776,
                -2.30695,
                0.43424,
                -0.082_433,
                0.008_056,
                -0.000_314_6,
            ],
        )
        .exp())
        .exp()
    };
    let knee = 0.01265 + 0.1757 / n;
    let correction = if limit > 0.8 {
        polynomial(
            limit,
            &[
                -130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844,
            ],
        )
    } else if limit < knee {
        let t = limit / knee;
        t.sqrt() * (1.0 - t) * (49.0 * t - 102.0) * polynomial(1.0 / n, &[0.00006, 0.00078, 0.0037])
    } else {
        let rising = [-0.000_226_33, 6.54034, -14.6538, 14.458, -8.259, 1.91864];
        polynomial((limit - knee) / (0.8 - knee), &rising) * (0.04213 + 0.01365 / n)
    };
    (1.0 - limit - correction / n).clamp(0.0, 1.0)
}

pub fn chi_squared(degrees: usize, statistic: f64) -> f64 {
    checked_gamma_ur(0.5 * degrees as f64, 0.5 * statistic).unwrap_or(f64::from(statistic <= 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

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
    fn kolmogorov_matches_scipy() {
        for (count, d, expected) in KOLMOGOROV {
            // Above 140 claims SciPy itself takes Pelz and Good's series.
            let tolerance = if count <= 140 { 1e-9 } else { 5e-6 };
            assert!(
                (kolmogorov(count, d) / expected - 1.0).abs() < tolerance,
                "{count}, {d}: {}",
                kolmogorov(count, d)
            );
        }
    }

    #[test]
    fn the_series_meets_the_exact_law_where_it_takes_over() {
        for d in [0.01, 0.02, 0.03, 0.045] {
            assert!((durbin(MOST_EXACT, d) - pelz_good(MOST_EXACT as f64, d)).abs() < 1e-7);
        }
    }

    #[test]
    fn anderson_darling_matches_goftest() {
        for (count, a, expected) in ANDERSON_DARLING {
            assert!(
                (anderson_darling(count, a) - expected).abs() < 1e-9,
                "{count}, {a}"
            );
        }
    }

    #[test]
    fn chi_squared_matches_scipy() {
        assert!((chi_squared(29, 42.556_967_804_292_68) - 0.05).abs() < 1e-10);
        assert_eq!(chi_squared(3, 0.0), 1.0);
    }
}
