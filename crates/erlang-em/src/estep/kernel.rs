//! The vector kernel. For each tile of rows it forms every term's log density, which is linear in
//! (ln x, x), takes the softmax, and adds up the statistics, all within the first-level cache.

// Indexing short arrays of vectors in step is what lets them stay in registers.
#![allow(clippy::needless_range_loop)]

use super::interval::LogLaw;
use super::parts::{MarginSums, Part, Statistics};
use super::table::Table;
use super::terms::{self, Term};
use super::vector::{exp, ln_and_inverse};
use crate::data::{Block, Kind, Sheet};
use erlang_core::special::digamma;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

/// Each term sums the responsibility, Λ and ln Λ; then two values for each exact column, and
/// three for each interval.
const SHARED_SUMS: usize = 3;

/// Adds the statistics of `block` to `total`.
pub fn accumulate(sheet: &Sheet, block: &Block, parts: &[Part], total: &mut Statistics) {
    let mut terms = Vec::with_capacity(parts.len());
    parts.iter().enumerate().for_each(|(u, part)| {
        terms::extend(
            &mut terms,
            u,
            part,
            &block.kinds,
            &sheet.columns,
            sheet.rough,
        )
    });
    let mut slopes = Vec::with_capacity(terms.len() * block.exact.len());
    let mut tables = Vec::with_capacity(parts.len() * block.intervals.len());
    for ladder in terms.chunk_by(|a, b| a.part == b.part) {
        let margins = &parts[ladder[0].part].margins;
        for term in ladder {
            let lambda = term.ln_lambda.exp() * if term.mixing.is_some() { 1.0 } else { -1.0 };
            slopes.extend(
                block
                    .exact
                    .iter()
                    .map(|&j| [margins[j].shape - 1.0, lambda * margins[j].rate]),
            );
        }
        let table = |&j: &usize| {
            Table::new(
                LogLaw::new(&margins[j], ladder[0].mixing),
                block.rows * ladder.len(),
            )
        };
        tables.extend(block.intervals.iter().map(table));
    }
    let (log_likelihood, sums) = sheet.arch.dispatch(Kernel {
        block,
        parts,
        terms: &terms,
        slopes,
        tables,
    });
    total.log_likelihood += log_likelihood;
    for (term, sums) in terms
        .iter()
        .zip(sums.chunks_exact(sums.len() / terms.len()))
    {
        record(block, &parts[term.part], term, sums, total);
    }
}

/// Turns one term's raw sums into scores.
fn record(block: &Block, part: &Part, term: &Term, sums: &[f64], total: &mut Statistics) {
    let (count, lambda) = (sums[0], term.ln_lambda.exp());
    let (lambda_sum, ln_lambda_sum) = match term.mixing {
        Some(mixing) => (
            lambda * sums[1],
            sums[2] + count * (digamma(mixing) + term.ln_lambda),
        ),
        None => (lambda * count, term.ln_lambda * count),
    };
    total.counts[term.part] += count;
    total.tails[term.part] += part.tail_score(count, lambda_sum, ln_lambda_sum);
    let margins = &mut total.margins[term.part * block.kinds.len()..];
    let (exact, intervals) = sums[SHARED_SUMS..].split_at(2 * block.exact.len());
    for (&j, sums) in block.exact.iter().zip(exact.chunks_exact(2)) {
        let margin = &part.margins[j];
        margins[j].live += count;
        margins[j].excess += sums[1] * lambda * margin.rate - count * margin.shape;
        margins[j].ln_excess +=
            sums[0] + ln_lambda_sum - count * (margin.ln_scale + margin.digamma);
    }
    for (&j, sums) in block.intervals.iter().zip(intervals.chunks_exact(3)) {
        margins[j].add(
            1.0,
            &MarginSums {
                live: sums[0],
                nil: count - sums[0],
                excess: sums[1],
                ln_excess: sums[2],
            },
        );
    }
    (0..block.kinds.len())
        .filter(|&j| block.kinds[j] == Kind::Nil)
        .for_each(|j| margins[j].nil += count);
}

