//! The floors on a sum of columns through which the rows were seen.
//!
//! Each distinct floor costs a pass as much as a thousand rows. So where there are many, the
//! neighbours in a bin are replaced by two floors with the same first three moments in the logs.

use super::amounts::quantised;
use super::sample::Quadrature;
use super::scaled::{ScaledClaims, WeightedRow};

/// The bins between the least and the greatest floor. The error falls as their fourth power.
const ROUGH_BINS: usize = 6;
const FINE_BINS: usize = 48;

/// The event that a sum of columns, each in its own unit, reaches a floor.
#[derive(Debug, Clone, PartialEq)]
pub struct ScaledFloor {
    /// The place of each column, and the log of its unit over the floor. Empty if the floor is zero.
    pub parts: Vec<(usize, f64)>,
}

/// Floors, each with the number of claims that were seen through it.
#[derive(Debug, Clone, Default)]
pub struct RowFloors {
    rough: Vec<(ScaledFloor, f64)>,
    fine: Vec<(ScaledFloor, f64)>,
}

impl RowFloors {
    pub fn at(&self, quadrature: Quadrature) -> &[(ScaledFloor, f64)] {
        match quadrature {
            Quadrature::Rough => &self.rough,
            Quadrature::Fine => &self.fine,
        }
    }
}

/// A positive floor, and its claims.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Node {
    ln_floor: f64,
    claims: f64,
}

impl ScaledClaims<'_> {
    fn scaled_floor(&self, bound: f64) -> ScaledFloor {
        let part = |&column: &usize| (column, quantised(self.columns[column].unit / bound).ln());
        let columns = self.claims.summed_columns().iter().filter(|_| bound > 0.0);
        ScaledFloor {
            parts: columns.map(part).collect(),
        }
    }

    /// The lowest of the rows' floors, unless that hides nothing.
    pub fn outer_floor(&self) -> Option<ScaledFloor> {
        let floor = self.claims.outer_floor()?;
        Some(self.scaled_floor(floor.bound))
    }

    /// The floors of `rows`.
    pub fn row_floors(&self, rows: &[WeightedRow]) -> RowFloors {
        let node = |row: &WeightedRow| Node {
            ln_floor: self.claims.floor(row.index).ln(),
            claims: row.weight,
        };
        let mut nodes: Vec<Node> = rows.iter().map(node).collect();
        nodes.sort_by(|first, second| first.ln_floor.total_cmp(&second.ln_floor));
        nodes.dedup_by(|next, kept| {
            let is_repeat = next.ln_floor == kept.ln_floor;
            if is_repeat {
                kept.claims += next.claims;
            }
            is_repeat
        });

        let zeros = nodes.partition_point(|node| node.ln_floor == f64::NEG_INFINITY);
        let (open, positive) = nodes.split_at(zeros);
        let in_bins = |bins: usize| {
            let kept = [open, &thinned(positive, bins)].concat();
            let scaled = |node: Node| (self.scaled_floor(node.ln_floor.exp()), node.claims);
            kept.into_iter().map(scaled).collect()
        };
        RowFloors {
            rough: in_bins(ROUGH_BINS),
            fine: in_bins(FINE_BINS),
        }
    }
}

/// At most two of the rising `nodes` for each bin.
fn thinned(nodes: &[Node], bins: usize) -> Vec<Node> {
    if nodes.len() <= 2 * bins {
        return nodes.to_vec();
    }
    let least = nodes[0].ln_floor;
    let width = (nodes[nodes.len() - 1].ln_floor - least) / bins as f64;
    let bin = |node: &Node| (((node.ln_floor - least) / width) as usize).min(bins - 1);
    let by_bin = nodes.chunk_by(|first, second| bin(first) == bin(second));
    by_bin.flat_map(gauss_pair).collect()
}

/// The two-point Gauss rule of `nodes`, which lies between their ends.
fn gauss_pair(nodes: &[Node]) -> Vec<Node> {
    if nodes.len() <= 2 {
        return nodes.to_vec();
    }
    let claims: f64 = nodes.iter().map(|node| node.claims).sum();
    let moment = |centre: f64, order: i32| {
        let term = |node: &Node| node.claims * (node.ln_floor - centre).powi(order);
        nodes.iter().map(term).sum::<f64>() / claims
    };
    let mean = moment(0.0, 1);
    let variance = moment(mean, 2);
    let lean = 0.5 * moment(mean, 3) / variance;
    let half_gap = (variance + lean * lean).sqrt();

    let node = |side: f64| Node {
        ln_floor: mean + lean + side * half_gap,
        claims: 0.5 * claims * (1.0 - side * lean / half_gap),
    };
    vec![node(-1.0), node(1.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_sum_of_any_cubic() {
        let node = |rank: u32| Node {
            ln_floor: f64::from(rank).sqrt(),
            claims: f64::from(1 + rank % 7),
        };
        let nodes: Vec<Node> = (0..500).map(node).collect();
        let few = thinned(&nodes, 4);
        assert_eq!(few.len(), 8);

        let sum = |nodes: &[Node]| -> f64 {
            let term = |node: &Node| node.claims * (node.ln_floor - 3.0).powi(3);
            nodes.iter().map(term).sum()
        };
        assert!((sum(&few) / sum(&nodes) - 1.0).abs() < 1e-12);
    }
}
