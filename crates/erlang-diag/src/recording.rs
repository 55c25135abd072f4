//! Records a simulated amount as a real row would have: capped, banded or missing.
//!
//! A row that was not censored never showed its limit. One is drawn for it from the Kaplan–Meier
//! law of the limits beyond its amount, which is Davison and Hinkley's conditional bootstrap.

use crate::cells::{Bounds, Precision, recorded_rows};
use crate::margin::{Empirical, Record};
use erlang_core::random::Stream;
use erlang_core::{Cell, Observations};
use rand::Rng;

/// How one column's amounts were coarsened when they were recorded.
pub struct Recording<'a> {
    claims: &'a Observations,
    column: usize,
    /// The law of the limit, measured from the deductible.
    limits: Empirical,
    /// The ends of the bands, rising.
    band_edges: Vec<f64>,
    /// If every band lies under every exact amount, the size up to which amounts are banded.
    /// Otherwise banding belongs to the row, not to the size.
    banded_up_to: Option<f64>,
}

impl<'a> Recording<'a> {
    pub fn new(claims: &'a Observations, column: usize) -> Self {
        let mut limits = Vec::new();
        let mut band_edges = Vec::new();
        let mut least_exact = f64::INFINITY;
        for row in recorded_rows(claims, column) {
            let bounds = Bounds::of_cell(claims, row, column);
            let window = claims.windows(row)[column];
            let precision = bounds.precision(window);
            // The roles swap: a censored amount shows its limit, and any other only bounds it.
            limits.push(Record {
                amount: bounds.low - window.low,
                weight: claims.weight(row),
                is_censored: precision != Precision::Censored,
            });
            match precision {
                Precision::Exact if bounds.low > 0.0 => least_exact = least_exact.min(bounds.low),
                Precision::Banded => {
                    // As written, where a band from zero starts at zero.
                    if let Cell::Between(low, high) = claims.cell(row, column) {
                        band_edges.extend([low, high]);
                    }
                }
                Precision::Exact | Precision::Censored => {}
            }
        }

        band_edges.sort_by(f64::total_cmp);
        band_edges.dedup();
        let top_edge = band_edges.last().copied();
        Self {
            claims,
            column,
            limits: Empirical::new(limits, Vec::new()),
            band_edges,
            banded_up_to: top_edge.filter(|edge| *edge <= least_exact),
        }
    }

    /// `amount` as `row` would have recorded it.
    pub fn record(&self, amount: f64, row: usize, random: &mut Stream) -> Cell {
        // Every cell takes one draw, so that the later draws do not depend on its kind.
        let uniform: f64 = random.random();
        if self.claims.cell(row, self.column) == Cell::Missing {
            return Cell::Missing;
        }

        let bounds = Bounds::of_cell(self.claims, row, self.column);
        let window = self.claims.windows(row)[self.column];
        let precision = bounds.precision(window);
        let limit = match precision {
            Precision::Censored => bounds.low,
            _ => window.low + self.limit_beyond(bounds.low - window.low, uniform),
        };
        let is_banded = match self.banded_up_to {
            Some(threshold) => amount <= threshold,
            None => precision == Precision::Banded,
        };

        if amount == 0.0 && self.claims.lists_nils(self.column) {
            Cell::Exact(0.0)
        } else if amount >= limit {
            Cell::Between(limit, window.high)
        } else if is_banded {
            self.band_of(amount, window.high)
        } else {
            Cell::Exact(amount)
        }
    }

    /// A draw of the limit given that it exceeds `excess`. It is NaN, which caps no amount, if it
    /// falls beyond all the limits that were seen.
    fn limit_beyond(&self, excess: f64, uniform: f64) -> f64 {
        let level = 1.0 - self.limits.survival(excess) * uniform;
        self.limits.quantile(level)
    }

    /// The band that holds `amount`. Above the last edge it reaches to `ceiling`.
    fn band_of(&self, amount: f64, ceiling: f64) -> Cell {
        let edges = &self.band_edges;
        let edges_below = edges.partition_point(|&edge| edge < amount);
        // A nil amount belongs to the band that starts at zero.
        let next_edge = edges_below.max(usize::from(edges[0] == 0.0));

        let low = edges[..next_edge].last().copied().unwrap_or(0.0);
        let high = edges.get(next_edge).copied().unwrap_or(ceiling);
        Cell::Between(low, high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::claims_inside;
    use erlang_core::Window;
    use erlang_core::random::stream;

    /// How the first of `cells` would have recorded `amount`.
    fn recorded(cells: &[[Cell; 1]], amount: f64) -> Cell {
        let claims = claims_inside([Window::OPEN], cells);
        Recording::new(&claims, 0).record(amount, 0, &mut stream(1, 0))
    }

    #[test]
    fn a_row_that_never_reached_its_limit_borrows_one() {
        let capped = Cell::Between(100.0, f64::INFINITY);
        let cells = [[Cell::Exact(30.0)], [capped]];
        assert_eq!(recorded(&cells, 250.0), capped);
        assert_eq!(recorded(&cells, 99.0), Cell::Exact(99.0));
    }

    #[test]
    fn bands_under_every_exact_amount_apply_to_every_row() {
        let band = Cell::Between(0.0, 10.0);
        let cells = [[Cell::Exact(30.0)], [band]];
        assert_eq!(recorded(&cells, 0.0), band);
        assert_eq!(recorded(&cells, 7.0), band);
        assert_eq!(recorded(&cells, 11.0), Cell::Exact(11.0));
    }

    #[test]
    fn other_bands_apply_to_their_own_rows() {
        let exact = [Cell::Exact(3.0)];
        let banded = [Cell::Between(10.0, 20.0)];
        assert_eq!(recorded(&[exact, banded], 15.0), Cell::Exact(15.0));
        assert_eq!(recorded(&[banded, exact], 5.0), Cell::Between(0.0, 10.0));
    }
}
