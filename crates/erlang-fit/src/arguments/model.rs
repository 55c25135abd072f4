//! The model that a command takes, and the risk of it that is meant.

use crate::failure::{Failure, Outcome};
use crate::terminal;
use erlang_workflow::core::ModelFile;
use erlang_workflow::io::{self, ReadOptions};
use erlang_workflow::{Notice, RiskRequest};
use std::path::PathBuf;

const RATING: &str = "Rating factors";

#[derive(clap::Args)]
pub struct ModelArguments {
    /// A model file
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,

    /// Take the risk whose rating factor has this value (repeatable)
    #[arg(long, value_name = "FACTOR=VALUE", value_parser = factor_value, help_heading = RATING)]
    at: Vec<(String, String)>,

    /// Take a level that the fit never saw as average, rather than refuse it
    #[arg(long, help_heading = RATING)]
    average_unseen: bool,
}

/// `FACTOR=VALUE`, split at the first sign, since a level such as `>=65` may hold one. An empty
/// value is a missing one.
fn factor_value(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.into(), value.into())),
        _ => Err("write it as FACTOR=VALUE".into()),
    }
}

impl ModelArguments {
    /// The model of the risk that was asked for, or else of the whole file that was fitted.
    pub fn read(&self) -> Outcome<ModelFile> {
        let mut request = RiskRequest::default();
        request.at = self.at.clone();
        request.average_unseen = self.average_unseen;

        let outcome = request.model(io::read_model(&self.path)?);
        let (model, notes) = outcome.map_err(|error| Failure::of_job(&self.path, error))?;
        for note in &notes {
            terminal::note_or_warn(note, note.is_warning());
        }
        Notice::of_whole_book(&model)
            .iter()
            .for_each(terminal::note);
        Ok(model)
    }

    /// The model as it is stored, for rows that have factors of their own. `options` then give all
    /// rows the values that were asked for.
    pub fn read_for_rows(&self, options: &mut ReadOptions) -> Outcome<ModelFile> {
        options.at = self.at.clone();
        options.average_unseen = self.average_unseen;
        Ok(io::read_model(&self.path)?)
    }
}
