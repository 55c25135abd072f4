//! Rank and linear correlation of weighted pairs of amounts.
//!
//! Kendall's tau-b is (concordant − discordant)/√(n₁n₂), where n₁ and n₂ count the pairs of claims
//! that are not tied in each column. Spearman's rho is Pearson's correlation of the mid-ranks.

use rayon::prelude::*;

/// The rank of a missing amount.
const UNRANKED: u32 = u32::MAX;
/// A running sum of weights that is within this share of a level reaches it, but for rounding.
const LEVEL_ROUNDING: f64 = 1e-12;

/// One column's amounts with their dense ranks, so that it is sorted once for all its pairs.
pub struct RankedColumn {
    /// NaN where missing.
    pub amounts: Vec<f64>,
    ranks: Vec<u32>,
    /// The rows that have an amount, by rising amount.
    order: Vec<u32>,
    /// The number of ranks.
    distinct: usize,
}

impl RankedColumn {
    pub fn new(amounts: Vec<f64>) -> Self {
        let recorded = amounts
            .iter()
            .zip(0..)
            .filter(|(amount, _)| !amount.is_nan());
        // Amounts are never negative, so their bits sort as they do.
        let mut sorted: Vec<(u64, u32)> = recorded
            .map(|(amount, row)| (amount.to_bits(), row))
            .collect();
        sorted.par_sort_unstable();

        let mut ranks = vec![UNRANKED; amounts.len()];
        let mut distinct = 0;
        for tied in sorted.chunk_by(|(a, _), (b, _)| a == b) {
            for &(_, row) in tied {
                ranks[row as usize] = distinct as u32;
            }
            distinct += 1;
        }
        Self {
            amounts,
            ranks,
            order: sorted.into_iter().map(|(_, row)| row).collect(),
            distinct,
        }
    }

    fn rising_rows(&self) -> impl Iterator<Item = usize> {
        self.order.iter().map(|&row| row as usize)
    }

    /// The least amount at which the rows' `weights` reach `level`; NaN if all are missing.
    pub fn quantile(&self, weights: &[f64], level: f64) -> f64 {
        let total: f64 = self.rising_rows().map(|row| weights[row]).sum();
        let mut remaining = (level - LEVEL_ROUNDING) * total;
        for row in self.rising_rows() {
            remaining -= weights[row];
            if remaining <= 0.0 {
                return self.amounts[row];
            }
        }
        f64::NAN
    }
}

/// Each is NaN where a column does not vary.
#[derive(Debug, Clone, Copy)]
pub struct Correlations {
    pub kendall: f64,
    pub spearman: f64,
    pub pearson: f64,
}

/// The correlations over the rows that have both amounts.
pub fn correlations(first: &RankedColumn, second: &RankedColumn, weights: &[f64]) -> Correlations {
    let ranked_row = |row: usize| RankedRow {
        first: first.ranks[row],
        second: second.ranks[row],
        weight: weights[row],
    };
    let complete = first
        .rising_rows()
        .filter(|&row| second.ranks[row] != UNRANKED);
    let rows: Vec<RankedRow> = complete.map(ranked_row).collect();

    let first_ranks = MidRanks::new(first.distinct, &rows, |row| row.first);
    let second_ranks = MidRanks::new(second.distinct, &rows, |row| row.second);
    let untied = first_ranks.untied_pairs.sqrt() * second_ranks.untied_pairs.sqrt();
    let kendall = net_concordant_pairs(&rows, second.distinct) / untied;

    let mid_ranks = rows.iter().map(|row| WeightedPoint {
        x: first_ranks.by_rank[row.first as usize],
        y: second_ranks.by_rank[row.second as usize],
        weight: row.weight,
    });
    Correlations {
        kendall: kendall.clamp(-1.0, 1.0),
        spearman: pearson(mid_ranks),
        pearson: pearson(complete_points(first, second, weights)),
    }
}

/// The share of complete rows whose amounts both exceed their `thresholds`.
pub fn joint_exceedance(
    first: &RankedColumn,
    second: &RankedColumn,
    weights: &[f64],
    thresholds: [f64; 2],
) -> f64 {
    let mut exceeding = 0.0;
    let mut total = 0.0;
    for WeightedPoint { x, y, weight } in complete_points(first, second, weights) {
        exceeding += weight * f64::from(x > thresholds[0] && y > thresholds[1]);
        total += weight;
    }
    exceeding / total
}

struct WeightedPoint {
    x: f64,
    y: f64,
    weight: f64,
}

/// The rows that have both amounts.
fn complete_points(
    first: &RankedColumn,
    second: &RankedColumn,
    weights: &[f64],
) -> impl Iterator<Item = WeightedPoint> + Clone {
    let rows = first.amounts.iter().zip(&second.amounts).zip(weights);
    let points = rows.map(|((&x, &y), &weight)| WeightedPoint { x, y, weight });
    points.filter(|point| !(point.x + point.y).is_nan())
}

/// Pearson's correlation. The means take a pass of their own, so that nothing cancels.
fn pearson(points: impl Iterator<Item = WeightedPoint> + Clone) -> f64 {
    let mut total = 0.0;
    let mut sum_x = 0.0;
    let mut sum_y = 0.0;
    for WeightedPoint { x, y, weight } in points.clone() {
        total += weight;
        sum_x += weight * x;
        sum_y += weight * y;
    }

    let mut sum_xx = 0.0;
    let mut sum_yy = 0.0;
    let mut sum_xy = 0.0;
    for WeightedPoint { x, y, weight } in points {
        let dx = x - sum_x / total;
        let dy = y - sum_y / total;
        sum_xx += weight * dx * dx;
        sum_yy += weight * dy * dy;
        sum_xy += weight * dx * dy;
    }
    (sum_xy / (sum_xx.sqrt() * sum_yy.sqrt())).clamp(-1.0, 1.0)
}

