//! A column whose largest claims are only known to pass one amount: an open top band, or one limit.
//!
//! Nothing in the likelihood says how far those claims reach, so a model that is free enough puts
//! them all just above the edge. As a weak prior, a few of them are therefore fitted as if they lay
//! in narrower bands that continue the trend of the claims below.

use super::amounts::{Tallied, quantised, total_weight};
use super::block::{Block, BlockWriter};
use super::datum::{Datum, Row};
use erlang_core::{Cell, Observations};
use pulp::Arch;

/// The prior counts as this many claims: enough to rule out a tail that ends at the edge, and too
/// few to overrule a model whose tail follows from its body.
const PRIOR_CLAIMS: f64 = 5.0;

/// Those claims are taken from at most this many rows, since a row with a band is dear.
const MOST_ROWS: usize = 16;

/// The trend is measured over as many claims below the edge as lie above it, and at least these.
const FEWEST_CLAIMS_IN_TREND: f64 = 30.0;

/// Claims closer to the edge than this are a heap, and show no trend.
const LEAST_RATIO_IN_TREND: f64 = 1.001;

/// The narrower bands start where these shares of the open band remain.
const SHARES_BEYOND: [f64; 4] = [1.0, 0.5, 0.2, 0.05];

/// Binning averages equal edges, which may move their last bits.
const EDGE_ROUNDING: f64 = 1e-9;

/// The logs of the starts of the narrower bands, in the column's unit. The first is the edge.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct OpenTop([f64; SHARES_BEYOND.len()]);

impl OpenTop {
    /// `None` unless all of a column's open cells start at one edge, which no other cell passes.
    pub fn find(claims: &Observations, column: usize, unit: f64) -> Option<Self> {
        let (top, mut below) = split_at_open_edge(claims, column)?;
        // The sums must not depend on the order of the rows.
        below.sort_unstable_by_key(|low| (low.value.to_bits(), low.weight.to_bits()));
        let all = top.weight + total_weight(&below);

        let wanted = top.weight + top.weight.max(FEWEST_CLAIMS_IN_TREND);
        let mut reaching = top.weight;
        let mut runs = below.chunk_by(|one, other| one.value == other.value).rev();
        let start = runs.find(|run| {
            reaching += total_weight(run);
            reaching >= wanted
        })?[0];
        if start.value == 0.0 || top.value < LEAST_RATIO_IN_TREND * start.value {
            return None;
        }

        // Under a lognormal law the root of −ln(survival) is about a straight line in ln x.
        let depth = |claims: f64| (all / claims).max(1.0).ln().sqrt();
        let ln = |amount: f64| quantised(amount / unit).ln();
        let rise = depth(top.weight) - depth(reaching);
        let ln_per_depth = quantised((ln(top.value) - ln(start.value)) / rise);
        let further = |share: f64| quantised(depth(share * top.weight) - depth(top.weight));
        Some(Self(
            SHARES_BEYOND.map(|share| ln(top.value) + ln_per_depth * further(share)),
        ))
    }

    fn holds(&self, cell: Datum) -> bool {
        let Datum::Interval { low, high } = cell else {
            return false;
        };
        high == f64::INFINITY && low >= self.0[0] - EDGE_ROUNDING
    }

    /// Each narrower band, with its share of the open one.
    fn bands(&self) -> impl Iterator<Item = (Datum, f64)> {
        (0..SHARES_BEYOND.len()).map(|place| {
            let low = self.0[place];
            let high = self.0.get(place + 1).copied().unwrap_or(f64::INFINITY);
            let beyond = SHARES_BEYOND.get(place + 1).unwrap_or(&0.0);
            (Datum::Interval { low, high }, SHARES_BEYOND[place] - beyond)
        })
    }

    /// Moves the prior's claims out of the open band of `column`, into new rows. Each row has a
    /// tag, which those made from it keep.
    pub fn spread<Tag: Copy>(&self, column: usize, rows: &mut Vec<(Tag, Row)>) {
        let is_open = |&place: &usize| self.holds(rows[place].1.cells[column]);
        let open: Vec<usize> = (0..rows.len()).filter(is_open).collect();
        let chosen = open.iter().step_by(open.len().div_ceil(MOST_ROWS).max(1));
        let held: f64 = chosen.clone().map(|&place| rows[place].1.weight).sum();
        let moved_share = (PRIOR_CLAIMS / held).min(1.0);

        for &place in chosen {
            let (tag, row) = rows[place].clone();
            let moved = moved_share * row.weight;
            rows[place].1.weight -= moved;
            for (band, share) in self.bands() {
                let mut cells = row.cells.clone();
                cells[column] = band;
                let weight = share * moved;
                rows.push((tag, Row { weight, cells }));
            }
        }
        rows.retain(|(_, row)| row.weight > 0.0);
    }
}

