//! What tilting and mixing do to the tails of a model (Willmot and Woo 2015, section 2).

use crate::dependence::Dependence;
use erlang_core::{Error, Known, Law, Tail, Tails, Weighting};

/// A stored tail is cut where about e^(−32) of the claims lie beyond, a little past this chance.
const NEAR_THE_CUT: f64 = 1e-12;

/// If more of a moment than this comes from beyond that, about as much may be missing.
const MOST_SHARE_NEAR_THE_CUT: f64 = 1e-4;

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
    let tails = size_biased(tails, &powers);
    let mut columns = tails.columns().to_vec();
    for (tail, &loading) in columns.iter_mut().zip(loadings) {
        if loading < 0.0 {
            *tail = Tail::Exponential;
        }
    }
    Some(tails.with_columns(columns))
}

/// Whether, once the density of `law` is multiplied by these `powers`, some mean rests on where a
/// heavy tail was cut.
pub fn rests_on_the_cut(law: &Law, tails: &Tails, powers: &[u32]) -> Result<bool, Error> {
    let whole = vec![Weighting::default(); powers.len()];
    for (column, &tail) in tails.columns().iter().enumerate() {
        if tail == Tail::Exponential {
            continue;
        }
        let mut far = whole.clone();
        let near_the_cut = law.marginal(column)?.quantile(1.0 - NEAR_THE_CUT)?;
        far[column].known = Some(Known::Exceeds(near_the_cut));

        let mut orders = [powers.to_vec()];
        orders[0][column] += 1;
        let [of_far, of_whole] = [&far, &whole].map(|own| law.ln_weighted_moments(own, &orders)[0]);
        if (of_far - of_whole).exp() > MOST_SHARE_NEAR_THE_CUT {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The tails once all columns are multiplied by a random factor of tail index `index`.
pub fn mixed(tails: &Tails, index: f64) -> Tails {
    let heavier = |tail: &Tail| tail.heavier(Tail::Pareto { index });
    Tails::of_columns(tails.columns().iter().map(heavier).collect())
}

/// The tails once the columns are given another dependence. Each keeps its own, but they no longer
/// share a factor, so knowing one does not lighten the others.
pub fn decoupled(tails: &Tails, dependence: Dependence) -> Tails {
    let own = Tails::of_columns(tails.columns().to_vec());
    // Only under the upper bound do the largest amounts of two columns come together.
    let [comonotonic_share, _] = dependence.shares();
    if comonotonic_share > 0.0 {
        own
    } else {
        own.apart()
    }
}

/// The tails once only the first N columns count, for an N that is 0, 1, … with these `chances`.
pub fn of_random_lines(tails: Tails, chances: &[f64]) -> Tails {
    let most = chances
        .iter()
        .rposition(|&chance| chance > 0.0)
        .unwrap_or(0);
    (most..tails.columns().len()).fold(tails, Tails::bounded)
}

/// A bound on the tail of the column of this rank, the smallest being one. For it to be large, one
/// of any `rank` columns must be, and so one of the lightest.
pub fn of_order_statistic(tails: &Tails, rank: usize) -> Tail {
    let mut by_heaviness = tails.columns().to_vec();
    let is_heavier = |own: &Tail, other: &Tail| other.heavier(*own) != *other;
    by_heaviness.sort_by(|a, b| is_heavier(a, b).cmp(&is_heavier(b, a)));
    by_heaviness[rank - 1]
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
    fn an_order_statistic_is_bounded_by_the_tail_of_its_rank() {
        let [heavy, light] = [1.5, 3.0].map(|index| Tail::Pareto { index });
        let tails = Tails::of_columns(vec![heavy, Tail::Lognormal, light]);
        let by_rank = [1, 2, 3].map(|rank| of_order_statistic(&tails, rank));
        assert_eq!(by_rank, [Tail::Lognormal, light, heavy]);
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
