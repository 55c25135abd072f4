//! The cases on which gradients and steps are tested. A structure in `ALL` is tested on each.

use crate::data::Sample;
use crate::data::fixtures::{Deductible, messy_claims, sample_of};
use crate::structure::fixtures::two_components;
use crate::structure::{self, Parameters, Structure};

pub fn each_structure() -> impl Iterator<Item = &'static dyn Structure> {
    structure::ALL.into_iter()
}

/// Visits a poor start of each structure, on claims of every kind under each kind of deductible.
pub fn each_messy_start(visit: impl Fn(&Sample, Parameters)) {
    for deductible in Deductible::ALL {
        let sample = sample_of(&messy_claims(deductible));
        for structure in each_structure() {
            visit(&sample, two_components(structure, &sample.columns));
        }
    }
}
