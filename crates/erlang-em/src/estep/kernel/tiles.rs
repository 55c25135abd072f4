//! The inner loop of a fit.
//!
//! For each tile of rows it forms every term's log density, which is linear in (ln x, x), takes the
//! softmax, and adds up the statistics. All three steps stay within the first-level cache, and the
//! matrix of rows by terms is never stored.
//!
//! Throughout, `N` is the number of vectors in a tile, and `MIXED` says that Λ is integrated out.
//! Whatever handles vectors is `#[inline(always)]`, so that it is compiled for the instruction set
//! that `pulp` picks.

use super::nearby::Plain;
use crate::data::{Block, Quadrature};
use crate::estep::interpolation::InterpolatedLaw;
use crate::estep::interval::LogLaw;
use crate::estep::law::ComponentLaw;
use crate::estep::terms::Term;
use crate::estep::vector::{exp, ln_and_inverse};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// With more terms than this to a family, on average, looking for the near ones pays.
const MANY_RUNGS: usize = 4;

/// How far below a row's likeliest rung another must lie to be left out. Those left out hold about
/// e^(−depth) of the row together.
const ROUGH_DEPTH: f64 = 12.0;
const FINE_DEPTH: f64 = 24.0;

/// One number for each row of a tile.
pub(super) type Lanes<S, const N: usize> = [<S as Simd>::f64s; N];

// A term's scratch space holds these for the current tile, and then the scores of each interval.
/// Its log density, which the softmax replaces by its density relative to the largest.
pub(super) const DENSITY: usize = 0;
/// If `MIXED`: −ln(1 + B/α), with B = Σ x/θ.
const LN_SHRINKAGE: usize = 1;
/// If `MIXED`: α·E\[Λ\].
pub(super) const STRETCH: usize = 2;

/// An interval's scores: the chance that it is positive, and the derivatives in ln θ and in m.
pub(super) const INTERVAL_SCORES: usize = 3;

// A term's running sums start with these, and go on as `TermSums` does.
const CLAIMS_SUM: usize = 0;
const STRETCH_SUM: usize = 1;
const LN_SHRINKAGE_SUM: usize = 2;
const LEADING_SUMS: usize = 3;

pub(super) const fn leading_scratch(is_mixed: bool) -> usize {
    1 + if is_mixed { STRETCH } else { DENSITY }
}

pub(super) fn scratch_per_term(block: &Block, is_mixed: bool) -> usize {
    leading_scratch(is_mixed) + INTERVAL_SCORES * block.interval_columns.len()
}

pub(super) fn sums_per_term(block: &Block) -> usize {
    LEADING_SUMS + 2 * block.exact_columns.len() + INTERVAL_SCORES * block.interval_columns.len()
}

/// What the kernel sums over a block.
pub struct BlockSums {
    pub log_likelihood: f64,
    by_term: Vec<f64>,
}

/// One term's sums over the rows, each row times its weight and responsibility.
pub struct TermSums<'a> {
    pub claims: f64,
    pub stretch: f64,
    pub ln_shrinkage: f64,
    /// For each exact column, the sums of ln x and of x, the latter times any stretch.
    pub exact: &'a [[f64; 2]],
    pub intervals: &'a [[f64; INTERVAL_SCORES]],
}

impl BlockSums {
    /// Adds up the lanes of each running sum.
    #[inline(always)]
    pub(super) fn reduced<S: Simd>(simd: S, log_likelihood: S::f64s, sums: &[S::f64s]) -> Self {
        let mut by_term = Vec::with_capacity(sums.len());
        for &sum in sums {
            by_term.push(simd.reduce_sum_f64s(sum));
        }
        Self {
            log_likelihood: simd.reduce_sum_f64s(log_likelihood),
            by_term,
        }
    }

