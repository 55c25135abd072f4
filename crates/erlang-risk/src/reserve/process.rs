//! The model of claims over time (Woo 2016, section 2).

use super::arrivals::Arrivals;
use super::severity::Severity;
use crate::input::require_force_of_interest;
use erlang_core::{Error, Factor};

/// What is summed over the events up to the horizon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// All claims, discounted from when they occur.
    Incurred,
    /// The claims reported by the horizon, discounted from when they are reported.
    Reported,
    /// The claims not yet reported, discounted from when they will be.
    Ibnr,
    /// The number of events not yet reported.
    IbnrCount,
    /// All claims, discounted from the end of their lags: the reported and the unreported.
    Paid,
}

impl Quantity {
    pub(super) fn is_unreported(self) -> bool {
        matches!(self, Self::Ibnr | Self::IbnrCount)
    }
}

/// Events that arrive one after another, each with a claim and a reporting lag in every line.
pub struct ClaimsProcess<'a> {
    pub(super) severity: &'a dyn Severity,
    pub(super) arrivals: Arrivals,
    pub(super) lags: Vec<Factor>,
    pub(super) force: f64,
}

impl<'a> ClaimsProcess<'a> {
    /// `waits` is the law of the time between events. A lag may be [`Factor::zero`].
    pub fn new(
        severity: &'a dyn Severity,
        waits: Factor,
        lags: Vec<Factor>,
        force: f64,
    ) -> Result<Self, Error> {
        Self::with_arrivals(severity, waits.into(), lags, force)
    }

    /// The same for any [`Arrivals`].
    pub fn with_arrivals(
        severity: &'a dyn Severity,
        arrivals: Arrivals,
        lags: Vec<Factor>,
        force: f64,
    ) -> Result<Self, Error> {
        Error::require_length("the list of lags", lags.len(), severity.lines())?;
        let mean_wait = arrivals.waits.mean();
        Error::require(
            mean_wait > 0.0,
            "the mean time between events",
            mean_wait,
            "positive",
        )?;
        require_force_of_interest(force)?;
        Ok(Self {
            severity,
            arrivals,
            lags,
            force,
        })
    }
}
