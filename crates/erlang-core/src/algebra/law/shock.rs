//! The common-shock model (Lee and Lin 2012, section 7). Given the number of shared claims, the
//! columns are independent, so there is one product for each such number.

use super::products::{Law, Product, check_law_room};
use crate::algebra::factor::{Factor, Term};
use crate::checks::{check_columns, check_erlang};
use crate::error::Error;
use crate::special::poisson_terms;

/// The largest mean of a count. Two such counts together stay within the largest shape.
const LARGEST_MEAN: f64 = 1e6;
/// Twice the largest mean, which no count reaches before it is cut.
const LARGEST_COUNT: usize = 2_000_000;
/// Counts this much less likely than the likeliest are dropped, as in a change of rate.
const CUT: f64 = 1e-24;

/// One value of a Poisson count.
struct Count {
    claims: u32,
    chance: f64,
}

fn poisson_counts(mean: f64) -> Result<Vec<Count>, Error> {
    let holds = (0.0..=LARGEST_MEAN).contains(&mean);
    Error::require(holds, "a Poisson mean", mean, "0 to 1e6")?;

    let mut counts = Vec::new();
    poisson_terms(mean, 0, LARGEST_COUNT, CUT, |claims, chance| {
        let claims = claims as u32;
        counts.push(Count { claims, chance });
    });
    Ok(counts)
}

/// The sum of `shared` exponential claims and a random number more.
fn compound(shared: u32, own: &[Count], scale: f64) -> Factor {
    let mut nil = 0.0;
    let mut terms = Vec::new();
    for count in own {
        match shared + count.claims {
            0 => nil = count.chance,
            claims => terms.push(Term::new(count.chance, claims, scale)),
        }
    }
    Factor::signed(nil, terms)
}

impl Law {
    /// Each column is the sum of J₀ + Jⱼ exponential claims of its scale, for independent Poisson
    /// counts: J₀ of mean `shared`, and Jⱼ of mean `own[j]`.
    pub fn common_shock(
        columns: Vec<String>,
        shared: f64,
        own: &[f64],
        scales: &[f64],
    ) -> Result<Self, Error> {
        check_columns(&columns)?;
        Error::require_length("the list of means", own.len(), columns.len())?;
        Error::require_length("the list of scales", scales.len(), columns.len())?;
        for &scale in scales {
            check_erlang("a claim", 1, scale)?;
        }

        let shocks = poisson_counts(shared)?;
        let mut own_counts = Vec::new();
        for &mean in own {
            own_counts.push(poisson_counts(mean)?);
        }
        let terms_per_shock: usize = own_counts.iter().map(Vec::len).sum();
        check_law_room("the common shock", (shocks.len() * terms_per_shock) as f64)?;

        let product = |shock: &Count| {
            let by_column = own_counts.iter().zip(scales);
            let factors = by_column.map(|(counts, &scale)| compound(shock.claims, counts, scale));
            Product::new(shock.chance, factors.collect())
        };
        let products = shocks.iter().map(product).collect();
        Ok(Self::from_products(columns, products))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns};

    #[test]
    fn each_column_is_compound_poisson_and_only_shared_claims_covary() {
        let law = Law::common_shock(columns(2), 0.5, &[2.0, 0.0], &[3.0, 7.0]).unwrap();
        let first = law.marginal(0).unwrap();
        assert_close(first.nil(), (-2.5_f64).exp(), 1e-13);
        assert_close(first.variance(), 2.5 * 2.0 * 9.0, 1e-13);
        assert_close(law.covariance()[[0, 1]], 0.5 * 3.0 * 7.0, 1e-13);
    }

    #[test]
    fn huge_counts_are_refused_before_they_are_multiplied_out() {
        let outcome = Law::common_shock(columns(1), 1e6, &[1e6], &[1.0]);
        assert!(matches!(outcome, Err(Error::BeyondLimits(_))));
    }
}
