//! Reading and writing `model.json`.

use super::any::Model;
use super::document::{
    MIXTURE_FORMAT, MIXTURE_VERSION, MixtureDocument, ModelDocument, SARMANOV_FORMAT,
    SARMANOV_VERSION, SarmanovDocument,
};
use super::layout;
use super::mixture::Mixture;
use super::rating::Rating;
use super::record::FitRecord;
use super::tail::{InfiniteMean, Tail};
use super::tails::Tails;
use crate::error::Error;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// A refit may find the truncation window rarer than the fit did, so its rungs reach as far as if
/// the window had only this share of its probability.
const REFIT_VISIBILITY_MARGIN: f64 = 1e-3;

/// A model, with the record of its fit if it has one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The law.
    pub model: Model,
    /// How it was fitted; absent from a model written by hand.
    pub fit: Option<FitRecord>,
}

/// The fields that say how to read the rest.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

impl Header {
    fn check(&self) -> Result<(), Error> {
        let format = &self.format;
        let supported = match format.as_str() {
            MIXTURE_FORMAT => MIXTURE_VERSION,
            SARMANOV_FORMAT => SARMANOV_VERSION,
            _ => {
                return Err(Error::ModelFile(format!(
                    "the format is \"{format}\"; \
                     it must be \"{MIXTURE_FORMAT}\" or \"{SARMANOV_FORMAT}\""
                )));
            }
        };

        Error::require(self.version > 0, "the version", 0.0, "1 or more")?;
        if self.version > supported {
            return Err(Error::NewerVersion {
                format: format.clone(),
                found: self.version,
                supported,
            });
        }
        Ok(())
    }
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
            let why = "larger than 128 MB, the limit for a model file";
            return Err(Error::ModelFile(why.into()));
        }
        // Some editors start a file with a byte-order mark.
        let text = text.trim_start_matches('\u{feff}');

        // The header is read alone first, since a later version may not parse at all.
        let header: Header = parse(text)?;
        header.check()?;

        let (model, fit) = if header.format == MIXTURE_FORMAT {
            parse::<MixtureDocument>(text)?.checked()?
        } else {
            parse::<SarmanovDocument>(text)?.checked()?
        };
        if let Some(fit) = &fit {
            fit.check(model.columns())?;
        }
        Ok(Self { model, fit })
    }

    /// The file's text, with one component on each line. Only a derived model can fail.
    pub fn to_json(&self) -> Result<String, Error> {
        let fit = self.fit.clone();
        Ok(match &self.model {
            Model::Mixture(mixture) => layout::to_text(&MixtureDocument::new(mixture, fit)),
            Model::Sarmanov(model) => layout::to_text(&SarmanovDocument::new(model, fit)),
            Model::Derived(law) => layout::to_text(&MixtureDocument::new(&law.expanded()?, fit)),
        })
    }

    /// The JSON Schema of both formats.
    pub fn json_schema() -> String {
        let schema = schemars::schema_for!(ModelDocument);
        format!("{:#}\n", schema.as_value())
    }

    /// The effects of its rating factors, if it was fitted with any.
    pub fn rating(&self) -> Option<&Rating> {
        self.fit.as_ref()?.rating.as_ref()
    }

    /// The tail of each column.
    pub fn tails(&self) -> Vec<Tail> {
        Tails::of(self).columns().to_vec()
    }

    /// The columns whose claims point to a tail index of one or less.
    pub fn infinite_means(&self) -> Vec<InfiniteMean> {
        // A transformed model keeps its tails, but was fitted to no claims.
        let Some(fit) = self.fit.as_ref().filter(|fit| fit.rows > 0.0) else {
            return Vec::new();
        };
        let doubt = |(column, tail): (usize, Tail)| {
            let observed = fit.observed_tails.get(column).copied().flatten();
            InfiniteMean::of(&self.model.columns()[column], tail, observed)
        };
        self.tails()
            .into_iter()
            .enumerate()
            .filter_map(doubt)
            .collect()
    }

    /// The model of each bootstrap refit, under the same truncation.
    pub fn refits(&self) -> impl Iterator<Item = Result<Self, Error>> {
        self.fit.iter().flat_map(|fit| self.refits_in(fit))
    }

    fn refits_in(&self, fit: &FitRecord) -> impl Iterator<Item = Result<Self, Error>> {
        let columns = self.model.columns();
        let visible = REFIT_VISIBILITY_MARGIN * self.chance_of_recording(fit);
        let without_refits = FitRecord {
            refits: Vec::new(),
            ..fit.clone()
        };

        fit.refits.iter().map(move |components| {
            let mixture = Mixture::from_fitted(columns.to_vec(), components, visible)?;
            let record = FitRecord {
                fitted_components: components.clone(),
                tails: Tails::of_components(components).columns().to_vec(),
                ..without_refits.clone()
            };
            Ok(Self::new(Model::Mixture(mixture), Some(record)))
        })
    }

    /// The probability of the windows that all rows shared.
    fn chance_of_recording(&self, fit: &FitRecord) -> f64 {
        if let Some(floor) = fit.fixed_floor(self.model.columns()) {
            // Pricing meets any failure itself, and says so.
            return self.model.law().chance_of(&floor).unwrap_or(1.0);
        }
        let windows = fit.fixed_windows(self.model.columns());
        let ln_chance = self.model.law().ln_expect(|column, factor| {
            let window = windows[column];
            factor.between_sum(window.low, window.high)
        });
        ln_chance.exp()
    }
}
