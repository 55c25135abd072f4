//! Sarmanov's model in two stages: each marginal on its own, then α by constrained maximum likelihood.

use crate::publish::describe_range;
use crate::{Error, Settings, Warning, fit};
use erlang_core::{
    Factor, FitRecord, Kernel, Model, ModelFile, Observations, Sarmanov, ScaleStructure,
};
use rayon::prelude::*;

/// The density must be positive at 2^columns corners, each a constraint.
const MOST_COLUMNS: usize = 12;

fn one_column(claims: &Observations, j: usize) -> Result<Observations, Error> {
    let mut column = Observations::new(vec![claims.columns()[j].clone()])?;
    for row in 0..claims.rows() {
        if claims.bounds(row, j).1 == 0.0 {
            let problem = format!(
                "row {} is nil, which a Sarmanov model cannot hold; fit a mixture",
                claims.source_row(row)
            );
            return Err(Error::Column {
                column: claims.columns()[j].clone(),
                problem,
            });
        } else if claims.cell(row, j) != erlang_core::Cell::Missing {
            column.push(
                claims.source_row(row),
                &[claims.cell(row, j)],
                &claims.windows(row)[j..=j],
                claims.weight(row),
            )?;
        }
    }
    Ok(column)
}

/// E\[φ(X)\] given that X lies within the bounds.
fn kernel_value(marginal: &Factor, signed: &Factor, (low, high): (f64, f64)) -> f64 {
    let of = |factor: &Factor| {
        if low == high {
            factor.density_sum(low)
        } else {
            factor.between_sum(low, high)
        }
    };
    let (sign, ln) = of(signed).signed_ln();
    sign * (ln - of(marginal).ln()).exp()
}

/// Solves a positive definite system by elimination.
fn solve(mut matrix: Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    for j in 0..vector.len() {
        let (row, value) = (matrix[j].clone(), vector[j]);
        for i in (0..vector.len()).filter(|&i| i != j) {
            let times = matrix[i][j] / row[j];
            matrix[i]
                .iter_mut()
                .zip(&row)
                .for_each(|(entry, pivot)| *entry -= times * pivot);
            vector[i] -= times * value;
        }
    }
    vector
        .iter()
        .enumerate()
        .map(|(j, value)| value / matrix[j][j])
        .collect()
}

/// A weight, and the value of φ in each column.
type Point = (f64, Vec<f64>);

/// Maximises Σ weight · ln(1 + Σ α φ φ) over `rows`, keeping the bracket positive at `corners` by a
/// logarithmic barrier that fades. Returns α and whether Newton's method settled.
fn best_alphas(pairs: &[[usize; 2]], rows: &[Point], corners: &[Vec<f64>]) -> (Vec<f64>, bool) {
    let (mut alphas, mut settled) = (vec![0.0; pairs.len()], false);
    let bracket = |alphas: &[f64], at: &[f64]| {
        1.0 + pairs
            .iter()
            .zip(alphas)
            .map(|(&[a, b], alpha)| alpha * at[a] * at[b])
            .sum::<f64>()
    };
    for barrier in [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5].map(|total| total / corners.len() as f64) {
        let points = || {
            rows.iter()
                .map(|row| (row.0, &row.1))
                .chain(corners.iter().map(move |corner| (barrier, corner)))
        };
        let objective = |alphas: &[f64]| {
            points()
                .map(|(weight, at)| weight * bracket(alphas, at).ln())
                .sum::<f64>()
        };
        for _ in 0..60 {
            let (mut slopes, mut curvature) = (
                vec![0.0; pairs.len()],
                vec![vec![0.0; pairs.len()]; pairs.len()],
            );
            for (weight, at) in points() {
                let level = bracket(&alphas, at);
                let scores: Vec<f64> = pairs.iter().map(|&[a, b]| at[a] * at[b] / level).collect();
                for ((slope, row), first) in slopes.iter_mut().zip(&mut curvature).zip(&scores) {
                    *slope += weight * first;
                    row.iter_mut()
                        .zip(&scores)
                        .for_each(|(entry, second)| *entry += weight.max(0.0) * first * second);
                }
            }
            let (step, now) = (solve(curvature, slopes.clone()), objective(&alphas));
            settled = step.iter().zip(&slopes).map(|(a, b)| a * b).sum::<f64>() < 1e-5;
            let moved = |halvings: i32| {
                alphas
                    .iter()
                    .zip(&step)
                    .map(|(a, s)| a + s * 0.5_f64.powi(halvings))
                    .collect::<Vec<_>>()
            };
            match (0..40).map(moved).find(|next| objective(next) > now) {
                Some(next) if !settled => alphas = next,
                _ => break,
            }
        }
    }
    (alphas, settled)
}

