//! From a law back to a plain mixture: one component for each choice of a term in every column.

use super::component::Component;
use super::mixture::Mixture;
use crate::algebra::{Factor, Law, Product, Term};
use crate::checks::MOST_COMPONENTS;
use crate::error::Error;

/// Each halving of the scales doubles a column's terms, and a density that needs more than these
/// all but touches zero.
const MOST_HALVINGS: usize = 4;
/// Series that are cut at different shapes can leave a negative weight of this size.
const CUT_WEIGHT: f64 = 1e-16;

/// How many components a product multiplies out to. It can be far beyond any integer type.
fn component_count(product: &Product) -> f64 {
    let choices = |factor: &Factor| factor.terms().len().max(1) as f64;
    product.factors.iter().map(choices).product()
}

/// The factor's law given that it is positive.
fn positive_terms(factor: &Factor) -> Vec<Term> {
    let mass = factor.erlang_mass();
    if mass == 0.0 {
        // A column that is always zero still needs a shape and a scale, and any will do.
        return vec![Term::new(1.0, 1, 1.0)];
    }
    let share = |term: &Term| term.with_weight(term.weight / mass);
    factor.terms().iter().map(share).collect()
}

/// Each of `components` with one more column, once for each term of `factor`.
fn with_column(components: &[Component], factor: &Factor) -> Vec<Component> {
    let mass = factor.mass();
    let terms = positive_terms(factor);

    let mut extended = Vec::new();
    for base in components {
        for term in &terms {
            extended.push(Component {
                weight: base.weight * mass * term.weight,
                shapes: appended(&base.shapes, term.shape),
                scales: appended(&base.scales, term.scale),
                nil: appended(&base.nil, factor.nil() / mass),
            });
        }
    }
    extended
}

fn appended<Entry: Copy>(list: &[Entry], last: Entry) -> Vec<Entry> {
    [list, &[last]].concat()
}

fn multiplied_out(product: &Product) -> Vec<Component> {
    let mut components = vec![Component::new(product.weight, Vec::new(), Vec::new())];
    for factor in &product.factors {
        components = with_column(&components, factor);
    }
    components
}

impl Law {
    /// The same law as a plain mixture, if that has few enough components.
    ///
    /// Negative weights must cancel, as they do in a positive density once its scales are small
    /// enough.
    pub fn expanded(&self) -> Result<Mixture, Error> {
        let count: f64 = self.products().iter().map(component_count).sum();
        if !self.has_negative_weights() && count <= MOST_COMPONENTS as f64 {
            return self.multiplied_out();
        }
        let merged = self.merged()?;
        if !merged.has_negative_weights() {
            return merged.multiplied_out();
        }
        let why = "a model file holds no negative weights, and this law's do not cancel within \
                   200,000 components; export its table of weights, or price it from its source";
        let positive = self.on_scales_that_cancel_signs();
        positive
            .ok_or(Error::BeyondLimits(why.into()))?
            .multiplied_out()
    }

    fn multiplied_out(&self) -> Result<Mixture, Error> {
        let components = self.products().iter().flat_map(multiplied_out);
        Mixture::new(self.columns().to_vec(), components.collect())
    }

    /// The law [merged](Self::merged) on one scale in each column, small enough for every weight
    /// to be positive.
    fn on_scales_that_cancel_signs(&self) -> Option<Self> {
        // A column that is always zero has an infinite scale, and any finite one will do.
        let mut scales = self.smallest_scales();
        scales
            .iter_mut()
            .for_each(|scale| *scale = scale.min(f64::MAX));
        for _ in 0..=MOST_HALVINGS {
            let mut law = self.with_scales(&scales).ok()?.merged().ok()?;
            law.products
                .retain(|own| !(-CUT_WEIGHT..0.0).contains(&own.weight));
            if !law.has_negative_weights() {
                return Some(law);
            }
            scales.iter_mut().for_each(|scale| *scale /= 2.0);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, factor, independent, varied_factor};

    #[test]
    fn the_mixture_is_the_same_law_with_a_component_for_each_choice_of_terms() {
        let law = independent(&[varied_factor(), Factor::zero(), varied_factor()]);
        let mixture = law.expanded().unwrap();
        assert_eq!(mixture.components().len(), 9);
        for point in [[2.0, 0.0, 5.0], [0.0, 1.0, 5.0]] {
            assert_close(
                mixture.law().cdf(&point).unwrap(),
                law.cdf(&point).unwrap(),
                1e-14,
            );
        }
    }

    /// The sum of exponentials of means 1 and 2 has phases of mean 1 in a geometric number.
    #[test]
    fn negative_weights_that_cancel_on_one_scale_give_a_mixture() {
        let signed = independent(&[factor(0.0, &[(-1.0, 1, 1.0), (2.0, 1, 2.0)])]);
        let mixture = signed.expanded().unwrap();
        for (component, shape) in mixture.components()[..20].iter().zip(2..) {
            assert_eq!(component.shapes, [shape]);
            assert_close(component.weight, 0.5_f64.powi(shape as i32 - 1), 1e-13);
        }
    }

    #[test]
    fn a_negative_density_and_too_many_components_are_refused() {
        let signed = independent(&[factor(0.0, &[(2.0, 1, 1.0), (-1.0, 1, 2.0)])]);
        let wide = independent(&vec![varied_factor(); 12]);
        for law in [signed, wide] {
            assert!(matches!(law.expanded(), Err(Error::BeyondLimits(_))));
        }
    }
}
