//! The inner loop for the many rungs of latent factors, few of which are near any one tile.
//!
//! Every rung gets its log density on the exact cells, which takes one multiply-add for each column,
//! since the rungs of a component share the part in ln x. Intervals, the exponential and the sums
//! cost several times that, and are spent only on the rungs that some row of the tile finds likely.

use super::tiles::{
    BlockSums, DENSITY, Kernel, Lanes, Tile, add_to_sums, exponentiate, normalise,
    scratch_per_term, sums_per_term,
};
use pulp::Simd;

/// One rung in this many is tried first. About one of them then falls near each row.
const SCOUTING_STRIDE: usize = 11;

/// What the loop does for each row beside adding it to the sums. By default that is nothing.
pub(super) trait RowWork<S: Simd, const N: usize> {
    #[inline(always)]
    fn start_tile(&mut self, _tile: &Tile<S, N>) {}

    /// The log density of the term at `place`, with whatever each row adds to its weight.
    #[inline(always)]
    fn with_offset(&self, _simd: S, _place: usize, ln_density: Lanes<S, N>) -> Lanes<S, N> {
        ln_density
    }

    /// Sees a term that counts, as [`add_to_sums`] does.
    #[inline(always)]
    fn add_term(
        &mut self,
        _simd: S,
        _term: (&Kernel, usize),
        _tile: &Tile<S, N>,
        _scratch: &[Lanes<S, N>],
        _normaliser: &Lanes<S, N>,
    ) {
    }

    #[inline(always)]
    fn end_tile(&mut self, _simd: S, _tile: &Tile<S, N>, _ln_density: &Lanes<S, N>) {}
}

/// Rows that share their law.
pub(super) struct Plain;

impl<S: Simd, const N: usize> RowWork<S, N> for Plain {}

