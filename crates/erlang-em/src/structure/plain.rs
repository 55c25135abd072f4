//! A component as one product of gamma margins, and the chain rule back. Every structure builds on
//! this pair.

use super::layout::{ComponentMut, ComponentRef, Slot};
use crate::data::Column;
use crate::estep::{ComponentLaw, Margin, MarginSums, NilChance};

/// In a column without nil claims the chance is exactly zero, and is not a parameter.
pub fn nil_chance(log_odds: f64, column: &Column) -> NilChance {
    if column.has_nils() {
        NilChance::from_log_odds(log_odds)
    } else {
        NilChance::NEVER
    }
}

/// The law with the component's own shapes, scales and nil chances, and all of its weight.
pub fn law(component: ComponentRef, columns: &[Column]) -> ComponentLaw {
    let margin = |(index, column): (usize, &Column)| {
        Margin::new(
            component[Slot::Shape(index)].exp(),
            component[Slot::Scale(index)],
            nil_chance(component[Slot::Nil(index)], column),
        )
    };
    ComponentLaw {
        ln_weight: 0.0,
        tail_index: None,
        margins: columns.iter().enumerate().map(margin).collect(),
    }
}

/// Adds `times` the gradient in the shapes, scales and nil log odds, given the `sums` of `law`.
pub fn chain_rule(
    law: &ComponentLaw,
    sums: &[MarginSums],
    times: f64,
    gradient: &mut ComponentMut,
) {
    for (column, (margin, sums)) in law.margins.iter().zip(sums).enumerate() {
        // The score is in m, and the parameter is ln m.
        gradient[Slot::Shape(column)] += times * sums.shape_score * margin.shape;
        gradient[Slot::Scale(column)] += times * sums.ln_scale_score;
        if margin.nil.is_possible() {
            let chance = margin.nil.chance;
            let score = sums.nil * (1.0 - chance) - sums.positive * chance;
            gradient[Slot::Nil(column)] += times * score;
        }
    }
}
