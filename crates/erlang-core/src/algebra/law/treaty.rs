//! The excess of a sum of columns over a deductible, as a law that keeps the other columns.
//!
//! Where the columns' scales are close, their sum is one factor on a common rate. Where they are
//! not, run the columns' phases one after another. At the deductible either all are over, or one
//! column has some phases left and the later ones have not begun. That needs no common rate.

use super::products::{Law, Product};
use crate::algebra::factor::{Factor, Term};
use crate::algebra::sum::{Measure, Sum, convolved, shortest_series_length};
use crate::checks::check_amount;
use crate::error::Error;
use crate::parallel::try_map;

/// A series is preferred to following the phases up to this length, and this much more for each
/// phase that would have to be followed.
const SHORT_SERIES: f64 = 500.0;
const SERIES_LENGTH_PER_PHASE: f64 = 4.0;
/// The most weights that are formed. Following a phase takes the density of a sum, so it counts as
/// several.
const MOST_WORK: f64 = 2e6;
const WORK_PER_PHASE: f64 = 20.0;
/// The most terms in the result, every one of which each price then visits. A factor itself counts
/// as a few.
const MOST_TERMS: usize = 1_000_000;
const TERMS_PER_FACTOR: usize = 2;
/// A Poisson count is negligible this many standard deviations above its mean, with a margin for
/// the longer tail of a small mean.
const POISSON_DEVIATIONS: f64 = 11.0;
const POISSON_MARGIN: f64 = 30.0;
/// The absolute error allowed in the mass at zero: under the rounding of a total mass of one.
const NEGLIGIBLE_NIL: f64 = 1e-18;
/// Weights below this are noise, since a series is cut there.
const NEGLIGIBLE_WEIGHT: f64 = 1e-24;

/// The last of `shape` phases that can be under way at the deductible.
fn last_reachable_phase(shape: u32, scale: f64, deductible: f64) -> u32 {
    let mean = deductible / scale;
    let reach = mean + POISSON_DEVIATIONS * mean.sqrt() + POISSON_MARGIN;
    shape.min(reach as u32)
}

fn terms_of(factors: &[Factor]) -> impl Iterator<Item = &Term> {
    factors.iter().flat_map(Factor::terms)
}

fn has_short_series(factors: &[Factor]) -> bool {
    let phases: f64 = terms_of(factors).map(Term::phases).sum();
    shortest_series_length(factors) <= SHORT_SERIES + SERIES_LENGTH_PER_PHASE * phases
}

/// About how many weights [`excess_cases`] forms.
fn work(factors: &[Factor], deductible: f64) -> f64 {
    let phases = terms_of(factors)
        .map(|term| last_reachable_phase(term.shape, term.scale, deductible))
        .map(f64::from);
    if factors.len() == 1 {
        phases.sum()
    } else if has_short_series(factors) {
        shortest_series_length(factors)
    } else {
        WORK_PER_PHASE * phases.sum::<f64>()
    }
}

/// Lists of factors whose sums, added over the lists, have the law of (Σ `factors` − deductible)₊.
fn excess_cases(factors: &[Factor], deductible: f64) -> Result<Vec<Vec<Factor>>, Error> {
    if let [only] = factors {
        return Ok(vec![vec![only.excess(deductible)]]);
    }
    if !has_short_series(factors) {
        return cases_by_phases(factors, deductible);
    }

    let mut case = vec![Factor::zero(); factors.len()];
    case[0] = convolved(factors, None)?.excess(deductible);
    Ok(vec![case])
}

/// One case for a sum that ends before the deductible, and one for each column that can cross it.
fn cases_by_phases(factors: &[Factor], deductible: f64) -> Result<Vec<Vec<Factor>>, Error> {
    let mut all_over = vec![Factor::zero(); factors.len()];
    all_over[0].nil = Sum::new(factors.to_vec()).at(Measure::Cdf, deductible, NEGLIGIBLE_NIL)?;

    let mut cases = vec![all_over];
    for (column, factor) in factors.iter().enumerate() {
        let mut case = vec![Factor::zero(); column];
        case.push(left_after_crossing(&factors[..column], factor, deductible)?);
        case.extend_from_slice(&factors[column + 1..]);
        cases.push(case);
    }
    Ok(cases)
}

