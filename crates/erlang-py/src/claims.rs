//! Claims from a file or from the columns of a frame.

use crate::model::Model;
use crate::running::{interruptibly, invalid, parsed, unreadable};
use erlang_core::Observations;
use erlang_io::{Bound as Limit, ReadOptions, Values};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Deserialize)]
#[serde(untagged, expecting = "a bound is a number or a column's name")]
enum NumberOrColumn {
    Number(f64),
    Column(String),
}

#[derive(Deserialize, Default, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Blank {
    #[default]
    Missing,
    Zero,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Keywords {
    columns: Vec<String>,
    censored: BTreeMap<String, String>,
    limit: BTreeMap<String, NumberOrColumn>,
    interval: BTreeMap<String, (String, String)>,
    truncated_below: BTreeMap<String, NumberOrColumn>,
    truncated_above: BTreeMap<String, NumberOrColumn>,
    weights: Option<String>,
    blank: Blank,
    drop_invalid: bool,
    long: Option<[String; 3]>,
    by: Option<String>,
    sheet: Option<String>,
    header: Option<usize>,
    delimiter: Option<String>,
    decimal: Option<String>,
    encoding: Option<String>,
}

impl Keywords {
    fn options(self) -> PyResult<ReadOptions> {
        let bound = |(name, bound): (String, NumberOrColumn)| match bound {
            NumberOrColumn::Number(value) => (name, Limit::Fixed(value)),
            NumberOrColumn::Column(column) => (name, Limit::Column(column)),
        };
        let mut options = ReadOptions::default();
        [
            options.limits,
            options.truncated_below,
            options.truncated_above,
        ] = [self.limit, self.truncated_below, self.truncated_above]
            .map(|bounds| bounds.into_iter().map(bound).collect());
        (options.columns, options.censored) = (self.columns, self.censored.into_iter().collect());
        options.intervals = self
            .interval
            .into_iter()
            .map(|(name, (low, high))| (name, low, high))
            .collect();
        (options.weights, options.long, options.by) = (self.weights, self.long, self.by);
        (options.blank_is_zero, options.drop_invalid) =
            (self.blank == Blank::Zero, self.drop_invalid);
        (options.sheet, options.header, options.encoding) =
            (self.sheet, self.header, self.encoding);
        options.delimiter = self
            .delimiter
            .map(|text| text.parse())
            .transpose()
            .map_err(invalid)?;
        options.decimal = self
            .decimal
            .map(|text| text.parse())
            .transpose()
            .map_err(invalid)?;
        Ok(options)
    }
}

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<String>),
}

enum Data {
    File(PathBuf),
    Frame(Vec<(String, Values)>),
}

/// Claims, with what the reader had to say.
#[pyclass(frozen, module = "erlangmix._engine")]
#[derive(Clone)]
pub struct Claims {
    pub claims: Arc<Observations>,
    pub input: erlang_core::Input,
    #[pyo3(get)]
    pub notes: Vec<String>,
    #[pyo3(get)]
    segments: Vec<(String, Claims)>,
}

#[pymethods]
impl Claims {
    /// `data` is a path or a list of named columns. With a `model` they are read to suit it.
    #[staticmethod]
    fn read(
        py: Python,
        data: &Bound<PyAny>,
        options: &str,
        model: Option<&Model>,
        is_part: bool,
    ) -> PyResult<Self> {
        let (mut input, typed) = (erlang_core::Input::default(), options.to_string());
        let mut options = parsed::<Keywords>(options)?.options()?;
        let mut notes = model
            .map_or(Ok(Vec::new()), |model| options.suit(&model.file))
            .map_err(invalid)?;
        let values = |(name, column): (String, Column)| match column {
            Column::Numbers(numbers) => (name, Values::Numbers(numbers.as_array().to_vec())),
            Column::Text(cells) => (name, Values::Text(cells)),
        };
        let data = match data.extract::<PathBuf>() {
            Ok(path) => Data::File(path),
            Err(_) => Data::Frame(
                data.extract::<Vec<(String, Column)>>()?
                    .into_iter()
                    .map(values)
                    .collect(),
            ),
        };
        input.file = match &data {
            Data::File(path) => path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            Data::Frame(_) => "the data".into(),
        };
        let reading = interruptibly(py, 0, move |_| match data {
            Data::File(path) => erlang_io::read(path, &options).map_err(unreadable),
            Data::Frame(columns) => {
                erlang_io::read_frame(columns, &options, is_part).map_err(unreadable)
            }
        })?;
        notes.extend(
            reading
                .left_out
                .iter()
                .map(|(name, reason)| format!("left out the column {name}: {reason}")),
        );
        notes.extend(reading.notes.iter().map(ToString::to_string));
        (input.sha256, input.options, input.dropped_rows) =
            (reading.sha256, vec![typed], reading.dropped_rows);
        let of = |claims| Self {
            claims: Arc::new(claims),
            input: input.clone(),
            notes: notes.clone(),
            segments: Vec::new(),
        };
        Ok(Self {
            segments: reading
                .segments
                .into_iter()
                .map(|(name, claims)| (name, of(claims)))
                .collect(),
            ..of(reading.claims)
        })
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.claims.columns().to_vec()
    }

    /// The claims to fit, and those held out.
    fn hold_out(&self, fraction: f64, seed: u64) -> PyResult<(Self, Self)> {
        let parts: [Observations; 2] = erlang_diag::hold_out(&self.claims, fraction, seed)
            .map_err(invalid)?
            .into();
        Ok(parts
            .map(|claims| Self {
                claims: Arc::new(claims),
                segments: Vec::new(),
                ..self.clone()
            })
            .into())
    }

    /// These claims' sufficient statistics, for a request from `polish`.
    fn answer(&self, py: Python, request: Vec<f64>) -> Vec<f64> {
        py.detach(|| erlang_em::shards::answer(&request, &self.claims))
    }
}
