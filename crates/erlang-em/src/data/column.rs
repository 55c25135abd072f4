//! What the fit needs to know about one column: its unit, its spread, its heaps and its grid.

use super::amounts::{Amounts, Tallied, quantised, total_weight};
use super::anchors::high_order;
use super::heaps::{Heaps, WIDEST_SPREAD};
use super::open_top::OpenTop;
use crate::error::Error;
use erlang_core::{Observations, Window};

/// The moments and the grid only steer the fit, so a longer column is thinned to this many logs.
const MOST_DESCRIBED: usize = 400_000;

/// Keeps the spread of an all but constant column from zero, since it is a divisor.
const LEAST_LN_DEVIATION: f64 = 1e-4;

/// Truncation may hide all but e^(−12), or six millionths, of a component.
pub const MOST_LN_HIDDEN: f64 = 12.0;

/// The grid is even in a blend of three scales, with these shares. Ranks make the body fine.
const RANK_SHARE: f64 = 0.4;
/// Log amounts keep a bin from growing wide where claims are sparse.
const LN_AMOUNT_SHARE: f64 = 0.3;
/// The root of the share of larger claims gives the largest claims bins of their own.
const TAIL_RANK_SHARE: f64 = 0.3;

/// One column. All but `unit` and `nil_share` describe its positive amounts, in that unit.
#[derive(Debug, Clone, Default)]
pub struct Column {
    /// The median positive amount, in money.
    pub unit: f64,
    /// ln(unit / the first column's unit).
    pub ln_relative_unit: f64,
    /// The mean of the logs.
    pub mean_ln: f64,
    /// The standard deviation of the logs.
    pub ln_deviation: f64,
    /// The log of the mean.
    pub ln_mean: f64,
    pub ln_largest: f64,
    pub nil_share: f64,
    /// Whether its bands from zero hold no nil claims.
    pub lists_nils: bool,
    /// The largest claim may be as rare as one in e^this of all claims, seen or not.
    pub ln_rarity: f64,
    /// That of the highest moment that the claims measure well.
    pub high_order: f64,
    pub(super) heaps: Heaps,
    pub(super) open_top: Option<OpenTop>,
    /// Logs that cut the column into a fine grid of bins.
    pub(super) bin_edges: Vec<f64>,
}

impl Column {
    /// As much of a column as a pass of the E-step needs, with every amount at face value.
    pub fn at_face_value(unit: f64, ln_largest: f64) -> Self {
        Self {
            unit,
            ln_largest,
            ..Self::default()
        }
    }

    pub fn describe(claims: &Observations, column: usize, bins: usize) -> Result<Self, Error> {
        let amounts = Amounts::of(claims, column)?;
        let positive = amounts.positive();
        let positive_weight = total_weight(positive);
        let unit = amounts.median();

        let logs = thinned_logs(positive, unit);
        let mean_of = |function: &dyn Fn(f64) -> f64| {
            let weighted = logs.iter().map(|ln| ln.weight * function(ln.value));
            weighted.sum::<f64>() / positive_weight
        };
        let mean_ln = mean_of(&|ln| ln);
        let ln_deviation = if positive.len() == 1 {
            // One amount beside nils is a heap, and has the spread that a heap is given.
            WIDEST_SPREAD
        } else {
            let variance = mean_of(&|ln| (ln - mean_ln).powi(2));
            variance.sqrt().max(LEAST_LN_DEVIATION)
        };

        let is_truncated = claims.outer_windows()[column] != Window::OPEN || claims.has_floor();
        Ok(Self {
            unit,
            ln_relative_unit: 0.0,
            mean_ln,
            ln_deviation,
            ln_mean: mean_of(&f64::exp).ln(),
            ln_largest: logs[logs.len() - 1].value,
            nil_share: amounts.nil_weight / (amounts.nil_weight + positive_weight),
            lists_nils: claims.lists_nils(column),
            ln_rarity: claims.count().ln() + if is_truncated { MOST_LN_HIDDEN } else { 0.0 },
            high_order: high_order(&logs),
            heaps: Heaps::find(&amounts.exact, unit, ln_deviation),
            open_top: OpenTop::find(claims, column, unit),
            bin_edges: bin_edges(&logs, bins),
        })
    }

    pub fn has_nils(&self) -> bool {
        self.nil_share > 0.0
    }

    /// An amount of money in this column's unit.
    pub fn scaled(&self, amount: f64) -> f64 {
        quantised(amount / self.unit)
    }
}

/// The logs of the distinct amounts. In a long column, each run of neighbours merges into its top.
fn thinned_logs(amounts: &[Tallied], unit: f64) -> Vec<Tallied> {
    let run_length = amounts.len().div_ceil(MOST_DESCRIBED);
    let merge = |run: &[Tallied]| Tallied {
        value: quantised(run[run.len() - 1].value / unit).ln(),
        weight: total_weight(run),
    };
    amounts.chunks(run_length).map(merge).collect()
}

/// Up to `bins` cuts, each midway between two logs, so that no amount lies on an edge.
fn bin_edges(logs: &[Tallied], bins: usize) -> Vec<f64> {
    let total = total_weight(logs);
    let least = logs[0].value;
    let range = logs[logs.len() - 1].value - least;

    let mut edges = Vec::new();
    let mut weight_below = 0.0;
    let mut current_bin = 0;
    for (previous, ln) in logs.iter().zip(&logs[1..]) {
        weight_below += previous.weight;
        let rank = ((weight_below + 0.5 * ln.weight) / total).min(1.0);
        let position = RANK_SHARE * rank
            + LN_AMOUNT_SHARE * (ln.value - least) / range
            + TAIL_RANK_SHARE * (1.0 - (1.0 - rank).sqrt());
        let bin = (position * bins as f64) as usize;
        if bin != current_bin {
            edges.push(0.5 * (previous.value + ln.value));
            current_bin = bin;
        }
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::one_column;
    use erlang_core::Cell;
    use std::f64::consts::LN_2;

    #[test]
    fn the_moments_are_those_of_the_positive_amounts_over_their_median() {
        let claims = one_column([0.0, 50.0, 100.0, 200.0].map(Cell::Exact));
        let column = Column::describe(&claims, 0, 10).unwrap();

        assert_eq!(column.unit, 100.0);
        assert_eq!(column.nil_share, 0.25);
        assert!(column.mean_ln.abs() < 1e-15);
        assert!((column.ln_deviation - LN_2 * (2.0_f64 / 3.0).sqrt()).abs() < 1e-15);
        assert!((column.ln_mean - (3.5_f64 / 3.0).ln()).abs() < 1e-15);
        assert_eq!(column.ln_largest, LN_2);
    }

    #[test]
    fn the_grid_gives_the_largest_claims_bins_of_their_own() {
        // Quantiles of a Pareto law of index one.
        let amount = |rank: u32| 5000.0 / f64::from(rank);
        let claims = one_column((1..=5000).map(|rank| Cell::Exact(amount(rank))));
        let column = Column::describe(&claims, 0, 200).unwrap();

        let edges = &column.bin_edges;
        let bin = |rank| edges.partition_point(|&edge| edge < column.scaled(amount(rank)).ln());
        assert!(edges.len() <= 200 && edges.is_sorted());
        assert!((1..5).all(|rank| bin(rank) > bin(rank + 1)));
    }
}
