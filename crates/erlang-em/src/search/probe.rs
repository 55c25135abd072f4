//! A rough view of which claims each component holds, from which the search proposes its moves.

use crate::climb::Climb;
use crate::data::{Datum, Sheet};
use crate::estep::Part;
use erlang_core::special::ln_rising;

/// A claim with each cell reduced to one amount.
pub struct Point {
    pub weight: f64,
    /// The log of each amount: −∞ if nil, NaN if unknown.
    pub logs: Vec<f64>,
    amounts: Vec<f64>,
}

pub fn points(sheet: &Sheet) -> Vec<Point> {
    let point = |(weight, cells): (f64, Vec<Datum>)| {
        let ln = |cell: &Datum| {
            cell.typical_ln().unwrap_or(if *cell == Datum::Nil {
                f64::NEG_INFINITY
            } else {
                f64::NAN
            })
        };
        let logs: Vec<f64> = cells.iter().map(ln).collect();
        Point {
            weight,
            amounts: logs.iter().map(|ln| ln.exp()).collect(),
            logs,
        }
    };
    sheet
        .seen
        .iter()
        .flat_map(|block| (0..block.rows).map(|row| block.row(row)))
        .map(point)
        .collect()
}

pub struct Probe<'a> {
    pub points: &'a [Point],
    /// For each component, its points with their weighted responsibilities.
    pub members: Vec<Vec<(usize, f64)>>,
    /// For each point: the component that holds most of it, and the log density of its logs.
    pub fits: Vec<(usize, f64)>,
    /// For each component, the log-likelihood lost if it went and nothing else moved.
    pub worth: Vec<f64>,
}

impl<'a> Probe<'a> {
    pub fn new(points: &'a [Point], climb: &Climb) -> Self {
        let parts = Part::all(&climb.state, &climb.sheet.columns);
        let (mut members, mut worth) = (vec![Vec::new(); parts.len()], vec![0.0; parts.len()]);
        let (mut fits, mut shares) = (Vec::with_capacity(points.len()), vec![0.0; parts.len()]);
        let mut constants = vec![(f64::NAN, 0.0); parts.len()];
        for (index, point) in points.iter().enumerate() {
            for (u, part) in parts.iter().enumerate() {
                let (mut density, mut linear, mut phases) =
                    (part.ln_weight - climb.at.ln_visible[u], 0.0, 0.0);
                for ((&ln, amount), margin) in
                    point.logs.iter().zip(&point.amounts).zip(&part.margins)
                {
                    if ln.is_finite() {
                        density += margin.ln_live - margin.ln_gamma
                            + margin.shape * (ln - margin.ln_scale);
                        (linear, phases) = (linear + amount * margin.rate, phases + margin.shape);
                    } else if ln < 0.0 {
                        density += margin.ln_nil;
                    }
                }
                shares[u] = density
                    + part.tail_index.map_or(-linear, |alpha| {
                        if constants[u].0 != phases {
                            constants[u] = (phases, ln_rising(alpha, phases) - phases * alpha.ln());
                        }
                        constants[u].1 - (alpha + phases) * (1.0 + linear / alpha).ln()
                    });
            }
            let owner = (0..parts.len())
                .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
                .unwrap_or(0);
            let top = shares[owner];
            shares.iter_mut().for_each(|share| {
                *share = if *share > top - 12.0 {
                    (*share - top).exp()
                } else {
                    0.0
                }
            });
            let sum: f64 = shares.iter().sum();
            fits.push((owner, top + sum.ln()));
            for (u, share) in shares
                .iter()
                .map(|share| share / sum)
                .enumerate()
                .filter(|entry| entry.1 > 0.02)
            {
                members[u].push((index, point.weight * share));
                worth[u] += point.weight * (-(1.0 - share).max(1e-6).ln() - share);
            }
        }
        Self {
            points,
            members,
            fits,
            worth,
        }
    }
}
