//! Reading and writing `model.json`.

use super::{Component, FitRecord, Mixture};
use crate::{Error, Law};
use ndarray::Array2;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const MIXTURE_FORMAT: &str = "erlang-mixture";
const VERSION: u64 = 1;

/// Any model that a file can hold.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// A multivariate Erlang mixture.
    Mixture(Mixture),
}

impl Model {
    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        match self {
            Self::Mixture(mixture) => mixture.columns(),
        }
    }

    /// The model as a sum of products.
    pub fn law(&self) -> Law {
        match self {
            Self::Mixture(mixture) => mixture.law(),
        }
    }

    /// `rows` simulated ground-up claims.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        match self {
            Self::Mixture(mixture) => Ok(mixture.sample(rows, seed)),
        }
    }
}

/// A model, with the record of its fit if it has one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The law.
    pub model: Model,
    /// How it was fitted; absent from a model written by hand.
    pub fit: Option<FitRecord>,
}

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct MixtureDocument {
    format: String,
    version: u64,
    columns: Vec<String>,
    components: Vec<Component>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fit: Option<FitRecord>,
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        Error::ModelFile(format!("not a valid model file: {error}; correct it there, or fit the claims again"))
    })
}

impl ModelFile {
    /// The largest model file that is read, in bytes.
    pub const MOST_BYTES: usize = 128 << 20;

    /// A model with the record of its fit, if any.
    pub fn new(model: Model, fit: Option<FitRecord>) -> Self {
        Self { model, fit }
    }

    /// Reads and checks a model file. Unknown fields are ignored.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        if text.len() > Self::MOST_BYTES {
            return Err(Error::ModelFile("larger than 128 MB, the limit for a model file".into()));
        }
        let text = text.trim_start_matches('\u{feff}');
        let Header { format, version } = parse(text)?;
        if format != MIXTURE_FORMAT {
            return Err(Error::ModelFile(format!("the format is \"{format}\"; it must be \"{MIXTURE_FORMAT}\"")));
        }
        Error::require(version > 0, "the version", 0.0, "1 or more")?;
        if version > VERSION {
            return Err(Error::NewerVersion { format, found: version, supported: VERSION });
        }
        let MixtureDocument { columns, components, fit, .. } = parse(text)?;
        let file = Self { model: Model::Mixture(Mixture::new(columns, components)?), fit };
        file.check_record()?;
        Ok(file)
    }

    fn check_record(&self) -> Result<(), Error> {
        let (Some(fit), columns) = (&self.fit, self.model.columns()) else { return Ok(()) };
        for cut in &fit.truncation {
            if !columns.contains(&cut.column) {
                return Err(Error::Columns(format!(
                    "`fit.truncation` names {}, which is not in `columns`",
                    cut.column
                )));
            }
            let holds = cut.below >= 0.0 && cut.above.is_none_or(|above| above > cut.below);
            Error::require(holds, "`fit.truncation.below`", cut.below, "zero or more, and less than `above`")?;
        }
        if !fit.largest.is_empty() {
            Error::require_length("`fit.largest`", fit.largest.len(), columns.len())?;
        }
        fit.fitted_components.iter().enumerate().try_for_each(|(index, fitted)| fitted.base.check(index + 1, columns))
    }

    /// The file's text, with one component on each line.
    pub fn to_json(&self) -> String {
        let (version, columns, fit) = (VERSION, self.model.columns().to_vec(), self.fit.clone());
        let document = match &self.model {
            Model::Mixture(mixture) => {
                let (format, components) = (MIXTURE_FORMAT.into(), mixture.components().to_vec());
                serde_json::to_value(MixtureDocument { format, version, columns, components, fit })
            }
        };
        let mut text = String::new();
        lay_out(&document.expect("the document has only string keys"), 0, &mut text);
        text + "\n"
    }
}

/// Writes objects a field to a line, and lists of objects or lists an entry to a line.
fn lay_out(value: &serde_json::Value, depth: usize, text: &mut String) {
    use serde_json::Value::{Array, Object};
    let indent = |depth: usize| format!("\n{}", "  ".repeat(depth));
    match value {
        Object(fields) => {
            for (place, (name, field)) in fields.iter().enumerate() {
                *text += &format!("{}{}\"{name}\": ", if place == 0 { '{' } else { ',' }, indent(depth + 1));
                lay_out(field, depth + 1, text);
            }
            *text += &format!("{}}}", indent(depth));
        }
        Array(entries) if matches!(entries.first(), Some(Object(_) | Array(_))) => {
            for (place, entry) in entries.iter().enumerate() {
                *text += &format!("{}{}{entry}", if place == 0 { '[' } else { ',' }, indent(depth + 1));
            }
            *text += &format!("{}]", indent(depth));
        }
        other => *text += &other.to_string(),
    }
}
