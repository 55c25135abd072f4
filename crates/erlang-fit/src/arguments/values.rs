//! Parsers of the options' values. An error says how to write the value.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use erlang_workflow::io::Bound;
use serde::de::DeserializeOwned;

/// A number strictly between 0 and 1.
pub fn fraction(text: &str) -> Result<f64, String> {
    match text.parse() {
        Ok(share) if share > 0.0 && share < 1.0 => Ok(share),
        _ => Err("give a fraction between 0 and 1".into()),
    }
}

/// `NAME=VALUE`, split at the last sign, since a name may hold one.
pub fn named(text: &str) -> Result<(String, String), String> {
    match text.rsplit_once('=') {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.into(), value.into()))
        }
        _ => Err("write it as NAME=VALUE".into()),
    }
}

/// `NAME=NUMBER`.
pub fn named_number(text: &str) -> Result<(String, f64), String> {
    let (name, value) = named(text)?;
    match value.parse() {
        Ok(number) => Ok((name, number)),
        Err(_) => Err(format!("{value} is not a number")),
    }
}

/// `NAME=NUMBER` or `NAME=COLUMN`.
pub fn named_bound(text: &str) -> Result<(String, Bound), String> {
    let (name, value) = named(text)?;
    Ok((name, Bound::from(value.as_str())))
}

/// `NAME=LOW:HIGH`.
pub fn named_interval(text: &str) -> Result<(String, String, String), String> {
    let (name, sides) = named(text)?;
    let (low, high) = sides.split_once(':').ok_or("write it as A=LOW:HIGH")?;
    Ok((name, low.into(), high.into()))
}

/// `CLAIM,LINE,AMOUNT`.
pub fn long_columns(text: &str) -> Result<[String; 3], String> {
    let names: Vec<String> = text.split(',').map(String::from).collect();
    <[String; 3]>::try_from(names).map_err(|_| "name three columns: CLAIM,LINE,AMOUNT".into())
}

/// One of `names`, which are the model file's for the values of `T`.
pub fn choice<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_hold_an_equals_sign() {
        assert_eq!(named_number("a=b=2.5"), Ok(("a=b".into(), 2.5)));
        assert!(named("a=").is_err());
        assert!(named("=b").is_err());
    }

    #[test]
    fn a_fraction_excludes_both_ends() {
        assert_eq!(fraction("0.25"), Ok(0.25));
        for text in ["0", "1", "99.5", "nan"] {
            assert!(fraction(text).is_err(), "{text}");
        }
    }
}
