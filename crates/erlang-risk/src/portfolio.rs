//! A stop-loss treaty on a group of lines (Ratovomirija, Tamraz and Vernic 2018).

use crate::amounts::amount;
use std::str::FromStr;

/// A stop-loss treaty on a group of lines.
#[derive(Debug, Clone, PartialEq)]
pub struct Portfolio {
    /// Its name.
    pub name: String,
    /// The columns that it sums.
    pub columns: Vec<String>,
    /// It pays what their sum exceeds this by.
    pub deductible: f64,
}

impl FromStr for Portfolio {
    type Err = String;

    /// Reads `NAME=A+B` or `NAME=A+B:DEDUCTIBLE`.
    fn from_str(text: &str) -> Result<Self, String> {
        let (name, terms) = text
            .split_once('=')
            .ok_or("write a portfolio as NAME=A+B or NAME=A+B:DEDUCTIBLE")?;
        let (columns, deductible) = terms.rsplit_once(':').unwrap_or((terms, "0"));
        Ok(Self {
            name: name.into(),
            columns: columns.split('+').map(Into::into).collect(),
            deductible: amount(deductible)?,
        })
    }
}
