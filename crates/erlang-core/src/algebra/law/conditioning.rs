//! Transforms that reweight a law and rescale it to mass one: conditioning, tilting and the
//! equilibrium law (Willmot and Woo 2015, sections 2.2 to 2.5).

use super::products::{Law, Product, check_law_room};
use crate::algebra::factor::{Factor, Scaled, Term};
use crate::checks::check_amount;
use crate::error::Error;
use crate::observations::Window;
use crate::special::LogSum;

/// The highest power or order of a transform. It bounds the work and the growth of the shapes.
const MOST_ORDER: u32 = 1000;

fn check_orders(place: &str, orders: &[u32]) -> Result<(), Error> {
    for &order in orders {
        Error::require(order <= MOST_ORDER, place, order.into(), "at most 1,000")?;
    }
    Ok(())
}

/// The factor's tail, integrated `order` times.
fn repeated_tail(factor: &Factor, order: u32) -> Result<Scaled, Error> {
    let mut scaled = Scaled::plain(factor.clone());
    for _ in 0..order {
        // Each integral multiplies the weights by a scale, so left alone they would overflow.
        scaled.factor = scaled.factor.integrated_tail()?;
        scaled = scaled.normalised();
    }
    Ok(scaled)
}

impl Law {
    /// Maps each factor and rescales the result to mass one. `why_empty` is the error if it has
    /// none.
    fn renormalised(
        &self,
        why_empty: &str,
        map: impl Fn(usize, &Factor) -> Result<Scaled, Error>,
    ) -> Result<Self, Error> {
        // Until the total mass is known, a product's weight is its sign, and its size is a log.
        let mut products = Vec::new();
        let mut ln_sizes = Vec::new();
        let mut mass = LogSum::default();
        for original in &self.products {
            let mut product = Product::new(original.weight.signum(), Vec::new());
            let mut ln_size = original.weight.abs().ln();
            for (column, factor) in original.factors.iter().enumerate() {
                let mapped = map(column, factor)?.normalised();
                ln_size += mapped.ln_multiplier;
                product.factors.push(mapped.factor);
            }
            if ln_size > f64::NEG_INFINITY {
                mass.add(product.mass(), ln_size);
                products.push(product);
                ln_sizes.push(ln_size);
            }
        }

        let ln_mass = mass.ln();
        if !ln_mass.is_finite() {
            return Err(Error::Undefined(why_empty.into()));
        }
        for (product, ln_size) in products.iter_mut().zip(ln_sizes) {
            product.weight *= (ln_size - ln_mass).exp();
        }
        Ok(self.with_products(products))
    }

    /// The generalised Esscher transform: density ∝ Π x^power · e^(loading·x) · f (Willmot and Woo
    /// 2015, equation 13, with loading = −μ). Zero loadings give the size-biased law.
    pub fn esscher(&self, powers: &[u32], loadings: &[f64]) -> Result<Self, Error> {
        self.check_length("the list of powers", powers)?;
        self.check_length("the list of loadings", loadings)?;
        check_orders("a power", powers)?;
        for &loading in loadings {
            Error::require(loading.is_finite(), "a loading", loading, "finite")?;
        }

        let why_empty = "the columns that are size-biased are never positive together";
        self.renormalised(why_empty, |column, factor| {
            let loading = loadings[column];
            if loading * factor.largest_scale() >= 1.0 {
                let name = &self.columns[column];
                return Err(Error::Undefined(format!(
                    "E[exp({loading}·{name})] is infinite; choose a smaller loading"
                )));
            }
            Ok(factor.tilted(powers[column], loading))
        })
    }

    /// The law given that `column` equals `amount` (Willmot and Woo 2015, section 2.3). That column
    /// becomes zero.
    pub fn given(&self, column: usize, amount: f64) -> Result<Self, Error> {
        self.check_column(column)?;
        check_amount("the given amount", amount)?;

        let outcome = self.outcome(column, amount);
        let name = &self.columns[column];
        let why_empty = format!("{name} is never {amount} under this model; give another amount");
        self.renormalised(&why_empty, |place, factor| {
            if place != column {
                return Ok(Scaled::plain(factor.clone()));
            }
            let (sign, ln_multiplier) = outcome.likelihood(factor).signed_ln();
            Ok(Scaled {
                ln_multiplier,
                factor: Factor::zero().weighted(sign),
            })
        })
    }