    pub fn by_term(&self, block: &Block) -> impl Iterator<Item = TermSums<'_>> {
        self.by_term.chunks_exact(sums_per_term(block)).map(|sums| {
            let (exact, intervals) = sums[LEADING_SUMS..].split_at(2 * block.exact_columns.len());
            TermSums {
                claims: sums[CLAIMS_SUM],
                stretch: sums[STRETCH_SUM],
                ln_shrinkage: sums[LN_SHRINKAGE_SUM],
                exact: exact.as_chunks().0,
                intervals: intervals.as_chunks().0,
            }
        })
    }
}

/// What multiplies one exact column's ln x and x in one term.
pub(super) struct Coefficients {
    pub of_ln: f64,
    pub of_amount: f64,
}

/// The features of one tile.
pub(super) struct Tile<'a, S: Simd, const N: usize> {
    weights: &'a Lanes<S, N>,
    /// ln x and x, by exact column.
    pub amounts: &'a [[Lanes<S, N>; 2]],
    /// The lower and upper log bounds, by interval column.
    bounds: &'a [Lanes<S, N>],
    /// The rows that are not padding.
    pub rows: usize,
    /// The place of the first in its block.
    pub first_row: usize,
}

impl<'a, S: Simd, const N: usize> Tile<'a, S, N> {
    #[inline(always)]
    pub fn of_block(block: &'a Block, wanted: Range<usize>) -> impl Iterator<Item = Self> {
        let (features, _) = cast_slice::<f64, S::f64s>(block.values()).as_chunks::<N>();
        let tiles = features.chunks_exact(block.features()).enumerate();
        tiles
            .take(wanted.end)
            .skip(wanted.start)
            .map(|(index, features)| {
                let (amounts, bounds) = features[1..].split_at(2 * block.exact_columns.len());
                let rows_left = block.rows - index * block.rows_per_tile;
                Self {
                    weights: &features[0],
                    amounts: amounts.as_chunks().0,
                    bounds,
                    rows: rows_left.min(block.rows_per_tile),
                    first_row: index * block.rows_per_tile,
                }
            })
    }
}

/// One block and the terms of its pattern, ready to be dispatched to an instruction set.
pub struct Kernel<'a> {
    pub(super) block: &'a Block,
    pub(super) tiles: Range<usize>,
    pub(super) laws: &'a [ComponentLaw],
    pub(super) terms: &'a [Term],
    /// By term and exact column.
    pub(super) coefficients: Vec<Coefficients>,
    /// The runs of terms that differ only in their scales: the rungs of one component.
    pub(super) families: Vec<Range<usize>>,
    /// By family and interval column. Rungs differ by a shift, so they share these.
    interval_laws: Vec<InterpolatedLaw>,
    /// By column and row, the log of what multiplies a nil amount's chance. Any list may be empty.
    pub(super) nil_tilts: &'a [Vec<f64>],
    quadrature: Quadrature,
}

impl WithSimd for Kernel<'_> {
    type Output = BlockSums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> BlockSums {
        const FULL: usize = Block::VECTORS_PER_TILE;
        let has_many_rungs = self.terms.len() > MANY_RUNGS * self.families.len();
        match (self.is_one_vector::<S>(), self.is_mixed()) {
            (true, false) if has_many_rungs => self.run_on_nearby::<S, 1, false>(simd, &mut Plain),
            (false, false) if has_many_rungs => {
                self.run_on_nearby::<S, FULL, false>(simd, &mut Plain)
            }
            (true, false) => self.run::<S, 1, false>(simd),
            (true, true) => self.run::<S, 1, true>(simd),
            (false, false) => self.run::<S, FULL, false>(simd),
            (false, true) => self.run::<S, FULL, true>(simd),
        }
    }
}

