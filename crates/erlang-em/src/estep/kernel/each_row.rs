//! The inner loop for rows that each have their own weights, and want their own scores.

use super::nearby::RowWork;
use super::tiles::{
    BlockSums, DENSITY, INTERVAL_SCORES, Kernel, Lanes, STRETCH, Tile, leading_scratch,
};
use crate::data::Block;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

/// What a block's rows add to a pass, each times its weight.
#[derive(Default)]
pub struct RowSums {
    /// Not times its weight.
    pub ln_density: Vec<f64>,
    /// By component: the row's responsibility.
    pub claims: Vec<Vec<f64>>,
    /// By exact column and then by interval column: the score of ln θ.
    pub ln_scale_scores: Vec<Vec<f64>>,
    /// By interval column: the chance that the amount is positive.
    pub positive: Vec<Vec<f64>>,
}

/// A kernel with an offset for each row and component, ready to be dispatched.
pub struct EachRow<'a> {
    pub kernel: Kernel<'a>,
    /// The component of each term.
    pub components: Vec<usize>,
    /// What is added to each component's log weight in each row; empty where nothing is.
    pub offsets: &'a [Vec<f64>],
}

impl WithSimd for EachRow<'_> {
    type Output = (BlockSums, RowSums);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        const FULL: usize = Block::VECTORS_PER_TILE;
        match (self.kernel.is_one_vector::<S>(), self.kernel.is_mixed()) {
            (true, false) => self.run::<S, 1, false>(simd),
            (true, true) => self.run::<S, 1, true>(simd),
            (false, false) => self.run::<S, FULL, false>(simd),
            (false, true) => self.run::<S, FULL, true>(simd),
        }
    }
}

impl EachRow<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize, const MIXED: bool>(self, simd: S) -> (BlockSums, RowSums) {
        let block = self.kernel.block;
        let intervals = block.interval_columns.len();
        let scored = block.exact_columns.len() + intervals;
        let zeros = |count: usize| vec![[simd.splat_f64s(0.0); N]; count];
        let lists = |count: usize| vec![Vec::with_capacity(block.rows); count];

        let mut work = Work::<S, N, MIXED> {
            components: &self.components,
            offsets: self.offsets,
            tile_offsets: zeros(self.offsets.len()),
            claims: zeros(self.offsets.len()),
            ln_scale_scores: zeros(scored),
            positive: zeros(intervals),
            rows: RowSums {
                ln_density: Vec::with_capacity(block.rows),
                claims: lists(self.offsets.len()),
                ln_scale_scores: lists(scored),
                positive: lists(intervals),
            },
        };
        let sums = self.kernel.run_on_nearby::<S, N, MIXED>(simd, &mut work);
        (sums, work.rows)
    }
}

/// The offsets and the running sums of the current tile, and the sums of the earlier ones.
struct Work<'a, S: Simd, const N: usize, const MIXED: bool> {
    components: &'a [usize],
    offsets: &'a [Vec<f64>],
    tile_offsets: Vec<Lanes<S, N>>,
    claims: Vec<Lanes<S, N>>,
    ln_scale_scores: Vec<Lanes<S, N>>,
    positive: Vec<Lanes<S, N>>,
    rows: RowSums,
}

impl<S: Simd, const N: usize, const MIXED: bool> RowWork<S, N> for Work<'_, S, N, MIXED> {
    #[inline(always)]
    fn start_tile(&mut self, tile: &Tile<S, N>) {
        for (lanes, offsets) in self.tile_offsets.iter_mut().zip(self.offsets) {
            // Padding keeps an earlier row's offset, which is as good as any.
            if !offsets.is_empty() {
                let own = &offsets[tile.first_row..][..tile.rows];
                cast_slice_mut(lanes)[..tile.rows].copy_from_slice(own);
            }
        }
    }

    #[inline(always)]
    fn with_offset(&self, simd: S, place: usize, mut ln_density: Lanes<S, N>) -> Lanes<S, N> {
        let offsets = &self.tile_offsets[self.components[place]];
        for i in 0..N {
            ln_density[i] = simd.add_f64s(ln_density[i], offsets[i]);
        }
        ln_density
    }

    #[inline(always)]
    fn add_term(
        &mut self,
        simd: S,
        (kernel, place): (&Kernel, usize),
        tile: &Tile<S, N>,
        scratch: &[Lanes<S, N>],
        normaliser: &Lanes<S, N>,
    ) {
        let mut claims = scratch[DENSITY];
        let of_component = &mut self.claims[self.components[place]];
        for i in 0..N {
            claims[i] = simd.mul_f64s(claims[i], normaliser[i]);
            of_component[i] = simd.add_f64s(of_component[i], claims[i]);
        }

        let (of_exact, of_intervals) = self.ln_scale_scores.split_at_mut(tile.amounts.len());
        let coefficients = &kernel.coefficients[place * tile.amounts.len()..];
        for (([_, amount], coefficients), sum) in
            tile.amounts.iter().zip(coefficients).zip(of_exact)
        {
            // The score is E[Λ]·x/θ − m.
            let rate = simd.splat_f64s(coefficients.of_amount.abs());
            let minus_shape = simd.splat_f64s(-1.0 - coefficients.of_ln);
            for i in 0..N {
                let stretched = match MIXED {
                    true => simd.mul_f64s(amount[i], scratch[STRETCH][i]),
                    false => amount[i],
                };
                let score = simd.mul_add_e_f64s(stretched, rate, minus_shape);
                sum[i] = simd.mul_add_e_f64s(claims[i], score, sum[i]);
            }
        }

        let (intervals, _) = scratch[leading_scratch(MIXED)..].as_chunks::<INTERVAL_SCORES>();
        let sums = self.positive.iter_mut().zip(of_intervals);
        for ([positive, by_scale, _], (positive_sum, score_sum)) in intervals.iter().zip(sums) {
            for i in 0..N {
                positive_sum[i] = simd.mul_add_e_f64s(claims[i], positive[i], positive_sum[i]);
                score_sum[i] = simd.mul_add_e_f64s(claims[i], by_scale[i], score_sum[i]);
            }
        }
    }

    #[inline(always)]
    fn end_tile(&mut self, simd: S, tile: &Tile<S, N>, ln_density: &Lanes<S, N>) {
        let rows = &mut self.rows;
        rows.ln_density
            .extend_from_slice(&cast_slice(ln_density)[..tile.rows]);
        let groups = [
            (&mut self.claims, &mut rows.claims),
            (&mut self.ln_scale_scores, &mut rows.ln_scale_scores),
            (&mut self.positive, &mut rows.positive),
        ];
        for (running, lists) in groups {
            for (lanes, list) in running.iter_mut().zip(lists) {
                list.extend_from_slice(&cast_slice(lanes)[..tile.rows]);
                *lanes = [simd.splat_f64s(0.0); N];
            }
        }
    }
}
