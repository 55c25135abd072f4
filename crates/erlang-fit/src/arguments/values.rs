//! Parsers of the options' values. An error says how to write the value.

use crate::terminal;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use erlang_workflow::io::Bound;
use erlang_workflow::risk::{AmountList, amount};
use serde::de::DeserializeOwned;
use std::str::FromStr;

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

/// `NAME=AMOUNT`.
pub fn named_amount(text: &str) -> Result<(String, f64), String> {
    let (name, value) = named(text)?;
    Ok((name, amount(&value)?))
}

/// The layers of one option.
#[derive(Clone)]
pub struct Layers<Layer>(pub Vec<Layer>);

/// One layer, whose amounts may have thousands marks, or several with commas between them.
pub fn layers<Layer: FromStr<Err = String>>(text: &str) -> Result<Layers<Layer>, String> {
    if text.to_lowercase().matches("xs").count() == 1 {
        return Ok(Layers(vec![text.parse()?]));
    }
    let hint = |error| format!("{error}; in a list of layers, leave out any thousands marks");
    let parsed = text.split(',').map(|layer| layer.parse().map_err(hint));
    parsed.collect::<Result<_, _>>().map(Layers)
}

/// The amounts of every use of an option, after a warning for each that may have been misread.
pub fn amounts(lists: &[AmountList]) -> Vec<f64> {
    lists
        .iter()
        .filter_map(|list| list.doubt.as_ref())
        .for_each(terminal::warn);
    lists.iter().flat_map(|list| list.amounts.clone()).collect()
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
