//! How a fit reports on itself, and how it is stopped.

use crate::error::Error;
use crate::structure::Parameters;
use erlang_core::ScaleStructure;
use std::ops::ControlFlow;

/// The best model so far.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Its scale structure.
    pub scale: ScaleStructure,
    /// Its number of components.
    pub components: usize,
    /// A rough share of the fit that is done, since a search does not know how far it must go.
    pub share_done: f64,
}

pub type ProgressCallback<'a> = &'a (dyn Fn(&Progress) -> ControlFlow<()> + Sync);

/// The callback of a fit that nobody watches.
pub fn unwatched(_: &Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

impl Progress {
    pub(crate) fn of(parameters: &Parameters) -> Self {
        Self {
            scale: parameters.structure.name(),
            components: parameters.size(),
            share_done: 0.0,
        }
    }

    pub(crate) fn at(&self, share_done: f64) -> Self {
        Self {
            share_done,
            ..*self
        }
    }

    /// Tells the callback, and fails if it asks to stop.
    pub(crate) fn report(&self, callback: ProgressCallback) -> Result<(), Error> {
        match callback(self) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Interrupted),
        }
    }
}
