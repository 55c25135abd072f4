//! The term of a number or a date: a straight line, and a penalised spline for what bends.
//!
//! The bends are a P-spline (Eilers and Marx, 1996) in its mixed-model form: at each inner
//! coefficient the slope changes by an independent normal amount, over the spacing there. Knots
//! follow the data, so the curve may turn quickly where the claims are dense.

use super::{FEWEST_ROWS_FOR_AN_ID, Part, Term, Unusable, are_mostly_unique};
use crate::data::{Tallied, total_weight};
use crate::fit::RatingWarning;
use erlang_core::rating::{Basis, Spline};
use erlang_core::{Covariate, CovariateKind, CovariateValues, Observations};
use nalgebra::{DMatrix, DVector};

/// A factor with no more values than this has a knot on each, and is straight between them.
const MOST_LISTED_VALUES: usize = 8;

/// The spans between knots grow as the fourth root of the claims, within these. The prior, and not
/// their number, sets the smoothness, so there need only be enough.
const FEWEST_SPANS: usize = 6;
const MOST_SPANS: usize = 14;

/// A factor that is more skew than this, as a sum insured is, is tried in logs.
const MOST_SKEWNESS: f64 = 1.5;

/// Whole numbers that all lie in this range are years.
const YEARS: [f64; 2] = [1950.0, 2100.0];

/// A date is stray if it lies beyond all but this share of the claims by their whole span, and by
/// at least so many years.
const STRAY_SHARE: f64 = 0.1;
const LEAST_STRAY_YEARS: f64 = 15.0;

/// Whole numbers that all differ and fill more than this share of their range count the rows.
const DENSITY_OF_A_COUNTER: f64 = 0.5;

pub(super) fn term(claims: &Observations, place: usize, values: &[f64]) -> Result<Term, Unusable> {
    let covariate = &claims.covariates()[place];
    let distinct = tallied(claims, values);
    let has_missing =
        (0..claims.rows()).any(|row| values[row].is_nan() && claims.weight(row) > 0.0);
    if distinct.len() < 2 {
        return only_presence(claims, place, &distinct)
            .filter(|_| has_missing)
            .ok_or(Unusable::Constant);
    }
    let dates = covariate.kind() == CovariateKind::Date;
    if !dates && is_id(claims, covariate, &distinct) {
        return Err(Unusable::Id);
    }

    let is_trend = dates || distinct.iter().all(|own| is_year(own.value));
    let mut spline = Spline {
        dates,
        log_offset: log_offset(&distinct).filter(|_| !is_trend),
        degree: if dates || distinct.len() <= MOST_LISTED_VALUES {
            1
        } else {
            3
        },
        knots: Vec::new(),
        has_missing,
    };
    spline.knots = knots(&spline, &distinct, claims.count());
    let missing_share = 1.0 - total_weight(&distinct) / claims.count();
    let shapes = (spline.knots.len() > 1).then(|| Shapes::new(&spline, &distinct));
    let term = shapes.map(|shapes| shapes.term(place, spline, is_trend, missing_share));
    // Values that differ only in their last bits, or by hundreds of powers of ten, give no line.
    let is_finite = |term: &Term| term.to_basis.iter().all(|entry| entry.is_finite());
    term.filter(is_finite).ok_or(Unusable::Constant)
}

/// Warns of dates or years that lie far from all the others, as placeholders do. A few of them
/// outweigh the rest in a trend.
pub(super) fn stray_dates(claims: &Observations, covariate: &Covariate) -> Option<RatingWarning> {
    let (CovariateValues::Numbers(values) | CovariateValues::Dates(values)) = &covariate.values
    else {
        return None;
    };
    let distinct = tallied(claims, values);
    let low = quantile_by_claims(&distinct, STRAY_SHARE)?;
    let high = quantile_by_claims(&distinct, 1.0 - STRAY_SHARE)?;
    let is_dated = covariate.kind() == CovariateKind::Date || (is_year(low) && is_year(high));
    let reach = (high - low).max(LEAST_STRAY_YEARS);
    let mut strays = distinct.iter().map(|own| own.value);
    let stray = strays.find(|value| !(low - reach..=high + reach).contains(value))?;
    is_dated.then(|| RatingWarning::StrayDates {
        covariate: covariate.name.clone(),
        year: stray.round() as i64,
    })
}

/// The least value that this share of the claims do not exceed.
fn quantile_by_claims(distinct: &[Tallied], level: f64) -> Option<f64> {
    let mut left = level * total_weight(distinct);
    let reached = distinct.iter().find(|own| {
        left -= own.weight;
        left <= 0.0
    });
    reached.map(|own| own.value)
}