impl<'a> Kernel<'a> {
    pub fn new(
        block: &'a Block,
        tiles: Range<usize>,
        laws: &'a [ComponentLaw],
        terms: &'a [Term],
        quadrature: Quadrature,
    ) -> Self {
        let mut coefficients = Vec::with_capacity(terms.len() * block.exact_columns.len());
        for term in terms {
            // A plain term subtracts B itself; a mixed one needs 1 + B/α.
            let signed_factor = match term.posterior_shape {
                Some(_) => term.rate_factor,
                None => -term.rate_factor,
            };
            for &column in &block.exact_columns {
                let margin = &laws[term.law].margins[column];
                coefficients.push(Coefficients {
                    of_ln: margin.shape - 1.0,
                    of_amount: signed_factor * margin.rate,
                });
            }
        }

        let families = families(laws, terms);
        let mut interval_laws = Vec::with_capacity(families.len() * block.interval_columns.len());
        for family in &families {
            let term = &terms[family.start];
            for &column in &block.interval_columns {
                let law = LogLaw::new(&laws[term.law].margins[column], term.posterior_shape);
                interval_laws.push(InterpolatedLaw::new(law, block.rows * family.len()));
            }
        }
        Self {
            block,
            tiles,
            laws,
            terms,
            coefficients,
            families,
            interval_laws,
            nil_tilts: &[],
            quadrature,
        }
    }

    #[inline(always)]
    pub(super) fn is_one_vector<S: Simd>(&self) -> bool {
        self.block.rows_per_tile * size_of::<f64>() == size_of::<S::f64s>()
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.terms[0].posterior_shape.is_some()
    }

    /// How far below a row's likeliest term another may be left out.
    pub(super) fn depth(&self) -> f64 {
        match self.quadrature {
            Quadrature::Rough => ROUGH_DEPTH,
            Quadrature::Fine => FINE_DEPTH,
        }
    }

    #[inline(always)]
    fn run<S: Simd, const N: usize, const MIXED: bool>(mut self, simd: S) -> BlockSums {
        let block = self.block;
        let zero = simd.splat_f64s(0.0);
        let scratch_stride = scratch_per_term(block, MIXED);
        let sums_stride = sums_per_term(block);
        let mut scratch = vec![[zero; N]; self.terms.len() * scratch_stride];
        let mut sums = vec![zero; self.terms.len() * sums_stride];
        let mut log_likelihood = zero;

        for tile in Tile::<S, N>::of_block(block, self.tiles.clone()) {
            let mut largest = [simd.splat_f64s(f64::NEG_INFINITY); N];
            for (term, scratch) in scratch.chunks_exact_mut(scratch_stride).enumerate() {
                self.ln_density::<S, N, MIXED>(simd, term, &tile, scratch);
                for i in 0..N {
                    largest[i] = simd.max_f64s(largest[i], scratch[DENSITY][i]);
                }
            }

            let mut total = [zero; N];
            for scratch in scratch.chunks_exact_mut(scratch_stride) {
                exponentiate(simd, &mut scratch[DENSITY], &largest, &mut total);
            }
            let (normaliser, _) = normalise(simd, &tile, total, &largest, &mut log_likelihood);

            let by_term = scratch.chunks_exact(scratch_stride);
            for (scratch, sums) in by_term.zip(sums.chunks_exact_mut(sums_stride)) {
                add_to_sums::<S, N, MIXED>(simd, &tile, scratch, &normaliser, sums);
            }
        }
        BlockSums::reduced(simd, log_likelihood, &sums)
    }

