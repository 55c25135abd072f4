//! The outcome of a fit.

use crate::notice::Notice;
use crate::provenance::Provenance;
use erlang_core::ModelFile;
use erlang_core::message::Wording;
use erlang_diag::{Check, Report, Summary};

/// A model, with what the job found out about it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fitted {
    /// The model and the record of its fit, ready to be priced or saved.
    pub model: ModelFile,
    /// The BIC of the full mixture, if it was fitted beside a Sarmanov model.
    pub mixture_bic: Option<f64>,
    /// The tests, if any were run. Under a hold-out they are of the claims held out.
    pub check: Option<Check>,
    /// Each column of the fitted claims beside the model, whether or not it was tested.
    pub summaries: Vec<Summary>,
    /// Reasons to treat the model with care.
    pub warnings: Vec<Notice>,
    pub(super) provenance: Provenance,
}

impl Fitted {
    /// Draws the report if the model was tested. It quotes `command` as the way to repeat the job.
    pub fn report(&self, command: &str) -> Option<Report> {
        let check = self.check.as_ref()?;
        Some(check.report(&self.model, &self.provenance.source(command)))
    }

    /// Spells the options in the advice, and in reports drawn from here on, as `wording` does.
    pub fn reword(&mut self, wording: &dyn Wording) {
        if let Some(check) = &mut self.check {
            check.reword(wording);
        }
        self.provenance.reword(wording);
    }
}