fn is_year(value: f64) -> bool {
    value.fract() == 0.0 && (YEARS[0]..=YEARS[1]).contains(&value)
}

/// The term of a factor that has one value wherever it is not missing, as a tick has.
fn only_presence(claims: &Observations, covariate: usize, distinct: &[Tallied]) -> Option<Term> {
    let only = distinct.first()?;
    let spline = Spline {
        dates: claims.covariates()[covariate].kind() == CovariateKind::Date,
        log_offset: None,
        degree: 1,
        knots: vec![only.value, only.value.next_up()],
        has_missing: true,
    };
    let of_missing = missing_column(&spline, 1.0 - only.weight / claims.count());
    Some(assembled(
        covariate,
        spline,
        vec![(vec![of_missing], false)],
    ))
}

/// The distinct values, rising, each with its claims.
fn tallied(claims: &Observations, values: &[f64]) -> Vec<Tallied> {
    let with_weight = |(row, &value): (usize, &f64)| Tallied {
        // Adding zero turns −0 into 0.
        value: value + 0.0,
        weight: claims.weight(row),
    };
    let mut entries: Vec<Tallied> = values.iter().enumerate().map(with_weight).collect();
    entries.retain(|entry| !entry.value.is_nan() && entry.weight > 0.0);
    entries.sort_by(|one, other| one.value.total_cmp(&other.value));

    let merged = |run: &[Tallied]| Tallied {
        value: run[0].value,
        weight: total_weight(run),
    };
    entries
        .chunk_by(|one, other| one.value == other.value)
        .map(merged)
        .collect()
}

fn is_id(claims: &Observations, covariate: &Covariate, distinct: &[Tallied]) -> bool {
    let range = distinct[distinct.len() - 1].value - distinct[0].value;
    let counts_rows = distinct.len() == claims.rows()
        && claims.rows() >= FEWEST_ROWS_FOR_AN_ID
        && distinct.len() as f64 > DENSITY_OF_A_COUNTER * range;
    let is_whole = distinct.iter().all(|own| own.value.fract() == 0.0);
    is_whole
        && are_mostly_unique(distinct.len(), claims)
        && (covariate.is_named_as_id || counts_rows)
}

fn skewness(distinct: &[Tallied], position: impl Fn(f64) -> f64) -> f64 {
    let moment = |centre: f64, order: i32| {
        let parts = distinct
            .iter()
            .map(|own| own.weight * (position(own.value) - centre).powi(order));
        parts.sum::<f64>() / total_weight(distinct)
    };
    let mean = moment(0.0, 1);
    moment(mean, 3) / moment(mean, 2).powf(1.5)
}

/// What to add before taking logs, if those at least halve a strong skewness.
fn log_offset(distinct: &[Tallied]) -> Option<f64> {
    let offset = match distinct[0].value {
        ..0.0 => return None,
        0.0 => distinct[1].value,
        _ => 0.0,
    };
    let as_given = skewness(distinct, |value| value);
    let in_logs = skewness(distinct, |value| (value + offset).ln());
    (as_given > MOST_SKEWNESS && 2.0 * in_logs.abs() < as_given).then_some(offset)
}

fn knots(spline: &Spline, distinct: &[Tallied], claims: f64) -> Vec<f64> {
    let values = distinct.iter().map(|own| own.value);
    let ends = [distinct[0].value, distinct[distinct.len() - 1].value];
    let mut knots: Vec<f64> = match spline.degree {
        _ if spline.dates => ends.into(),
        1 => values.collect(),
        _ => {
            let wanted = (claims.powf(0.25) as usize).clamp(FEWEST_SPANS, MOST_SPANS);
            let inner = quantiles(distinct, wanted.min(distinct.len() - spline.degree));
            [&ends[..1], &inner, &ends[1..]].concat()
        }
    };
    knots.dedup_by(|next, kept| spline.position(*next) <= spline.position(*kept));
    knots
}

/// The values that cut the factor into `spans`. A value counts by the root of its claims, or a
/// common one would take several knots to itself.
fn quantiles(distinct: &[Tallied], spans: usize) -> Vec<f64> {
    let step = distinct.iter().map(|own| own.weight.sqrt()).sum::<f64>() / spans as f64;
    let mut passed = 0.0;
    let mut cuts = Vec::new();
    for own in distinct {
        passed += own.weight.sqrt();
        while cuts.len() + 1 < spans && passed > (cuts.len() + 1) as f64 * step {
            cuts.push(own.value);
        }
    }
    cuts
}

