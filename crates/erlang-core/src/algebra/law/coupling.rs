//! The same marginals under other dependence (Lee and Lin 2012, section 4).
//!
//! Each marginal's terms are ranked by their means, and Fréchet's bounds are applied to the ranks.

use super::products::{Law, Product};
use crate::algebra::factor::Factor;
use crate::checks::check_probability;
use crate::error::Error;

/// The most combinations of terms over which the lower bound of three or more columns is formed.
/// Their weights take 16 MB.
const MOST_CELLS: f64 = 2e6;
/// Signed products that cancel in a marginal can leave a weight this far below zero.
const NEGATIVE_ROUNDING: f64 = -1e-12;
/// What is left of a term is rounding error if it is below this share of what was just taken.
const LEFTOVER_ROUNDING: f64 = 1e-13;
/// A difference of probabilities below this is rounding error.
const DIFFERENCE_ROUNDING: f64 = 1e-14;

/// One term of a marginal, or its mass at zero.
#[derive(Clone)]
struct Rank {
    weight: f64,
    law: Factor,
}

/// A marginal's terms by rising mean, the mass at zero first.
fn ranked(marginal: &Factor) -> Vec<Rank> {
    let mut terms = marginal.terms.clone();
    terms.sort_by(|a, b| a.erlang_mean().total_cmp(&b.erlang_mean()));

    let mut ranks = vec![Rank {
        weight: marginal.nil,
        law: Factor::zero(),
    }];
    ranks.extend(terms.iter().map(|term| Rank {
        weight: term.weight,
        law: Factor::unchecked_erlang(term.shape, term.scale),
    }));
    ranks.retain(|rank| rank.weight > 0.0);
    ranks
}

/// Pairs off `share` of the lists' weights from their ends, where the smallest weights of a heavy
/// tail lie.
fn paired_off(mut lists: Vec<Vec<Rank>>, share: f64) -> Vec<Product> {
    let mut products = Vec::new();
    let mut unpaired = share;
    while unpaired > 0.0 && lists.iter().all(|list| !list.is_empty()) {
        let ends: Vec<Rank> = lists.iter_mut().filter_map(Vec::pop).collect();
        let weight = ends.iter().map(|end| end.weight).fold(unpaired, f64::min);
        let factors = ends.iter().map(|end| end.law.clone()).collect();
        products.push(Product::new(weight, factors));
        unpaired -= weight;

        for (list, mut end) in lists.iter_mut().zip(ends) {
            end.weight -= weight;
            if end.weight > LEFTOVER_ROUNDING * weight {
                list.push(end);
            }
        }
    }
    products
}

/// The lower bound of two columns, in which one's ranks fall as the other's rise.
fn opposed(first: &[Rank], second: &[Rank]) -> Vec<Product> {
    // Each upper half meets the other's lower half, so that neither tail is lost to rounding.
    let falling = |ranks: &[Rank]| ranks.iter().rev().cloned().collect();
    let mut products = paired_off(vec![first.to_vec(), falling(second)], 0.5);
    products.extend(paired_off(vec![falling(first), second.to_vec()], 0.5));
    products
}

/// Every combination of one rank from each column, numbered with the first column running fastest.
struct RankGrid<'a> {
    lists: &'a [Vec<Rank>],
    /// How far apart the numbers of two cells are that differ by one rank in each column.
    strides: Vec<usize>,
    cells: usize,
}

impl<'a> RankGrid<'a> {
    fn new(lists: &'a [Vec<Rank>]) -> Result<Self, Error> {
        let cells: f64 = lists.iter().map(|list| list.len() as f64).product();
        if cells > MOST_CELLS {
            return Err(Error::BeyondLimits(format!(
                "the lower bound spans {cells:.1e} combinations (the limit is {MOST_CELLS:.0e}), \
                 and with three or more columns it is as a rule improper; take two columns"
            )));
        }

        let stride = |column: usize| lists[..column].iter().map(Vec::len).product();
        Ok(Self {
            lists,
            strides: (0..lists.len()).map(stride).collect(),
            cells: cells as usize,
        })
    }

    fn rank(&self, cell: usize, column: usize) -> usize {
        cell / self.strides[column] % self.lists[column].len()
    }

    /// Fréchet's lower bound on the joint cdf of the ranks in each cell: (1 − Σ P(rank above))₊.
    fn lower_bound_cdf(&self) -> Vec<f64> {
        let tails: Vec<Vec<f64>> = self.lists.iter().map(|list| weights_above(list)).collect();
        let cdf = |cell: usize| {
            let above = (0..tails.len()).map(|column| tails[column][self.rank(cell, column)]);
            (1.0 - above.sum::<f64>()).max(0.0)
        };
        (0..self.cells).map(cdf).collect()
    }

