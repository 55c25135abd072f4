//! Kendall's tau and Spearman's rho of a law (Lee and Lin 2012, Theorems 3.2 and 3.3), for unequal scales and zeros.

use erlang_core::special::erlang_precedes;
use erlang_core::{Factor, Law};
use rayon::prelude::*;

/// The most races between two terms.
const MOST_RACES: f64 = 1.2e6;
/// The weight of all the pairs of products that are skipped as too light.
const SKIPPED: f64 = 1e-8;

/// E sign(X − Y) for independent X and Y.
fn lead(x: &Factor, y: &Factor) -> f64 {
    let mut sum = x.mass() * y.nil() - x.nil() * y.mass();
    for a in x.terms() {
        for b in y.terms() {
            sum += a.weight
                * b.weight
                * (1.0 - 2.0 * erlang_precedes((a.shape, a.scale), (b.shape, b.scale)));
        }
    }
    sum
}

/// [tau, rho] for each of `pairs` before the correction for ties at zero, or nothing if the law has too many terms.
pub fn concordances(law: &Law, pairs: &[[usize; 2]]) -> Option<Vec<[f64; 2]>> {
    let (products, width, signed) = (
        law.products(),
        law.columns().len(),
        law.has_negative_weights(),
    );
    let terms = |j: usize| {
        products
            .iter()
            .map(|product| product.factors[j].terms().len() as f64)
            .sum::<f64>()
    };
    if (0..width).map(|j| terms(j).powi(2)).sum::<f64>()
        + (products.len().pow(2) * pairs.len()) as f64 / 50.0
        > MOST_RACES
    {
        return None;
    }
    let floor = if signed {
        0.0
    } else {
        SKIPPED / (products.len() as f64).powi(2)
    };
    // The weight of each product once the columns outside a pair are integrated out.
    let weights = |product: &erlang_core::Product| -> Vec<f64> {
        let masses: Vec<f64> = product.factors.iter().map(Factor::mass).collect();
        let of = |pair: &[usize; 2]| {
            (0..width)
                .filter(|j| !pair.contains(j))
                .fold(product.weight, |w, j| w * masses[j])
        };
        pairs.iter().map(of).collect()
    };
    let weights: Vec<Vec<f64>> = products.iter().map(weights).collect();
    let sums_for = |u: usize| {
        // For each pair: the concordance with u, and u's lead over each marginal.
        let (own, mut sums, mut leads) =
            (&products[u], vec![[0.0; 3]; pairs.len()], vec![0.0; width]);
        for (other, weights) in products
            .iter()
            .zip(&weights)
            .filter(|(p, _)| (p.weight * own.weight).abs() >= floor)
        {
            (0..width).for_each(|j| leads[j] = lead(&own.factors[j], &other.factors[j]));
            for ((sums, &[a, b]), weight) in sums.iter_mut().zip(pairs).zip(weights) {
                sums[0] += weight * leads[a] * leads[b];
                sums[1] += weight * leads[a] * other.factors[b].mass();
                sums[2] += weight * leads[b] * other.factors[a].mass();
            }
        }
        sums.iter()
            .zip(&weights[u])
            .map(|(s, w)| [w * s[0], 3.0 * w * s[1] * s[2]])
            .collect::<Vec<_>>()
    };
    let parts: Vec<_> = (0..products.len()).into_par_iter().map(sums_for).collect();
    Some(
        (0..pairs.len())
            .map(|index| [0, 1].map(|kind| parts.iter().map(|part| part[index][kind]).sum()))
            .collect(),
    )
}
