//! Adding components that only the rating factors show.
//!
//! A cover whose claims are more spread than the others' may leave no trace in the law of all of
//! them. So a component is split, into a low and a high half or a tight and a wide one, and the
//! split is kept if effects on the weights make it pay.

use super::climb::{Climb, Scope};
use super::effects::{Effect, Effects};
use super::study::Study;
use crate::error::Error;
use crate::optimize::StoppingRule;
use crate::search::Reshaping;
use crate::settings::Effort;
use crate::structure::Slot;
use erlang_core::rating::Target;
use erlang_core::special::trigamma;
use rayon::prelude::*;

/// The components that are tried, the heaviest first, under a normal and a thorough effort.
const SPLIT_COMPONENTS: usize = 2;
const THOROUGH_SPLIT_COMPONENTS: usize = 5;

/// The most components that are added, under the same.
const MOST_ADDED: usize = 3;
const THOROUGH_MOST_ADDED: usize = 10;

/// The iterations that a split gets before it is judged.
const HEAT_ITERATIONS: usize = 6;

/// Each component slows every later step, so growth goes on only while the score falls by this for
/// each claim.
const LEAST_GAIN_PER_CLAIM: f64 = 0.006;

/// How one half differs from its parent: in its mean log, in standard deviations, and in the log of
/// its precision. Each pair of halves keeps about the parent's variance.
type Half = (f64, f64);
const LOW_AND_HIGH: [Half; 2] = [(-0.6, 0.45), (0.6, 0.45)];
const TIGHT_AND_WIDE: [Half; 2] = [(0.0, 0.8), (0.0, -0.45)];

/// `climb` with as many more components as pay.
pub fn grown<'a>(
    study: &Study<'a>,
    mut climb: Climb<'a>,
    share_done: f64,
) -> Result<Climb<'a>, Error> {
    let (tried, most_added) = match study.settings.effort {
        _ if study.settings.components.is_some() => return Ok(climb),
        Effort::Thorough => (THOROUGH_SPLIT_COMPONENTS, THOROUGH_MOST_ADDED),
        Effort::Quick => (1, 1),
        Effort::Normal => (SPLIT_COMPONENTS, MOST_ADDED),
    };
    for _ in 0..most_added {
        study.report(&climb, share_done)?;
        let Some(mut larger) = best_split(study, &climb, tried) else {
            break;
        };
        // Settling seldom adds more than the heat did, so a split must be halfway to paying.
        let risen = 2.0 * (larger.at.of_mixture.value - climb.at.of_mixture.value);
        if larger.score() - climb.score() > risen {
            break;
        }
        study.settle(&mut larger, share_done)?;
        let gain = climb.score() - larger.score();
        if gain > 0.0 && larger.effects.change_shape() {
            climb = larger;
        } else {
            break;
        }
        if gain < LEAST_GAIN_PER_CLAIM * study.claims.count() {
            break;
        }
    }
    Ok(climb)
}

/// The most promising split of the `tried` heaviest components, if any changes the shape.
fn best_split<'a>(study: &Study, climb: &Climb<'a>, tried: usize) -> Option<Climb<'a>> {
    let claims = &climb.at.of_mixture.claims;
    let mut components: Vec<usize> = (0..claims.len()).collect();
    components.sort_by(|&one, &other| claims[other].total_cmp(&claims[one]));
    components.truncate(tried);

    let mut kinds = vec![LOW_AND_HIGH];
    if !climb.parameters.structure.shares_scales() {
        kinds.push(TIGHT_AND_WIDE);
    }
    let splits = components
        .iter()
        .flat_map(|&own| kinds.iter().map(move |&halves| (own, halves)));
    let heat = StoppingRule {
        iterations: HEAT_ITERATIONS.min(study.settings.max_iterations),
        ..study.round()
    };
    let run_heat = |(component, halves)| {
        let mut larger = split(climb, component, halves);
        if !larger.effects.change_shape() && !larger.promises_shape() {
            return None;
        }
        larger.select(Scope::ScalesAndShape);
        larger.advance(heat);
        Some(larger)
    };
    let heats: Vec<Climb> = Vec::from_iter(splits)
        .into_par_iter()
        .filter_map(run_heat)
        .collect();
    heats
        .into_iter()
        .min_by(|one, other| one.score().total_cmp(&other.score()))
}

fn split<'a>(climb: &Climb<'a>, component: usize, halves: [Half; 2]) -> Climb<'a> {
    let deviations = ln_deviations(climb, component);
    let mut parameters = climb.parameters.clone();
    let structure = parameters.structure;
    parameters.values[(component, Slot::Weight)] -= 2.0_f64.ln();
    let copy = parameters.values.duplicate(component);

    for (place, (shift, tightening)) in [component, copy].into_iter().zip(halves) {
        let mut half = parameters.values.component_mut(place);
        for (column, deviation) in deviations.iter().enumerate() {
            let shift = shift * deviation;
            Reshaping { shift, tightening }.apply(structure, &mut half, column);
        }
        structure.after_split(&mut half, tightening);
    }

    let mut effects = Vec::new();
    for effect in &climb.effects.0 {
        effects.push(effect.clone());
        if effect.on == Target::Weight(component) {
            let on = Target::Weight(copy);
            effects.push(Effect {
                on,
                ..effect.clone()
            });
        }
    }
    let mut larger = climb.restarted(parameters.bounded(), Effects(effects));
    larger.are_shapes_free = true;
    larger
}

/// The standard deviation of each column's logs in one component.
pub(super) fn ln_deviations(climb: &Climb, component: usize) -> Vec<f64> {
    let expansion = climb.expansion(&climb.parameters);
    let laws = expansion.laws_of(component);
    let total: f64 = laws.iter().map(|law| law.ln_weight.exp()).sum();
    let of_column = |column: usize| {
        let moment = |order: i32| {
            let parts = laws
                .iter()
                .map(|law| law.ln_weight.exp() * law.margins[column].ln_scale.powi(order));
            parts.sum::<f64>() / total
        };
        let of_rungs = moment(2) - moment(1).powi(2);
        let of_mixing = laws[0].tail_index.map_or(0.0, trigamma);
        (of_rungs + of_mixing + trigamma(laws[0].margins[column].shape)).sqrt()
    };
    (0..climb.parameters.width()).map(of_column).collect()
}
