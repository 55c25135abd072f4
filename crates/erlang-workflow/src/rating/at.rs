//! The plain model of one risk.

use crate::error::Error;
use erlang_core::ModelFile;
use erlang_core::rating::Rater;
use erlang_io::Note;

/// One risk of a model that has rating factors.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RiskRequest {
    /// (factor, value), with each value as a file would have it. A factor that is not given has
    /// its average effect.
    pub at: Vec<(String, String)>,
    /// Whether a level that the fit never saw counts as average, rather than being refused.
    pub average_unseen: bool,
}

impl RiskRequest {
    /// The risk's own model, which every other request takes, and what was assumed for it. With no
    /// values it is `file` itself, whose law is that of a claim drawn from all those fitted.
    pub fn model(&self, file: ModelFile) -> Result<(ModelFile, Vec<Note>), Error> {
        if self.at.is_empty() {
            return Ok((file, Vec::new()));
        }
        let given = erlang_io::given_covariates(&file, &self.at, self.average_unseen);
        let (covariates, notes) = given.map_err(Error::Risk)?;

        let of_risk = || match (Rater::of(&file)?, &file.fit) {
            (Some(rater), Some(record)) => {
                let risk = rater.rating.risks(&covariates)?.shifts(0)?;
                rater.model(&risk, record).map(Some)
            }
            _ => Ok(None),
        };
        let mut model = of_risk().map_err(Error::Model)?.unwrap_or(file);
        if let Some(record) = &mut model.fit {
            record.rating = None;
            record.at = self.at.iter().cloned().collect();
        }
        Ok((model, notes))
    }
}
