//! Scale structures: how a vector of parameters becomes the laws that the E-step reads, and how the
//! E-step's scores become a gradient.
//!
//! Each structure is one file that implements [`Structure`], and is listed in [`ALL`]. The layers
//! above never ask which structure they hold. [`layout`] alone knows where a parameter lies.

mod common;
mod contract;
mod expansion;
mod factor;
mod fitted;
#[cfg(test)]
pub mod fixtures;
mod layout;
mod mixed;
mod parameters;
mod per_component;
mod per_line;
mod plain;
mod shared_scales;

pub use contract::{JointMove, Structure, most_ln_shape};
pub use expansion::Expansion;
pub use layout::{ComponentMut, ComponentRef, MarginIndex, ParameterVector, Slot};
pub use parameters::{Parameters, nil_log_odds};
pub use plain::nil_chance;

use crate::error::Error;
use erlang_core::{FittedComponent, ScaleStructure};

/// Every structure, the simplest first.
pub const ALL: [&dyn Structure; 6] = [
    &common::Common,
    &per_line::PerLine,
    &per_component::PerComponent,
    &mixed::Mixed,
    &factor::Factor { factors: 1 },
    &factor::Factor { factors: 2 },
];

/// The simplest structure of that name.
pub fn named(name: ScaleStructure) -> Result<&'static dyn Structure, Error> {
    let found = ALL.into_iter().find(|structure| structure.name() == name);
    found.ok_or_else(|| Error::Settings(format!("the scale structure {name} cannot be fitted")))
}

/// The simplest structure of that name that can hold `fitted`.
pub fn holding(
    name: ScaleStructure,
    fitted: &[FittedComponent],
) -> Result<&'static dyn Structure, Error> {
    let factors = fitted.iter().map(|each| each.factors.len()).max();
    let can_hold = |structure: &&dyn Structure| {
        structure.name() == name && Some(structure.latent_factors()) >= factors
    };
    ALL.into_iter()
        .find(can_hold)
        .map_or_else(|| named(name), Ok)
}

/// The structures that a search on `width` columns tries: those of one name, or all that differ.
pub fn entrants(
    name: Option<ScaleStructure>,
    width: usize,
) -> Result<Vec<&'static dyn Structure>, Error> {
    let mut structures = distinct(width);
    let Some(name) = name else {
        return Ok(structures);
    };
    structures.retain(|structure| structure.name() == name);
    if structures.is_empty() {
        structures.push(named(name)?);
    }
    Ok(structures)
}

/// The structures that differ from one another on `width` columns.
fn distinct(width: usize) -> Vec<&'static dyn Structure> {
    let is_distinct = |structure: &&dyn Structure| {
        let repeats_common =
            structure.name() != ScaleStructure::Common && structure.has_one_scale(width);
        !repeats_common && structure.latent_factors() <= width
    };
    ALL.into_iter().filter(is_distinct).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{Deductible, messy_claims, sample_of};

    #[test]
    fn every_conversion_keeps_the_weights_and_the_means() {
        let columns = sample_of(&messy_claims(Deductible::None)).columns;
        // To first order in its skew s, a factor multiplies the mean by exp(λ(λ + s)/2).
        let of_factor = |factor: &erlang_core::LatentFactor| {
            0.5 * factor.loadings[1] * (factor.loadings[1] + factor.skew)
        };
        let ln_means = |parameters: &Parameters| {
            let with_factors = |values: ComponentRef| {
                let base = erlang_core::Component::new(1.0, Vec::new(), Vec::new());
                let factors = parameters.structure.to_fitted(values, base).factors;
                values.ln_mean(1) + factors.iter().map(of_factor).sum::<f64>()
            };
            let components = parameters.values.components();
            components.map(with_factors).collect::<Vec<f64>>()
        };
        for source in ALL {
            let before = fixtures::two_components(source, &columns);
            for target in ALL {
                let after = before.converted(target, &columns);
                // The skew of a start is a thousandth.
                let tolerance = [1e-12, 1e-3][usize::from(target.latent_factors() > 0)];
                for (before, after) in ln_means(&before).into_iter().zip(ln_means(&after)) {
                    assert!(
                        (before - after).abs() < tolerance,
                        "{source:?} to {target:?}"
                    );
                }
                for (before, after) in before.values.components().zip(after.values.components()) {
                    assert!((before[Slot::Weight] - after[Slot::Weight]).abs() < 1e-12);
                }
            }
        }
    }

    #[test]
    fn every_structure_survives_being_published_and_read_back() {
        let columns = sample_of(&messy_claims(Deductible::None)).columns;
        for structure in ALL {
            let parameters = fixtures::two_components(structure, &columns);
            let published = parameters.ground_up(&[0.0; 2], &columns).components;
            let read_back = Parameters::from_fitted(structure, &published, &columns);
            let again = read_back.ground_up(&[0.0; 2], &columns).components;

            for (first, second) in published.iter().zip(&again) {
                assert_eq!(first.base.shapes, second.base.shapes);
                let numbers = |fitted: &erlang_core::FittedComponent| {
                    let tail_index = fitted.tail_index.unwrap_or(1.0);
                    let base = &fitted.base;
                    [base.weight, base.scales[1], base.nil_in(1), tail_index]
                };
                for (first, second) in numbers(first).into_iter().zip(numbers(second)) {
                    assert!((first / second - 1.0).abs() < 1e-12, "{structure:?}");
                }
            }
        }
    }

    #[test]
    fn one_column_has_no_scale_per_line() {
        let names = |width| Vec::from_iter(distinct(width).iter().map(|found| found.name()));
        assert!(!names(1).contains(&ScaleStructure::PerLine));
        assert_eq!(names(2).len(), ALL.len());
    }
}
