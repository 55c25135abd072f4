//! Kendall's tau and Spearman's rho of a law: Lee and Lin (2012), Theorems 3.2 and 3.3, extended to
//! unequal scales and nil amounts.
//!
//! Let s_j(u, v) = E sign(X − X′), for X from product u and X′ from product v in column j. Then
//! tau = Σ_u Σ_v w_u w_v s_a(u, v) s_b(u, v), and rho = 3 Σ_u w_u (Σ_v w_v s_a(u, v)) (Σ_v w_v
//! s_b(u, v)). Each s needs P(Erlang < Erlang) for every two terms.

use super::concordance::{Concordance, Pair, weight_in_pair};
use erlang_core::special::erlang_precedes;
use erlang_core::{Factor, Law, Product};
use rayon::prelude::*;

/// The most comparisons of two Erlang terms. Their number grows as the square of the terms, while
/// the cost of the grid grows only in proportion.
const MOST_COMPARISONS: f64 = 1.2e6;
/// Adding to one pair's sums takes a few products, and a comparison takes a series; so this many
/// additions count as one comparison.
const ADDITIONS_PER_COMPARISON: f64 = 50.0;
/// The most weight, in all, of the pairs of products that are skipped as too light. It bounds the
/// error in tau.
const SKIPPED_WEIGHT: f64 = 1e-8;

/// Whether the law has few enough terms for [`concordances`] to be one part of a check.
pub fn is_affordable(law: &Law, pairs: &[Pair]) -> bool {
    work(law, pairs) <= MOST_COMPARISONS
}

/// What [`concordances`] takes, counted in comparisons.
pub fn work(law: &Law, pairs: &[Pair]) -> f64 {
    let products = law.products();
    let comparisons_in = |column: usize| {
        let terms = products.iter().map(|one| one.factors[column].terms().len());
        (terms.sum::<usize>() as f64).powi(2)
    };
    let comparisons: f64 = (0..law.columns().len()).map(comparisons_in).sum();
    let additions = (products.len().pow(2) * pairs.len()) as f64;
    comparisons + additions / ADDITIONS_PER_COMPARISON
}

/// The concordance of each of `pairs`.
pub fn concordances(law: &Law, pairs: &[Pair]) -> Vec<Concordance> {
    let weighted = |product| WeightedProduct::new(product, pairs);
    let products: Vec<WeightedProduct> = law.products().iter().map(weighted).collect();
    // Signed weights are no probabilities, and a small one need not have a small effect.
    let least_weight = if law.has_negative_weights() {
        0.0
    } else {
        SKIPPED_WEIGHT / (products.len() as f64).powi(2)
    };

    let parts: Vec<Vec<Concordance>> = products
        .par_iter()
        .map(|own| own.contributions(&products, pairs, least_weight))
        .collect();
    let of_pair = |index: usize| Concordance {
        tau: parts.iter().map(|part| part[index].tau).sum(),
        rho: parts.iter().map(|part| part[index].rho).sum(),
    };
    (0..pairs.len()).map(of_pair).collect()
}

/// A product, with its weight in the law of each pair.
struct WeightedProduct<'a> {
    product: &'a Product,
    pair_weights: Vec<f64>,
}

/// For one product u and one pair, the sums over v in the formulas above.
#[derive(Clone, Copy, Default)]
struct InnerSums {
    both: f64,
    first: f64,
    second: f64,
}

impl<'a> WeightedProduct<'a> {
    fn new(product: &'a Product, pairs: &[Pair]) -> Self {
        let pair_weights = pairs.iter().map(|&pair| weight_in_pair(product, pair));
        Self {
            product,
            pair_weights: pair_weights.collect(),
        }
    }

    /// This product's term in the outer sums of each pair.
    fn contributions(&self, all: &[Self], pairs: &[Pair], least_weight: f64) -> Vec<Concordance> {
        let own = self.product;
        let is_heavy = |other: &&Self| (other.product.weight * own.weight).abs() >= least_weight;
        let mut sums = vec![InnerSums::default(); pairs.len()];
        let mut signs = vec![0.0; own.factors.len()];
        for other in all.iter().filter(is_heavy) {
            // The signs belong to a column, so every pair that has the column shares them.
            let factors = &other.product.factors;
            for (column, sign) in signs.iter_mut().enumerate() {
                *sign = mean_sign(&own.factors[column], &factors[column]);
            }
            for (index, &[a, b]) in pairs.iter().enumerate() {
                let weight = other.pair_weights[index];
                sums[index].both += weight * signs[a] * signs[b];
                sums[index].first += weight * signs[a] * factors[b].mass();
                sums[index].second += weight * signs[b] * factors[a].mass();
            }
        }

        let contribution = |(sums, weight): (InnerSums, &f64)| Concordance {
            tau: weight * sums.both,
            rho: 3.0 * weight * sums.first * sums.second,
        };
        let weighted_sums = sums.into_iter().zip(&self.pair_weights);
        weighted_sums.map(contribution).collect()
    }
}

/// E sign(X − Y) for independent X and Y.
fn mean_sign(x: &Factor, y: &Factor) -> f64 {
    // Where just one of them is nil, the other is the larger.
    let mut sum = x.mass() * y.nil() - x.nil() * y.mass();
    for a in x.terms() {
        for b in y.terms() {
            let x_is_less = erlang_precedes((a.shape, a.scale), (b.shape, b.scale));
            sum += a.weight * b.weight * (1.0 - 2.0 * x_is_less);
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, dependent_pair, mixture};
    use erlang_core::{Component, Kernel, Model, Sarmanov};

    #[test]
    fn two_exponential_components_have_their_closed_form() {
        // Across the components P(X < X′) = 3/4, so s = ±1/2; within one, s = 0.
        let found = concordances(&dependent_pair(), &[[0, 1]])[0];
        assert_near(found.tau, 1.0 / 8.0, 1e-14);
        assert_near(found.rho, 3.0 / 16.0, 1e-14);
    }

    #[test]
    fn the_fgm_copula_has_its_textbook_values() {
        let marginals = [(3, 20.0), (2, 15.0)];
        let marginals = marginals.map(|(shape, scale)| Factor::erlang(shape, scale).unwrap());
        let columns = vec!["A".into(), "B".into()];
        let dependence = vec![([0, 1], -0.9)];
        let model = Sarmanov::new(columns, marginals.into(), Kernel::Fgm, dependence).unwrap();

        let found = concordances(&Model::Sarmanov(model).law(), &[[0, 1]])[0];
        assert_near(found.tau, 2.0 * -0.9 / 9.0, 1e-12);
        assert_near(found.rho, -0.9 / 3.0, 1e-12);
    }

    #[test]
    fn columns_that_are_nil_together_are_corrected_for_the_ties() {
        let positive = Component::new(0.5, vec![1, 1], vec![1.0, 1.0]);
        let nil = positive.clone().with_nil(vec![1.0, 1.0]);
        let found = concordances(&mixture(vec![positive, nil]), &[[0, 1]])[0];

        // Half of all pairs of claims are concordant, a quarter are tied, and the rest cancel.
        assert_near(found.tau_b([0.5, 0.5]), 2.0 / 3.0, 1e-14);
        assert_near(found.mid_rank_rho([0.5, 0.5]), 6.0 / 7.0, 1e-14);
    }
}