    /// The law of X − threshold, given that each column that has a threshold exceeds it (Willmot
    /// and Woo 2015, section 2.5). Its mean is the mean residual.
    pub fn residual(&self, thresholds: &[Option<f64>]) -> Result<Self, Error> {
        self.check_length("the list of thresholds", thresholds)?;
        for &threshold in thresholds.iter().flatten() {
            check_amount("a threshold", threshold)?;
        }

        let why_empty = "no claim exceeds these thresholds under this model; lower them";
        self.renormalised(why_empty, |column, factor| match thresholds[column] {
            Some(threshold) => Ok(factor.beyond(threshold)),
            None => Ok(Scaled::plain(factor.clone())),
        })
    }

    /// The law of the amounts above the lower ends of `windows`, measured from there.
    #[doc(hidden)]
    pub fn above_deductibles(&self, windows: &[Window]) -> Result<Self, Error> {
        // A threshold of zero would drop the nil claims, which an open window keeps.
        let deductible = |window: &Window| (window.low > 0.0).then_some(window.low);
        let thresholds: Vec<Option<f64>> = windows.iter().map(deductible).collect();
        if thresholds.iter().all(Option::is_none) {
            return Ok(self.clone());
        }
        self.residual(&thresholds)
    }

    /// The equilibrium law of the given order in each column (Willmot and Woo 2015, section 2.4).
    /// With every order one, its density is the joint survival function over E\[ΠX\].
    pub fn equilibrium(&self, orders: &[u32]) -> Result<Self, Error> {
        self.check_length("the list of orders", orders)?;
        check_orders("an order", orders)?;
        let last_terms = self.factors().filter_map(|factor| factor.terms.last());
        check_law_room("the equilibrium law", last_terms.map(Term::phases).sum())?;

        let why_empty = "these columns are never positive together, so there is no equilibrium law";
        self.renormalised(why_empty, |column, factor| {
            repeated_tail(factor, orders[column])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, dependent_pair, exponential, independent};

    #[test]
    fn the_esscher_transform_divides_by_the_moment_or_the_generating_function() {
        let law = dependent_pair();
        let point = [2.0, 3.0];
        let density = law.density(&point).unwrap();

        let biased = law.esscher(&[1, 2], &[0.0, 0.0]).unwrap();
        let expected = 18.0 * density / law.moment(&[1.0, 2.0]).unwrap();
        assert_close(biased.density(&point).unwrap(), expected, 1e-13);

        let tilted = law.esscher(&[0, 0], &[0.25, -1.0]).unwrap();
        let expected = (-2.5_f64).exp() * density / law.laplace(&[-0.25, 1.0]).unwrap();
        assert_close(tilted.density(&point).unwrap(), expected, 1e-13);
    }

    #[test]
    fn conditioning_follows_bayes_rule_and_a_nil_claim_reveals_its_product() {
        let law = dependent_pair();
        let given = |amount| law.given(0, amount).unwrap().marginal(1).unwrap();
        let expected = law.density(&[2.0, 3.0]).unwrap() / law.marginal(0).unwrap().density(2.0);
        assert_close(given(2.0).density(3.0), expected, 1e-13);
        assert_close(given(0.0).survival(3.0), (-3_f64).exp(), 1e-14);
    }

    #[test]
    fn an_exponential_forgets_a_threshold_whose_probability_underflows() {
        let law = independent(&[exponential(2.0)]);
        assert_close(law.residual(&[Some(1e5)]).unwrap().mean()[0], 2.0, 1e-12);
    }

    #[test]
    fn a_column_without_a_deductible_keeps_its_nil_claims() {
        let law = dependent_pair();
        let deductible = Window {
            low: 1.0,
            ..Window::OPEN
        };
        let above = law.above_deductibles(&[Window::OPEN, deductible]).unwrap();
        let expected = 0.7 * 0.2 * (-1_f64).exp() / law.marginal(1).unwrap().survival(1.0);
        assert_close(above.marginal(0).unwrap().nil(), expected, 1e-13);
    }

    #[test]
    fn an_exponential_is_its_own_equilibrium_law_at_any_order() {
        let law = independent(&[exponential(1e6)]);
        assert_close(law.equilibrium(&[1000]).unwrap().mean()[0], 1e6, 1e-11);
    }

    #[test]
    fn conditioning_on_the_impossible_is_an_error() {
        let zero = Law::from(Factor::zero());
        assert!(matches!(zero.given(0, 1.0), Err(Error::Undefined(_))));
        assert!(matches!(
            zero.residual(&[Some(0.0)]),
            Err(Error::Undefined(_))
        ));
        assert!(matches!(zero.equilibrium(&[1]), Err(Error::Undefined(_))));
    }
}
