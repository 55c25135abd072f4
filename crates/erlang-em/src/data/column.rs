//! What the fit needs to know about one column: its unit, its spread and its heaps.

use crate::Error;
use erlang_core::{Cell, Observations};
use rayon::prelude::*;

/// A heap is spread over at most this relative width, unless the rounding grid is coarser.
const WIDEST_HEAP: f64 = 0.1;
/// The most distinct amounts from which the moments and the grid of a column are taken.
const MOST_DESCRIBED: usize = 400_000;

#[derive(Debug, Clone, Default)]
pub struct Column {
    /// The median positive amount. Everything below is in this unit.
    pub unit: f64,
    /// ln(unit / the first column's unit).
    pub ln_relative_unit: f64,
    /// The mean of the logs.
    pub centre: f64,
    /// The standard deviation of the logs.
    pub spread: f64,
    pub ln_mean: f64,
    pub ln_largest: f64,
    pub nil_share: f64,
    /// Repeated amounts, rising, each with the fall in E\[ln x\] from spreading it.
    heaps: Vec<(f64, f64)>,
    /// Logs that cut the column into a fine grid of bins.
    pub edges: Vec<f64>,
}

/// Rounds to 32 bits, so that a change of unit leaves the same numbers.
pub fn quantised(value: f64) -> f64 {
    if value.is_finite() {
        f64::from_bits((value.to_bits() + (1 << 19)) & !((1 << 20) - 1))
    } else {
        value
    }
}

/// One amount that stands for a cell; zero if it is nil and `None` if it says nothing.
fn typical(cell: Cell) -> Option<f64> {
    match cell {
        Cell::Exact(amount) => Some(amount),
        Cell::Between(0.0, f64::INFINITY) | Cell::Missing => None,
        Cell::Between(0.0, high) => Some(0.5 * high),
        Cell::Between(low, f64::INFINITY) => Some(low),
        Cell::Between(low, high) => Some(low.sqrt() * high.sqrt()),
    }
}

/// The distinct values, rising, each with its total weight.
fn tally(mut values: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    values.par_sort_unstable_by_key(|entry| (entry.0.to_bits(), entry.1.to_bits()));
    values.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
        next.0 == kept.0
    });
    values
}

impl Column {
    /// As much of a column as a pass needs, with every amount at face value.
    pub fn without_heaps(unit: f64, nil_share: f64, ln_largest: f64) -> Self {
        Self {
            unit,
            nil_share,
            ln_largest,
            ..Self::default()
        }
    }

    pub fn describe(claims: &Observations, j: usize, bins: usize) -> Result<Self, Error> {
        let (mut exact, mut bounded) = (Vec::with_capacity(claims.rows()), Vec::new());
        let (mut nil, mut capped_above, mut floored) = (0.0, false, false);
        for row in (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0) {
            let (cell, weight) = (claims.cell(row, j), claims.weight(row));
            match (cell, typical(cell)) {
                (_, None) => {}
                (_, Some(0.0)) => nil += weight,
                (Cell::Between(low, high), Some(amount)) => {
                    capped_above |= high < claims.windows(row)[j].high;
                    floored |= low > claims.windows(row)[j].low;
                    bounded.push((amount, weight));
                }
                (_, Some(amount)) => exact.push((amount, weight)),
            }
        }
        let exact = tally(exact);
        let merged = (!bounded.is_empty()).then(|| tally([&exact[..], &bounded[..]].concat()));
        let all = merged.as_deref().unwrap_or(&exact);
        let problem = match all {
            [] if nil > 0.0 => Some("every amount is zero; leave the column out".into()),
            [] => Some("it has no amounts; leave the column out".into()),
            _ if exact.is_empty() && !(capped_above && floored) => Some(format!(
                "every cell from row {} on is censored on the same side, so no law fits best; \
                 check the censoring flag or limit, or leave the column out",
                claims.source_row(0)
            )),
            [(only, _)] if nil == 0.0 => Some(format!(
                "every amount is {only}, so there is no law to fit; leave the column out"
            )),
            _ => None,
        };
        if let Some(problem) = problem {
            return Err(Error::Column {
                column: claims.columns()[j].clone(),
                problem,
            });
        }
        let positive: f64 = all.iter().map(|entry| entry.1).sum();
        let mut below = 0.0;
        let past_half = |entry: &&(f64, f64)| {
            below += entry.1;
            below >= 0.5 * positive
        };
        let unit = all.iter().find(past_half).unwrap_or(&all[0]).0;
        let logs = thinned_logs(all, unit);
        let mean_of = |value: &dyn Fn(f64) -> f64| {
            logs.iter().map(|&(ln, w)| w * value(ln)).sum::<f64>() / positive
        };
        let centre = mean_of(&|ln| ln);
        let spread = if all.len() == 1 {
            WIDEST_HEAP
        } else {
            mean_of(&|ln| (ln - centre).powi(2)).sqrt().max(1e-4)
        };
        Ok(Self {
            unit,
            ln_relative_unit: 0.0,
            centre,
            spread,
            ln_mean: mean_of(&f64::exp).ln(),
            ln_largest: logs[logs.len() - 1].0,
            nil_share: nil / (nil + positive),
            heaps: heaps(&exact, unit, spread),
            edges: edges(&logs, bins),
        })
    }

