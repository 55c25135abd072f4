//! How many rungs a search can afford.
//!
//! Latent factors multiply the cost of a pass by tens or hundreds, and the size of the model file
//! with it. The limits are counts and not times, so they are the same on every machine.

use crate::data::Sample;
use crate::estep::{FLOOR_COST, work_per_law};
use crate::settings::{Effort, Settings};
use crate::structure::{Expansion, Parameters, Structure};

/// The rows × rungs of one pass over the scoring sample: about ten milliseconds.
const MOST_WORK: f64 = 1.6e7;

/// A user who asks for the structure, or for a thorough search, is ready to wait this much longer.
const PATIENCE_ON_REQUEST: f64 = 10.0;

/// The rungs times the columns. The stored model has about twice as many, and stays under 5 MB.
const MOST_MARGINS: f64 = 25_000.0;

/// A short file must not take as long as a long one, so it gets this many rungs, and more by the row.
const RUNGS_OF_ANY_FILE: f64 = 1000.0;
const RUNGS_PER_ROW: f64 = 2.0;

/// A start's factors are weak, and at its top it has about this many times the rungs, for each.
const GROWTH_FROM_A_START: f64 = 1.5;

/// A climb may end beyond the budget, but not by this many times.
const MOST_OVERRUN: f64 = 1.5;

/// On a long file the criterion rewards gains that change no price. Rungs are dear, so their
/// growth counts as progress only if the score falls by this for each claim.
const LEAST_GAIN_PER_CLAIM: f64 = 0.006;

pub struct Budget<'a> {
    scoring: &'a Sample,
    most_laws: f64,
}

impl<'a> Budget<'a> {
    pub fn new(settings: &Settings, scoring: &'a Sample) -> Self {
        let is_requested = settings.scale.is_some() || settings.effort == Effort::Thorough;
        let patience = if is_requested {
            PATIENCE_ON_REQUEST
        } else {
            1.0
        };
        let floors = scoring.row_floors().len() + usize::from(scoring.outer_floor.is_some());
        let of_truncation = work_per_law(&scoring.windows) + FLOOR_COST * floors;
        let work = work_per_law(&scoring.recorded) + of_truncation;
        let by_size = MOST_MARGINS / scoring.columns.len() as f64;
        let by_rows = RUNGS_OF_ANY_FILE + RUNGS_PER_ROW * scoring.rows() as f64;
        let by_work = patience * MOST_WORK / work as f64;
        Self {
            scoring,
            most_laws: by_size.min(by_rows).min(by_work),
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

    /// Whether a climb has left two factors so far beyond the budget that the model is of no use.
    pub fn rules_out(&self, parameters: &Parameters) -> bool {
        let share = parameters.size() as f64 / MOST_OVERRUN;
        parameters.structure.latent_factors() > 1 && !self.allows(parameters, share)
    }

    /// Whether a fall in the score is worth growing `structure` further for.
    pub fn is_material(&self, structure: &dyn Structure, fall: f64) -> bool {
        structure.latent_factors() == 0 || fall >= LEAST_GAIN_PER_CLAIM * self.scoring.claims
    }

    /// As [`Self::allows`], for a start that has yet to climb.
    pub fn allows_start(&self, start: &Parameters, size: usize) -> bool {
        let growth = GROWTH_FROM_A_START.powi(start.structure.latent_factors() as i32);
        self.allows(start, growth * size as f64)
    }
}
