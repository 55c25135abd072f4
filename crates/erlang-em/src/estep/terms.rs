//! The terms of the mixture for rows of one pattern.
//!
//! Λ integrates out of a scale-mixed component when a row has at most one interval. With more, the
//! component becomes a ladder of plain ones: the trapezoid rule in ln Λ.

use super::Part;
use crate::data::{Column, Kind};
use erlang_core::special::{ln_poisson, ln_rising};

#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub part: usize,
    /// The part of the log density that is the same for all rows.
    pub constant: f64,
    /// ln Λ on a rung; ln(1/α) where Λ is integrated out; otherwise zero.
    pub ln_lambda: f64,
    /// α plus the shapes of the exact cells, where Λ is integrated out.
    pub mixing: Option<f64>,
}

/// Appends the terms of one component. A `rough` ladder is good to 1e-5, which is enough to climb by.
pub fn extend(
    terms: &mut Vec<Term>,
    index: usize,
    part: &Part,
    kinds: &[Kind],
    columns: &[Column],
    rough: bool,
) {
    let (mut constant, mut phases, mut hidden_phases, mut intervals, mut reach) =
        (0.0, 0.0, 0.0, 0, 0.0_f64);
    for ((kind, margin), column) in kinds.iter().zip(&part.margins).zip(columns) {
        match kind {
            Kind::Exact => {
                constant += margin.ln_live - margin.ln_gamma - margin.shape * margin.ln_scale;
                phases += margin.shape;
            }
            Kind::Nil => constant += margin.ln_nil,
            Kind::Interval => {
                (hidden_phases, intervals) = (hidden_phases + margin.shape, intervals + 1)
            }
            Kind::Missing => {}
        }
        if intervals > 0 {
            reach = reach.min(margin.shape.ln() + margin.ln_scale - column.ln_largest);
        }
    }
    let Some(alpha) = part.tail_index else {
        return terms.push(Term {
            part: index,
            constant,
            ln_lambda: 0.0,
            mixing: None,
        });
    };
    if intervals <= 1 {
        constant += ln_rising(alpha, phases) - phases * alpha.ln();
        return terms.push(Term {
            part: index,
            constant,
            ln_lambda: -alpha.ln(),
            mixing: Some(alpha + phases),
        });
    }
    let (spacing, depth) = if rough { (1.3, 11.0) } else { (1.05, 18.0) };
    let step = spacing / (alpha + phases + hidden_phases + 4.0).sqrt();
    let fall = |ln_lambda: f64| alpha * (ln_lambda.exp_m1() - ln_lambda);
    constant += (step * alpha).ln() + ln_poisson(alpha, alpha);
    // The ladder reaches well past the Λ that the largest claim calls for.
    for (sign, depth) in [(1.0, depth), (-1.0, depth + fall(reach).min(25.0))] {
        let rungs = (u32::from(sign < 0.0)..)
            .map(|k| sign * f64::from(k) * step)
            .take_while(|&t| fall(t) < depth);
        terms.extend(rungs.map(|t| Term {
            part: index,
            constant: constant - fall(t) + phases * t,
            ln_lambda: t,
            mixing: None,
        }));
    }
}