/// A row's dense rank in each of two columns.
struct RankedRow {
    first: u32,
    second: u32,
    weight: f64,
}

/// One column's mid-ranks among the complete rows of a pair.
struct MidRanks {
    by_rank: Vec<f64>,
    /// The number of pairs of claims whose amounts differ.
    untied_pairs: f64,
}

impl MidRanks {
    fn new(distinct: usize, rows: &[RankedRow], rank_of: impl Fn(&RankedRow) -> u32) -> Self {
        let mut by_rank = vec![0.0; distinct];
        for row in rows {
            by_rank[rank_of(row) as usize] += row.weight;
        }

        // Each rank's weight gives way to its mid-rank.
        let mut below = 0.0;
        let mut untied_pairs = 0.0;
        for slot in &mut by_rank {
            let weight = *slot;
            *slot = below + 0.5 * weight;
            untied_pairs += below * weight;
            below += weight;
        }
        Self {
            by_rank,
            untied_pairs,
        }
    }
}

/// The concordant pairs less the discordant ones, in O(n log n). `rows` rise in their first rank.
fn net_concordant_pairs(rows: &[RankedRow], second_ranks: usize) -> f64 {
    let mut earlier = RankCounts::new(second_ranks);
    let mut net = 0.0;
    // Rows that tie in the first column are all counted before any is added, so they never meet.
    for tied in rows.chunk_by(|a, b| a.first == b.first) {
        for row in tied {
            net += row.weight * earlier.below_less_above(row.second as usize);
        }
        for row in tied {
            earlier.add(row.second as usize, row.weight);
        }
    }
    net
}

/// Weights by rank, with their running sums in a binary indexed (Fenwick) tree.
struct RankCounts {
    /// Node i holds the sum over the last `lowest_bit(i)` of the ranks below i.
    tree: Vec<f64>,
    at_rank: Vec<f64>,
    total: f64,
}

impl RankCounts {
    fn new(ranks: usize) -> Self {
        Self {
            tree: vec![0.0; ranks + 1],
            at_rank: vec![0.0; ranks],
            total: 0.0,
        }
    }

    fn add(&mut self, rank: usize, weight: f64) {
        let mut node = rank + 1;
        while node < self.tree.len() {
            self.tree[node] += weight;
            node += lowest_bit(node);
        }
        self.at_rank[rank] += weight;
        self.total += weight;
    }

    /// The weight below `rank`, less the weight above it.
    fn below_less_above(&self, rank: usize) -> f64 {
        let mut below = 0.0;
        let mut node = rank;
        while node > 0 {
            below += self.tree[node];
            node -= lowest_bit(node);
        }
        2.0 * below + self.at_rank[rank] - self.total
    }
}

fn lowest_bit(node: usize) -> usize {
    node & node.wrapping_neg()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    fn ranked(amounts: &[f64]) -> RankedColumn {
        RankedColumn::new(amounts.into())
    }

    #[test]
    fn heavily_tied_rows_match_scipy() {
        let column = |of: fn(u64) -> u64| (0..200_000).map(|row| of(row) as f64).collect();
        let first = RankedColumn::new(column(|row| row * row % 17));
        let second = RankedColumn::new(column(|row| row * row % 17 / 3 + row * 7 % 5));

        let found = correlations(&first, &second, &vec![1.0; 200_000]);
        assert_near(found.kendall, 0.648_989_797_796_5, 1e-10);
        assert_near(found.spearman, 0.806_616_753_857_5, 1e-10);
        assert_near(found.pearson, 0.806_519_767_815_8, 1e-10);
    }

    #[test]
    fn a_weight_counts_as_repeated_rows_and_a_gap_as_none() {
        let first = ranked(&[1.0, 2.0, 3.0, 9.0]);
        let second = ranked(&[5.0, 4.0, 7.0, f64::NAN]);
        let weighted = correlations(&first, &second, &[2.0, 1.0, 2.0, 3.0]);

        let first = ranked(&[1.0, 1.0, 2.0, 3.0, 3.0]);
        let second = ranked(&[5.0, 5.0, 4.0, 7.0, 7.0]);
        let repeated = correlations(&first, &second, &[1.0; 5]);

        assert_near(weighted.kendall, repeated.kendall, 1e-14);
        assert_near(weighted.spearman, repeated.spearman, 1e-14);
        assert_near(weighted.pearson, repeated.pearson, 1e-14);
    }

    #[test]
    fn quantiles_and_exceedances_follow_the_weights_of_the_recorded_rows() {
        let first = ranked(&[3.0, 1.0, 2.0, f64::NAN]);
        let second = ranked(&[9.0, 9.0, 1.0, 9.0]);
        let weights = [1.0, 7.0, 2.0, 50.0];

        assert_eq!(first.quantile(&weights, 0.7), 1.0);
        assert_eq!(first.quantile(&weights, 0.71), 2.0);
        assert_eq!(joint_exceedance(&first, &second, &weights, [1.0, 1.0]), 0.1);
    }
}
