//! What a fit returns.

use super::rating_warning::RatingWarning;
use crate::settings::Settings;
use erlang_core::{FitRecord, Mixture, Model, ModelFile};
use std::fmt;

/// A fitted model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The ground-up law.
    pub mixture: Mixture,
    /// How it was fitted, and how well.
    pub record: FitRecord,
    /// What its user should know.
    pub warnings: Vec<Warning>,
    /// The same of its rating factors.
    pub rating_warnings: Vec<RatingWarning>,
}

impl Fit {
    /// The model file for this fit.
    pub fn to_file(&self) -> ModelFile {
        let model = Model::Mixture(self.mixture.clone());
        ModelFile::new(model, Some(self.record.clone()))
    }
}

/// A reason to treat a fit with care.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The likelihood was still rising at the limit on iterations.
    NotConverged,
    /// The criterion still favoured more components at the limit on their number.
    SizeLimit,
}

impl Warning {
    pub(crate) fn unless_converged(has_converged: bool) -> Vec<Self> {
        if has_converged {
            Vec::new()
        } else {
            vec![Self::NotConverged]
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NotConverged => out.write_str(
                "the fit stopped before it converged; \
                 the model is the best so far, so allow more iterations",
            ),
            Self::SizeLimit => write!(
                out,
                "the search reached its limit of {} components; a larger model might fit better",
                Settings::MOST_COMPONENTS
            ),
        }
    }
}
