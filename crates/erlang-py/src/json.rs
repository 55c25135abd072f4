//! Keywords arrive as JSON, and figures leave as JSON.

use crate::exceptions::invalid;
use pyo3::PyResult;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub fn parse<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    let refuse = |error: serde_json::Error| invalid(format!("invalid option: {error}"));
    // By way of a value, so that an error gives no line and column in text that no user wrote.
    let value: Value = serde_json::from_str(json).map_err(refuse)?;
    serde_json::from_value(value).map_err(refuse)
}

/// The variant of `T` that is called `name`.
pub fn variant<T: DeserializeOwned>(name: &str) -> PyResult<T> {
    serde_json::from_value(name.into()).map_err(invalid)
}

pub fn text(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(invalid)
}
