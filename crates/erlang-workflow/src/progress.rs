//! Telling a caller how far a job has come, and stopping when it asks.

use crate::error::Error;
use erlang_core::ScaleStructure;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// How far a job has come.
///
/// A callback that answers [`ControlFlow::Break`] ends the job with [`Error::Cancelled`], once
/// the steps under way have finished. It may be called from several threads at a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// The reading starts.
    Reading,
    /// More of the file has been read.
    #[non_exhaustive]
    Bytes {
        /// The bytes so far, before any unpacking.
        done: u64,
        /// The file's length, unless it is a pipe.
        total: Option<u64>,
    },
    /// The fit or the tests have come further.
    #[non_exhaustive]
    Share {
        /// A rough share of that stage, out of a hundred.
        percent: u8,
    },
    /// A fit starts.
    Fitting,
    /// The search has ended a round.
    #[non_exhaustive]
    Searching {
        /// The scale structure of the best model so far.
        scale: ScaleStructure,
        /// Its number of components.
        components: usize,
    },
    /// A model is being fitted again, to the claims not held out or to a bootstrap sample.
    Refitting,
    /// The goodness-of-fit tests start.
    Testing,
    /// A bootstrap starts, or has ended a replicate.
    #[non_exhaustive]
    Bootstrap {
        /// The replicates that have ended.
        done: usize,
        /// The replicates asked for.
        total: usize,
    },
    /// The fits by segment start, or one has ended.
    #[non_exhaustive]
    Segments {
        /// The segments that have ended.
        done: usize,
        /// The number of segments.
        total: usize,
    },
    /// A batch of predictions starts.
    Predicting,
}

/// The callback of a job that nobody watches.
pub(crate) fn unwatched(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// A progress callback that remembers a request to stop, so that every thread honours it.
pub(crate) struct Monitor<'a> {
    callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    is_cancelled: AtomicBool,
}

impl<'a> Monitor<'a> {
    pub fn new(callback: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync)) -> Self {
        Self {
            callback,
            is_cancelled: AtomicBool::new(false),
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    /// Tells the callback, unless it has already asked to stop.
    pub fn tell(&self, progress: Progress) -> ControlFlow<()> {
        if self.is_cancelled() || (self.callback)(progress).is_break() {
            self.is_cancelled.store(true, Ordering::Relaxed);
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    /// Tells the share of the stage that is done, out of one.
    pub fn tell_share(&self, share: f64) -> ControlFlow<()> {
        let percent = (100.0 * share).round() as u8;
        self.tell(Progress::Share { percent })
    }

    /// Announces a stage and runs it.
    ///
    /// A stage that is broken off fails in its own way, or even succeeds with a part of its work.
    /// Whatever it returns then gives way to [`Error::Cancelled`].
    pub fn stage<T>(
        &self,
        start: Progress,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.tell(start).is_break() {
            return Err(Error::Cancelled);
        }
        let outcome = work();
        if self.is_cancelled() {
            return Err(Error::Cancelled);
        }
        outcome
    }
}

/// Counts the tasks that have ended, on whichever thread.
#[derive(Default)]
pub(crate) struct Tally(AtomicUsize);

impl Tally {
    /// Counts one more, and returns the new count.
    pub fn add_one(&self) -> usize {
        self.0.fetch_add(1, Ordering::Relaxed) + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_request_to_stop_is_enough() {
        let calls = Tally::default();
        let stop_once = |_| match calls.add_one() {
            1 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        let monitor = Monitor::new(&stop_once);

        assert!(monitor.tell(Progress::Fitting).is_break());
        assert!(monitor.tell(Progress::Testing).is_break());
    }

    #[test]
    fn a_stage_that_was_broken_off_returns_no_partial_result() {
        let stop_refits = |progress| match progress {
            Progress::Refitting => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        let monitor = Monitor::new(&stop_refits);

        let outcome = monitor.stage(Progress::Testing, || Ok(monitor.tell(Progress::Refitting)));
        assert!(matches!(outcome, Err(Error::Cancelled)));
    }
}