/// Fits Erlang-mixture marginals and joins them by Sarmanov's distribution.
///
/// The marginals take `per-component` scales unless `settings` says otherwise, since the density and
/// FGM kernels square the number of terms.
pub fn fit_sarmanov(
    claims: &Observations,
    kernel: Kernel,
    settings: &Settings,
) -> Result<(ModelFile, Vec<Warning>), Error> {
    let width = claims.width();
    if !(2..=MOST_COLUMNS).contains(&width) {
        return Err(Error::Settings(format!(
            "a Sarmanov fit takes 2 to {MOST_COLUMNS} columns, not {width}; choose them"
        )));
    }
    let settings = Settings {
        scale: settings.scale.or(Some(ScaleStructure::PerComponent)),
        ..settings.clone()
    };
    let fits: Vec<_> = (0..width)
        .into_par_iter()
        .map(|j| fit(&one_column(claims, j)?, &settings))
        .collect();
    let fits = fits.into_iter().collect::<Result<Vec<_>, _>>()?;
    let marginals = fits
        .iter()
        .map(|fit| fit.mixture.law().marginal(0))
        .collect::<Result<Vec<_>, _>>()?;
    let applied = marginals
        .iter()
        .map(|marginal| kernel.applied_to(marginal))
        .collect::<Result<Vec<_>, _>>()?;
    let units: Vec<f64> = applied.iter().map(|(_, [low, high])| high - low).collect();
    if let Some(j) = (0..width).find(|&j| -applied[j].1[0] < 1e-6 * units[j]) {
        let problem =
            "the kernel is all but constant over these amounts; change their unit or the kernel"
                .into();
        return Err(Error::Column {
            column: claims.columns()[j].clone(),
            problem,
        });
    }
    let point = |weight: f64, bounds: &dyn Fn(usize) -> (f64, f64)| {
        (
            weight,
            (0..width)
                .map(|j| kernel_value(&marginals[j], &applied[j].0, bounds(j)) / units[j])
                .collect(),
        )
    };
    let window = |weight: f64, row: usize| {
        point(-weight, &|j| {
            (claims.windows(row)[j].low, claims.windows(row)[j].high)
        })
    };
    let all = || (0..claims.rows()).into_par_iter();
    let mut rows: Vec<Point> = all()
        .map(|row| point(claims.weight(row), &|j| claims.bounds(row, j)))
        .collect();
    match claims.has_row_windows() {
        true => rows.par_extend(all().map(|row| window(claims.weight(row), row))),
        false => rows.push(window(claims.count(), 0)),
    }
    let corner = |mask: usize| {
        (0..width)
            .map(|j| applied[j].1[mask >> j & 1] / units[j])
            .collect()
    };
    let pairs: Vec<[usize; 2]> = (0..width)
        .flat_map(|a| (a + 1..width).map(move |b| [a, b]))
        .collect();
    let (alphas, settled) = best_alphas(
        &pairs,
        &rows,
        &(0..1 << width).map(corner).collect::<Vec<_>>(),
    );
    let dependence = pairs
        .iter()
        .zip(alphas)
        .map(|(&[a, b], alpha)| ([a, b], alpha / units[a] / units[b]))
        .collect();
    let model = Sarmanov::new(claims.columns().to_vec(), marginals, kernel, dependence)?;

    let mut record = FitRecord::default();
    let by_row = model.law().log_likelihoods(claims)?;
    record.log_likelihood = by_row
        .iter()
        .enumerate()
        .map(|(row, own)| claims.weight(row) * own)
        .sum();
    record.parameters = pairs.len() + fits.iter().map(|fit| fit.record.parameters).sum::<usize>();
    (record.scale, record.criterion, record.seed) =
        (fits[0].record.scale, settings.criterion, settings.seed);
    record.converged = settled && fits.iter().all(|fit| fit.record.converged);
    record.tail_weighted = fits.iter().any(|fit| fit.record.tail_weighted);
    record.marginal_tail_index = fits
        .iter()
        .filter_map(|fit| fit.record.tail_index())
        .reduce(f64::min);
    describe_range(claims, &mut record);
    crate::publish::complete(&mut record, claims.count())?;
    let warnings = if record.converged {
        Vec::new()
    } else {
        vec![Warning::NotConverged]
    };
    Ok((
        ModelFile::new(Model::Sarmanov(model), Some(record)),
        warnings,
    ))
}
