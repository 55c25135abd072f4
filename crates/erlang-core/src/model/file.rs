//! Reading and writing `model.json`.

use super::document::{
    MIXTURE_FORMAT, MixtureDocument, SARMANOV_FORMAT, SarmanovDocument, VERSION,
};
use super::{FitRecord, Mixture, Sarmanov};
use crate::{Error, Law};
use ndarray::Array2;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// Any model that can be priced, tested and saved.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// A multivariate Erlang mixture.
    Mixture(Mixture),
    /// Marginals joined by Sarmanov's distribution.
    Sarmanov(Sarmanov),
    /// The result of a transform. It is saved as a mixture, if it [expands](Law::expanded) to one.
    Derived(Law),
}

impl Model {
    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        match self {
            Self::Mixture(mixture) => mixture.columns(),
            Self::Sarmanov(model) => model.law().columns(),
            Self::Derived(law) => law.columns(),
        }
    }

    /// The model as a sum of products.
    pub fn law(&self) -> Law {
        match self {
            Self::Mixture(mixture) => mixture.law(),
            Self::Sarmanov(model) => model.law().clone(),
            Self::Derived(law) => law.clone(),
        }
    }

    /// `rows` simulated ground-up claims.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>, Error> {
        match self {
            Self::Mixture(mixture) => Ok(mixture.sample(rows, seed)),
            Self::Sarmanov(model) => model.law().sample(rows, seed),
            Self::Derived(law) => law.sample(rows, seed),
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

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        Error::ModelFile(format!(
            "not a valid model file: {error}; correct it there, or fit the claims again"
        ))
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
            return Err(Error::ModelFile(
                "larger than 128 MB, the limit for a model file".into(),
            ));
        }
        let text = text.trim_start_matches('\u{feff}');
        let Header { format, version } = parse(text)?;
        if format != MIXTURE_FORMAT && format != SARMANOV_FORMAT {
            return Err(Error::ModelFile(format!(
                "the format is \"{format}\"; it must be \"{MIXTURE_FORMAT}\" or \"{SARMANOV_FORMAT}\""
            )));
        }
        Error::require(version > 0, "the version", 0.0, "1 or more")?;
        if version > VERSION {
            return Err(Error::NewerVersion {
                format,
                found: version,
                supported: VERSION,
            });
        }
        let (model, fit) = match &format[..] {
            MIXTURE_FORMAT => parse::<MixtureDocument>(text)?.checked()?,
            _ => parse::<SarmanovDocument>(text)?.checked()?,
        };
        let file = Self { model, fit };
        file.check_record()?;
        Ok(file)
    }

    /// The JSON Schema of both formats.
    pub fn json_schema() -> String {
        format!(
            "{:#}\n",
            schemars::schema_for!(super::document::ModelDocument).as_value()
        )
    }

    /// The model of each bootstrap refit, under the same truncation.
    pub fn refits(&self) -> impl Iterator<Item = Result<Self, Error>> {
        self.fit.iter().flat_map(move |fit| {
            let columns = self.model.columns();
            let plain = FitRecord {
                refits: Vec::new(),
                ..fit.clone()
            };
            let windows = fit.fixed_windows(columns);
            let visible = self
                .model
                .law()
                .ln_expect(|j, f| f.between_sum(windows[j].low, windows[j].high))
                .exp();
            fit.refits.iter().map(move |refit| {
                let mixture = Mixture::from_fitted(columns.to_vec(), refit, 1e-3 * visible)?;
                Ok(Self::new(
                    Model::Mixture(mixture),
                    Some(FitRecord {
                        fitted_components: refit.clone(),
                        ..plain.clone()
                    }),
                ))
            })
        })
    }

    fn check_record(&self) -> Result<(), Error> {
        let (Some(fit), columns) = (&self.fit, self.model.columns()) else {
            return Ok(());
        };
        for cut in &fit.truncation {
            if !columns.contains(&cut.column) {
                return Err(Error::Columns(format!(
                    "`fit.truncation` names {}, which is not in `columns`",
                    cut.column
                )));
            }
            let holds = cut.below >= 0.0 && cut.above.is_none_or(|above| above > cut.below);
            Error::require(
                holds,
                "`fit.truncation.below`",
                cut.below,
                "zero or more, and less than `above`",
            )?;
        }
        if !fit.largest.is_empty() {
            Error::require_length("`fit.largest`", fit.largest.len(), columns.len())?;
        }
        for (number, refit) in fit.refits.iter().enumerate() {
            let in_refit =
                |error| Error::ModelFile(format!("`fit.refits`, entry {}: {error}", number + 1));
            refit
                .iter()
                .enumerate()
                .try_for_each(|(u, fitted)| fitted.check(u + 1, columns))
                .map_err(in_refit)?;
        }
        fit.fitted_components
            .iter()
            .enumerate()
            .try_for_each(|(index, fitted)| fitted.check(index + 1, columns))
    }

    /// The file's text, with one component on each line. Only a derived model can fail.
    pub fn to_json(&self) -> Result<String, Error> {
        let document = match &self.model {
            Model::Mixture(mixture) => {
                serde_json::to_value(MixtureDocument::new(mixture, self.fit.clone()))
            }
            Model::Sarmanov(model) => {
                serde_json::to_value(SarmanovDocument::new(model, self.fit.clone()))
            }
            Model::Derived(law) => {
                serde_json::to_value(MixtureDocument::new(&law.expanded()?, self.fit.clone()))
            }
        };
        let mut text = String::new();
        lay_out(
            &document.expect("the document has only string keys"),
            0,
            &mut text,
        );
        Ok(text + "\n")
    }
}

/// Writes objects a field to a line, and lists of objects or lists an entry to a line.
fn lay_out(value: &serde_json::Value, depth: usize, text: &mut String) {
    use serde_json::Value::{Array, Object};
    let indent = |depth: usize| format!("\n{}", "  ".repeat(depth));
    match value {
        Object(fields) => {
            for (place, (name, field)) in fields.iter().enumerate() {
                *text += &format!(
                    "{}{}\"{name}\": ",
                    if place == 0 { '{' } else { ',' },
                    indent(depth + 1)
                );
                lay_out(field, depth + 1, text);
            }
            *text += &format!("{}}}", indent(depth));
        }
        Array(entries) if matches!(entries.first(), Some(Object(_) | Array(_))) => {
            for (place, entry) in entries.iter().enumerate() {
                *text += &format!(
                    "{}{}{entry}",
                    if place == 0 { '[' } else { ',' },
                    indent(depth + 1)
                );
            }
            *text += &format!("{}]", indent(depth));
        }
        other => *text += &other.to_string(),
    }
}
