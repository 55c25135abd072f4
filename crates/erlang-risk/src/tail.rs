//! The Pareto tail of a fitted model, and what each change to the model does to it.
//!
//! A scale-mixed component divides all its columns by one Λ ~ Gamma(α, rate α) (Willmot and Woo
//! 2015, section 2.1), so its moments of order α and above are infinite. The stored law is a
//! finite mixture in which every moment is finite, so the tail index α must travel beside it.

use erlang_core::FitRecord;

/// What is known of a model's Pareto tail. The default is a light tail.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tail {
    /// The order from which moments may be infinite.
    index: Option<f64>,
    /// The scale-mixed components, for as long as the columns share their Λ.
    components: Vec<MixedComponent>,
}

#[derive(Debug, Clone, PartialEq)]
struct MixedComponent {
    index: f64,
    /// The Erlang shape of each column, or zero once the column is known.
    shapes: Vec<u32>,
}

impl Tail {
    pub fn of_fit(fit: &FitRecord) -> Self {
        let components = fit.fitted_components.iter().filter_map(|component| {
            Some(MixedComponent {
                index: component.tail_index?,
                shapes: component.base.shapes.clone(),
            })
        });
        Self {
            index: fit.tail_index(),
            components: components.collect(),
        }
    }

    fn of_index(index: Option<f64>) -> Self {
        Self {
            index,
            components: Vec::new(),
        }
    }

    pub fn index(&self) -> Option<f64> {
        self.index
    }

    /// Whether a moment of this total order is finite.
    pub fn has_moment(&self, order: f64) -> bool {
        self.index.is_none_or(|index| order < index)
    }

    /// Whether the tail leaves E\[exp(loading·X)\] finite.
    pub fn has_exponential_moment(&self, loading: f64) -> bool {
        loading <= 0.0 || self.index.is_none()
    }

    /// The tail of the other columns, given that `column` equals `amount`.
    ///
    /// An Erlang amount of shape m turns Λ's gamma shape from α into α + m. A nil amount says
    /// nothing of Λ.
    pub fn given(mut self, column: usize, amount: f64) -> Self {
        if amount <= 0.0 {
            return self;
        }
        for component in &mut self.components {
            // Taken, because to be told the same amount again teaches nothing.
            let shape = std::mem::take(&mut component.shapes[column]);
            component.index += f64::from(shape);
        }
        let indices = self.components.iter().map(|component| component.index);
        self.index = indices.reduce(f64::min).or(self.index);
        self
    }

    /// The tail once the columns are regrouped or given another dependence. Each keeps its own
    /// tail, but they no longer share Λ, so knowing one does not lighten the others.
    pub fn decoupled(&self) -> Self {
        Self::of_index(self.index)
    }

    /// The tail once the density is multiplied by x^power in each column.
    pub fn size_biased(&self, powers: &[u32]) -> Self {
        let total_power: f64 = powers.iter().copied().map(f64::from).sum();
        Self::of_index(self.index.map(|index| index - total_power))
    }

    /// The tail once the density is multiplied by x^power·exp(loading·x) in each column.
    pub fn tilted(&self, powers: &[u32], loadings: &[f64]) -> Self {
        let is_integrable = |&loading: &f64| self.has_exponential_moment(loading);
        if loadings.iter().all(|&loading| loading < 0.0) {
            Self::default()
        } else if loadings.iter().all(is_integrable) {
            self.size_biased(powers)
        } else {
            Self::of_index(Some(0.0))
        }
    }

    /// The tail once all columns are multiplied by a random factor of tail index `index`. The
    /// heavier of the two tails wins.
    pub fn mixed(&self, index: f64) -> Self {
        Self::of_index(Some(self.index.map_or(index, |own| own.min(index))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, pareto_pair};

    fn tail(index: f64) -> Tail {
        Tail::of_fit(&pareto_pair(index).fit.unwrap())
    }

    #[test]
    fn the_index_after_conditioning_is_the_slope_of_the_conditional_tail() {
        let other = pareto_pair(1.5).model.law().given(0, 1.0).unwrap().total();
        let ratio = other.survival(1e3).unwrap() / other.survival(1e4).unwrap();
        let index = tail(1.5).given(0, 1.0).index().unwrap();
        assert_close(ratio.log10(), index, 0.01);
    }

    #[test]
    fn each_column_lightens_the_tail_once_and_only_if_positive() {
        assert_eq!(tail(1.5).given(0, 0.0).index(), Some(1.5));
        assert_eq!(tail(1.5).given(0, 4.0).given(0, 4.0).index(), Some(3.5));
        assert_eq!(tail(1.5).given(0, 4.0).given(1, 4.0).index(), Some(6.5));
    }

    #[test]
    fn a_moment_at_the_index_is_infinite() {
        assert!(tail(2.0).has_moment(1.99));
        assert!(!tail(2.0).has_moment(2.0));
        assert!(Tail::default().has_moment(50.0));
    }
}
