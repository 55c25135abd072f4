//! The dependence between each two columns, in the claims and in the model.

mod data;
mod grid;
mod model;

use crate::subject::{Reference, above_deductibles};
use crate::testing::each_claim;
use crate::{Association, Comparison, Exceedance};
use data::{Ranked, correlations};
use erlang_core::random::stream;
use erlang_core::text::counted;
use erlang_core::{Cell, Error, Law, Observations};
use rayon::prelude::*;

const LEVELS: [f64; 3] = [0.9, 0.95, 0.99];
/// The most rows times pairs, beyond which the claims are thinned, though never below `FEWEST_ROWS`.
const MOST_WORK: usize = 2_000_000;
const FEWEST_ROWS: usize = 250_000;

pub fn pairs(width: usize) -> Vec<[usize; 2]> {
    (0..width)
        .flat_map(|a| (a + 1..width).map(move |b| [a, b]))
        .collect()
}

fn ranked_claims(
    claims: &Observations,
    seed: u64,
    notes: &mut Vec<String>,
) -> (Vec<Ranked>, Vec<f64>) {
    let most = (MOST_WORK / pairs(claims.width()).len()).max(FEWEST_ROWS);
    let rows: Vec<(usize, f64)> = if claims.rows() <= most {
        (0..claims.rows())
            .map(|row| (row, claims.weight(row)))
            .collect()
    } else {
        let rows = each_claim(claims, most as f64, &mut stream(seed, 0));
        notes.push(format!(
            "Association in the data is measured on {} drawn at random.",
            counted(rows.len(), "claim")
        ));
        rows.into_iter().map(|row| (row as usize, 1.0)).collect()
    };
    let amount = |row: usize, j: usize| match claims.cell(row, j) {
        Cell::Exact(amount) | Cell::Between(amount, f64::INFINITY) => amount,
        Cell::Between(low, high) => 0.5 * (low + high),
        Cell::Missing => f64::NAN,
    };
    let column = |j: usize| Ranked::new(rows.iter().map(|row| amount(row.0, j)).collect());
    (
        (0..claims.width()).into_par_iter().map(column).collect(),
        rows.iter().map(|row| row.1).collect(),
    )
}

pub fn measure(
    law: &Law,
    claims: &Observations,
    references: &[Reference],
    has_variance: bool,
    seed: u64,
    notes: &mut Vec<String>,
) -> Result<Vec<Association>, Error> {
    let (pairs, windows) = (pairs(claims.width()), claims.outer_windows());
    if pairs.is_empty() {
        return Ok(Vec::new());
    }
    let (law, (columns, weights)) = (
        above_deductibles(law, &windows)?,
        ranked_claims(claims, seed, notes),
    );
    let ranks = model::concordances(&law, &pairs).unwrap_or_else(|| {
        notes.push("The model has many terms, so its rank correlations come from a grid, to about four places.".into());
        grid::concordances(&law, references, &pairs)
    });
    let nil = (0..claims.width())
        .map(|j| Ok(law.marginal(j)?.nil()))
        .collect::<Result<Vec<f64>, Error>>()?;
    let linear = law.correlation();
    let thresholds: Vec<[f64; 3]> = columns
        .iter()
        .map(|c| LEVELS.map(|level| c.quantile(&weights, level)))
        .collect();
    let associate = |(&[a, b], ranks): (&[usize; 2], &[f64; 2])| {
        let observed = correlations(&columns[a], &columns[b], &weights);
        let exceedance = |k: usize| {
            let (mut both, mut known) = (0.0, 0.0);
            for ((x, y), weight) in columns[a]
                .amounts
                .iter()
                .zip(&columns[b].amounts)
                .zip(&weights)
            {
                both += weight * f64::from(*x > thresholds[a][k] && *y > thresholds[b][k]);
                known += weight * f64::from(!(x + y).is_nan());
            }
            let fitted = law.expect(|j, factor| match thresholds[j][k] - windows[j].low {
                _ if j != a && j != b => factor.mass(),
                threshold if threshold.is_nan() => f64::NAN,
                threshold => factor.survival(threshold),
            });
            Exceedance {
                level: LEVELS[k],
                rate: Comparison::new(both / known, fitted),
            }
        };
        // Ties at zero count as they do in tau-b and in mid-ranks.
        let untied = |power: i32| ((1.0 - nil[a].powi(power)) * (1.0 - nil[b].powi(power))).sqrt();
        Association {
            pair: [a, b].map(|j| claims.columns()[j].clone()),
            kendall: Comparison::new(observed[0], ranks[0] / untied(2)),
            spearman: Comparison::new(observed[1], ranks[1] / untied(3)),
            pearson: Comparison::new(
                observed[2],
                if has_variance {
                    linear[[a, b]]
                } else {
                    f64::NAN
                },
            ),
            exceedances: (0..LEVELS.len()).map(exceedance).collect(),
        }
    };
    Ok(pairs.par_iter().zip(&ranks).map(associate).collect())
}