    /// The products of the lower bound, whose weights are its cdf differenced along each column.
    fn lower_bound(&self) -> Vec<Product> {
        let mut weights = self.lower_bound_cdf();
        for (column, stride) in self.strides.iter().enumerate() {
            for cell in (0..self.cells).rev() {
                if self.rank(cell, column) > 0 {
                    weights[cell] -= weights[cell - stride];
                }
            }
        }

        let mut products = Vec::new();
        for (cell, &weight) in weights.iter().enumerate() {
            if weight.abs() > DIFFERENCE_ROUNDING {
                let law = |column: usize| self.lists[column][self.rank(cell, column)].law.clone();
                products.push(Product::new(
                    weight,
                    (0..self.lists.len()).map(law).collect(),
                ));
            }
        }
        products
    }
}

/// For each rank, the weight of all higher ones.
fn weights_above(ranks: &[Rank]) -> Vec<f64> {
    let above = |place: usize| ranks[place + 1..].iter().map(|rank| rank.weight).sum();
    (0..ranks.len()).map(above).collect()
}

impl Law {
    fn marginals(&self) -> Result<Vec<Factor>, Error> {
        (0..self.width())
            .map(|column| self.marginal(column))
            .collect()
    }

    fn ranked_marginals(&self) -> Result<Vec<Vec<Rank>>, Error> {
        let marginals = self.marginals()?;
        let mut terms = marginals.iter().flat_map(Factor::terms);
        if terms.any(|term| term.weight < NEGATIVE_ROUNDING) {
            let why = "a marginal has negative weights, so its terms cannot be ranked";
            return Err(Error::Undefined(why.into()));
        }
        Ok(marginals.iter().map(ranked).collect())
    }

    /// The same marginals, independent.
    pub fn independent(&self) -> Result<Self, Error> {
        Ok(self.with_products(vec![Product::new(1.0, self.marginals()?)]))
    }

    /// The quasi-comonotonic version, in which the terms of all marginals rise together. It bounds
    /// the variance and stop-loss premiums of the total if each column has one scale (Lee and Lin
    /// 2012, Corollary 5.2).
    pub fn quasi_comonotonic(&self) -> Result<Self, Error> {
        Ok(self.with_products(paired_off(self.ranked_marginals()?, 1.0)))
    }

    /// The quasi-countercomonotonic version: Fréchet's lower bound on the terms. With three or more
    /// columns it is usually no distribution, and then
    /// [has negative weights](Self::has_negative_weights).
    pub fn quasi_countercomonotonic(&self) -> Result<Self, Error> {
        let products = match &self.ranked_marginals()?[..] {
            [first, second] => opposed(first, second),
            lists => RankGrid::new(lists)?.lower_bound(),
        };
        Ok(self.with_products(products))
    }

    /// `other` with probability `share`, and otherwise this law (Lee and Lin 2012, equation 4.7).
    pub fn blended(&self, other: &Self, share: f64) -> Result<Self, Error> {
        check_probability("the share of the blend", share)?;
        self.check_length("the other law", &other.columns)?;

        let mut products = Vec::new();
        for (law, chance) in [(self, 1.0 - share), (other, share)] {
            for product in &law.products {
                products.push(Product::new(
                    chance * product.weight,
                    product.factors.clone(),
                ));
            }
        }
        Ok(self.with_products(products))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor, independent, varied_factor};

    /// Means of 1 and 5 with equal chances. The term with the smaller scale has the larger mean.
    fn two_levels() -> Factor {
        factor(0.0, &[(0.5, 1, 1.0), (0.5, 10, 0.5)])
    }

    #[test]
    fn the_bounds_have_plus_and_minus_the_variance_of_the_terms_means() {
        let law = independent(&[two_levels(), two_levels()]);
        let upper = law.quasi_comonotonic().unwrap();
        let lower = law.quasi_countercomonotonic().unwrap();
        assert_close(upper.covariance()[[0, 1]], 4.0, 1e-14);
        assert_close(lower.covariance()[[0, 1]], -4.0, 1e-14);
        assert_close(
            lower.blended(&upper, 0.75).unwrap().covariance()[[0, 1]],
            2.0,
            1e-14,
        );
    }

    #[test]
    fn every_coupling_keeps_the_marginals() {
        let marginals = [varied_factor(), two_levels(), varied_factor()];
        for width in 1..=3 {
            let law = independent(&marginals[..width]);
            for coupled in [law.quasi_comonotonic(), law.quasi_countercomonotonic()] {
                let found = coupled.unwrap().marginals().unwrap();
                for (found, expected) in found.iter().zip(&marginals) {
                    assert_close(found.cdf(2.0), expected.cdf(2.0), 1e-13);
                }
            }
        }
    }

    #[test]
    fn a_tail_weight_far_below_rounding_survives_both_bounds() {
        let heavy = factor(0.0, &[(1.0, 1, 1.0), (1e-30, 1, 1e30)]);
        let law = independent(&[heavy.clone(), heavy]);
        for coupled in [law.quasi_comonotonic(), law.quasi_countercomonotonic()] {
            for mean in coupled.unwrap().mean() {
                assert_close(mean, 2.0, 1e-14);
            }
        }
    }
}
