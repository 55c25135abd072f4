//! How many rungs a search can afford.
//!
//! Latent factors multiply the cost of a pass by tens or hundreds, and the size of the model file
//! with it. The limits are counts and not times, so they are the same on every machine.

use crate::data::Sample;
use crate::estep::work_per_law;
use crate::settings::{Effort, Settings};
use crate::structure::{Expansion, Parameters, Structure};

/// The rows × rungs of one pass over the scoring sample: about ten milliseconds.
const MOST_WORK: f64 = 1.6e7;

/// A user who asks for the structure, or for a thorough search, is ready to wait this much longer.
const PATIENCE_ON_REQUEST: f64 = 10.0;

/// The rungs times the columns. The stored model has about twice as many, and stays under 5 MB.
const MOST_MARGINS: f64 = 25_000.0;

/// A start's factors are weak, and at its top it has about this many times the rungs, for each.
const GROWTH_FROM_A_START: f64 = 1.5;

/// On a long file the criterion rewards gains that change no price. Rungs are dear, so their
/// growth counts as progress only if the score falls by this for each claim.
const LEAST_GAIN_PER_CLAIM: f64 = 0.006;

pub struct Budget<'a> {
    scoring: &'a Sample,
    most_laws: f64,
}

impl<'a> Budget<'a> {
    pub fn new(settings: &Settings, scoring: &'a Sample) -> Self {
        let mut most_work = MOST_WORK;
        if settings.scale.is_some() || settings.effort == Effort::Thorough {
            most_work *= PATIENCE_ON_REQUEST;
        }
        let work = work_per_law(&scoring.recorded) + work_per_law(&scoring.windows);
        let by_size = MOST_MARGINS / scoring.columns.len() as f64;
        Self {
            scoring,
            most_laws: by_size.min(most_work / work as f64),
        }
    }

    /// Whether a model of `size` components like those of `parameters` is affordable.
    pub fn allows(&self, parameters: &Parameters, size: f64) -> bool {
        if parameters.structure.latent_factors() == 0 {
            return true;
        }
        let laws = Expansion::unweighted(parameters, &self.scoring.columns).laws;
        laws.len() as f64 * size / parameters.size() as f64 <= self.most_laws
    }

    /// Whether a fall in the score is worth growing `structure` further for.
    pub fn is_material(&self, structure: &dyn Structure, fall: f64) -> bool {
        structure.latent_factors() == 0 || fall >= LEAST_GAIN_PER_CLAIM * self.scoring.claims
    }

    /// The same for a start that has yet to climb.
    pub fn allows_start(&self, start: &Parameters, size: usize) -> bool {
        let growth = GROWTH_FROM_A_START.powi(start.structure.latent_factors() as i32);
        self.allows(start, growth * size as f64)
    }
}
