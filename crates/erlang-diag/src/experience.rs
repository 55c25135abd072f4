//! Actual against expected claims, by rating factor and by the size of the prediction.
//!
//! A claim is expected to cost its mean inside its own truncation window. One that is censored,
//! banded or missing counts at its mean given all that its row shows.

use crate::rated::RatedClaims;
use crate::results::TOTAL;
use erlang_core::parallel::try_map;
use erlang_core::rating::{MISSING_LEVEL, level_label};
use erlang_core::text::{in_full, significant};
use erlang_core::{Covariate, CovariateValues, Error, Window};
use rayon::prelude::*;
use serde::Serialize;
use std::ops::Range;

/// Beyond this many columns only their total is shown, which keeps the report readable.
const MOST_LINES: usize = 4;
/// Deciles: of the prediction, and of a numeric factor.
const BANDS: usize = 10;
/// The commonest levels that are shown apart: what one plot holds.
const MOST_LEVELS: usize = 15;
/// A smaller whole number may be a year, and is written without a separator.
const BEYOND_YEARS: f64 = 10_000.0;
const OTHER_LEVELS: &str = "(other levels)";

/// Actual against expected claims in one column, or in the total.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Experience {
    /// A column's name, or `total`.
    pub of: String,
    /// By decile of the prediction, from the lowest. Equal predictions stay together.
    pub by_prediction: Vec<RiskGroup>,
    /// By each rating factor, whether or not it has an effect.
    pub by_factor: Vec<FactorExperience>,
}

/// Actual against expected claims by one rating factor.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FactorExperience {
    /// Its name.
    pub factor: String,
    /// Its levels, or its deciles.
    pub groups: Vec<RiskGroup>,
}

/// The claims of some risks.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RiskGroup {
    /// Which risks they are.
    pub label: String,
    /// The number of claims.
    pub claims: f64,
    /// Their mean.
    pub actual: f64,
    /// Their mean under the model.
    pub expected: f64,
    /// That of the gap between the two, from the scatter of these claims or of all, whichever gives
    /// more. It is rough under a heavy tail.
    pub standard_error: f64,
}

/// Some rows, and what they are called.
type Grouping = Vec<(String, Vec<usize>)>;

/// Each row's claim in one line.
struct Line {
    actual: Vec<f64>,
    expected: Vec<f64>,
}

impl Experience {
    /// That of each column, or of the total of many.
    pub(crate) fn of_lines(rated: &RatedClaims) -> Result<Vec<Self>, Error> {
        let claims = rated.claims;
        let width = claims.width();
        let each_column = (claims.columns().iter().zip(0..))
            .map(|(name, column)| (name.as_str(), column..column + 1));
        let lines: Vec<(&str, Range<usize>)> = match width {
            ..=MOST_LINES => each_column.collect(),
            _ => vec![(TOTAL, 0..width)],
        };
        let by_row = try_map(0..claims.rows(), |row| {
            let risk = rated.risks.shifts(row)?;
            let visible = Window::bounds_of(claims.windows(row));
            let means = [claims.bounds_of_row(row), visible]
                .map(|bounds| rated.rater.means_within(&risk, &bounds));
            let of_line = |(_, columns): &(&str, Range<usize>)| {
                let sum = |own: &Vec<f64>| own[columns.clone()].iter().sum::<f64>();
                means.each_ref().map(sum)
            };
            Ok::<Vec<[f64; 2]>, Error>(lines.iter().map(of_line).collect())
        })?;

        let rows = 0..claims.rows();
        let rows: Vec<usize> = rows.filter(|&row| claims.weight(row) > 0.0).collect();
        let weight = |row: usize| claims.weight(row);
        let groupings: Vec<(&str, Grouping)> = (usable_factors(rated).into_par_iter())
            .map(|factor| (factor.name.as_str(), by_factor(factor, &rows, &weight)))
            .collect();

        let of_line = |(place, (name, _)): (usize, &(&str, Range<usize>))| {
            let (actual, expected) = by_row.iter().map(|own| own[place].into()).unzip();
            let line = Line { actual, expected };
            let deciles = bands(rows.clone(), &line.expected, &weight);
            let deciles = (1..).map(|rank: u32| rank.to_string()).zip(deciles);
            let of_factor = |(factor, grouping): &(&str, Grouping)| FactorExperience {
                factor: factor.to_string(),
                groups: line.groups(grouping, &weight),
            };
            Self {
                of: name.to_string(),
                by_prediction: line.groups(&deciles.collect(), &weight),
                by_factor: groupings.iter().map(of_factor).collect(),
            }
        };
        Ok(lines.iter().enumerate().map(of_line).collect())
    }
}

impl Line {
    fn groups(&self, grouping: &Grouping, weight: &impl Fn(usize) -> f64) -> Vec<RiskGroup> {
        let squared_gap = |row: usize| (self.actual[row] - self.expected[row]).powi(2);
        let squared_mean = |row: usize| self.expected[row].powi(2);
        let of_all = |value: &dyn Fn(usize) -> f64| -> f64 {
            (0..self.actual.len())
                .map(|row| weight(row) * value(row))
                .sum()
        };
        // A group that has had no large claim yet would look both cheap and certain by its own.
        let dispersion = of_all(&squared_gap) / of_all(&squared_mean);

        let group = |(label, rows): &(String, Vec<usize>)| {
            let sum = |value: &dyn Fn(usize) -> f64| -> f64 {
                rows.iter().map(|&row| weight(row) * value(row)).sum()
            };
            let claims = sum(&|_| 1.0);
            let squared_gaps = sum(&squared_gap).max(dispersion * sum(&squared_mean));
            RiskGroup {
                label: label.clone(),
                claims,
                actual: sum(&|row| self.actual[row]) / claims,
                expected: sum(&|row| self.expected[row]) / claims,
                standard_error: squared_gaps.sqrt() / claims,
            }
        };
        let filled = grouping.iter().filter(|(_, rows)| !rows.is_empty());
        filled.map(group).collect()
    }
}

