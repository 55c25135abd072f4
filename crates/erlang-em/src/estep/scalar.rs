//! The E-step one row at a time, without vectors or interpolation.
//!
//! It serves the truncation window, which is a single row, and is the plain twin against which the
//! vector kernel is tested and timed.

use super::interval::LogLaw;
use super::law::ComponentLaw;
use super::statistics::{MarginSums, Statistics};
use super::terms::{Term, terms_of};
use crate::data::{Block, Column, Datum, Kind, Quadrature, Row};
use erlang_core::special::{LogSum, digamma};

/// What one row says under one term.
#[derive(Clone, Copy, Default)]
struct Posterior {
    ln_density: f64,
    /// E\[Λ\].
    lambda: f64,
    /// E\[ln Λ\].
    ln_lambda: f64,
}

/// The twin of the vector pass.
pub fn pass(columns: &[Column], blocks: &[Block], laws: &[ComponentLaw]) -> Statistics {
    let mut total = Statistics::zero(laws.len(), columns.len());
    for block in blocks {
        total.add(&of_rows(laws, columns, &block.pattern, block.unpacked()));
    }
    total
}

/// The statistics of one claim with these cells.
pub fn of_one_claim(laws: &[ComponentLaw], columns: &[Column], cells: &[Datum]) -> Statistics {
    let row = Row {
        weight: 1.0,
        cells: cells.to_vec(),
    };
    let pattern: Vec<Kind> = row.pattern().collect();
    of_rows(laws, columns, &pattern, std::iter::once(row))
}

fn of_rows(
    laws: &[ComponentLaw],
    columns: &[Column],
    pattern: &[Kind],
    rows: impl Iterator<Item = Row>,
) -> Statistics {
    let width = columns.len();
    let terms = terms_of(laws, pattern, columns, Quadrature::Fine);
    let mut total = Statistics::zero(laws.len(), width);
    let mut posteriors = vec![Posterior::default(); terms.len()];
    let mut scores = vec![MarginSums::default(); terms.len() * width];

    for row in rows {
        let mut density = LogSum::default();
        for (place, term) in terms.iter().enumerate() {
            let scores = &mut scores[place * width..][..width];
            posteriors[place] = term_on_row(term, &laws[term.law], &row.cells, scores);
            density.add(1.0, posteriors[place].ln_density);
        }
        let ln_density = density.ln();
        total.log_likelihood += row.weight * ln_density;

        for ((term, posterior), scores) in terms.iter().zip(&posteriors).zip(scores.chunks(width)) {
            let claims = row.weight * (posterior.ln_density - ln_density).exp();
            let tail_score = laws[term.law].tail_score(1.0, posterior.lambda, posterior.ln_lambda);
            total.counts[term.law] += claims;
            total.tail_scores[term.law] += claims * tail_score;
            for (sums, score) in total.margins_of_mut(term.law).iter_mut().zip(scores) {
                sums.add_multiple(claims, score);
            }
        }
    }
    total
}

/// One term on one row. Fills in the `scores` of each column.
fn term_on_row(
    term: &Term,
    law: &ComponentLaw,
    cells: &[Datum],
    scores: &mut [MarginSums],
) -> Posterior {
    let exact = term.on_exact_cells(law, cells);
    let mut posterior = Posterior {
        ln_density: exact.ln_density,
        lambda: exact.ln_rate_factor.exp(),
        ln_lambda: exact.ln_rate_factor,
    };
    if let Some(shape) = term.posterior_shape {
        posterior.lambda *= shape;
        posterior.ln_lambda += digamma(shape);
    }

    // Intervals come first, since they too say something of Λ.
    for ((cell, margin), score) in cells.iter().zip(&law.margins).zip(scores.iter_mut()) {
        *score = MarginSums::default();
        score.nil = f64::from(*cell == Datum::Nil);
        let Datum::Interval { low, high } = *cell else {
            continue;
        };
        let standardised = |bound: f64| bound + exact.ln_rate_factor - margin.ln_scale;
        let interval = LogLaw::new(margin, term.posterior_shape)
            .between(standardised(low), standardised(high))
            .with_nil(margin, low == f64::NEG_INFINITY);
        let probability = interval.probability;
        *score = MarginSums {
            positive: interval.positive,
            nil: 1.0 - interval.positive,
            ln_scale_score: probability.by_scale,
            shape_score: probability.by_shape,
        };
        posterior.ln_density += probability.ln;
        if let Some(shape) = term.posterior_shape {
            posterior.lambda *= 1.0 - probability.by_scale / shape;
            posterior.ln_lambda += probability.by_mixing;
        }
    }

    for ((cell, margin), score) in cells.iter().zip(&law.margins).zip(scores) {
        if let Datum::Exact { ln, amount } = *cell {
            score.positive = 1.0;
            score.ln_scale_score = posterior.lambda * amount * margin.rate - margin.shape;
            score.shape_score = ln + posterior.ln_lambda - margin.ln_scale - margin.digamma;
        }
    }
    posterior
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::law::{Margin, NilChance};

    #[test]
    fn two_censored_exponentials_over_one_factor_have_the_pareto_survival() {
        let laws = [ComponentLaw {
            ln_weight: 0.0,
            tail_index: Some(2.5),
            margins: vec![Margin::new(1.0, 0.0, NilChance::NEVER); 2],
        }];
        let above = |bound: f64| Datum::Interval {
            low: bound.ln(),
            high: f64::INFINITY,
        };
        let columns = vec![Column::at_face_value(1.0, 2.0); 2];
        let statistics = of_one_claim(&laws, &columns, &[above(3.0), above(4.5)]);

        // The survival is (1 + (3 + 4.5)/α)^(−α), and these are the derivatives of its log.
        let ln_base = 4.0_f64.ln();
        assert!((statistics.log_likelihood + 2.5 * ln_base).abs() < 1e-7);
        assert!((statistics.margins[0].ln_scale_score - 3.0 / 4.0).abs() < 1e-6);
        assert!((statistics.tail_scores[0] - (0.75 - ln_base)).abs() < 1e-6);
    }
}