    pub fn has_heaps(&self) -> bool {
        !self.heaps.is_empty()
    }

    /// E\[ln x\] of an amount in this column's unit, once its heap is spread.
    pub fn spread_ln(&self, amount: f64) -> f64 {
        let heap = self
            .heaps
            .binary_search_by(|heap| heap.0.total_cmp(&amount));
        amount.ln() - heap.map_or(0.0, |place| self.heaps[place].1)
    }
}

/// The logs of the distinct amounts with their weights. In a long column, runs of neighbours merge.
fn thinned_logs(amounts: &[(f64, f64)], unit: f64) -> Vec<(f64, f64)> {
    let run = |run: &[(f64, f64)]| {
        (
            quantised(run[run.len() - 1].0 / unit).ln(),
            run.iter().map(|e| e.1).sum(),
        )
    };
    amounts
        .chunks(amounts.len().div_ceil(MOST_DESCRIBED))
        .map(run)
        .collect()
}

/// A value that c claims share stands for claims spread as widely as its c nearest neighbours,
/// and over at least the gap to the next value. That keeps the likelihood bounded on it.
fn heaps(amounts: &[(f64, f64)], unit: f64, spread: f64) -> Vec<(f64, f64)> {
    let amount = |place: usize| quantised(amounts[place].0 / unit);
    let mut heaps = Vec::new();
    for (place, &(_, count)) in amounts.iter().enumerate().filter(|entry| entry.1.1 > 1.5) {
        let here = amount(place);
        let reach = |side: &mut dyn Iterator<Item = usize>| {
            let (mut passed, mut gap, mut span) = (0.0, f64::INFINITY, 0.0);
            for other in side {
                span = (amount(other) / here).ln().abs();
                (gap, passed) = (gap.min(span), passed + amounts[other].1);
                if passed >= 0.5 * count || span > WIDEST_HEAP {
                    break;
                }
            }
            (gap, span)
        };
        let (below, above) = (
            reach(&mut (0..place).rev()),
            reach(&mut (place + 1..amounts.len())),
        );
        let gap = Some(below.0.min(above.0))
            .filter(|gap| gap.is_finite())
            .unwrap_or(WIDEST_HEAP);
        let width = gap.min(1.0).max((below.1 + above.1).min(WIDEST_HEAP));
        if width > 0.003 * spread {
            heaps.push((here, width * width / 24.0));
        }
    }
    heaps
}

/// Cuts evenly in a blend of rank, log amount and root rank, so both the body and the tails are fine.
fn edges(logs: &[(f64, f64)], bins: usize) -> Vec<f64> {
    let total: f64 = logs.iter().map(|entry| entry.1).sum();
    let (least, range) = (logs[0].0, logs[logs.len() - 1].0 - logs[0].0);
    let (mut edges, mut below, mut current) = (Vec::new(), 0.0, 0);
    for pair in logs.windows(2) {
        below += pair[0].1;
        let rank = ((below + 0.5 * pair[1].1) / total).min(1.0);
        let place =
            0.4 * rank + 0.3 * (pair[1].0 - least) / range + 0.3 * (1.0 - (1.0 - rank).sqrt());
        let bin = (place * bins as f64) as usize;
        if bin != current {
            edges.push(0.5 * (pair[0].0 + pair[1].0));
            current = bin;
        }
    }
    edges
}
