//! Tests that scores, given as log odds, are uniform.

use super::pvalue;
use crate::curve::{MOST_ODDS, chance, ln_sides};
use crate::{Test, TestKind};
use rayon::prelude::*;
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::SQRT_2;

/// Every χ² bin expects at least this many claims.
const LEAST_EXPECTED: usize = 5;

fn test(of: &str, test: TestKind, statistic: f64, p_value: f64, claims: usize) -> Test {
    Test {
        of: of.into(),
        test,
        statistic,
        p_value,
        claims,
        degrees_of_freedom: None,
    }
}

/// Moore's 2·n^0.4 bins, as far as the claims fill them.
fn bins(count: usize) -> usize {
    ((2.0 * (count as f64).powf(0.4)).round() as usize)
        .min(count / LEAST_EXPECTED)
        .min(100)
}

fn bin(odds: f64, bins: usize) -> usize {
    ((chance(odds) * bins as f64) as usize).min(bins - 1)
}

fn chi_squared(
    of: &str,
    bins: usize,
    places: impl Iterator<Item = usize>,
    claims: usize,
) -> Option<Test> {
    let degrees = bins.checked_sub(1).filter(|&degrees| degrees > 0)?;
    let mut counts = vec![0.0; bins];
    places.for_each(|place| counts[place] += 1.0);
    let expected = counts.iter().sum::<f64>() / bins as f64;
    let statistic = counts
        .iter()
        .map(|count: &f64| (count - expected).powi(2) / expected)
        .sum();
    let test = test(
        of,
        TestKind::Chi2,
        statistic,
        pvalue::chi_squared(degrees, statistic),
        claims,
    );
    Some(Test {
        degrees_of_freedom: Some(degrees),
        ..test
    })
}

fn distance_tests(of: &str, scores: &mut [f64]) -> Vec<Test> {
    scores.par_sort_unstable_by(f64::total_cmp);
    let (count, n) = (scores.len(), scores.len() as f64);
    let (mut gap, mut sum) = (0.0_f64, 0.0);
    for (index, &odds) in scores.iter().enumerate() {
        let ((below, above), i) = (ln_sides(odds), index as f64);
        gap = gap.max((below.exp() - (i + 0.5) / n).abs() + 0.5 / n);
        sum -= 1.0 + ((2.0 * i + 1.0) * below + (2.0 * (n - i) - 1.0) * above) / n;
    }
    let tests = [
        test(of, TestKind::Ks, gap, pvalue::kolmogorov(count, gap), count),
        test(
            of,
            TestKind::Ad,
            sum,
            pvalue::anderson_darling(count, sum),
            count,
        ),
    ];
    if count == 0 { Vec::new() } else { tests.into() }
}

pub fn of_scores(of: &str, mut scores: Vec<f64>) -> Vec<Test> {
    let (mut tests, bins) = (distance_tests(of, &mut scores), bins(scores.len()));
    tests.extend(chi_squared(
        of,
        bins,
        scores.iter().map(|&odds| bin(odds, bins)),
        scores.len(),
    ));
    tests
}

fn normal_score(odds: f64) -> f64 {
    (SQRT_2 * erfc_inv(2.0 * chance(-odds.abs().min(600.0)))).copysign(odds)
}

/// Under the model each row's scores are independent. KS and AD judge the sum of their normal
/// scores, which any leftover correlation spreads or narrows; χ² judges successive pairs on a grid.
pub fn of_rows(rows: &[Vec<f64>]) -> Vec<Test> {
    let combined = |row: &Vec<f64>| {
        let z = row.iter().map(|&odds| normal_score(odds)).sum::<f64>()
            / (2.0 * row.len() as f64).sqrt();
        (erfc(-z).ln() - erfc(z).ln()).clamp(-MOST_ODDS, MOST_ODDS)
    };
    let mut scores: Vec<f64> = rows
        .par_iter()
        .filter(|row| !row.is_empty())
        .map(combined)
        .collect();
    let mut tests = distance_tests("joint", &mut scores);
    let pairs = || rows.iter().flat_map(|row| row.chunks_exact(2));
    let side = bins(pairs().count()).isqrt();
    let cells = pairs().map(|pair| bin(pair[0], side) * side + bin(pair[1], side));
    tests.extend(chi_squared("joint", side * side, cells, scores.len()));
    tests
}
