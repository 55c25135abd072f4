//! Tail weighting: holding each column's mean and high moment to those of its claims.
//!
//! The likelihood weighs all claims alike, so a small model learns its tail from the body, and may
//! then put far more there than the claims show. This term adds a normal log-likelihood for each
//! [`Anchor`]. A right model already has those moments, and barely moves. The heavier
//! the claims, the larger the standard errors, and the more is left to the model.

use super::term::{ComponentEvidence, RunningSum};
use crate::data::{Anchor, Column, Datum};
use crate::estep::{ComponentLaw, MarginSums, RowStatistics, Statistics, StatisticsSource};
use crate::structure::{Parameters, Slot};
use erlang_core::special::{digamma, ln_rising};
use std::ops::Range;

/// Under a tail index less than this above the order, the log of the moment goes on as a straight
/// line, so that a start whose moment is infinite can still climb back.
const LEAST_INDEX_ABOVE_ORDER: f64 = 0.05;

/// Claims, with the anchors that a fit to them is held to.
pub struct TailWeighted<'a, Source> {
    pub source: &'a Source,
    pub anchors: &'a [Anchor],
}

impl<Source: StatisticsSource> StatisticsSource for TailWeighted<'_, Source> {
    fn columns(&self) -> &[Column] {
        self.source.columns()
    }

    fn outer_window(&self) -> &[Datum] {
        self.source.outer_window()
    }

    fn claims(&self) -> f64 {
        self.source.claims()
    }

    fn anchors(&self) -> &[Anchor] {
        self.anchors
    }

    fn statistics(&self, laws: &[ComponentLaw]) -> RowStatistics {
        self.source.statistics(laws)
    }
}

/// Whether `anchors` act on a model. One common scale stays Lee and Lin's maximum likelihood.
pub fn is_tail_weighted(anchors: &[Anchor], parameters: &Parameters) -> bool {
    !anchors.is_empty() && !parameters.structure.has_one_scale(parameters.width())
}

/// The term's value and derivatives, in the form of a pass's statistics. The weights of `laws` must
/// sum to one, as they do without truncation.
pub fn evaluate(anchors: &[Anchor], laws: &[ComponentLaw], width: usize) -> Statistics {
    let mut statistics = Statistics::zero(laws.len(), width);
    for anchor in anchors {
        add_anchor(anchor, laws, &mut statistics);
    }
    statistics
}

/// Adds the gradient in one component, whose laws are the `span` of `of_anchors`.
pub fn add_gradient(
    component: &ComponentEvidence,
    of_anchors: &Statistics,
    span: Range<usize>,
    sum: &mut RunningSum,
) {
    let scores = of_anchors.of_laws(span);
    // Raising one weight lowers all of them, since they are scaled to sum to one.
    let through_all = component.values[Slot::Weight].exp() * of_anchors.of_all_laws().claims();
    sum.gradient[Slot::Weight] += scores.claims() - through_all;
    component.add_scores(1.0, scores, sum);
}

fn add_anchor(anchor: &Anchor, laws: &[ComponentLaw], sums: &mut Statistics) {
    let parts = parts_of_moment(anchor, laws);
    let ratio: f64 = parts.iter().map(|(part, _)| part).sum();
    let gap = ratio.ln();
    let excess = (gap - gap.clamp(-anchor.leeway, anchor.leeway)) / anchor.deviation;
    sums.log_likelihood -= 0.5 * excess * excess;

    let by_ln_ratio = -excess / anchor.deviation;
    for (place, (part, standard)) in parts.into_iter().enumerate() {
        let pull = by_ln_ratio * part / ratio;
        sums.counts[place] += pull;
        sums.tail_scores[place] += pull * standard.by_tail_index;
        let scores = MarginSums {
            positive: 1.0,
            nil: 0.0,
            ln_scale_score: anchor.order,
            shape_score: standard.by_shape,
        };
        sums.margins_of_mut(place)[anchor.column].add_multiple(pull, &scores);
    }
}

/// Each law's part of the model's moment, over the claims' moment.
fn parts_of_moment(anchor: &Anchor, laws: &[ComponentLaw]) -> Vec<(f64, StandardMoment)> {
    let mut parts = Vec::with_capacity(laws.len());
    // The rungs of a component differ only in scale.
    let form = |law: &ComponentLaw| (law.margins[anchor.column].shape, law.tail_index);
    for rungs in laws.chunk_by(|first, second| form(first) == form(second)) {
        let (shape, tail_index) = form(&rungs[0]);
        let standard = StandardMoment::new(anchor.order, shape, tail_index);
        for law in rungs {
            let margin = &law.margins[anchor.column];
            let ln_share = law.ln_weight + margin.nil.ln_positive;
            let ln_moment = anchor.order * margin.ln_scale + standard.ln;
            parts.push(((ln_share + ln_moment - anchor.ln_moment).exp(), standard));
        }
    }
    parts
}

/// The log of a moment of a margin with the scale one, and its derivatives.
#[derive(Clone, Copy)]
struct StandardMoment {
    ln: f64,
    by_shape: f64,
    by_tail_index: f64,
}

impl StandardMoment {
    fn new(order: f64, shape: f64, tail_index: Option<f64>) -> Self {
        let mut moment = Self {
            ln: ln_rising(shape, order),
            by_shape: digamma(shape + order) - digamma(shape),
            by_tail_index: 0.0,
        };
        if let Some(wanted) = tail_index {
            // E[Λ^(−p)] = α^p Γ(α − p)/Γ(α).
            let alpha = wanted.max(order + LEAST_INDEX_ABOVE_ORDER);
            moment.by_tail_index = order / alpha + digamma(alpha - order) - digamma(alpha);
            moment.ln += order * alpha.ln() - ln_rising(alpha - order, order);
            moment.ln += moment.by_tail_index * (wanted - alpha);
        }
        moment
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_moment_is_that_of_a_lomax_law() {
        // Lomax with index and scale 3: 2·3²/((3 − 1)(3 − 2)).
        let moment = StandardMoment::new(2.0, 1.0, Some(3.0));
        assert!((moment.ln.exp() - 9.0).abs() < 1e-12);
        assert!(StandardMoment::new(2.0, 1.0, Some(1.5)).ln > moment.ln);
    }
}