/// Curves, as their coefficients in the whole basis, and how they vary over the claims.
struct Shapes {
    /// The mean of each basis function, and of the product of each two, where there is a value.
    means: DVector<f64>,
    products: DMatrix<f64>,
    /// One at each B-spline.
    flat: DVector<f64>,
    centres: Vec<f64>,
}

impl Shapes {
    fn new(spline: &Spline, distinct: &[Tallied]) -> Self {
        let values: Vec<f64> = distinct.iter().map(|own| own.value).collect();
        let values = CovariateValues::of_numbers(values, spline.dates);
        let (basis, covariate) = (Basis::Spline(spline.clone()), Covariate::new("", values));
        let locator = basis.locator(&covariate).expect("both are of one kind");

        let size = basis.size();
        let mut means = DVector::zeros(size);
        let mut products = DMatrix::zeros(size, size);
        let claims = total_weight(distinct);
        for (row, own) in distinct.iter().enumerate() {
            let (place, share) = (locator.place(row), own.weight / claims);
            place.spread(share, means.as_mut_slice());
            for (column, weight) in (place.first..size).zip(place.weights) {
                place.spread(share * weight, products.column_mut(column).as_mut_slice());
            }
        }
        Self {
            means,
            products,
            flat: curve(spline, std::iter::repeat(1.0)),
            centres: spline.centres(),
        }
    }

    fn centred(&self, curve: DVector<f64>) -> DVector<f64> {
        &curve - self.means.dot(&curve) * &self.flat
    }

    fn covariance(&self, one: &DVector<f64>, other: &DVector<f64>) -> f64 {
        one.dot(&(&self.products * other))
    }

    /// The bends, with any level and line taken out, scaled to a variance of one together.
    fn bends(&self, spline: &Spline, line: &DVector<f64>) -> Vec<DVector<f64>> {
        let bend = |around: &[f64]| {
            let spacing = 0.5 * (around[2] - around[0]);
            let hinge = self
                .centres
                .iter()
                .map(|centre| (centre - around[1]).max(0.0) / spacing);
            let hinge = self.centred(curve(spline, hinge));
            &hinge - self.covariance(&hinge, line) * line
        };
        let bends: Vec<DVector<f64>> = self.centres.windows(3).map(bend).collect();
        let variance: f64 = bends.iter().map(|own| self.covariance(own, own)).sum();
        bends.into_iter().map(|own| own / variance.sqrt()).collect()
    }

    fn term(&self, covariate: usize, spline: Spline, is_trend: bool, missing_share: f64) -> Term {
        let mut line = self.centred(curve(&spline, self.centres.iter().copied()));
        let deviation = self.covariance(&line, &line).sqrt();
        line /= deviation;
        let bends = self.bends(&spline, &line);
        if is_trend {
            for place in spline.slope_places() {
                line[place] = 1.0 / deviation;
            }
        }

        let mut parts = vec![(vec![line], is_trend), (bends, false)];
        if spline.has_missing {
            parts.push((vec![missing_column(&spline, missing_share)], false));
        }
        assembled(covariate, spline, parts)
    }
}

/// The curve whose B-splines have these `values`, and which is flat beyond them.
fn curve(spline: &Spline, values: impl Iterator<Item = f64>) -> DVector<f64> {
    let mut coefficients = DVector::zeros(spline.missing_place() + 1);
    let of_splines = coefficients
        .iter_mut()
        .skip(Spline::FIRST_SPLINE)
        .take(spline.splines());
    of_splines
        .zip(values)
        .for_each(|(coefficient, value)| *coefficient = value);
    coefficients
}

/// One where the factor is missing, less its mean.
fn missing_column(spline: &Spline, missing_share: f64) -> DVector<f64> {
    let mut column = curve(spline, std::iter::repeat(-missing_share));
    column[spline.missing_place()] = 1.0 - missing_share;
    column
}

/// The term whose parts have these curves, and are trends or not.
fn assembled(covariate: usize, spline: Spline, curves: Vec<(Vec<DVector<f64>>, bool)>) -> Term {
    let mut columns = Vec::new();
    let mut parts = Vec::new();
    for (own, is_trend) in curves.into_iter().filter(|(own, _)| !own.is_empty()) {
        let coefficients = columns.len()..columns.len() + own.len();
        parts.push(Part {
            coefficients,
            is_trend,
        });
        columns.extend(own);
    }
    Term {
        covariate,
        basis: Basis::Spline(spline),
        to_basis: DMatrix::from_columns(&columns),
        parts,
        claims_by_level: Vec::new(),
    }
}
