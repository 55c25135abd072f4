//! How much dependence Sarmanov's distribution admits (Ratovomirija, Tamraz and Vernic 2018,
//! Appendix A).

use super::results::{KernelRange, SarmanovDescription, SarmanovTerm};
use crate::notice::Notice;
use erlang_core::parallel::try_map;
use erlang_core::text::percent;
use erlang_core::{Admissible, Error, Factor, Interaction, Kernel, Law, Sarmanov, Tail};
use std::ops::RangeInclusive;

/// Pairs without a term are listed in a model of up to this many columns, which is the most that a
/// fit has.
const MOST_COLUMNS_IN_FULL: usize = 12;

/// The bounds of the power kernel take the moments of the whole line for those up to its end.
const MOST_BEYOND_END: f64 = 1e-3;

fn ends(range: &RangeInclusive<f64>) -> [f64; 2] {
    [*range.start(), *range.end()]
}

fn have_variances(pair: [usize; 2], tails: &[Tail]) -> bool {
    pair.iter().all(|&column| tails[column].has_moment(2.0))
}

/// The model's validity and the range of each term, with any doubts added to `notices`.
pub fn of_model(
    model: &Sarmanov,
    tails: &[Tail],
    pairs: &[[usize; 2]],
    notices: &mut Vec<Notice>,
) -> SarmanovDescription {
    let mut terms = model.interactions().to_vec();
    if tails.len() <= MOST_COLUMNS_IN_FULL {
        let has_term = |&[a, b]: &[usize; 2]| {
            model
                .dependence()
                .iter()
                .any(|(own, _)| *own == [a, b] || *own == [b, a])
        };
        let unlisted = pairs.iter().filter(|pair| !has_term(pair));
        terms.extend(unlisted.map(|pair| Interaction::new(pair.into(), 0.0)));
    }

    let valid = model.is_valid().ok();
    let ranges: Vec<_> = terms
        .iter()
        .map(|term| model.admissible_alpha(&term.columns).ok())
        .collect();
    if valid == Some(false) {
        notices.push(Notice::NegativeDensity);
    }
    if valid.is_none() || ranges.contains(&None) {
        notices.push(Notice::TooManyCorners);
    }

    let names = model.law().columns();
    let described = |(term, range): (&Interaction, Option<RangeInclusive<f64>>)| {
        let alpha_range = range.and_then(|range| match range.is_empty() {
            // Where the other terms leave just one value, rounding may leave none.
            true => (valid == Some(true)).then_some([term.alpha; 2]),
            false => Some(ends(&range)),
        });
        let pair = term.pair().filter(|&pair| have_variances(pair, tails));
        let correlations = |(alphas, pair): ([f64; 2], _)| {
            let [one, other] = alphas.map(|alpha| alpha * model.correlation_per_alpha(pair));
            [one.min(other), one.max(other)]
        };
        SarmanovTerm {
            columns: term
                .columns
                .iter()
                .map(|&column| names[column].clone())
                .collect(),
            alpha: term.alpha,
            alpha_range,
            pearson_range: alpha_range.zip(pair).map(correlations),
        }
    };
    SarmanovDescription {
        kernel: model.kernel(),
        valid,
        dependence: terms.iter().zip(ranges).map(described).collect(),
    }
}

fn check_marginal(name: &str, marginal: &Factor, end: Option<&f64>) -> Result<(), Error> {
    let refusal = |why: String| Err(Error::Undefined(why));
    if let Err(error) = Kernel::Exponential.applied_to(marginal) {
        return refusal(format!(
            "the kernels cannot be compared on {name}, since {error}"
        ));
    }
    match end {
        Some(&end) if marginal.survival(end) > MOST_BEYOND_END => refusal(format!(
            "over {} of {name} lies beyond {end}, so it cannot be taken to end there; raise its \
             end",
            percent(MOST_BEYOND_END)
        )),
        _ => Ok(()),
    }
}

/// What every kernel admits between each of `pairs`. The power kernel needs the amount at which
/// each column ends, and is left out if there are none.
pub fn compared(
    law: &Law,
    tails: &[Tail],
    pairs: &[[usize; 2]],
    column_ends: &[f64],
) -> Result<Vec<KernelRange>, Error> {
    let names = law.columns();
    if !column_ends.is_empty() {
        Error::require_length("the list of ends", column_ends.len(), names.len())?;
    }
    let marginals: Vec<Factor> = try_map(0..names.len(), |column| law.marginal(column))?;
    for (column, marginal) in marginals.iter().enumerate() {
        check_marginal(&names[column], marginal, column_ends.get(column))?;
    }

    let of_pair = |&pair: &[usize; 2]| -> Result<Vec<KernelRange>, Error> {
        let [first, second] = pair.map(|column| &marginals[column]);
        let range = |kernel: &str, admissible: Admissible| KernelRange {
            pair: pair.map(|column| names[column].clone()),
            kernel: kernel.into(),
            alpha_range: ends(&admissible.alpha),
            pearson_range: have_variances(pair, tails).then(|| ends(&admissible.correlation)),
        };

        let mut ranges = vec![
            range("density", Kernel::Density.admissible(first, second)?),
            range(
                "exponential",
                Kernel::Exponential.admissible(first, second)?,
            ),
        ];
        if !column_ends.is_empty() {
            let ending = pair.map(|column| (&marginals[column], column_ends[column]));
            ranges.push(range("power", Admissible::for_power_kernel(ending)?));
        }
        ranges.push(range("fgm", Kernel::Fgm.admissible(first, second)?));
        Ok(ranges)
    };
    // One pair at a time, since the square of a marginal can take tens of megabytes.
    let by_pair: Vec<_> = pairs.iter().map(of_pair).collect::<Result<_, _>>()?;
    Ok(by_pair.concat())
}
