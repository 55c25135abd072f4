//! The multivariate Erlang mixture that a fit returns: Σ w Π Erlang(x; shape, scale).

use super::component::Component;
use crate::algebra::Law;
use crate::checks::{MOST_COMPONENTS, check_columns, check_weight_sum, needs_rescaling};
use crate::error::Error;

/// A mixture of [`Component`]s over named columns (Lee and Lin 2012, with unequal scales and
/// zeros).
#[derive(Debug, Clone, PartialEq)]
pub struct Mixture {
    columns: Vec<String>,
    components: Vec<Component>,
}

impl Mixture {
    /// Checks every parameter, and rescales weights that sum to within 1e-6 of one.
    pub fn new(columns: Vec<String>, mut components: Vec<Component>) -> Result<Self, Error> {
        check_columns(&columns)?;
        let count = components.len();
        Error::require(
            (1..=MOST_COMPONENTS).contains(&count),
            "the number of components",
            count as f64,
            "1 to 200,000",
        )?;
        for (index, component) in components.iter().enumerate() {
            component.check(index + 1, &columns)?;
        }

        let sum: f64 = components.iter().map(|component| component.weight).sum();
        check_weight_sum(sum)?;
        if needs_rescaling(sum) {
            for component in &mut components {
                component.weight /= sum;
            }
        }
        Ok(Self {
            columns,
            components,
        })
    }

    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The components.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// The same law as a sum of products, which has the densities, tails and moments.
    pub fn law(&self) -> Law {
        let products = self.components.iter().map(Component::product).collect();
        Law::from_products(self.columns.clone(), products)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns};

    #[test]
    fn the_law_has_the_mixtures_density() {
        let first = Component::new(0.25, vec![1, 3], vec![2.0, 1.0]).with_nil(vec![0.5, 0.0]);
        let second = Component::new(0.75, vec![2, 1], vec![1.0, 4.0]);
        let law = Mixture::new(columns(2), vec![first, second]).unwrap().law();

        let of_first = 0.5 * (-1_f64).exp() / 2.0 * 8.0 * (-4_f64).exp();
        let of_second = 2.0 * (-2_f64).exp() * (-1_f64).exp() / 4.0;
        let expected = 0.25 * of_first + 0.75 * of_second;
        assert_close(law.density(&[2.0, 4.0]).unwrap(), expected, 1e-14);
    }
}
