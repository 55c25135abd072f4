//! The statistics of a claim of which all that is known is that a sum of its columns reached a floor.
//!
//! Each plain law, or rung of a gamma factor's ladder, has its own [`chance`] of that.

mod chance;

use super::law::ComponentLaw;
use super::scalar;
use super::statistics::Statistics;
use super::terms::{Term, terms_of};
use crate::data::{Column, Datum, Kind, Quadrature, ScaledFloor};
use chance::{GammaSum, Part, Reach};
use rayon::prelude::*;

/// Each term's chance is found to this share of the largest term's part of the whole.
const SLACK: f64 = 1e-10;

/// Roughly what one law costs here, in exact rows of a pass.
pub const FLOOR_COST: usize = 800;

/// Fewer terms than this do not repay sharing them between threads.
const LEAST_TERMS_PER_TASK: usize = 64;

/// The statistics of one claim that reached `floor`.
pub fn of_floor(laws: &[ComponentLaw], columns: &[Column], floor: &ScaledFloor) -> Statistics {
    if floor.parts.is_empty() {
        return scalar::of_one_claim(laws, columns, &vec![Datum::Missing; columns.len()]);
    }

    let mut pattern = vec![Kind::Missing; columns.len()];
    for &(column, _) in &floor.parts {
        pattern[column] = Kind::Interval;
    }
    let terms = terms_of(laws, &pattern, columns, Quadrature::Fine);
    let sums: Vec<GammaSum> = terms
        .iter()
        .map(|term| gamma_sum(term, laws, floor))
        .collect();
    let ln_size = |(term, sum): (&Term, &GammaSum)| term.constant + sum.ln_bound;
    let sizes = terms.iter().zip(&sums).map(ln_size);
    let ln_largest = sizes.fold(f64::NEG_INFINITY, f64::max);

    let reach = |(term, sum): (&Term, &GammaSum)| {
        let size = (ln_size((term, sum)) - ln_largest).exp();
        (size > SLACK).then(|| (size, sum.reach(SLACK / size)))
    };
    let each = terms
        .par_iter()
        .zip(&sums)
        .with_min_len(LEAST_TERMS_PER_TASK);
    let reaches: Vec<Option<(f64, Reach)>> = each.map(reach).collect();
    let parts = reaches.iter().flatten();
    let whole: f64 = parts.map(|(size, reach)| size * reach.chance).sum();

    let mut statistics = Statistics::zero(laws.len(), columns.len());
    statistics.log_likelihood = whole.ln() + ln_largest;
    for (term, found) in terms.iter().zip(&reaches) {
        let Some((size, reach)) = found else { continue };
        let claims = size * reach.chance / whole;
        let tail_score = laws[term.law].tail_score(1.0, term.rate_factor, term.ln_rate_factor);
        statistics.counts[term.law] += claims;
        statistics.tail_scores[term.law] += claims * tail_score;

        let margins = statistics.margins_of_mut(term.law);
        for (&(column, _), sums) in floor.parts.iter().zip(&reach.parts) {
            margins[column].add_multiple(size / whole, sums);
        }
    }
    statistics
}

/// The statistics of `floors`, each counted for its claims.
pub fn of_floors(
    laws: &[ComponentLaw],
    columns: &[Column],
    floors: &[(ScaledFloor, f64)],
) -> Statistics {
    let each = floors
        .par_iter()
        .map(|(floor, _)| of_floor(laws, columns, floor));
    let mut total = Statistics::zero(laws.len(), columns.len());
    for (one, (_, claims)) in each.collect::<Vec<_>>().iter().zip(floors) {
        total.add_multiple(*claims, one);
    }
    total
}

/// The summed columns of one term, in units of the floor.
fn gamma_sum(term: &Term, laws: &[ComponentLaw], floor: &ScaledFloor) -> GammaSum {
    let part = |&(column, ln_unit): &(usize, f64)| {
        let margin = &laws[term.law].margins[column];
        Part {
            shape: margin.shape,
            scale: (margin.ln_scale + ln_unit - term.ln_rate_factor).exp(),
            nil: margin.nil.chance,
        }
    };
    GammaSum::new(floor.parts.iter().map(part).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::law::{Margin, NilChance};

    #[test]
    fn two_exponentials_over_one_factor_pass_a_floor_as_a_beta_prime_law_does() {
        let laws = [ComponentLaw {
            ln_weight: 0.0,
            tail_index: Some(2.5),
            margins: vec![Margin::new(1.0, 0.0, NilChance::NEVER); 2],
        }];
        let floor = ScaledFloor {
            parts: vec![(0, -7.5_f64.ln()), (1, -7.5_f64.ln())],
        };
        let columns = vec![Column::at_face_value(1.0, 4.0); 2];
        let found = of_floor(&laws, &columns, &floor).log_likelihood;

        // E[(1 + bΛ)·e^(−bΛ)] for b = 7.5 and Λ of shape and rate 2.5.
        let expected = 4_f64.powf(-2.5) + 7.5 * 4_f64.powf(-3.5);
        assert!((found - expected.ln()).abs() < 1e-6);
    }
}