struct Kernel<'a> {
    block: &'a Block,
    parts: &'a [Part],
    terms: &'a [Term],
    /// The coefficients of ln x and x, by term and exact column.
    slopes: Vec<[f64; 2]>,
    /// By component and interval column.
    tables: Vec<Table>,
}

impl WithSimd for Kernel<'_> {
    type Output = (f64, Vec<f64>);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        match (
            self.block.tile * 8 == size_of::<S::f64s>(),
            self.terms[0].mixing.is_some(),
        ) {
            (true, false) => self.run::<S, 1, false>(simd),
            (true, true) => self.run::<S, 1, true>(simd),
            (false, false) => self.run::<S, 4, false>(simd),
            (false, true) => self.run::<S, 4, true>(simd),
        }
    }
}

#[inline(always)]
fn add_products<S: Simd, const U: usize>(
    simd: S,
    sum: &mut S::f64s,
    a: &[S::f64s; U],
    b: &[S::f64s; U],
) {
    let mut running = *sum;
    for i in 0..U {
        running = simd.mul_add_e_f64s(a[i], b[i], running);
    }
    *sum = running;
}

impl Kernel<'_> {
    /// Folds a tile's interval cells into one term. `work` holds the term's log density, then for
    /// an integrated Λ the two values ln(α/(α+B)) and α·E\[Λ\], then three scores for each interval.
    #[inline(never)]
    fn add_intervals<const MIXED: bool>(
        &mut self,
        term: &Term,
        bounds: &[f64],
        work: &mut [f64],
        rows: usize,
    ) {
        let (tile, intervals) = (self.block.tile, &self.block.intervals);
        let (shared, scores) = work.split_at_mut(if MIXED { 3 * tile } else { tile });
        for (k, &j) in intervals.iter().enumerate() {
            let margin = &self.parts[term.part].margins[j];
            let table = &mut self.tables[term.part * intervals.len() + k];
            let (bounds, scores) = (
                &bounds[2 * k * tile..][..2 * tile],
                &mut scores[3 * k * tile..][..3 * tile],
            );
            let (live_shares, scores) = scores.split_at_mut(tile);
            let (by_scale, by_shape) = scores.split_at_mut(tile);
            for lane in 0..rows.min(tile) {
                let shift = term.ln_lambda - margin.ln_scale
                    + if MIXED { shared[tile + lane] } else { 0.0 };
                let (low, high) = (bounds[lane] + shift, bounds[tile + lane] + shift);
                let (chance, live) = table
                    .between(low, high)
                    .with_nil(margin, low == f64::NEG_INFINITY);
                shared[lane] += chance.ln;
                (live_shares[lane], by_scale[lane], by_shape[lane]) =
                    (live, chance.by_scale, chance.by_shape);
                if let (true, Some(mixing)) = (MIXED, term.mixing) {
                    shared[tile + lane] += chance.by_mixing;
                    shared[2 * tile + lane] *= 1.0 - chance.by_scale / mixing;
                }
            }
        }
    }

    #[inline(always)]
    fn run<S: Simd, const U: usize, const MIXED: bool>(mut self, simd: S) -> (f64, Vec<f64>) {
        let (block, terms) = (self.block, self.terms);
        let (exact, intervals) = (block.exact.len(), block.intervals.len());
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        let (shared, sum_stride) = (
            if MIXED { 3 } else { 1 },
            SHARED_SUMS + 2 * exact + 3 * intervals,
        );
        let work_stride = shared + 3 * intervals;
        let mut work = vec![[zero; U]; terms.len() * work_stride];
        let mut sums = vec![zero; terms.len() * sum_stride];
        let mut log_likelihood = zero;
        let features = cast_slice::<f64, S::f64s>(block.values())
            .as_chunks::<U>()
            .0;
        for (index, tile) in features.chunks_exact(block.features()).enumerate() {
            let (amounts, bounds) = tile[1..].split_at(2 * exact);
            let amounts = amounts.as_chunks::<2>().0;
            let mut top = [simd.splat_f64s(f64::NEG_INFINITY); U];
            for (t, (term, work)) in terms
                .iter()
                .zip(work.chunks_exact_mut(work_stride))
                .enumerate()
            {
                let mut density =
                    [simd.splat_f64s(term.constant + self.parts[term.part].ln_weight); U];
                let mut linear = [if MIXED { one } else { zero }; U];
                for ([ln, amount], slope) in amounts.iter().zip(&self.slopes[t * exact..]) {
                    let (by_ln, by_amount) = (simd.splat_f64s(slope[0]), simd.splat_f64s(slope[1]));
                    for i in 0..U {
                        density[i] = simd.mul_add_e_f64s(by_ln, ln[i], density[i]);
                        linear[i] = simd.mul_add_e_f64s(by_amount, amount[i], linear[i]);
                    }
                }
                if MIXED {
                    let mixing = simd.splat_f64s(term.mixing.unwrap_or(0.0));
                    work[0] = density;
                    let (ln, inverse) = ln_and_inverse(simd, linear);
                    for i in 0..U {
                        work[1][i] = simd.sub_f64s(zero, ln[i]);
                        work[2][i] = simd.mul_f64s(mixing, inverse[i]);
                        work[0][i] = simd.mul_add_e_f64s(mixing, work[1][i], work[0][i]);
                    }
                } else {
                    for i in 0..U {
                        work[0][i] = simd.add_f64s(density[i], linear[i]);
                    }
                }
                if intervals > 0 {
                    let (bounds, rows) = (
                        cast_slice(bounds.as_flattened()),
                        block.rows - index * block.tile,
                    );
                    self.add_intervals::<MIXED>(
                        term,
                        bounds,
                        cast_slice_mut(work.as_flattened_mut()),
                        rows,
                    );
                }
                for i in 0..U {
                    top[i] = simd.max_f64s(top[i], work[0][i]);
                }
            }
            let mut total = [zero; U];
            for work in work.chunks_exact_mut(work_stride) {
                let mut gaps = work[0];
                for i in 0..U {
                    gaps[i] = simd.sub_f64s(gaps[i], top[i]);
                }
                work[0] = exp(simd, gaps);
                for i in 0..U {
                    total[i] = simd.add_f64s(total[i], work[0][i]);
                }
            }
            let (ln, inverse) = ln_and_inverse(simd, total);
            for i in 0..U {
                log_likelihood =
                    simd.mul_add_e_f64s(tile[0][i], simd.add_f64s(ln[i], top[i]), log_likelihood);
                total[i] = simd.mul_f64s(tile[0][i], inverse[i]);
            }
            for (work, sums) in work
                .chunks_exact(work_stride)
                .zip(sums.chunks_exact_mut(sum_stride))
            {
                let (mut share, mut stretched) = ([zero; U], [zero; U]);
                for i in 0..U {
                    share[i] = simd.mul_f64s(work[0][i], total[i]);
                    stretched[i] = if MIXED {
                        simd.mul_f64s(share[i], work[2][i])
                    } else {
                        share[i]
                    };
                }
                add_products(simd, &mut sums[0], &work[0], &total);
                if MIXED {
                    add_products(simd, &mut sums[1], &share, &work[2]);
                    add_products(simd, &mut sums[2], &share, &work[1]);
                }
                let (exact_sums, interval_sums) = sums[SHARED_SUMS..].split_at_mut(2 * exact);
                for ([ln, amount], sums) in amounts.iter().zip(exact_sums.as_chunks_mut::<2>().0) {
                    add_products(simd, &mut sums[0], &share, ln);
                    add_products(simd, &mut sums[1], &stretched, amount);
                }
                for (score, sum) in work[shared..].iter().zip(interval_sums) {
                    add_products(simd, sum, &share, score);
                }
            }
        }
        let mut reduced = Vec::with_capacity(sums.len());
        for &sum in &sums {
            reduced.push(simd.reduce_sum_f64s(sum));
        }
        (simd.reduce_sum_f64s(log_likelihood), reduced)
    }
}
