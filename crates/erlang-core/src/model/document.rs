//! The two formats of a model file, as serde reads and writes them.
//!
//! The doc comments on these types are the descriptions in the published schema.

use super::any::Model;
use super::component::{Component, whole_shape};
use super::mixture::Mixture;
use super::record::FitRecord;
use super::sarmanov::{Interaction, Kernel, Sarmanov};
use crate::algebra::{Factor, Term};
use crate::checks::{MOST_SHAPE, check_columns};
use crate::error::Error;
use crate::names::find_exact;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub const MIXTURE_FORMAT: &str = "erlang-mixture";
pub const SARMANOV_FORMAT: &str = "sarmanov-erlang";
pub const MIXTURE_VERSION: u64 = 1;
/// A Sarmanov file is written in the earliest version that holds its terms, so that as many
/// releases as possible can read it.
const PAIRS_VERSION: u64 = 1;
pub const SARMANOV_VERSION: u64 = 2;

/// A multivariate Erlang mixture.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct MixtureDocument {
    #[schemars(extend("const" = MIXTURE_FORMAT))]
    format: String,
    /// The version of the format.
    version: u64,
    /// The names of the columns.
    columns: Vec<String>,
    /// The components, which alone define the ground-up law.
    components: Vec<Component>,
    /// How the model was fitted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fit: Option<FitRecord>,
}

/// One weighted Erlang law of a marginal.
#[derive(Serialize, Deserialize, JsonSchema)]
struct TermEntry {
    weight: f64,
    #[serde(deserialize_with = "whole_shape")]
    #[schemars(range(min = 1, max = MOST_SHAPE))]
    shape: u32,
    #[schemars(extend("exclusiveMinimum" = 0))]
    scale: f64,
}

/// Sarmanov's α for a `pair`, or for more `columns`.
#[derive(Serialize, Deserialize, JsonSchema)]
struct InteractionEntry {
    /// The names of two columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(length(equal = 2))]
    pair: Option<Vec<String>>,
    /// In place of `pair`, the names of three or more. The file's version must then be 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    columns: Option<Vec<String>>,
    alpha: f64,
}

/// Erlang-mixture marginals joined by Sarmanov's distribution.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct SarmanovDocument {
    #[schemars(extend("const" = SARMANOV_FORMAT))]
    format: String,
    /// The version of the format.
    version: u64,
    /// The names of the columns.
    columns: Vec<String>,
    /// The terms of each column.
    marginals: Vec<Vec<TermEntry>>,
    kernel: Kernel,
    /// The dependent pairs and larger sets; all others have α = 0.
    dependence: Vec<InteractionEntry>,
    /// How the model was fitted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fit: Option<FitRecord>,
}

/// An Erlang-mixture model file. Readers ignore unknown fields.
#[derive(JsonSchema)]
#[serde(untagged)]
#[allow(dead_code, reason = "only its schema is used")]
pub enum ModelDocument {
    Mixture(MixtureDocument),
    Sarmanov(SarmanovDocument),
}

impl MixtureDocument {
    pub fn new(mixture: &Mixture, fit: Option<FitRecord>) -> Self {
        Self {
            format: MIXTURE_FORMAT.into(),
            version: MIXTURE_VERSION,
            columns: mixture.columns().to_vec(),
            components: mixture.components().to_vec(),
            fit,
        }
    }

    /// The model, with its parameters checked, and the record as it was read.
    pub fn checked(self) -> Result<(Model, Option<FitRecord>), Error> {
        let mixture = Mixture::new(self.columns, self.components)?;
        Ok((Model::Mixture(mixture), self.fit))
    }
}

impl SarmanovDocument {
    pub fn new(model: &Sarmanov, fit: Option<FitRecord>) -> Self {
        let columns = model.law().columns();
        let entries = |marginal: &Factor| marginal.terms().iter().map(TermEntry::new).collect();
        let dependence = model
            .interactions()
            .iter()
            .map(|own| InteractionEntry::new(own, columns));
        Self {
            format: SARMANOV_FORMAT.into(),
            version: match model.has_higher_terms() {
                true => SARMANOV_VERSION,
                false => PAIRS_VERSION,
            },
            columns: columns.to_vec(),
            marginals: model.marginals().iter().map(entries).collect(),
            kernel: model.kernel(),
            dependence: dependence.collect(),
            fit,
        }
    }

    /// The model, with its parameters checked, and the record as it was read.
    pub fn checked(self) -> Result<(Model, Option<FitRecord>), Error> {
        check_columns(&self.columns)?;

        let mut marginals = Vec::new();
        for (index, entries) in self.marginals.iter().enumerate() {
            let terms = entries.iter().map(TermEntry::term).collect();
            let in_marginal = |error| Error::ModelFile(format!("marginal {}: {error}", index + 1));
            marginals.push(Factor::new(0.0, terms).map_err(in_marginal)?);
        }

        let mut terms = Vec::new();
        for (index, entry) in self.dependence.iter().enumerate() {
            let in_entry = |why| Error::ModelFile(format!("dependence {}: {why}", index + 1));
            let names = entry.names(self.version).map_err(in_entry)?;
            let places = names.iter().map(|name| self.place_of(name));
            terms.push(Interaction::new(
                places.collect::<Result<_, _>>()?,
                entry.alpha,
            ));
        }

        let model = Sarmanov::with_interactions(self.columns, marginals, self.kernel, terms)?;
        Ok((Model::Sarmanov(model), self.fit))
    }

    fn place_of(&self, name: &str) -> Result<usize, Error> {
        find_exact(&self.columns, name).ok_or_else(|| {
            Error::Columns(format!(
                "`dependence` names {name}, which is not in `columns`"
            ))
        })
    }
}

impl InteractionEntry {
    fn new(interaction: &Interaction, names: &[String]) -> Self {
        let own = interaction
            .columns
            .iter()
            .map(|&column| names[column].clone());
        let is_pair = interaction.pair().is_some();
        Self {
            pair: is_pair.then(|| own.clone().collect()),
            columns: (!is_pair).then(|| own.collect()),
            alpha: interaction.alpha,
        }
    }

    /// The names of its columns, or why a file of this `version` cannot hold it.
    fn names(&self, version: u64) -> Result<&[String], &'static str> {
        match (&self.pair, &self.columns) {
            (Some(pair), _) if pair.len() != 2 => {
                Err("a `pair` has two names; for more, write `columns` and version 2")
            }
            // Version 1 knows no `columns`, so there it is an unknown field beside the pair.
            (Some(pair), _) if version == PAIRS_VERSION => Ok(pair),
            (None, Some(_)) if version == PAIRS_VERSION => {
                Err("`columns` came with version 2; set the file's `version` to 2")
            }
            (Some(names), None) | (None, Some(names)) => Ok(names),
            _ => Err("give either a `pair` or `columns`"),
        }
    }
}

impl TermEntry {
    fn new(term: &Term) -> Self {
        Self {
            weight: term.weight,
            shape: term.shape,
            scale: term.scale,
        }
    }

    fn term(&self) -> Term {
        Term::new(self.weight, self.shape, self.scale)
    }
}
