//! The two formats of a model file, as serde reads and writes them.
//!
//! The doc comments on these types are the descriptions in the published schema.

use super::any::Model;
use super::component::{Component, whole_shape};
use super::mixture::Mixture;
use super::record::FitRecord;
use super::sarmanov::{Kernel, Sarmanov};
use crate::algebra::{Factor, Term};
use crate::checks::{MOST_SHAPE, check_columns};
use crate::error::Error;
use crate::names::find_exact;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub const MIXTURE_FORMAT: &str = "erlang-mixture";
pub const SARMANOV_FORMAT: &str = "sarmanov-erlang";
pub const VERSION: u64 = 1;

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

/// Sarmanov's α for two columns.
#[derive(Serialize, Deserialize, JsonSchema)]
struct PairEntry {
    pair: [String; 2],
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
    /// The dependent pairs; all others have α = 0.
    dependence: Vec<PairEntry>,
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
            version: VERSION,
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
        let dependence = model.dependence().iter().map(|&(pair, alpha)| PairEntry {
            pair: pair.map(|column| columns[column].clone()),
            alpha,
        });
        Self {
            format: SARMANOV_FORMAT.into(),
            version: VERSION,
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

        let mut dependence = Vec::new();
        for entry in &self.dependence {
            let [first, second] = &entry.pair;
            let pair = [self.place_of(first)?, self.place_of(second)?];
            dependence.push((pair, entry.alpha));
        }

        let model = Sarmanov::new(self.columns, marginals, self.kernel, dependence)?;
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
