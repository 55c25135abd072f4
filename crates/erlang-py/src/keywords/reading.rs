//! The keywords that say how to read claims.

use super::parse_if_given;
use erlang_workflow::io::{Bound, ReadOptions};
use pyo3::PyResult;
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct ReadKeywords {
    columns: Vec<String>,
    censored: BTreeMap<String, String>,
    limit: BTreeMap<String, NumberOrColumn>,
    minimum: BTreeMap<String, NumberOrColumn>,
    negate: Vec<String>,
    interval: BTreeMap<String, [String; 2]>,
    truncated_below: BTreeMap<String, NumberOrColumn>,
    truncated_above: BTreeMap<String, NumberOrColumn>,
    weights: Option<String>,
    blank: Blank,
    drop_invalid: bool,
    long: Option<[String; 3]>,
    by: Option<String>,
    covariates: Vec<String>,
    categorical: Vec<String>,
    at: BTreeMap<String, String>,
    average_unseen: bool,
    sheet: Option<String>,
    header: Option<usize>,
    delimiter: Option<String>,
    decimal: Option<String>,
    encoding: Option<String>,
}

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

impl ReadKeywords {
    pub fn options(self) -> PyResult<ReadOptions> {
        let mut options = ReadOptions::default();
        options.columns = self.columns;
        options.censored = self.censored.into_iter().collect();
        options.limits = bounds(self.limit);
        options.minimums = bounds(self.minimum);
        options.negate = self.negate;
        for (amount, [low, high]) in self.interval {
            options.intervals.push((amount, low, high));
        }
        options.truncated_below = bounds(self.truncated_below);
        options.truncated_above = bounds(self.truncated_above);
        options.weights = self.weights;
        options.blank_is_zero = self.blank == Blank::Zero;
        options.drop_invalid = self.drop_invalid;
        options.long = self.long;
        options.by = self.by;
        options.covariates = self.covariates;
        options.categorical = self.categorical;
        options.at = self.at.into_iter().collect();
        options.average_unseen = self.average_unseen;

        options.sheet = self.sheet;
        options.header = self.header;
        options.delimiter = parse_if_given(self.delimiter)?;
        options.decimal = parse_if_given(self.decimal)?;
        options.encoding = self.encoding;
        Ok(options)
    }
}

fn bounds(by_amount: BTreeMap<String, NumberOrColumn>) -> Vec<(String, Bound)> {
    let entry = |(amount, bound)| match bound {
        NumberOrColumn::Number(number) => (amount, Bound::Fixed(number)),
        NumberOrColumn::Column(column) => (amount, Bound::Column(column)),
    };
    by_amount.into_iter().map(entry).collect()
}