impl Kernel<'_> {
    /// As [`Kernel::run`], leaving out the terms that lie far below a row's best.
    #[inline(always)]
    pub(super) fn run_on_nearby<S: Simd, const N: usize, const MIXED: bool>(
        mut self,
        simd: S,
        work: &mut impl RowWork<S, N>,
    ) -> BlockSums {
        let depth = self.depth();
        let block = self.block;
        let zero = simd.splat_f64s(0.0);
        let scratch_stride = scratch_per_term(block, MIXED);
        let sums_stride = sums_per_term(block);
        let mut scratch = vec![[zero; N]; self.terms.len() * scratch_stride];
        let mut sums = vec![zero; self.terms.len() * sums_stride];
        let mut log_likelihood = zero;

        let families = self.families.clone();
        // The term that each entry of the scratch space belongs to.
        let mut nearby: Vec<usize> = Vec::with_capacity(self.terms.len());
        for tile in Tile::<S, N>::of_block(block, self.tiles.clone()) {
            nearby.clear();
            work.start_tile(&tile);
            let mut largest = self.largest_of_a_few(simd, &tile, work);
            for family in &families {
                let from_logs = self.part_in_logs(simd, family.start, &tile);
                for place in family.clone() {
                    let start = nearby.len() * scratch_stride;
                    if MIXED {
                        let scratch = &mut scratch[start..][..scratch_stride];
                        self.ln_density::<S, N, MIXED>(simd, place, &tile, scratch);
                        scratch[DENSITY] = work.with_offset(simd, place, scratch[DENSITY]);
                    } else {
                        let on_exact_cells = self.with_amounts(simd, place, &tile, from_logs);
                        let on_exact_cells = work.with_offset(simd, place, on_exact_cells);
                        // An interval can only lower a density, and `largest` can only rise.
                        if is_far(simd, &on_exact_cells, &largest, depth) {
                            continue;
                        }
                        let scratch = &mut scratch[start..][..scratch_stride];
                        scratch[DENSITY] = on_exact_cells;
                        self.fold_in_intervals::<S, N, MIXED>(place, &tile, scratch);
                    }
                    for i in 0..N {
                        largest[i] = simd.max_f64s(largest[i], scratch[start + DENSITY][i]);
                    }
                    nearby.push(place);
                }
            }

            let mut total = [zero; N];
            for (scratch, place) in scratch.chunks_exact_mut(scratch_stride).zip(&mut nearby) {
                if is_far(simd, &scratch[DENSITY], &largest, depth) {
                    *place = PASSED_OVER;
                } else {
                    exponentiate(simd, &mut scratch[DENSITY], &largest, &mut total);
                }
            }
            let (normaliser, ln_density) =
                normalise(simd, &tile, total, &largest, &mut log_likelihood);

            for (scratch, &place) in scratch.chunks_exact(scratch_stride).zip(&nearby) {
                if place != PASSED_OVER {
                    let sums = &mut sums[place * sums_stride..][..sums_stride];
                    add_to_sums::<S, N, MIXED>(simd, &tile, scratch, &normaliser, sums);
                    work.add_term(simd, (&self, place), &tile, scratch, &normaliser);
                }
            }
            work.end_tile(simd, &tile, &ln_density);
        }
        BlockSums::reduced(simd, log_likelihood, &sums)
    }

    /// A floor under each row's largest log density, so that far rungs are known from the first.
    #[inline(always)]
    fn largest_of_a_few<S: Simd, const N: usize>(
        &self,
        simd: S,
        tile: &Tile<S, N>,
        work: &impl RowWork<S, N>,
    ) -> Lanes<S, N> {
        let mut largest = [simd.splat_f64s(f64::NEG_INFINITY); N];
        if self.is_mixed() || !self.block.interval_columns.is_empty() {
            return largest;
        }
        for family in &self.families {
            let from_logs = self.part_in_logs(simd, family.start, tile);
            for place in family.clone().step_by(SCOUTING_STRIDE) {
                let ln_density = self.with_amounts(simd, place, tile, from_logs);
                let ln_density = work.with_offset(simd, place, ln_density);
                for i in 0..N {
                    largest[i] = simd.max_f64s(largest[i], ln_density[i]);
                }
            }
        }
        largest
    }

    /// Σ (m − 1)·ln x for the term at `place`.
    #[inline(always)]
    fn part_in_logs<S: Simd, const N: usize>(
        &self,
        simd: S,
        place: usize,
        tile: &Tile<S, N>,
    ) -> Lanes<S, N> {
        let coefficients = &self.coefficients[place * tile.amounts.len()..];
        let mut sum = [simd.splat_f64s(0.0); N];
        for ([ln, _], coefficients) in tile.amounts.iter().zip(coefficients) {
            let of_ln = simd.splat_f64s(coefficients.of_ln);
            for i in 0..N {
                sum[i] = simd.mul_add_e_f64s(of_ln, ln[i], sum[i]);
            }
        }
        sum
    }

    /// The log density of the term at `place` on the exact cells, from its part in the logs.
    #[inline(always)]
    fn with_amounts<S: Simd, const N: usize>(
        &self,
        simd: S,
        place: usize,
        tile: &Tile<S, N>,
        mut sum: Lanes<S, N>,
    ) -> Lanes<S, N> {
        let constant = simd.splat_f64s(self.terms[place].constant);
        for lane in &mut sum {
            *lane = simd.add_f64s(*lane, constant);
        }
        let coefficients = &self.coefficients[place * tile.amounts.len()..];
        for ([_, amount], coefficients) in tile.amounts.iter().zip(coefficients) {
            let of_amount = simd.splat_f64s(coefficients.of_amount);
            for i in 0..N {
                sum[i] = simd.mul_add_e_f64s(of_amount, amount[i], sum[i]);
            }
        }
        sum
    }
}

/// Marks an entry of the scratch space that a later term left far behind.
const PASSED_OVER: usize = usize::MAX;

/// Whether every row's log density lies more than `depth` below its `largest`.
#[inline(always)]
fn is_far<S: Simd, const N: usize>(
    simd: S,
    ln_density: &Lanes<S, N>,
    largest: &Lanes<S, N>,
    depth: f64,
) -> bool {
    let mut nearest = simd.sub_f64s(ln_density[0], largest[0]);
    for i in 1..N {
        nearest = simd.max_f64s(nearest, simd.sub_f64s(ln_density[i], largest[i]));
    }
    simd.reduce_max_f64s(nearest) < -depth
}
