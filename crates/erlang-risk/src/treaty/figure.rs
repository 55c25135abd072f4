//! One number of a treaty, with what is known of its error.

use crate::json;
use crate::year::Estimate;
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
    pub(super) error: f64,
}

impl Figure {
    /// A value that is no larger than its error, or negative, is nothing but rounding.
    pub(super) fn new(estimate: Estimate) -> Self {
        Self {
            value: if estimate.value <= estimate.error {
                0.0
            } else {
                estimate.value
            },
            error: estimate.error,
            ..Self::default()
        }
    }

    pub(super) fn exact(value: f64) -> Self {
        Self::new(Estimate::exact(value))
    }

    pub(super) fn estimate(&self) -> Estimate {
        Estimate::new(self.value, self.error)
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
