//! The distinct exact amounts of a column, with the claims on each.

use super::visibility::Visibility;
use crate::cells::{Bounds, Precision, recorded_rows};
use erlang_core::Observations;
use rayon::prelude::*;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tally {
    pub amount: f64,
    pub claims: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Tallies {
    pub rising: Vec<Tally>,
    /// The claims that are exact or censored.
    pub claims: f64,
    /// The amount at which all censored claims are censored, if no exact one exceeds it. It has no
    /// tally.
    pub limit: Option<f64>,
    pub visibility: Visibility,
}

impl Tallies {
    pub fn new(claims: &Observations, column: usize) -> Self {
        let mut tallies = Self::default();
        let mut limits = Bounds::new(f64::INFINITY, 0.0);
        for row in recorded_rows(claims, column) {
            let bounds = Bounds::of_cell(claims, row, column);
            let (amount, weight) = (bounds.low, claims.weight(row));
            match bounds.precision(claims.windows(row)[column]) {
                Precision::Banded => continue,
                Precision::Censored => {
                    limits = Bounds::new(limits.low.min(amount), limits.high.max(amount))
                }
                Precision::Exact => tallies.rising.push(Tally {
                    amount,
                    claims: weight,
                }),
            }
            tallies.claims += weight;
        }

        // Amounts are never negative, so their bits sort as they do.
        let rising = &mut tallies.rising;
        rising.par_sort_unstable_by_key(|tally| (tally.amount.to_bits(), tally.claims.to_bits()));
        rising.dedup_by(|next, kept| {
            let is_same = next.amount == kept.amount;
            if is_same {
                kept.claims += next.claims;
            }
            is_same
        });
        rising.retain(|tally| tally.claims > 0.0);

        if limits.is_exact() && rising.last().is_some_and(|top| top.amount <= limits.low) {
            rising.retain(|tally| tally.amount < limits.low);
            tallies.limit = Some(limits.low);
        }
        tallies
    }

    /// Nil amounts are no ties, since the model has a mass for them.
    pub fn positive(&self) -> &[Tally] {
        let nils = self.rising.partition_point(|tally| tally.amount == 0.0);
        &self.rising[nils..]
    }

    pub fn has_nils(&self) -> bool {
        self.positive().len() < self.rising.len()
    }

    /// The mean number of other claims that have a claim's amount.
    pub fn ties_per_claim(&self) -> f64 {
        let ties = |tally: &Tally| tally.claims * (tally.claims - 1.0).max(0.0);
        self.positive().iter().map(ties).sum::<f64>() / self.claims.max(1.0)
    }

    /// The most claims on either of the amounts that lie one `step` from `amount`.
    pub fn beside(&self, amount: f64, step: f64) -> f64 {
        // Sums of decimal fractions are not exact.
        let slack = 1e-6 * step;
        let claims_at = |wanted: f64| {
            let positive = self.positive();
            let next =
                positive.get(positive.partition_point(|tally| tally.amount < wanted - slack));
            next.filter(|tally| tally.amount <= wanted + slack)
                .map_or(0.0, |tally| tally.claims)
        };
        claims_at(amount - step).max(claims_at(amount + step))
    }
}