    /// Fills the scratch space of the term at `place`.
    #[inline(always)]
    pub(super) fn ln_density<S: Simd, const N: usize, const MIXED: bool>(
        &mut self,
        simd: S,
        place: usize,
        tile: &Tile<S, N>,
        scratch: &mut [Lanes<S, N>],
    ) {
        let term = &self.terms[place];
        let coefficients = &self.coefficients[place * tile.amounts.len()..];
        let mut from_logs = [simd.splat_f64s(term.constant); N];
        let mut from_amounts = [simd.splat_f64s(if MIXED { 1.0 } else { 0.0 }); N];
        for ([ln, amount], coefficients) in tile.amounts.iter().zip(coefficients) {
            let of_ln = simd.splat_f64s(coefficients.of_ln);
            let of_amount = simd.splat_f64s(coefficients.of_amount);
            for i in 0..N {
                from_logs[i] = simd.mul_add_e_f64s(of_ln, ln[i], from_logs[i]);
                from_amounts[i] = simd.mul_add_e_f64s(of_amount, amount[i], from_amounts[i]);
            }
        }

        if MIXED {
            let shape = simd.splat_f64s(term.posterior_shape.unwrap_or(0.0));
            let (ln_growth, shrinkage) = ln_and_inverse(simd, from_amounts);
            for i in 0..N {
                let ln_shrinkage = simd.sub_f64s(simd.splat_f64s(0.0), ln_growth[i]);
                scratch[STRETCH][i] = simd.mul_f64s(shape, shrinkage[i]);
                scratch[LN_SHRINKAGE][i] = ln_shrinkage;
                scratch[DENSITY][i] = simd.mul_add_e_f64s(shape, ln_shrinkage, from_logs[i]);
            }
        } else {
            for i in 0..N {
                scratch[DENSITY][i] = simd.add_f64s(from_logs[i], from_amounts[i]);
            }
        }
        self.fold_in_intervals::<S, N, MIXED>(place, tile, scratch);
    }

    #[inline(always)]
    pub(super) fn fold_in_intervals<S: Simd, const N: usize, const MIXED: bool>(
        &mut self,
        place: usize,
        tile: &Tile<S, N>,
        scratch: &mut [Lanes<S, N>],
    ) {
        if !tile.bounds.is_empty() {
            let bounds = cast_slice(tile.bounds.as_flattened());
            let scratch = cast_slice_mut(scratch.as_flattened_mut());
            self.add_intervals::<MIXED>(place, bounds, (tile.first_row, tile.rows), scratch);
        }
    }

    /// Folds a tile's intervals into one term, a row at a time. It stays out of line so that the
    /// loop over complete rows stays small.
    #[inline(never)]
    fn add_intervals<const MIXED: bool>(
        &mut self,
        place: usize,
        bounds: &[f64],
        (first_row, rows): (usize, usize),
        scratch: &mut [f64],
    ) {
        let term = &self.terms[place];
        let family = self.families.partition_point(|family| family.end <= place);
        let lanes = self.block.rows_per_tile;
        let columns = &self.block.interval_columns;
        let (leading, scores) = scratch.split_at_mut(leading_scratch(MIXED) * lanes);
        let at = |field: usize, row: usize| field * lanes + row;

        for (place, &column) in columns.iter().enumerate() {
            let margin = &self.laws[term.law].margins[column];
            let law = &mut self.interval_laws[family * columns.len() + place];
            let (lows, highs) = bounds[2 * place * lanes..].split_at(lanes);
            let scores = &mut scores[INTERVAL_SCORES * place * lanes..];
            let (positive, scores) = scores.split_at_mut(lanes);
            let (by_scale, by_shape) = scores.split_at_mut(lanes);

            let tilts = self.nil_tilts.get(column).map_or(&[][..], Vec::as_slice);

            for row in 0..rows {
                let mut shift = term.ln_rate_factor - margin.ln_scale;
                if MIXED {
                    shift += leading[at(LN_SHRINKAGE, row)];
                }
                let low = lows[row] + shift;
                let ln_tilt = || tilts.get(first_row + row).copied().unwrap_or(0.0);
                let interval = law
                    .between(low, highs[row] + shift)
                    .with_tilted_nil(margin, (low == f64::NEG_INFINITY).then(ln_tilt));

                let probability = interval.probability;
                leading[at(DENSITY, row)] += probability.ln;
                positive[row] = interval.positive;
                by_scale[row] = probability.by_scale;
                by_shape[row] = probability.by_shape;
                // The interval also moves E[ln Λ] and E[Λ].
                if MIXED && let Some(shape) = term.posterior_shape {
                    leading[at(LN_SHRINKAGE, row)] += probability.by_mixing;
                    leading[at(STRETCH, row)] *= 1.0 - probability.by_scale / shape;
                }
            }
        }
    }
}

