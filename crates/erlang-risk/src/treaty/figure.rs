//! One number of a treaty, with what is known of its error.

use crate::json;
use crate::year::Estimate;
use erlang_core::Error;
use serde::ser::SerializeMap;

/// A figure. In JSON it is a number under its own name, beside `NAME_interval` and
/// `NAME_standard_error` where it has them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The figure itself.
    pub value: f64,
    /// Whether it comes from a simulation.
    pub is_simulated: bool,
    /// That of a simulated figure, unless its variance is infinite.
    pub standard_error: Option<f64>,
    /// The bootstrap's 95% interval for an exact figure.
    pub interval: Option<[f64; 2]>,
    /// The estimated numerical error of an exact figure.
    pub(super) relative_error: f64,
}

impl Figure {
    /// Below `floor` the figure's error counts against that, and not against itself.
    pub(super) fn new(estimate: Estimate, floor: f64) -> Self {
        Self {
            value: estimate.value,
            relative_error: estimate.relative_error(floor),
            ..Self::default()
        }
    }

    pub(super) fn exact(value: f64) -> Self {
        Self::new(Estimate::exact(value), 0.0)
    }

    pub(super) fn estimate(&self) -> Estimate {
        Estimate::new(self.value, self.relative_error * self.value.abs())
    }

    /// Refuses a figure, which messages call `what`, that does not hold the promised error.
    pub(super) fn certified(&self, what: &str) -> Result<f64, Error> {
        // A figure of zero has had its error counted against a floor.
        let size = self.value.abs().max(f64::MIN_POSITIVE.sqrt());
        Estimate::new(self.value, self.relative_error * size).certified(what, size)
    }

    pub(super) fn write<Map: SerializeMap>(
        &self,
        name: &str,
        out: &mut Map,
    ) -> Result<(), Map::Error> {
        out.serialize_entry(name, &json::Figure(self.value))?;
        if let Some(ends) = self.interval {
            out.serialize_entry(&format!("{name}_interval"), &ends.map(json::Figure))?;
        }
        if self.is_simulated {
            out.serialize_entry(&format!("{name}_standard_error"), &self.standard_error)?;
        }
        Ok(())
    }
}