/// The edge with the claims above it, and the lower bound of every other positive cell.
fn split_at_open_edge(claims: &Observations, column: usize) -> Option<(Tallied, Vec<Tallied>)> {
    let rows = || (0..claims.rows()).filter(|&row| claims.weight(row) > 0.0);
    let open_from = |row: usize| match claims.cell(row, column) {
        Cell::Between(low, f64::INFINITY) if low > claims.windows(row)[column].low => Some(low),
        _ => None,
    };
    let edge = rows().find_map(open_from)?;

    let mut above = Vec::new();
    let mut below = Vec::new();
    for row in rows() {
        let weight = claims.weight(row);
        match claims.bounds(row, column) {
            (_, 0.0) => {}
            (_, f64::INFINITY) if open_from(row).is_none() => {}
            (low, f64::INFINITY) if low == edge => above.push(weight),
            (low, high) if high <= edge => {
                let is_from_zero = matches!(claims.cell(row, column), Cell::Between(0.0, _));
                let value = if is_from_zero { 0.0 } else { low };
                below.push(Tallied { value, weight });
            }
            _ => return None,
        }
    }
    above.sort_unstable_by(f64::total_cmp);
    let top = Tallied {
        value: edge,
        weight: above.iter().sum(),
    };
    Some((top, below))
}

/// The rows of `blocks`, with the prior's claims of each column spread above its open edge.
pub(super) fn continued(
    blocks: &[Block],
    tops: impl Iterator<Item = (usize, OpenTop)>,
    arch: Arch,
) -> Vec<Block> {
    let rows = blocks.iter().flat_map(Block::unpacked);
    let mut rows: Vec<((), Row)> = rows.map(|row| ((), row)).collect();
    for (column, top) in tops {
        top.spread(column, &mut rows);
    }
    let mut writer = BlockWriter::new(arch);
    for (_, row) in &rows {
        writer.push(row.weight, &row.cells);
    }
    writer.finish()
}

#[cfg(test)]
mod tests {
    use super::super::fixtures::sample_of;
    use super::*;

    const OPEN: f64 = f64::INFINITY;

    fn banded(bands: &[(f64, f64, f64)]) -> Observations {
        let mut claims = Observations::new(vec!["Loss".into()]).unwrap();
        for (row, &(low, high, count)) in bands.iter().enumerate() {
            let cells = [Cell::Between(low, high)];
            claims.push(row + 1, &cells, &[], count).unwrap();
        }
        claims
    }

    /// A million claims whose logs are standard normal, cut at the logs 1 and 2.
    fn lognormal_bands() -> Vec<(f64, f64, f64)> {
        let (first, second) = (1_f64.exp(), 2_f64.exp());
        vec![
            (0.0, first, 841_345.0),
            (first, second, 135_905.0),
            (second, OPEN, 22_750.0),
        ]
    }

    #[test]
    fn the_trend_of_lognormal_bands_is_near_the_lognormal_law() {
        let OpenTop(starts) = OpenTop::find(&banded(&lognormal_bands()), 0, 1.0).unwrap();
        // scipy.stats.norm.isf(0.02275 * share)
        for (start, exact) in starts.into_iter().zip([2.0, 2.2776, 2.6083, 3.0517]) {
            assert!((start - exact).abs() < 0.1, "{starts:?}");
        }
    }

    #[test]
    fn claims_that_pass_the_edge_show_the_tail_themselves() {
        for more in [(8.0, 9.0, 1.0), (9.0, OPEN, 1.0)] {
            let mut bands = lognormal_bands();
            bands.push(more);
            assert_eq!(OpenTop::find(&banded(&bands), 0, 1.0), None);
        }
    }

    #[test]
    fn the_stated_likelihood_is_that_of_the_bands_as_recorded() {
        let mut sample = sample_of(&banded(&lognormal_bands()));
        assert_eq!(sample.rows(), 3 + SHARES_BEYOND.len());
        assert!((sample.recorded[0].claims() - 1e6).abs() < 1e-6);

        sample.make_exact();
        let weights = sample.recorded[0].unpacked().map(|row| row.weight);
        assert!(weights.eq([841_345.0, 135_905.0, 22_750.0]));
    }
}