/// The runs of terms that have the same shapes.
fn families(laws: &[ComponentLaw], terms: &[Term]) -> Vec<Range<usize>> {
    let shapes = |term: &Term| laws[term.law].margins.iter().map(|margin| margin.shape);
    let are_alike = |first: &Term, second: &Term| {
        first.posterior_shape == second.posterior_shape && shapes(first).eq(shapes(second))
    };
    let mut families = Vec::new();
    let mut start = 0;
    for run in terms.chunk_by(are_alike) {
        families.push(start..start + run.len());
        start += run.len();
    }
    families
}

/// Turns a log density into a density relative to `largest`, and adds it to `total`.
#[inline(always)]
pub(super) fn exponentiate<S: Simd, const N: usize>(
    simd: S,
    density: &mut Lanes<S, N>,
    largest: &Lanes<S, N>,
    total: &mut Lanes<S, N>,
) {
    let mut gaps = *density;
    for i in 0..N {
        gaps[i] = simd.sub_f64s(gaps[i], largest[i]);
    }
    *density = exp(simd, gaps);
    for i in 0..N {
        total[i] = simd.add_f64s(total[i], density[i]);
    }
}

/// Adds the tile's log-likelihood, and returns each row's weight over its `total` density, and
/// its log density.
#[inline(always)]
pub(super) fn normalise<S: Simd, const N: usize>(
    simd: S,
    tile: &Tile<S, N>,
    total: Lanes<S, N>,
    largest: &Lanes<S, N>,
    log_likelihood: &mut S::f64s,
) -> (Lanes<S, N>, Lanes<S, N>) {
    let (mut ln_density, mut normaliser) = ln_and_inverse(simd, total);
    for i in 0..N {
        ln_density[i] = simd.add_f64s(ln_density[i], largest[i]);
        *log_likelihood = simd.mul_add_e_f64s(tile.weights[i], ln_density[i], *log_likelihood);
        normaliser[i] = simd.mul_f64s(tile.weights[i], normaliser[i]);
    }
    (normaliser, ln_density)
}

/// Adds a tile to one term's sums. `normaliser` is each row's weight over its total density.
#[inline(always)]
pub(super) fn add_to_sums<S: Simd, const N: usize, const MIXED: bool>(
    simd: S,
    tile: &Tile<S, N>,
    scratch: &[Lanes<S, N>],
    normaliser: &Lanes<S, N>,
    sums: &mut [S::f64s],
) {
    let mut claims = scratch[DENSITY];
    for i in 0..N {
        claims[i] = simd.mul_f64s(claims[i], normaliser[i]);
    }
    add_products(simd, &mut sums[CLAIMS_SUM], &scratch[DENSITY], normaliser);

    let mut stretched = claims;
    if MIXED {
        let stretch = &scratch[STRETCH];
        let ln_shrinkage = &scratch[LN_SHRINKAGE];
        for i in 0..N {
            stretched[i] = simd.mul_f64s(claims[i], stretch[i]);
        }
        add_products(simd, &mut sums[STRETCH_SUM], &claims, stretch);
        add_products(simd, &mut sums[LN_SHRINKAGE_SUM], &claims, ln_shrinkage);
    }

    let (exact_sums, interval_sums) = sums[LEADING_SUMS..].split_at_mut(2 * tile.amounts.len());
    let (exact_sums, _) = exact_sums.as_chunks_mut();
    for ([ln, amount], [ln_sum, amount_sum]) in tile.amounts.iter().zip(exact_sums) {
        add_products(simd, ln_sum, &claims, ln);
        add_products(simd, amount_sum, &stretched, amount);
    }
    for (score, sum) in scratch[leading_scratch(MIXED)..].iter().zip(interval_sums) {
        add_products(simd, sum, &claims, score);
    }
}

#[inline(always)]
fn add_products<S: Simd, const N: usize>(
    simd: S,
    sum: &mut S::f64s,
    first: &Lanes<S, N>,
    second: &Lanes<S, N>,
) {
    let mut running = *sum;
    for i in 0..N {
        running = simd.mul_add_e_f64s(first[i], second[i], running);
    }
    *sum = running;
}
