//! Tests that scores, given as log odds, are uniform.
//!
//! For n sorted scores u_0 ≤ u_1 ≤ …, Kolmogorov and Smirnov's D is max |u_i − (i + ½)/n| + 1/(2n),
//! and Anderson and Darling's A² is −n − Σ [(2i + 1) ln u_i + (2(n − i) − 1) ln(1 − u_i)]/n.

use super::pvalue;
use crate::odds::{LnTails, ln_normal_tail, normal_score};
use crate::results::{JOINT, Test, TestKind};
use erlang_core::special::logistic;
use rayon::prelude::*;

/// Every bin expects at least this many claims: the usual rule for the χ² law to hold.
const LEAST_EXPECTED: usize = 5;
/// More bins would spread the test's power over ever finer detail.
const MOST_BINS: usize = 100;
/// Quintiles of the prediction show a wrong slope, and leave each enough bins.
const MOST_PARTS: usize = 5;

/// KS, AD and χ² on the scores of one column or the total, as far as there are enough scores.
pub fn of_scores(name: &str, mut scores: Vec<f64>) -> Vec<Test> {
    let mut tests = distance_tests(name, &mut scores);
    let bins = bin_count(scores.len());
    let bin_of_each = scores.iter().map(|&score| bin_of(score, bins));
    tests.extend(chi_squared(name, bins, bin_of_each, scores.len()));
    tests
}

/// The same for scores that come in the order of their predictions. χ² then wants them uniform in
/// each part of that order, since wrong relativities largely cancel among all the claims.
pub fn of_ranked_scores(name: &str, mut scores: Vec<f64>) -> Vec<Test> {
    let count = scores.len();
    let parts = bin_count(count).isqrt().clamp(1, MOST_PARTS);
    let bins = bin_count(count) / parts;
    let of_part = |part: usize| {
        let own = &scores[part * count / parts..(part + 1) * count / parts];
        let bin_of_each = own.iter().map(|&score| bin_of(score, bins));
        chi_squared(name, bins, bin_of_each, own.len()).map(|test| test.statistic)
    };
    let statistic: Option<f64> = (0..parts).map(of_part).sum();

    let mut tests = distance_tests(name, &mut scores);
    tests.extend(statistic.map(|sum| chi_squared_test(name, parts * (bins - 1), sum, count)));
    tests
}

/// The tests of the joint law, under which each row's scores are independent.
///
/// KS and AD judge the sum of a row's normal scores, which any leftover correlation spreads or
/// narrows; χ² judges successive pairs on a grid.
pub fn of_rows(rows: &[Vec<f64>]) -> Vec<Test> {
    let scored_rows = rows.par_iter().filter(|row| !row.is_empty());
    let mut scores: Vec<f64> = scored_rows.map(|row| combined_score(row)).collect();
    let mut tests = distance_tests(JOINT, &mut scores);

    // Pairs that overlapped would not be independent.
    let pairs = rows.iter().flat_map(|row| row.chunks_exact(2));
    let side = bin_count(pairs.clone().count()).isqrt();
    let cell_of_each = pairs.map(|pair| bin_of(pair[0], side) * side + bin_of(pair[1], side));
    tests.extend(chi_squared(JOINT, side * side, cell_of_each, scores.len()));
    tests
}

/// KS and AD, which sort the scores.
fn distance_tests(name: &str, scores: &mut [f64]) -> Vec<Test> {
    if scores.is_empty() {
        return Vec::new();
    }
    scores.par_sort_unstable_by(f64::total_cmp);
    let count = scores.len();
    let n = count as f64;

    let mut ks = 0.0_f64;
    let mut ad = 0.0;
    for (index, &score) in scores.iter().enumerate() {
        let i = index as f64;
        let LnTails { lower, upper } = LnTails::of(score);
        ks = ks.max((lower.exp() - (i + 0.5) / n).abs() + 0.5 / n);
        // Taking the −n a claim at a time keeps the running sum smaller, and so more precise.
        ad -= 1.0 + ((2.0 * i + 1.0) * lower + (2.0 * (n - i) - 1.0) * upper) / n;
    }

    let ks_p_value = pvalue::kolmogorov(count, ks);
    let ad_p_value = pvalue::anderson_darling(count, ad);
    vec![
        Test::new(name, TestKind::Ks, ks, ks_p_value, count),
        Test::new(name, TestKind::Ad, ad, ad_p_value, count),
    ]
}

