//! The excess of a sum of columns over a deductible.

use super::series::{length_on, smallest_scale};
use super::sum::{Measure, Sum};
use super::transforms::require_amount;
use super::{Factor, Law, Product, Term};
use crate::Error;
use crate::message::Setting;
use rayon::prelude::*;

/// The longest series on one rate that is preferred to following the phases.
const SHORT_SERIES: f64 = 500.0;
/// The most weights that are formed, a phase counting as twenty, and the most terms in the result.
const MOST_WORK: f64 = 2e6;
const MOST_TERMS: usize = 1_000_000;

/// Lists of factors whose products add up to the law of (sum of `factors` − deductible)₊.
///
/// Run the columns' phases one after another. At the deductible either all are over, or one column
/// has some phases left and the later ones have not begun. That needs no common rate.
fn excess_by_phases(factors: &[Factor], deductible: f64) -> Result<Vec<Vec<Factor>>, Error> {
    let zeros = |count: usize| vec![Factor::zero(); count];
    let mut all_over = zeros(factors.len());
    all_over[0].nil = Sum::new(factors.to_vec()).at(Measure::Cdf, deductible, 1e-18)?;
    let mut cases = vec![
        all_over,
        [
            &[factors[0].beyond(deductible).multiplied_out()],
            &factors[1..],
        ]
        .concat(),
    ];
    for (j, factor) in factors.iter().enumerate().skip(1) {
        let mut left = Vec::new();
        for run in factor.terms.chunk_by(|a, b| a.scale == b.scale) {
            let scale = run[0].scale;
            for phase in 1..=reachable(&run[run.len() - 1], deductible) {
                let reached = Factor::signed(
                    0.0,
                    vec![Term {
                        weight: 1.0,
                        shape: phase,
                        scale,
                    }],
                );
                let sum = Sum::new([&factors[..j], &[reached]].concat());
                let chance = scale * sum.at(Measure::Density, deductible, 1e-24 / scale)?;
                let unfinished = run.iter().filter(|term| term.shape >= phase);
                left.extend(unfinished.map(|t| Term {
                    weight: t.weight * chance,
                    shape: t.shape - phase + 1,
                    scale,
                }));
            }
        }
        cases.push(
            [
                &zeros(j)[..],
                &[Factor::signed(0.0, left)],
                &factors[j + 1..],
            ]
            .concat(),
        );
    }
    Ok(cases)
}

/// The last of a term's phases that can be under way at the deductible.
fn reachable(term: &Term, deductible: f64) -> u32 {
    let passed = deductible / term.scale;
    term.shape
        .min((passed + 11.0 * passed.sqrt() + 30.0) as u32)
}

fn phases(factors: &[Factor]) -> f64 {
    factors
        .iter()
        .flat_map(|factor| &factor.terms)
        .map(|term| f64::from(term.shape))
        .sum()
}

fn takes_series(factors: &[Factor]) -> bool {
    length_on(factors, smallest_scale(factors)) <= SHORT_SERIES + 4.0 * phases(factors)
}

impl Law {
    /// A law on the same columns in which those of `group` add up to (their sum − deductible)₊.
    /// How that excess is divided among them has no meaning.
    /// `None` if the law would have too many terms, so that only simulation can price it.
    #[doc(hidden)]
    pub fn excess_of_sum(&self, group: &[usize], deductible: f64) -> Result<Option<Self>, Error> {
        require_amount("a deductible", deductible)?;
        self.select(group)?;
        if deductible == 0.0 {
            return Ok(Some(self.clone()));
        }
        let members = |product: &Product| {
            group
                .iter()
                .map(|&j| product.factors[j].clone())
                .collect::<Vec<_>>()
        };
        let work = |product: &Product| match &members(product)[..] {
            [only] => only
                .terms
                .iter()
                .map(|term| f64::from(reachable(term, deductible)))
                .sum(),
            factors if takes_series(factors) => length_on(factors, smallest_scale(factors)),
            factors => factors
                .iter()
                .flat_map(|f| &f.terms)
                .map(|term| 20.0 * f64::from(reachable(term, deductible)))
                .sum(),
        };
        if self.products.iter().map(work).sum::<f64>() > MOST_WORK {
            return Ok(None);
        }
        let expand = |product: &Product| {
            let factors = members(product);
            let cases = match &factors[..] {
                [only] => vec![vec![only.excess(deductible)]],
                _ if takes_series(&factors) => {
                    let mut case = vec![Factor::zero(); group.len()];
                    case[0] = Factor::convolved(&factors, None)?.excess(deductible);
                    vec![case]
                }
                _ => excess_by_phases(&factors, deductible)?,
            };
            let in_place = |case: Vec<Factor>| {
                let mut next = product.clone();
                group
                    .iter()
                    .zip(case)
                    .for_each(|(&j, factor)| next.factors[j] = factor.without_dust());
                next
            };
            Ok(cases.into_iter().map(in_place).collect())
        };
        let expanded: Vec<Result<Vec<Product>, Error>> =
            self.products.par_iter().map(expand).collect();
        let law = Self::from_products(
            self.columns.clone(),
            expanded
                .into_iter()
                .collect::<Result<Vec<_>, _>>()?
                .concat(),
        );
        let terms: usize = law
            .products
            .iter()
            .flat_map(|product| &product.factors)
            .map(|factor| 2 + factor.terms.len())
            .sum();
        Ok((terms <= MOST_TERMS).then_some(law))
    }

    /// As [`excess_of_sum`](Self::excess_of_sum), with too many terms as an error.
    #[doc(hidden)]
    pub fn with_excess_of_sum(&self, group: &[usize], deductible: f64) -> Result<Self, Error> {
        self.excess_of_sum(group, deductible)?.ok_or_else(|| {
            let why = "the excess of this portfolio has too many terms; price it by simulation";
            let message = crate::message![why, " (", Setting::Simulate.on(), ")"];
            Error::BeyondLimits(message.to_string())
        })
    }
}

impl Factor {
    /// Drops the terms that the tolerances of a series or an inversion leave as noise.
    fn without_dust(mut self) -> Self {
        let floor = 1e-24 * self.size();
        self.terms.retain(|term| term.weight.abs() > floor);
        self
    }
}
