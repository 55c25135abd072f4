//! What tilting and mixing do to the tails of a model (Willmot and Woo 2015, section 2).

use erlang_core::{Tail, Tails};

/// Whether a tail leaves E\[exp(loading·X)\] finite for a loading that the stored law allows.
pub fn has_exponential_moment(tail: Tail, loading: f64) -> bool {
    loading <= 0.0 || tail == Tail::Exponential
}

/// The tails once the density is multiplied by x^power in each column.
pub fn size_biased(tails: Tails, powers: &[u32]) -> Tails {
    let powers: Vec<f64> = powers.iter().copied().map(f64::from).collect();
    tails.size_biased(&powers)
}

/// The tails once the density is multiplied by x^power·exp(loading·x) in each column; `None` if
/// that leaves no law.
pub fn tilted(tails: Tails, powers: &[u32], loadings: &[f64]) -> Option<Tails> {
    let mut by_column = tails.columns().iter().zip(loadings);
    if !by_column.all(|(&tail, &loading)| has_exponential_moment(tail, loading)) {
        return None;
    }

    // A negative loading outweighs any power, and any heavy tail.
    let undamped = |(&power, &loading): (&u32, &f64)| if loading < 0.0 { 0 } else { power };
    let powers: Vec<u32> = powers.iter().zip(loadings).map(undamped).collect();
    let mut columns = size_biased(tails, &powers).columns().to_vec();
    for (tail, &loading) in columns.iter_mut().zip(loadings) {
        if loading < 0.0 {
            *tail = Tail::Exponential;
        }
    }
    Some(Tails::of_columns(columns))
}

/// The tails once all columns are multiplied by a random factor of tail index `index`.
pub fn mixed(tails: &Tails, index: f64) -> Tails {
    let heavier = |tail: &Tail| tail.heavier(Tail::Pareto { index });
    Tails::of_columns(tails.columns().iter().map(heavier).collect())
}

/// The tails once the columns are given another dependence. Each keeps its own, but they no longer
/// share a factor, so knowing one does not lighten the others.
pub fn decoupled(tails: &Tails) -> Tails {
    Tails::of_columns(tails.columns().to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, pareto_pair};

    #[test]
    fn the_index_after_conditioning_is_the_slope_of_the_conditional_tail() {
        let file = pareto_pair(1.5);
        let other = file.model.law().given(0, 1.0).unwrap().total();
        let ratio = other.survival(1e3).unwrap() / other.survival(1e4).unwrap();
        let index = Tails::of(&file).given(0, 1.0).total().index().unwrap();
        assert_close(ratio.log10(), index, 0.01);
    }

    #[test]
    fn only_an_exponential_tail_bears_a_positive_loading() {
        let tails = Tails::of_columns(vec![Tail::Exponential, Tail::Weibull]);
        let after = |loadings: [f64; 2]| tilted(tails.clone(), &[0, 0], &loadings);
        assert_eq!(after([0.1, 0.0]).as_ref(), Some(&tails));
        assert_eq!(after([0.0, 0.1]), None);
        assert_eq!(after([0.0, -0.1]).unwrap().total(), Tail::Exponential);
    }
}
