//! Scale mixtures: all columns multiplied by one random factor (Willmot and Woo 2015, section 2.1).

use super::ladder::{Rung, beta_ladder, gamma_ladder, normalised};
use super::products::{Law, Product, check_law_room};
use crate::algebra::sum::most_phases;
use crate::checks::{STRETCHES, check_weight, check_weight_sum};
use crate::error::Error;

/// The beta law's parameters stay where its log density, a difference of their multiples, keeps
/// about ten digits.
const LARGEST_BETA_PARAMETER: f64 = 1e6;
const SMALLEST_BETA_PARAMETER: f64 = 1e-6;

impl Law {
    /// Each product repeated on the rungs of `ladder(phases)`: more phases need finer rungs.
    fn on_ladders(&self, ladder: impl Fn(f64) -> Result<Vec<Rung>, Error>) -> Result<Self, Error> {
        let mut products = Vec::new();
        let mut terms = 0;
        for product in &self.products {
            let rungs = ladder(most_phases(&product.factors))?;
            terms += rungs.len() * product.footprint();
            check_law_room("the scale mixture", terms as f64)?;

            for rung in rungs {
                let factors = product.factors.iter();
                let stretched = factors.map(|factor| factor.stretched(rung.stretch));
                products.push(Product::new(
                    product.weight * rung.weight,
                    stretched.collect(),
                ));
            }
        }
        Ok(self.with_products(products))
    }

    /// All columns multiplied by one random factor, given as (probability, factor) pairs.
    pub fn mixed_discrete(&self, outcomes: &[(f64, f64)]) -> Result<Self, Error> {
        let mut rungs = Vec::new();
        for &(weight, stretch) in outcomes {
            check_weight("a probability", weight)?;
            Error::require(
                STRETCHES.contains(&stretch),
                "a factor",
                stretch,
                "1e-12 to 1e12",
            )?;
            rungs.push(Rung { weight, stretch });
        }
        check_weight_sum(rungs.iter().map(|rung| rung.weight).sum())?;

        let rungs = normalised(rungs);
        self.on_ladders(|_| Ok(rungs.clone()))
    }

    /// All columns divided by one Λ ~ Gamma(α, rate α), which gives Pareto tails of index α > 1.
    pub fn mixed_gamma(&self, tail_index: f64) -> Result<Self, Error> {
        self.on_ladders(|phases| gamma_ladder(tail_index, phases, 0.0))
    }

    /// All columns divided by one Λ ~ Beta(a, b) (Willmot and Woo 2015, Example 1). The tail index
    /// is a > 1.
    pub fn mixed_beta(&self, a: f64, b: f64) -> Result<Self, Error> {
        let a_holds = a > 1.0 && a <= LARGEST_BETA_PARAMETER;
        Error::require(a_holds, "the beta law's a", a, "above 1 and at most 1e6")?;
        let b_holds = (SMALLEST_BETA_PARAMETER..=LARGEST_BETA_PARAMETER).contains(&b);
        Error::require(b_holds, "the beta law's b", b, "1e-6 to 1e6")?;

        self.on_ladders(|phases| beta_ladder(a, b, phases))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_close, exponential, factor, independent};

    #[test]
    fn gamma_mixed_exponentials_are_a_multivariate_pareto_law() {
        let law = independent(&[exponential(1.0), exponential(4.0)]);
        let found = law
            .mixed_gamma(3.0)
            .unwrap()
            .survival(&[2.0, 16.0])
            .unwrap();
        assert_close(found, (1.0 + (2.0 + 4.0) / 3.0_f64).powi(-3), 1e-7);
    }

    #[test]
    fn the_rungs_are_fine_enough_for_a_narrow_law() {
        // mpmath: betainc(2, 900, 0, 2/(2 + 1000), regularized=True)
        let law = independent(&[factor(0.0, &[(1.0, 900, 1.0)])]);
        let found = law.mixed_gamma(2.0).unwrap().survival(&[1000.0]).unwrap();
        assert_close(found, 0.5369253242358594, 1e-7);
    }

    #[test]
    fn a_discrete_factor_gives_its_variance_to_the_covariance() {
        let law = independent(&[exponential(1.0), exponential(4.0)]);
        let mixed = law.mixed_discrete(&[(0.5, 1.0), (0.5, 5.0)]).unwrap();
        assert_close(mixed.covariance()[[0, 1]], 4.0 * 4.0, 1e-14);
    }
}
