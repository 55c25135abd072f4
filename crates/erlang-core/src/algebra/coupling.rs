//! The same marginals under other dependence (Lee and Lin 2012, section 4).

use super::{Factor, Law, Product, Term};
use crate::Error;

/// The most combinations of terms over which the lower bound of three or more columns is formed.
const MOST_CELLS: f64 = 2e6;

/// A marginal's terms by rising mean, the mass at zero first, each as its weight and its law.
fn ranked_terms(marginal: &Factor) -> Vec<(f64, Factor)> {
    let mut terms = marginal.terms.clone();
    terms.sort_by(|a, b| (f64::from(a.shape) * a.scale).total_cmp(&(f64::from(b.shape) * b.scale)));
    let alone = |term: Term| {
        (
            term.weight,
            Factor::signed(
                0.0,
                vec![Term {
                    weight: 1.0,
                    ..term
                }],
            ),
        )
    };
    [(marginal.nil, Factor::zero())]
        .into_iter()
        .chain(terms.into_iter().map(alone))
        .filter(|t| t.0 > 0.0)
        .collect()
}

/// Pairs off the lists' weights from their ends, where the smallest weights of a heavy tail lie.
fn paired_off(mut lists: Vec<Vec<(f64, Factor)>>, share: f64) -> Vec<Product> {
    let (mut products, mut left) = (Vec::new(), share);
    while left > 0.0 && lists.iter().all(|list| !list.is_empty()) {
        let weight = lists
            .iter()
            .map(|list| list[list.len() - 1].0)
            .fold(left, f64::min);
        products.push(Product {
            weight,
            factors: lists
                .iter()
                .map(|list| list[list.len() - 1].1.clone())
                .collect(),
        });
        left -= weight;
        for list in &mut lists {
            if let Some((rest, factor)) = list.pop().map(|(own, factor)| (own - weight, factor)) {
                list.extend((rest > 1e-13 * weight).then_some((rest, factor)));
            }
        }
    }
    products
}

impl Law {
    fn marginals(&self) -> Result<Vec<Factor>, Error> {
        (0..self.columns.len()).map(|j| self.marginal(j)).collect()
    }

    fn ranked_marginals(&self) -> Result<Vec<Vec<(f64, Factor)>>, Error> {
        let marginals = self.marginals()?;
        if marginals
            .iter()
            .flat_map(|marginal| &marginal.terms)
            .any(|term| term.weight < -1e-12)
        {
            return Err(Error::Undefined(
                "a marginal has negative weights, so its terms cannot be ranked".into(),
            ));
        }
        Ok(marginals.iter().map(ranked_terms).collect())
    }

    /// Whether some weight is negative. Such a law may still be proper, as Sarmanov's can be.
    pub fn has_negative_weights(&self) -> bool {
        let is_signed =
            |factor: &Factor| factor.nil < 0.0 || factor.terms.iter().any(|term| term.weight < 0.0);
        self.products
            .iter()
            .any(|product| product.weight < 0.0 || product.factors.iter().any(is_signed))
    }

    /// The same marginals, independent.
    pub fn independent(&self) -> Result<Self, Error> {
        Ok(Self::from_products(
            self.columns.clone(),
            vec![Product {
                weight: 1.0,
                factors: self.marginals()?,
            }],
        ))
    }

    /// The quasi-comonotonic version, in which the terms of all marginals rise together. It bounds
    /// the variance and stop-loss premiums of the total if each column has one scale (Corollary 5.2).
    pub fn quasi_comonotonic(&self) -> Result<Self, Error> {
        Ok(Self::from_products(
            self.columns.clone(),
            paired_off(self.ranked_marginals()?, 1.0),
        ))
    }

    /// The quasi-countercomonotonic version: Fréchet's lower bound on the terms. With three or more
    /// columns it is usually no distribution, and then [has negative weights](Self::has_negative_weights).
    pub fn quasi_countercomonotonic(&self) -> Result<Self, Error> {
        let lists = self.ranked_marginals()?;
        if let [first, second] = &lists[..] {
            // Each upper half meets the other's lower half, so that neither tail is lost to rounding.
            let falling = |list: &[(f64, Factor)]| list.iter().rev().cloned().collect::<Vec<_>>();
            let halves = [
                vec![first.clone(), falling(second)],
                vec![falling(first), second.clone()],
            ];
            return Ok(Self::from_products(
                self.columns.clone(),
                halves.map(|half| paired_off(half, 0.5)).concat(),
            ));
        }
        let cells: f64 = lists.iter().map(|list| list.len() as f64).product();
        if cells > MOST_CELLS {
            return Err(Error::BeyondLimits(format!(
                "the lower bound spans {cells:.1e} combinations (the limit is {MOST_CELLS:.0e}), and with three \
                 or more columns it is as a rule improper; take two columns"
            )));
        }
        let strides: Vec<usize> = (0..lists.len())
            .map(|j| lists[..j].iter().map(Vec::len).product())
            .collect();
        let place = |cell: usize, j: usize| cell / strides[j] % lists[j].len();
        let beyond = |list: &Vec<(f64, Factor)>| {
            (0..list.len())
                .map(|k| list[k + 1..].iter().map(|t| t.0).sum())
                .collect()
        };
        let tails: Vec<Vec<f64>> = lists.iter().map(beyond).collect();
        let cdf = |cell: usize| {
            (1.0 - (0..lists.len())
                .map(|j| tails[j][place(cell, j)])
                .sum::<f64>())
            .max(0.0)
        };
        let mut weights: Vec<f64> = (0..cells as usize).map(cdf).collect();
        for (j, stride) in strides.iter().enumerate() {
            (0..weights.len())
                .rev()
                .filter(|&cell| place(cell, j) > 0)
                .for_each(|c| weights[c] -= weights[c - stride]);
        }
        let product = |(cell, &weight): (usize, &f64)| Product {
            weight,
            factors: lists
                .iter()
                .enumerate()
                .map(|(j, list)| list[place(cell, j)].1.clone())
                .collect(),
        };
        let products = weights
            .iter()
            .enumerate()
            .filter(|entry| entry.1.abs() > 1e-14)
            .map(product)
            .collect();
        Ok(Self::from_products(self.columns.clone(), products))
    }

    /// `other` with probability `share`, and otherwise this law (equation 4.7).
    pub fn blended(&self, other: &Self, share: f64) -> Result<Self, Error> {
        Error::require(
            (0.0..=1.0).contains(&share),
            "the share of the blend",
            share,
            "between 0 and 1",
        )?;
        Error::require_length("the other law", other.columns.len(), self.columns.len())?;
        let part = |law: &Self, share: f64| -> Vec<Product> {
            law.products
                .iter()
                .map(|p| Product {
                    weight: share * p.weight,
                    factors: p.factors.clone(),
                })
                .collect()
        };
        Ok(Self::from_products(
            self.columns.clone(),
            [part(self, 1.0 - share), part(other, share)].concat(),
        ))
    }
}
