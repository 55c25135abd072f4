//! The term of a text: a coefficient for each level, all from one prior.
//!
//! That is the credibility model of Bühlmann and Straub: a level of few claims stays near the rest.

use super::{Part, Term, Unusable, are_mostly_unique};
use crate::fit::RatingWarning;
use erlang_core::Observations;
use erlang_core::rating::{Basis, Levels, level_label};
use nalgebra::DMatrix;

/// The work of choosing priors grows as the cube of the levels times the columns. Levels beyond
/// this many over the columns are pooled, but any file may have the fewest.
const MOST_LEVELS_OF_ALL_COLUMNS: usize = 400;
const FEWEST_LEVELS_ALLOWED: usize = 50;

/// A weight below this is one claim, also where weights are not whole.
const ONE_CLAIM: f64 = 1.5;

pub(super) fn term(
    claims: &Observations,
    covariate: usize,
    names: &[String],
    codes: &[u32],
) -> Result<Term, Unusable> {
    let mut claims_by_code = vec![0.0; names.len()];
    for (row, &code) in codes.iter().enumerate() {
        claims_by_code[code as usize] += claims.weight(row);
    }
    let mut levels: Vec<(&String, f64)> = names.iter().zip(claims_by_code).collect();
    levels.retain(|&(_, claims)| claims > 0.0);
    if levels.len() < 2 {
        return Err(Unusable::Constant);
    } else if are_mostly_unique(levels.len(), claims) {
        return Err(Unusable::Id);
    }

    levels.sort_by(|one, other| other.1.total_cmp(&one.1).then(one.0.cmp(other.0)));
    let most = FEWEST_LEVELS_ALLOWED.max(MOST_LEVELS_OF_ALL_COLUMNS / claims.width());
    let pooled = levels.split_off(most.min(levels.len()));
    levels.sort_by(|one, other| in_listing_order(one.0, other.0));

    let mut claims_by_level: Vec<f64> = levels.iter().map(|&(_, claims)| claims).collect();
    if !pooled.is_empty() {
        claims_by_level.push(pooled.iter().map(|&(_, claims)| claims).sum());
    }
    let (size, all) = (claims_by_level.len(), claims.count());
    let centred =
        |level: usize, moved: usize| f64::from(level == moved) - claims_by_level[moved] / all;
    let names_of = |levels: &[(&String, f64)]| levels.iter().map(|own| own.0.clone()).collect();
    Ok(Term {
        covariate,
        basis: Basis::Levels(Levels {
            names: names_of(&levels),
            pooled: names_of(&pooled),
        }),
        to_basis: DMatrix::from_fn(size, size, centred),
        parts: vec![Part {
            coefficients: 0..size,
            is_trend: false,
        }],
        claims_by_level,
    })
}

/// Numbers by size, then words, then the missing level.
fn in_listing_order(one: &str, other: &str) -> std::cmp::Ordering {
    let number = |name: &str| name.parse().unwrap_or(f64::INFINITY);
    let by_presence = one.is_empty().cmp(&other.is_empty());
    by_presence
        .then(number(one).total_cmp(&number(other)))
        .then(one.cmp(other))
}

/// What is to be said of the rare levels of a term, if it has levels.
pub(super) fn warnings(covariate: &str, term: &Term) -> Vec<RatingWarning> {
    let Basis::Levels(levels) = &term.basis else {
        return Vec::new();
    };
    let mut lone = Vec::new();
    for (name, _) in levels
        .names
        .iter()
        .zip(&term.claims_by_level)
        .filter(|own| *own.1 < ONE_CLAIM)
    {
        lone.push(level_label(name));
    }

    let of_lone = (!lone.is_empty()).then(|| RatingWarning::LevelsOfOneClaim {
        covariate: covariate.into(),
        levels: lone,
    });
    let of_pooled = (!levels.pooled.is_empty()).then(|| RatingWarning::PooledLevels {
        covariate: covariate.into(),
        levels: levels.pooled.len(),
    });
    of_lone.into_iter().chain(of_pooled).collect()
}
