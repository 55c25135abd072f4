//! The vector kernel: the statistics of one block.
//!
//! [`tiles`] sums over the rows, and [`nearby`] does where there are many rungs. This file sets
//! them up, and turns its raw sums into scores. [`each_row`] keeps each row's part as well.

mod each_row;
mod nearby;
mod tiles;

use super::law::ComponentLaw;
use super::statistics::{MarginSums, Statistics};
use super::terms::{Term, terms_of};
use crate::data::{Block, Kind, RowSample, Sample};
use each_row::{EachRow, RowSums};
use erlang_core::special::digamma;
use std::ops::Range;
use tiles::{BlockSums, Kernel, TermSums};

/// Adds the statistics of some `tiles` of `block` to `total`.
pub fn accumulate(
    sample: &Sample,
    block: &Block,
    tiles: Range<usize>,
    laws: &[ComponentLaw],
    total: &mut Statistics,
) {
    let terms = terms_of(laws, &block.pattern, &sample.columns, sample.quadrature);
    let sums = sample
        .arch
        .dispatch(Kernel::new(block, tiles, laws, &terms, sample.quadrature));
    add_block(block, laws, &terms, &sums, total);
}

/// How each row of a block changes the mixture's weights. An empty list stands for zeros.
pub struct RowOffsets<'a> {
    /// The laws of each component.
    pub spans: &'a [Range<usize>],
    /// By component and row, what is added to its log weight.
    pub ln_weights: &'a [Vec<f64>],
    /// By column and row, the log of what multiplies the chance of a nil amount in an interval.
    pub nil_tilts: &'a [Vec<f64>],
}

/// Adds the statistics of `block` under its rows' `offsets` to `total`, and gives each row's part.
pub fn accumulate_by_row(
    sample: &RowSample,
    block: &Block,
    laws: &[ComponentLaw],
    offsets: &RowOffsets,
    total: &mut Statistics,
) -> RowSums {
    let terms = terms_of(laws, &block.pattern, &sample.columns, sample.quadrature);
    let component = |term: &Term| offsets.spans.partition_point(|span| span.end <= term.law);
    let mut kernel = Kernel::new(block, 0..block.tiles(), laws, &terms, sample.quadrature);
    kernel.nil_tilts = offsets.nil_tilts;

    let (sums, rows) = sample.arch.dispatch(EachRow {
        kernel,
        components: terms.iter().map(component).collect(),
        offsets: offsets.ln_weights,
    });
    add_block(block, laws, &terms, &sums, total);
    rows
}

fn add_block(
    block: &Block,
    laws: &[ComponentLaw],
    terms: &[Term],
    sums: &BlockSums,
    total: &mut Statistics,
) {
    total.log_likelihood += sums.log_likelihood;
    for (term, sums) in terms.iter().zip(sums.by_term(block)) {
        if sums.claims != 0.0 {
            add_scores(block, &laws[term.law], term, &sums, total);
        }
    }
}

fn add_scores(
    block: &Block,
    law: &ComponentLaw,
    term: &Term,
    sums: &TermSums,
    total: &mut Statistics,
) {
    // The sums of Λ and ln Λ. On a rung Λ is fixed, and otherwise it is gamma given the row.
    let claims = sums.claims;
    let mut lambda = term.rate_factor * claims;
    let mut ln_lambda = term.ln_rate_factor * claims;
    if let Some(shape) = term.posterior_shape {
        lambda = term.rate_factor * sums.stretch;
        ln_lambda = sums.ln_shrinkage + claims * (digamma(shape) + term.ln_rate_factor);
    }
    total.counts[term.law] += claims;
    total.tail_scores[term.law] += law.tail_score(claims, lambda, ln_lambda);

    let margins = total.margins_of_mut(term.law);
    for (&column, &[ln_amount, amount]) in block.exact_columns.iter().zip(sums.exact) {
        let margin = &law.margins[column];
        let scores = &mut margins[column];
        scores.positive += claims;
        scores.ln_scale_score += amount * term.rate_factor * margin.rate - claims * margin.shape;
        scores.shape_score += ln_amount + ln_lambda - claims * (margin.ln_scale + margin.digamma);
    }
    for (&column, interval) in block.interval_columns.iter().zip(sums.intervals) {
        let &[positive, ln_scale_score, shape_score] = interval;
        let scores = MarginSums {
            positive,
            nil: claims - positive,
            ln_scale_score,
            shape_score,
        };
        margins[column].add_multiple(1.0, &scores);
    }
    for (scores, &kind) in margins.iter_mut().zip(&block.pattern) {
        if kind == Kind::Nil {
            scores.nil += claims;
        }
    }
}
