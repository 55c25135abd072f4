//! Smaller stand-ins for a long file, on which the search makes its many passes.

use super::{BlockWriter, Datum, Kind, Row, Sheet, Source};
use rayon::prelude::*;
use std::collections::HashMap;

/// The kinds of a row's two cells and two windows, and the bins of their bounds.
type Key = ([Kind; 4], [u16; 8]);
/// A weight, and the weighted sums of the same four data.
type Sums = (f64, [[f64; 2]; 4]);

/// Replaces the rows in each cell of a grid by their means, taking `merged` of the finest bins at a
/// time. For one or two columns. A row's own windows are binned with it, so it stays inside them.
pub fn binned(source: &Source, rows: &[Row], merged: usize) -> Sheet {
    let add = |bins: &mut HashMap<Key, Sums>, key, (weight, sums): Sums| {
        let entry = bins.entry(key).or_default();
        entry.0 += weight;
        (0..8).for_each(|i| entry.1[i / 2][i % 2] += sums[i / 2][i % 2]);
    };
    let (width, own_windows) = (source.columns.len(), source.claims.has_row_windows());
    let fill = |rows: &[Row]| {
        let mut bins = HashMap::new();
        for &(row, weight) in rows {
            let (mut key, mut sums) = (([Kind::Missing; 4], [0; 8]), [[0.0; 2]; 4]);
            for (place, j) in (0..width)
                .map(|j| (j, j))
                .chain((0..width).filter(|_| own_windows).map(|j| (2 + j, j)))
            {
                let edges = &source.columns[j].edges;
                let bin = |ln: f64| {
                    if ln.is_finite() {
                        1 + (edges.partition_point(|&e| e < ln) / merged) as u16
                    } else {
                        0
                    }
                };
                let (kind, parts) = if place < 2 {
                    source.datum(row, j)
                } else {
                    source.window(row, j)
                }
                .parts();
                (key.0[place], key.1[2 * place]) = (kind, bin(parts[0]));
                key.1[2 * place + 1] = if kind == Kind::Interval {
                    bin(parts[1])
                } else {
                    0
                };
                sums[place] = parts.map(|part| weight * part);
            }
            add(&mut bins, key, (weight, sums));
        }
        bins
    };
    let mut bins = HashMap::new();
    for part in rows.par_chunks(1 << 16).map(fill).collect::<Vec<_>>() {
        part.into_iter()
            .for_each(|(key, sums)| add(&mut bins, key, sums));
    }
    let mut bins: Vec<(Key, Sums)> = bins.into_iter().collect();
    bins.sort_unstable_by_key(|bin| bin.0);
    let blocks = |first: usize| {
        let mut writer = BlockWriter::new(source.arch);
        for ((kinds, _), (weight, sums)) in &bins {
            let mean =
                |place: usize| Datum::from_parts(kinds[place], sums[place].map(|sum| sum / weight));
            writer.push(
                *weight,
                &(first..first + width).map(mean).collect::<Vec<_>>(),
            );
        }
        writer.finish()
    };
    let windows = if own_windows { blocks(2) } else { Vec::new() };
    Sheet {
        windows,
        rough: true,
        ..source.sheet_of(blocks(0), rows.iter().map(|row| row.1).sum())
    }
}

/// About `size` of the sorted rows, reweighted to stand for all, and the mean factor by which a
/// claim's weight grew. Extreme rows and rare patterns are kept more often, the most extreme always.
pub fn subsample(source: &Source, rows: &[Row], size: usize) -> (Vec<Row>, f64) {
    if rows.len() <= size {
        return (rows.to_vec(), 1.0);
    }
    let rarity = |&(row, _): &Row| {
        let of = |(j, column): (usize, &super::Column)| {
            let amount = source.claims.bounds(row as usize, j).0 / column.unit;
            let score = if amount > 0.0 {
                (super::column::quantised(amount).ln() - column.centre) / column.spread
            } else {
                0.0
            };
            if score > 0.0 { score } else { -0.7 * score }
        };
        let furthest = source
            .columns
            .iter()
            .enumerate()
            .map(of)
            .fold(0.0, f64::max);
        (
            (0.4 * (furthest * furthest - 4.0)).min(30.0).exp() + 1.0,
            source.pattern(row),
        )
    };
    let mut needs: Vec<(f64, u64)> = rows.par_iter().map(rarity).collect();
    for run in needs.chunk_by_mut(|a, b| a.1 == b.1) {
        let boost = (rows.len() as f64 / run.len() as f64).sqrt().min(5.0);
        run.iter_mut().for_each(|need| need.0 *= boost);
    }
    needs
        .iter_mut()
        .zip(rows)
        .for_each(|(need, row)| need.0 *= row.1);
    let mut rate = size as f64 / needs.iter().map(|need| need.0).sum::<f64>();
    for _ in 0..12 {
        let (certain, rest) = needs.iter().fold((0.0, 0.0), |(certain, rest), need| {
            if need.0 * rate >= 1.0 {
                (certain + 1.0, rest)
            } else {
                (certain, rest + need.0)
            }
        });
        let next = (size as f64 - certain).max(1.0) / rest;
        if std::mem::replace(&mut rate, next) > 0.98 * next {
            break;
        }
    }
    let (mut chosen, mut due, mut inflated, mut count) = (Vec::new(), 0.5, 0.0, 0.0);
    for (&(row, weight), need) in rows.iter().zip(&needs) {
        let chance = (need.0 * rate).min(1.0);
        (inflated, count) = (
            inflated + weight * (1.0 + weight * (1.0 / chance - 1.0)),
            count + weight,
        );
        due += chance;
        if due >= 1.0 {
            due -= 1.0;
            chosen.push((row, weight / chance));
        }
    }
    let excess = chosen.iter().map(|row| row.1).sum::<f64>() / count;
    chosen.iter_mut().for_each(|row| row.1 /= excess);
    (chosen, inflated / count)
}
