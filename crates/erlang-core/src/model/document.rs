//! The two layouts of a model file.

use super::{Component, FitRecord, Kernel, Mixture, Model, Sarmanov};
use crate::{Error, Factor, Term};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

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
    #[schemars(range(min = 1, max = crate::MOST_SHAPE))]
    shape: u32,
    #[schemars(extend("exclusiveMinimum" = 0))]
    scale: f64,
}

fn whole_shape<'de, D: Deserializer<'de>>(source: D) -> Result<u32, D::Error> {
    super::mixture::whole_number(f64::deserialize(source)?)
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
        let (columns, components) = (mixture.columns().to_vec(), mixture.components().to_vec());
        Self {
            format: MIXTURE_FORMAT.into(),
            version: VERSION,
            columns,
            components,
            fit,
        }
    }

    pub fn checked(self) -> Result<(Model, Option<FitRecord>), Error> {
        Ok((
            Model::Mixture(Mixture::new(self.columns, self.components)?),
            self.fit,
        ))
    }
}

impl SarmanovDocument {
    pub fn new(model: &Sarmanov, fit: Option<FitRecord>) -> Self {
        let columns = model.law().columns().to_vec();
        let entry = |&Term {
                         weight,
                         shape,
                         scale,
                     }: &Term| TermEntry {
            weight,
            shape,
            scale,
        };
        let pair = |&(pair, alpha): &([usize; 2], f64)| PairEntry {
            pair: pair.map(|j| columns[j].clone()),
            alpha,
        };
        Self {
            format: SARMANOV_FORMAT.into(),
            version: VERSION,
            marginals: model
                .marginals()
                .iter()
                .map(|marginal| marginal.terms().iter().map(entry).collect())
                .collect(),
            kernel: model.kernel(),
            dependence: model.dependence().iter().map(pair).collect(),
            columns,
            fit,
        }
    }

    pub fn checked(self) -> Result<(Model, Option<FitRecord>), Error> {
        super::check_columns(&self.columns)?;
        let marginal = |(index, entries): (usize, &Vec<TermEntry>)| {
            let terms = entries.iter().map(
                |&TermEntry {
                     weight,
                     shape,
                     scale,
                 }| Term {
                    weight,
                    shape,
                    scale,
                },
            );
            Factor::new(0.0, terms.collect())
                .map_err(|error| Error::ModelFile(format!("marginal {}: {error}", index + 1)))
        };
        let place = |name: &String| {
            let unknown = || {
                Error::Columns(format!(
                    "`dependence` names {name}, which is not in `columns`"
                ))
            };
            self.columns
                .iter()
                .position(|column| column == name)
                .ok_or_else(unknown)
        };
        let pair = |PairEntry {
                        pair: [a, b],
                        alpha,
                    }: &PairEntry| Ok(([place(a)?, place(b)?], *alpha));
        let marginals = self
            .marginals
            .iter()
            .enumerate()
            .map(marginal)
            .collect::<Result<_, _>>()?;
        let dependence = self
            .dependence
            .iter()
            .map(pair)
            .collect::<Result<_, Error>>()?;
        Ok((
            Model::Sarmanov(Sarmanov::new(
                self.columns,
                marginals,
                self.kernel,
                dependence,
            )?),
            self.fit,
        ))
    }
}
