//! The keywords of each Python call, and the request that they make.

mod fitting;
mod reading;
mod valuation;

pub use fitting::FitKeywords;
pub use reading::ReadKeywords;
pub use valuation::{
    DescribeKeywords, ExportKeywords, LifeKeywords, PredictKeywords, PriceKeywords, TreatyKeywords,
};

use crate::exceptions::invalid;
use pyo3::PyResult;
use std::fmt::Display;
use std::str::FromStr;

/// A value that is written as on the command line, such as `poisson:100`, if one was given.
fn parse_if_given<T: FromStr<Err: Display>>(text: Option<String>) -> PyResult<Option<T>> {
    match text {
        Some(text) => text.parse().map(Some).map_err(invalid),
        None => Ok(None),
    }
}