/// Moore's 2·n^0.4 bins, as far as the scores fill them.
pub fn bin_count(scores: usize) -> usize {
    let moore = (2.0 * (scores as f64).powf(0.4)).round() as usize;
    moore.min(scores / LEAST_EXPECTED).min(MOST_BINS)
}

fn bin_of(score: f64, bins: usize) -> usize {
    let bin = (logistic(score) * bins as f64) as usize;
    bin.min(bins - 1)
}

/// Pearson's test that `bins` bins are equally likely, if there are at least two.
fn chi_squared(
    name: &str,
    bins: usize,
    bin_of_each: impl Iterator<Item = usize>,
    claims: usize,
) -> Option<Test> {
    if bins < 2 {
        return None;
    }
    let mut counts = vec![0.0_f64; bins];
    for bin in bin_of_each {
        counts[bin] += 1.0;
    }

    let expected = counts.iter().sum::<f64>() / bins as f64;
    let term = |observed: &f64| (observed - expected).powi(2) / expected;
    let statistic = counts.iter().map(term).sum();
    Some(chi_squared_test(name, bins - 1, statistic, claims))
}

fn chi_squared_test(name: &str, degrees: usize, statistic: f64, claims: usize) -> Test {
    let p_value = pvalue::chi_squared(degrees, statistic);
    Test {
        degrees_of_freedom: Some(degrees),
        ..Test::new(name, TestKind::Chi2, statistic, p_value, claims)
    }
}

/// One score for k independent ones: Φ(Σ Φ⁻¹(u_j)/√k), which is Stouffer's method.
fn combined_score(scores: &[f64]) -> f64 {
    let sum: f64 = scores.iter().map(|&score| normal_score(score)).sum();
    let combined = sum / (scores.len() as f64).sqrt();
    ln_normal_tail(-combined) - ln_normal_tail(combined)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;
    use erlang_core::special::logit;

    #[test]
    fn the_three_tests_match_scipy() {
        let percents = [97, 2, 5, 11, 13, 20, 24, 31, 38, 42, 47, 55, 58, 66, 81];
        let scores = percents.map(|percent| logit(f64::from(percent) / 100.0));
        let [ks, ad, chi2] = &of_scores("A", scores.into())[..] else {
            panic!("fifteen scores get all three tests");
        };

        // `kstest`, `goodness_of_fit(statistic="ad")`, and `chisquare` on three bins.
        assert_near(ks.statistic, 0.22, 1e-14);
        assert_near(ks.p_value, 0.403_591_066_388_949, 1e-12);
        assert_near(ad.statistic, 1.129_966_949_038_97, 1e-13);
        assert_near(chi2.statistic, 2.8, 1e-14);
        assert_near(chi2.p_value, 0.246_596_963_941_606, 1e-12);
    }

    #[test]
    fn a_test_without_enough_scores_is_left_out() {
        let tests_on = |count: usize| of_scores("A", vec![0.3; count]).len();
        assert_eq!([0, 1, 9, 10].map(tests_on), [0, 2, 2, 3]);
    }

    #[test]
    fn normal_scores_match_scipy() {
        assert_near(normal_score(logit(0.975)), 1.959_963_98, 1e-8);
        assert_near(normal_score(logit(1e-10)), -6.361_340_9, 1e-7);
    }

    #[test]
    fn four_equal_scores_combine_into_twice_their_normal_score() {
        let combined = combined_score(&[logit(0.975); 4]);
        assert_near(normal_score(combined), 2.0 * 1.959_963_98, 1e-7);
    }

    #[test]
    fn the_joint_tests_see_dependence_between_uniform_columns() {
        let score = |index: i32| logit((f64::from(index) + 0.5) / 500.0);
        let rows: Vec<_> = (0..500).map(|index| vec![score(index); 2]).collect();
        let p_values = of_rows(&rows).into_iter().map(|test| test.p_value);
        assert_eq!(p_values.filter(|p_value| *p_value < 0.005).count(), 3);
    }
}
