//! The log-likelihood of a mixture as a model file stores it, rung by rung.

use crate::data::Column;
use crate::estep::{ComponentLaw, Margin, RowStatistics, StatisticsSource};
use crate::structure::{nil_chance, nil_log_odds};
use erlang_core::{Component, Mixture};

/// Without penalties, in the columns' units.
pub fn stored_log_likelihood(source: &impl StatisticsSource, mixture: &Mixture) -> f64 {
    let columns = source.columns();
    let in_units = |component| stored_law(component, columns);
    let laws: Vec<ComponentLaw> = mixture.components().iter().map(in_units).collect();

    let RowStatistics { recorded, windows } = source.statistics(&laws);
    let of_shared = || Some(source.claims() * source.of_visible(&laws)?.log_likelihood);
    let of_own = windows.map(|windows| windows.log_likelihood);
    let of_windows = of_own.or_else(of_shared).unwrap_or(0.0);
    recorded.log_likelihood - of_windows
}

/// One stored component, in the columns' units.
pub fn stored_law(component: &Component, columns: &[Column]) -> ComponentLaw {
    let margin = |(index, column): (usize, &Column)| {
        Margin::new(
            f64::from(component.shapes[index]),
            (component.scales[index] / column.unit).ln(),
            nil_chance(nil_log_odds(component.nil_in(index)), column),
        )
    };
    ComponentLaw {
        ln_weight: component.weight.ln(),
        tail_index: None,
        margins: columns.iter().enumerate().map(margin).collect(),
    }
}
