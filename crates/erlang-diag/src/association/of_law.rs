//! The rank correlations of a law, with no claims to compare them with.

use super::concordance::{Concordance, Pair, pairs};
use super::{closed_form, grid};
use erlang_core::parallel::try_map;
use erlang_core::{Error, Factor, Law};

/// With nothing else to wait for, the closed form may take a few seconds' comparisons.
const MOST_COMPARISONS: f64 = 2e7;

/// Kendall's tau-b and Spearman's rho of two columns; NaN if one is always nil.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RankCorrelation {
    /// The columns, the earlier first.
    pub pair: Pair,
    /// Kendall's.
    pub kendall: f64,
    /// Spearman's.
    pub spearman: f64,
}

/// Those of every pair of columns.
#[derive(Debug, Clone, PartialEq)]
pub struct RankCorrelations {
    /// By the first column and then the second.
    pub pairs: Vec<RankCorrelation>,
    /// Whether they come from a grid, to about four places, and not from the closed form.
    pub are_approximate: bool,
}

impl RankCorrelations {
    /// Those of `law`.
    pub fn of(law: &Law) -> Result<Self, Error> {
        let width = law.columns().len();
        let pairs = pairs(width);
        let marginals: Vec<Factor> = try_map(0..width, |column| law.marginal(column))?;
        let are_approximate = width > 1 && closed_form::work(law, &pairs) > MOST_COMPARISONS;
        let concordances = match (width, are_approximate) {
            (1, _) => Vec::new(),
            (_, true) => grid::concordances_of_law(law, &marginals, &pairs)?,
            (_, false) => closed_form::concordances(law, &pairs),
        };

        let correlation = |(pair, concordance): (Pair, Concordance)| {
            let varies = pair
                .iter()
                .all(|&column| !marginals[column].terms().is_empty());
            let nil = pair.map(|column| {
                if varies {
                    marginals[column].nil()
                } else {
                    f64::NAN
                }
            });
            RankCorrelation {
                pair,
                kendall: concordance.tau_b(nil),
                spearman: concordance.mid_rank_rho(nil),
            }
        };
        Ok(Self {
            pairs: pairs
                .into_iter()
                .zip(concordances)
                .map(correlation)
                .collect(),
            are_approximate,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use erlang_core::{Component, Mixture};

    #[test]
    fn the_grid_of_a_law_agrees_with_its_closed_form() -> Result<(), Error> {
        let small = Component::new(0.6, vec![1, 2], vec![1.0, 3.0]).with_nil(vec![0.3, 0.0]);
        let large = Component::new(0.4, vec![5, 9], vec![2.0, 3.0]);
        let law = Mixture::new(vec!["A".into(), "B".into()], vec![small, large])?.law();

        let exact = closed_form::concordances(&law, &[[0, 1]])[0];
        let marginals = [law.marginal(0)?, law.marginal(1)?];
        let approximate = grid::concordances_of_law(&law, &marginals, &[[0, 1]])?[0];
        assert!((approximate.tau - exact.tau).abs() < 1e-4);
        assert!((approximate.rho - exact.rho).abs() < 1e-4);
        Ok(())
    }
}
