//! The E-step one row at a time, without tables. It serves the truncation window, and is the plain
//! twin against which the vector kernel is tested and timed.

use super::interval::LogLaw;
use super::parts::{MarginSums, Part, Statistics};
use super::terms::{self, Term};
use crate::data::{Block, Column, Datum, Kind};
use erlang_core::special::{LogSum, digamma};

/// One term on one row: its log density, E\[Λ\] and E\[ln Λ\]. Fills in the scores of each column.
fn term_on_row(
    term: &Term,
    part: &Part,
    cells: &[Datum],
    scores: &mut [MarginSums],
) -> (f64, f64, f64) {
    let (mut density, mut linear) = (term.constant + part.ln_weight, 0.0);
    for (cell, margin) in cells.iter().zip(&part.margins) {
        if let Datum::Exact { ln, amount } = *cell {
            density += (margin.shape - 1.0) * ln;
            linear += amount * margin.rate;
        }
    }
    let (mut shift, mut lambda) = (term.ln_lambda, term.ln_lambda.exp());
    let mut ln_lambda = shift;
    if let Some(mixing) = term.mixing {
        let ln_growth = (lambda * linear).ln_1p();
        (density, shift) = (density - mixing * ln_growth, shift - ln_growth);
        (lambda, ln_lambda) = (mixing * shift.exp(), digamma(mixing) + shift);
    } else {
        density -= lambda * linear;
    }
    for ((cell, margin), score) in cells.iter().zip(&part.margins).zip(scores.iter_mut()) {
        *score = MarginSums {
            nil: f64::from(*cell == Datum::Nil),
            ..MarginSums::default()
        };
        if let Datum::Interval { low, high } = *cell {
            let positive = LogLaw::new(margin, term.mixing).between(
                low + shift - margin.ln_scale,
                high + shift - margin.ln_scale,
            );
            let (chance, live) = positive.with_nil(margin, low == f64::NEG_INFINITY);
            *score = MarginSums {
                live,
                nil: 1.0 - live,
                excess: chance.by_scale,
                ln_excess: chance.by_shape,
            };
            density += chance.ln;
            ln_lambda += chance.by_mixing;
            lambda *= term
                .mixing
                .map_or(1.0, |mixing| 1.0 - chance.by_scale / mixing);
        }
    }
    for ((cell, margin), score) in cells.iter().zip(&part.margins).zip(scores) {
        if let Datum::Exact { ln, amount } = *cell {
            let (excess, ln_excess) = (
                lambda * amount * margin.rate - margin.shape,
                ln + ln_lambda - margin.ln_scale - margin.digamma,
            );
            *score = MarginSums {
                live: 1.0,
                nil: 0.0,
                excess,
                ln_excess,
            };
        }
    }
    (density, lambda, ln_lambda)
}

/// The statistics of weighted rows that share the pattern `kinds`.
pub fn rows(
    parts: &[Part],
    columns: &[Column],
    kinds: &[Kind],
    rows: impl Iterator<Item = (f64, Vec<Datum>)>,
) -> Statistics {
    let (width, mut terms) = (columns.len(), Vec::new());
    parts
        .iter()
        .enumerate()
        .for_each(|(u, part)| terms::extend(&mut terms, u, part, kinds, columns, false));
    let mut total = Statistics::zero(parts.len(), width);
    let mut scores = vec![MarginSums::default(); terms.len() * width];
    let mut values = vec![(0.0, 0.0, 0.0); terms.len()];
    for (weight, cells) in rows {
        let mut sum = LogSum::default();
        for (t, term) in terms.iter().enumerate() {
            values[t] = term_on_row(
                term,
                &parts[term.part],
                &cells,
                &mut scores[t * width..][..width],
            );
            sum.add(1.0, values[t].0);
        }
        let ln_sum = sum.ln();
        total.log_likelihood += weight * ln_sum;
        for (t, (term, &(density, lambda, ln_lambda))) in terms.iter().zip(&values).enumerate() {
            let share = weight * (density - ln_sum).exp();
            total.counts[term.part] += share;
            total.tails[term.part] += share * parts[term.part].tail_score(1.0, lambda, ln_lambda);
            (0..width).for_each(|j| {
                total.margins[term.part * width + j].add(share, &scores[t * width + j])
            });
        }
    }
    total
}

/// The twin of [`super::pass`].
pub fn pass(columns: &[Column], blocks: &[Block], parts: &[Part]) -> Statistics {
    let mut total = Statistics::zero(parts.len(), columns.len());
    for block in blocks {
        total.add(&rows(
            parts,
            columns,
            &block.kinds,
            (0..block.rows).map(|row| block.row(row)),
        ));
    }
    total
}
