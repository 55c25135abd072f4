//! The search over sizes and scale structures.
//!
//! Each structure grows from one component by splits and insertions, raced against each other.
//! The structures advance in step, and one that has no hope of catching the leader is dropped.

mod moves;
mod probe;
mod track;

pub use track::{Phase, Track};

use crate::data::Sheet;
use crate::{Effort, Error, Progress, Settings};
use erlang_core::{Criterion, ScaleStructure};
use rayon::prelude::*;
use std::ops::ControlFlow;

/// What all tracks share.
pub struct Plan<'a> {
    settings: &'a Settings,
    /// The rows on which starts are raced.
    scout: &'a Sheet,
    /// The rows on which sizes are compared.
    judge: &'a Sheet,
    points: Vec<probe::Point>,
    /// What the criterion charges for a parameter.
    penalty: f64,
    tolerance: f64,
    starts: usize,
    patience: usize,
    largest: usize,
}

impl<'a> Plan<'a> {
    pub fn new(
        settings: &'a Settings,
        scout: &'a Sheet,
        judge: &'a Sheet,
        distinct_rows: usize,
    ) -> Self {
        let nominal = if settings.criterion == Criterion::Aic {
            2.0
        } else {
            judge.count.ln()
        };
        let (starts, patience) = match settings.effort {
            Effort::Quick => (4, 1),
            // Small files are cheap to search, and their criterion is the most uneven from size to size.
            Effort::Normal if std::ptr::eq(scout, judge) && scout.windows.is_empty() => (12, 3),
            Effort::Normal => (8, 2),
            Effort::Thorough => (24, 4),
        };
        Self {
            settings,
            scout,
            judge,
            points: probe::points(scout),
            // On a subsample a parameter also gains by chance, which it must not be paid for.
            penalty: nominal + 2.0 * (judge.noise - 1.0),
            tolerance: (0.05 + 0.3 * (judge.noise - 1.0)).max(2e-5 * judge.count),
            starts,
            patience,
            largest: settings
                .components
                .unwrap_or(Settings::MOST_COMPONENTS.min(distinct_rows.div_ceil(2))),
        }
    }

    /// The tracks at the end of the search, best first.
    pub fn run(
        &'a self,
        progress: &(dyn Fn(&Progress) -> ControlFlow<()> + Sync),
    ) -> Result<Vec<Track<'a>>, Error> {
        use ScaleStructure::{Common, Mixed, PerComponent, PerLine};
        let structures = match (self.settings.scale, self.scout.columns.len()) {
            (Some(structure), _) => vec![structure],
            (None, 1) => vec![Common, PerComponent, Mixed],
            (None, _) => vec![Common, PerLine, PerComponent, Mixed],
        };
        let mut tracks: Vec<Track> = structures
            .into_par_iter()
            .map(|structure| Track::new(self, structure))
            .collect();
        self.run_in_step(&mut tracks, progress)?;
        let leader = tracks[0].best.relaxed.state.clone();
        let rivals = tracks[1..]
            .par_iter_mut()
            .filter(|track| track.phase == Phase::Done && !track.best.whole.state.shares_scales());
        rivals.for_each(|track| track.adopt(&leader));
        self.run_in_step(&mut tracks, progress)?;
        let within_reach = tracks[0].best.score + 4.0 * self.penalty;
        tracks
            .par_iter_mut()
            .filter(|track| track.best.score <= within_reach)
            .for_each(Track::refine);
        tracks.sort_by(|a, b| a.best.score.total_cmp(&b.best.score));
        if tracks[0].best.score.is_finite() {
            Ok(tracks)
        } else {
            Err(Error::Overflow)
        }
    }

    fn run_in_step(
        &self,
        tracks: &mut [Track],
        progress: &(dyn Fn(&Progress) -> ControlFlow<()> + Sync),
    ) -> Result<(), Error> {
        loop {
            tracks.sort_by(|a, b| a.best.score.total_cmp(&b.best.score));
            let (lead, leader) = (tracks[0].best.score, &tracks[0].best.whole.state);
            if progress(&Progress {
                scale: leader.structure,
                components: leader.size(),
            })
            .is_break()
            {
                return Err(Error::Interrupted);
            }
            let leader_grows = tracks[0].phase == Phase::Growing;
            for track in tracks[1..]
                .iter_mut()
                .filter(|_| self.settings.components.is_none())
            {
                let ahead = if leader_grows { 4.0 } else { 3.0 } + 0.5 * track.size() as f64;
                let hope = match track.phase {
                    Phase::Growing => {
                        ahead
                            * track.gains[0]
                                .min(3.0 * track.gains[1].abs())
                                .max(track.gains[1])
                                .max(0.0)
                    }
                    Phase::Pruning => 0.0,
                    _ => continue,
                };
                if track.best.score - lead > self.penalty * self.patience as f64 + hope {
                    track.phase = if track.phase == Phase::Growing {
                        Phase::Abandoned
                    } else {
                        Phase::Done
                    };
                }
            }
            if tracks
                .iter()
                .all(|track| matches!(track.phase, Phase::Done | Phase::Abandoned))
            {
                return Ok(());
            }
            tracks.par_iter_mut().for_each(Track::step);
        }
    }
}
