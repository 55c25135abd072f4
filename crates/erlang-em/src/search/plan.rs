//! What every part of the search shares: its samples, its criterion and how hard it tries.

use super::budget::Budget;
use crate::data::{Block, Row, Sample};
use crate::optimize::{Run, StoppingRule};
use crate::settings::{Effort, Settings};
use crate::structure::Structure;

/// The gain in log-likelihood that is worth waiting for: far below what a parameter costs.
const BASE_TOLERANCE: f64 = 0.05;

/// What each unit of variance inflation adds to that, since a subsample's gains are mostly noise.
const TOLERANCE_PER_INFLATION: f64 = 0.3;

/// On a long file the tolerance grows with the claims, or the last crawl would take most of the
/// time.
const TOLERANCE_PER_CLAIM: f64 = 2e-5;

/// With latent factors the starts are divided by these. On a small file that leaves the first four
/// kinds of move, or only the two halvings.
const RUNGS_THRIFT: usize = 3;
const TRAILING_GRID_THRIFT: usize = 6;

/// The samples that stand in for the claims. Either may be all of them.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    /// The small one, on which starts are raced.
    pub racing: &'a Sample,
    /// The one on which the winners are scored, and so sizes and structures compared.
    pub scoring: &'a Sample,
}

impl Samples<'_> {
    pub(super) fn are_the_same(&self) -> bool {
        std::ptr::eq(self.racing, self.scoring)
    }
}

/// How widely the search looks.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// The starts that are raced for each larger model.
    pub starts: usize,
    /// Growth stops after this many sizes in a row that are no better.
    pub patience: usize,
    /// Whether the search then comes down again.
    pub prunes: bool,
}

impl Breadth {
    /// Half a cycle of the kinds of move.
    const QUICK: Self = Self {
        starts: 4,
        patience: 1,
        prunes: true,
    };
    /// Each kind of move once.
    const NORMAL: Self = Self {
        starts: 8,
        patience: 2,
        prunes: true,
    };
    /// Small files are cheap to search, and their criterion is the most uneven from size to size.
    const SMALL_FILE: Self = Self {
        starts: 12,
        patience: 3,
        prunes: true,
    };
    /// Each kind of move three times.
    const THOROUGH: Self = Self {
        starts: 24,
        patience: 4,
        prunes: true,
    };

    fn new(effort: Effort, samples: Samples) -> Self {
        let racing = samples.racing;
        let has_own_truncation = !racing.windows.is_empty() || !racing.row_floors().is_empty();
        let is_small_file = samples.are_the_same() && !has_own_truncation;
        match effort {
            Effort::Quick => Self::QUICK,
            Effort::Normal if is_small_file => Self::SMALL_FILE,
            Effort::Normal => Self::NORMAL,
            Effort::Thorough => Self::THOROUGH,
        }
    }
}

pub struct Plan<'a> {
    pub settings: &'a Settings,
    pub samples: Samples<'a>,
    /// The rows of the racing sample, with each interval reduced to one amount.
    pub points: Vec<Row>,
    /// What a score charges for a parameter.
    pub penalty: f64,
    /// The gain in log-likelihood below which a run has converged, as far as the search cares.
    pub tolerance: f64,
    pub breadth: Breadth,
    pub budget: Budget<'a>,
    /// The size at which growth ends.
    pub largest_size: usize,
}

impl<'a> Plan<'a> {
    pub fn new(settings: &'a Settings, samples: Samples<'a>, distinct_rows: usize) -> Self {
        let claims = samples.scoring.claims;
        let extra_variance = samples.scoring.variance_inflation - 1.0;
        let tolerance = BASE_TOLERANCE + TOLERANCE_PER_INFLATION * extra_variance;
        // With fewer than two rows to a component, each would only be a spike.
        let most_components = Settings::MOST_COMPONENTS.min(distinct_rows.div_ceil(2));
        Self {
            settings,
            samples,
            points: points(samples.racing),
            // On a subsample a parameter also gains by chance, which it must not be paid for.
            penalty: settings.parameter_penalty(claims) + 2.0 * extra_variance,
            tolerance: tolerance.max(TOLERANCE_PER_CLAIM * claims),
            breadth: Breadth::new(settings.effort, samples),
            budget: Budget::new(settings, samples.scoring),
            largest_size: settings.components.unwrap_or(most_components),
        }
    }

    /// Rungs make each start dearer, so they get fewer, and two factors fewest unless they lead.
    pub fn breadth_of(&self, structure: &dyn Structure, is_leading: bool) -> Breadth {
        let Breadth {
            starts, patience, ..
        } = self.breadth;
        let (thrift, patience) = match structure.latent_factors() {
            0 => return self.breadth,
            2 if !is_leading => (TRAILING_GRID_THRIFT, patience.saturating_sub(2)),
            _ => (RUNGS_THRIFT, patience - 1),
        };
        Breadth {
            starts: starts.div_ceil(thrift),
            patience: patience.max(1),
            prunes: structure.latent_factors() == 1,
        }
    }

    /// Whether the user chose the number of components.
    pub fn is_size_fixed(&self) -> bool {
        self.settings.components.is_some()
    }

    /// A rule that also keeps within the user's limit on iterations.
    pub fn rule(&self, iterations: usize, tolerance: f64) -> StoppingRule {
        StoppingRule {
            iterations: iterations.min(self.settings.max_iterations),
            tolerance,
        }
    }

    /// The criterion, with the priors counted against the model.
    pub fn score(&self, run: &Run) -> f64 {
        -2.0 * run.at.value + self.penalty * run.free_parameters() as f64
    }
}

fn points(sample: &Sample) -> Vec<Row> {
    let mut rows: Vec<Row> = sample.recorded.iter().flat_map(Block::unpacked).collect();
    for cell in rows.iter_mut().flat_map(|row| &mut row.cells) {
        *cell = cell.as_point();
    }
    rows
}
