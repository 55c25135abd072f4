//! Rank and linear correlation of weighted pairs.

use rayon::prelude::*;

/// One column's amounts, NaN where missing, with their dense ranks.
pub struct Ranked {
    pub amounts: Vec<f64>,
    ranks: Vec<u32>,
    /// The rows that have an amount, by rising amount.
    order: Vec<u32>,
    distinct: usize,
}

impl Ranked {
    pub fn new(amounts: Vec<f64>) -> Self {
        let known = amounts.iter().zip(0..).filter(|entry| !entry.0.is_nan());
        let mut keyed: Vec<(u64, u32)> =
            known.map(|(amount, row)| (amount.to_bits(), row)).collect();
        keyed.par_sort_unstable();
        let (mut ranks, mut distinct) = (vec![u32::MAX; amounts.len()], 0);
        for run in keyed.chunk_by(|a, b| a.0 == b.0) {
            run.iter()
                .for_each(|entry| ranks[entry.1 as usize] = distinct as u32);
            distinct += 1;
        }
        Self {
            amounts,
            ranks,
            order: keyed.into_iter().map(|entry| entry.1).collect(),
            distinct,
        }
    }

    pub fn quantile(&self, weights: &[f64], level: f64) -> f64 {
        let mut left = (level - 1e-12)
            * self
                .order
                .iter()
                .map(|&row| weights[row as usize])
                .sum::<f64>();
        let reached = self.order.iter().find(|&&row| {
            left -= weights[row as usize];
            left <= 0.0
        });
        reached.map_or(f64::NAN, |&row| self.amounts[row as usize])
    }
}

fn correlation(pairs: impl Iterator<Item = (f64, f64, f64)> + Clone) -> f64 {
    let (total, x, y) = pairs.clone().fold((0.0, 0.0, 0.0), |(n, x, y), (a, b, w)| {
        (n + w, x + w * a, y + w * b)
    });
    let centred = pairs.map(|(a, b, w)| (a - x / total, b - y / total, w));
    let sums = centred.fold([0.0; 3], |[aa, bb, ab], (a, b, w)| {
        [aa + w * a * a, bb + w * b * b, ab + w * a * b]
    });
    (sums[2] / (sums[0].sqrt() * sums[1].sqrt())).clamp(-1.0, 1.0)
}

/// Kendall's tau-b, Spearman's rho and Pearson's correlation over the rows that have both amounts.
/// A binary indexed tree counts the concordant pairs in O(n log n).
pub fn correlations(first: &Ranked, second: &Ranked, weights: &[f64]) -> [f64; 3] {
    let both = first
        .order
        .iter()
        .map(|&row| row as usize)
        .filter(|&row| second.ranks[row] != u32::MAX);
    let pairs: Vec<(u32, u32, f64)> = both
        .clone()
        .map(|row| (first.ranks[row], second.ranks[row], weights[row]))
        .collect();
    let (mut tree, mut level) = (vec![0.0; second.distinct + 1], vec![0.0; second.distinct]);
    let (mut balance, mut total, mut first_level) = (0.0, 0.0, vec![0.0; first.distinct]);
    for run in pairs.chunk_by(|a, b| a.0 == b.0) {
        for &(_, rank, weight) in run {
            let (mut node, mut lower) = (rank as usize, 0.0);
            while node > 0 {
                (lower, node) = (lower + tree[node], node & (node - 1));
            }
            balance += weight * (2.0 * lower + level[rank as usize] - total);
        }
        for &(own, rank, weight) in run {
            let mut node = rank as usize + 1;
            while node < tree.len() {
                tree[node] += weight;
                node += 1 << node.trailing_zeros();
            }
            level[rank as usize] += weight;
            first_level[own as usize] += weight;
            total += weight;
        }
    }
    // Turns each level's weight into its mid-rank, and counts the pairs that are not tied.
    let untied = |levels: &mut [f64]| {
        let (mut below, mut pairs) = (0.0, 0.0);
        for level in levels {
            (pairs, below, *level) = (pairs + below * *level, below + *level, below + 0.5 * *level);
        }
        f64::sqrt(pairs)
    };
    let kendall = balance / (untied(&mut first_level) * untied(&mut level));
    let spearman = correlation(
        pairs
            .iter()
            .map(|&(a, b, w)| (first_level[a as usize], level[b as usize], w)),
    );
    let amounts = first
        .amounts
        .iter()
        .zip(&second.amounts)
        .zip(weights)
        .map(|((&a, &b), &w)| (a, b, w));
    [
        kendall.clamp(-1.0, 1.0),
        spearman,
        correlation(amounts.filter(|pair| !(pair.0 + pair.1).is_nan())),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heavily_tied_rows_match_scipy() {
        let column = |of: fn(u64) -> u64| Ranked::new((0..200_000).map(|i| of(i) as f64).collect());
        let (first, second) = (
            column(|i| i * i % 17),
            column(|i| i * i % 17 / 3 + i * 7 % 5),
        );
        let found = correlations(&first, &second, &vec![1.0; 200_000]);
        for (found, expected) in
            found
                .into_iter()
                .zip([0.6489897977965, 0.8066167538575, 0.8065197678158])
        {
            assert!(
                (found - expected).abs() < 1e-10,
                "{found} against {expected}"
            );
        }
    }

    #[test]
    fn a_weight_counts_as_repeated_rows_and_a_gap_as_none() {
        let of = |a: &[f64], b: &[f64], w: &[f64]| {
            correlations(&Ranked::new(a.into()), &Ranked::new(b.into()), w)
        };
        let weighted = of(
            &[1.0, 2.0, 3.0, 9.0],
            &[5.0, 4.0, 7.0, f64::NAN],
            &[2.0, 1.0, 2.0, 3.0],
        );
        let repeated = of(
            &[1.0, 1.0, 2.0, 3.0, 3.0],
            &[5.0, 5.0, 4.0, 7.0, 7.0],
            &[1.0; 5],
        );
        assert!(
            weighted
                .iter()
                .zip(repeated)
                .all(|(a, b)| (a - b).abs() < 1e-14)
        );
    }
}