/// The factors of the claims that the fit could weigh, which leaves out ids.
fn usable_factors<'a>(rated: &RatedClaims<'a>) -> Vec<&'a Covariate> {
    let is_usable = |given: &&Covariate| {
        let mut known = rated.rater.rating.covariates.iter();
        known.any(|own| own.name == given.name && own.basis.is_some())
    };
    rated.claims.covariates().iter().filter(is_usable).collect()
}

fn by_factor(factor: &Covariate, rows: &[usize], weight: &impl Fn(usize) -> f64) -> Grouping {
    match &factor.values {
        CovariateValues::Levels { names, codes } => by_level(names, codes, rows, weight),
        CovariateValues::Numbers(values) => by_value(values, rows, weight, |value| {
            match value.fract() == 0.0 && value.abs() < BEYOND_YEARS {
                true => in_full(value).replace(',', ""),
                false => significant(value, 3),
            }
        }),
        CovariateValues::Dates(values) => {
            by_value(values, rows, weight, |year| format!("{year:.1}"))
        }
    }
}

fn by_level(
    names: &[String],
    codes: &[u32],
    rows: &[usize],
    weight: &impl Fn(usize) -> f64,
) -> Grouping {
    let mut levels: Grouping = names
        .iter()
        .map(|name| (level_label(name), Vec::new()))
        .collect();
    for &row in rows {
        levels[codes[row] as usize].1.push(row);
    }
    // The bits of positive numbers are in their order.
    let claims = |rows: &[usize]| rows.iter().map(|&row| weight(row)).sum::<f64>().to_bits();
    levels.sort_by_cached_key(|(_, rows)| std::cmp::Reverse(claims(rows)));

    let rare = levels.split_off(MOST_LEVELS.min(levels.len()));
    levels.sort_by(|one, other| one.0.cmp(&other.0));
    let rare_rows = rare.into_iter().flat_map(|(_, rows)| rows);
    levels.push((OTHER_LEVELS.into(), rare_rows.collect()));
    levels
}

fn by_value(
    values: &[f64],
    rows: &[usize],
    weight: &impl Fn(usize) -> f64,
    text: impl Fn(f64) -> String,
) -> Grouping {
    let (missing, known) = rows.iter().partition(|&&row| values[row].is_nan());
    let labelled = |band: Vec<usize>| {
        let [least, most] = [band[0], band[band.len() - 1]].map(|row| text(values[row]));
        match least == most {
            true => (least, band),
            false => (format!("{least} to {most}"), band),
        }
    };
    let bands = bands(known, values, weight).into_iter().map(labelled);
    bands.chain([(MISSING_LEVEL.into(), missing)]).collect()
}

/// `rows` by rising value, in bands of about equal claims. Ties are never parted.
fn bands(mut rows: Vec<usize>, values: &[f64], weight: &impl Fn(usize) -> f64) -> Vec<Vec<usize>> {
    rows.sort_by(|&one, &other| values[one].total_cmp(&values[other]));
    let claims_in = |rows: &[usize]| rows.iter().map(|&row| weight(row)).sum::<f64>();
    let claims = claims_in(&rows);

    let mut bands = vec![Vec::new(); BANDS];
    let mut below = 0.0;
    for tied in rows.chunk_by(|&one, &other| values[one] == values[other]) {
        let own = claims_in(tied);
        let band = (BANDS as f64 * (below + 0.5 * own) / claims) as usize;
        bands[band.min(BANDS - 1)].extend(tied);
        below += own;
    }
    bands.retain(|band| !band.is_empty());
    bands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_hold_equal_claims_and_keep_ties_together() {
        let values = [3.0, 1.0, 2.0, 2.0, f64::NAN];
        let grouping = by_value(&values, &[0, 1, 2, 3, 4], &|_| 1.0, |own| own.to_string());
        let expected = [
            ("1", vec![1]),
            ("2", vec![2, 3]),
            ("3", vec![0]),
            (MISSING_LEVEL, vec![4]),
        ];
        assert_eq!(grouping, expected.map(|(name, rows)| (name.into(), rows)));

        let many: Vec<f64> = (0..50).rev().map(f64::from).collect();
        let deciles = bands((0..50).collect(), &many, &|_| 2.0);
        assert_eq!(deciles[0], [49, 48, 47, 46, 45]);
        assert_eq!(deciles.len(), 10);
    }

    #[test]
    fn a_group_weighs_its_rows() {
        let line = Line {
            actual: vec![10.0, 0.0],
            expected: vec![4.0, 4.0],
        };
        let weight = |row: usize| [1.0, 3.0][row];
        let group = &line.groups(&vec![("all".into(), vec![0, 1])], &weight)[0];
        assert_eq!(
            (group.claims, group.actual, group.expected),
            (4.0, 2.5, 4.0)
        );
        assert_eq!(group.standard_error, (36.0_f64 + 48.0).sqrt() / 4.0);

        // Alone, the second row has less scatter than the two together.
        let calm = &line.groups(&vec![("calm".into(), vec![1])], &weight)[0];
        assert_eq!(calm.standard_error, (3.0_f64 * 21.0).sqrt() / 3.0);
    }
}