/// What is left of `factor` if the deductible is crossed during it, after the `earlier` columns.
fn left_after_crossing(
    earlier: &[Factor],
    factor: &Factor,
    deductible: f64,
) -> Result<Factor, Error> {
    if earlier.is_empty() {
        return Ok(factor.beyond(deductible).multiplied_out());
    }

    let mut terms = Vec::new();
    for group in factor.scale_groups() {
        let scale = group.scale;
        for phase in 1..=last_reachable_phase(group.largest_shape(), scale, deductible) {
            // A phase under way ends at the rate 1/scale, so its chance is scale times the density
            // of its end.
            let mut until_its_end = earlier.to_vec();
            until_its_end.push(Factor::unchecked_erlang(phase, scale));
            let negligible = NEGLIGIBLE_WEIGHT / scale;
            let density = Sum::new(until_its_end).at(Measure::Density, deductible, negligible)?;
            let chance = scale * density;

            // It has no memory, so all of it is still to come.
            for term in group.terms.iter().filter(|term| term.shape >= phase) {
                terms.push(Term::new(
                    term.weight * chance,
                    term.shape - phase + 1,
                    scale,
                ));
            }
        }
    }
    Ok(Factor::signed(0.0, terms))
}

/// Drops the terms that the tolerances of a series or an inversion leave as noise.
fn without_noise(mut factor: Factor) -> Factor {
    let floor = NEGLIGIBLE_WEIGHT * factor.absolute_mass();
    factor.terms.retain(|term| term.weight.abs() > floor);
    factor
}

/// One copy of `product` for each case, with the case's factors in the columns of `group`.
fn excess_products(
    product: &Product,
    group: &[usize],
    deductible: f64,
) -> Result<Vec<Product>, Error> {
    let mut products = Vec::new();
    for case in excess_cases(&product.factors_of(group), deductible)? {
        let mut copy = product.clone();
        for (&column, factor) in group.iter().zip(case) {
            copy.factors[column] = without_noise(factor);
        }
        products.push(copy);
    }
    Ok(products)
}

impl Law {
    /// A law on the same columns in which those of `group` add up to (their sum − deductible)₊.
    /// How that excess is divided among them has no meaning.
    ///
    /// `None` if the law would have too many terms.
    #[doc(hidden)]
    pub fn excess_of_sum(&self, group: &[usize], deductible: f64) -> Result<Option<Self>, Error> {
        check_amount("a deductible", deductible)?;
        self.names_of(group)?;
        if deductible == 0.0 {
            return Ok(Some(self.clone()));
        }

        let work_of = |product: &Product| work(&product.factors_of(group), deductible);
        if self.products.iter().map(work_of).sum::<f64>() > MOST_WORK {
            return Ok(None);
        }

        let expand = |product| excess_products(product, group, deductible);
        let expanded = try_map(&self.products, expand)?;
        let law = self.with_products(expanded.into_iter().flatten().collect());

        let sizes = law
            .factors()
            .map(|factor| TERMS_PER_FACTOR + factor.terms.len());
        let fits = sizes.sum::<usize>() <= MOST_TERMS;
        Ok(fits.then_some(law))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, dependent_pair, factor, independent, varied_factor};

    #[test]
    fn the_excess_shifts_the_total_by_either_method() {
        for (scale, by_series) in [(1.0, true), (300.0, false)] {
            let factors = [
                varied_factor(),
                factor(0.1, &[(0.4, 2, scale), (0.5, 5, scale)]),
            ];
            assert_eq!(has_short_series(&factors), by_series);

            let law = independent(&factors);
            let deductible = 3.0 * scale;
            let excess = law
                .excess_of_sum(&[0, 1], deductible)
                .unwrap()
                .unwrap()
                .total();
            for x in [0.0, 2.0 * scale] {
                let expected = law.total().cdf(deductible + x).unwrap();
                assert_close(excess.cdf(x).unwrap(), expected, 1e-9);
            }
        }
    }

    #[test]
    fn a_column_outside_the_group_keeps_its_dependence_on_it() {
        let law = dependent_pair();
        let excess = law.excess_of_sum(&[1], 2.0).unwrap().unwrap();
        let expected = law.survival(&[3.0, 5.0]).unwrap();
        assert_close(excess.survival(&[3.0, 3.0]).unwrap(), expected, 1e-13);
    }

    #[test]
    fn too_long_an_excess_is_not_formed() {
        let law = independent(&[factor(0.0, &[(1.0, 5_000_000, 1.0)])]);
        assert_eq!(law.excess_of_sum(&[0], 5e6), Ok(None));
    }
}
