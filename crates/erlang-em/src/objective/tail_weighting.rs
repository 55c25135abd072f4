//! Tail weighting: holding each column's mean and high moment to those of its claims.
//!
//! The likelihood weighs all claims alike, so a small model learns its tail from the body, and may
//! then put far more there than the claims show. This term adds a normal log-likelihood for each
//! [`Anchor`]. A right model already has those moments, and barely moves. The heavier
//! the claims, the larger the standard errors, and the more is left to the model.

use super::moment::{LnMoment, Moment};
use super::term::{ComponentEvidence, RunningSum};
use crate::data::{Anchor, Column, Datum, ScaledFloor};
use crate::estep::{
    ComponentLaw, Components, MarginSums, RowStatistics, Statistics, StatisticsSource,
};
use crate::structure::{Parameters, Slot};
use std::ops::Range;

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

    fn outer_floor(&self) -> Option<&ScaledFloor> {
        self.source.outer_floor()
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

    fn statistics_of(&self, mixture: Components) -> RowStatistics {
        self.source.statistics_of(mixture)
    }

    fn ln_share_ratio(&self, component: usize, column: usize) -> f64 {
        self.source.ln_share_ratio(component, column)
    }
}

/// Whether `anchors` act on a model. One common scale stays Lee and Lin's maximum likelihood.
pub fn is_tail_weighted(anchors: &[Anchor], parameters: &Parameters) -> bool {
    !anchors.is_empty() && !parameters.structure.has_one_scale(parameters.width())
}

/// The term's value and derivatives, in the form of a pass's statistics. The mixture's weights must
/// sum to one, as they do without truncation.
pub fn evaluate(source: &impl StatisticsSource, mixture: Components) -> Statistics {
    let mut statistics = Statistics::zero(mixture.laws.len(), source.columns().len());
    for anchor in source.anchors() {
        let mut parts = parts_of_moment(anchor, mixture.laws);
        for (component, span) in mixture.spans.iter().enumerate() {
            let ratio = source.ln_share_ratio(component, anchor.column).exp();
            parts[span.clone()]
                .iter_mut()
                .for_each(|(part, _)| *part *= ratio);
        }
        add_anchor(anchor, parts, &mut statistics);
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

fn add_anchor(anchor: &Anchor, parts: Vec<(f64, LnMoment)>, sums: &mut Statistics) {
    let ratio: f64 = parts.iter().map(|(part, _)| part).sum();
    let gap = ratio.ln();
    let excess = (gap - gap.clamp(-anchor.leeway, anchor.leeway)) / anchor.deviation;
    sums.log_likelihood -= 0.5 * excess * excess;

    let by_ln_ratio = -excess / anchor.deviation;
    for (place, (part, moment)) in parts.into_iter().enumerate() {
        let pull = by_ln_ratio * part / ratio;
        sums.counts[place] += pull;
        sums.tail_scores[place] += pull * moment.by_tail_index;
        let scores = MarginSums {
            positive: 1.0,
            nil: 0.0,
            ln_scale_score: moment.by_scale,
            shape_score: moment.by_shape,
        };
        sums.margins_of_mut(place)[anchor.column].add_multiple(pull, &scores);
    }
}

/// Each law's part of the model's moment, over the claims' moment.
fn parts_of_moment(anchor: &Anchor, laws: &[ComponentLaw]) -> Vec<(f64, LnMoment)> {
    let mut parts = Vec::with_capacity(laws.len());
    // The rungs of a component differ only in scale.
    let shape = |law: &ComponentLaw| law.margins[anchor.column].shape;
    for rungs in laws.chunk_by(|first, second| shape(first) == shape(second)) {
        let of_shape = Moment::new(anchor.order, anchor.damping, shape(&rungs[0]));
        for law in rungs {
            let margin = &law.margins[anchor.column];
            let moment = of_shape.of(margin.ln_scale, law.tail_index);
            let ln_share = law.ln_weight + margin.nil.ln_positive;
            parts.push(((ln_share + moment.ln - anchor.ln_moment).exp(), moment));
        }
    }
    parts
}
