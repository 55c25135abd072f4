//! The reading options as a model file records them.

use crate::options::{Bound, Decimal, Delimiter, ReadOptions};
use erlang_core::message::Setting;
use serde_json::{Value, json};
use std::collections::BTreeMap;

impl ReadOptions {
    /// The options that differ from their defaults, for [`erlang_core::Input::settings`].
    ///
    /// The keys are those of [`Setting::name`], and each value is what the Python keyword of that
    /// name takes. An infinite bound, which JSON cannot hold, is `null`.
    pub fn settings(&self) -> BTreeMap<String, Value> {
        let flags = self.censored.iter();
        let flags = flags.map(|(amount, flag)| (amount, json!(flag)));
        let intervals = self.intervals.iter();
        let intervals = intervals.map(|(amount, low, high)| (amount, json!([low, high])));
        let list = |names: &[String]| json!(Some(names).filter(|names| !names.is_empty()));

        let entries = [
            (Setting::Columns, list(&self.columns)),
            (Setting::Censored, by_amount(flags)),
            (Setting::Limit, bounds(&self.limits)),
            (Setting::Minimum, bounds(&self.minimums)),
            (Setting::Negate, list(&self.negate)),
            (Setting::Covariates, list(&self.covariates)),
            (Setting::Categorical, list(&self.categorical)),
            (Setting::Interval, by_amount(intervals)),
            (Setting::TruncatedBelow, bounds(&self.truncated_below)),
            (Setting::TruncatedAbove, bounds(&self.truncated_above)),
            (Setting::Weights, json!(self.weights)),
            (Setting::Blank, json!(self.blank_is_zero.then_some("zero"))),
            (
                Setting::DropInvalid,
                json!(self.drop_invalid.then_some(true)),
            ),
            (Setting::Long, json!(self.long)),
            (Setting::By, json!(self.by)),
            (Setting::Sheet, json!(self.sheet)),
            (Setting::Header, json!(self.header)),
            (
                Setting::Delimiter,
                json!(self.delimiter.map(Delimiter::word)),
            ),
            (Setting::Decimal, json!(self.decimal.map(Decimal::word))),
            (Setting::Encoding, json!(self.encoding)),
        ];
        entries
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(setting, value)| (setting.name().to_string(), value))
            .collect()
    }
}

/// An object with a value for each amount, or null if there is none.
fn by_amount<'a>(entries: impl Iterator<Item = (&'a String, Value)>) -> Value {
    // Sorted, so that the record does not depend on the order in which options were given.
    let sorted: BTreeMap<_, _> = entries.collect();
    if sorted.is_empty() {
        Value::Null
    } else {
        json!(sorted)
    }
}

fn bounds(entries: &[(String, Bound)]) -> Value {
    by_amount(entries.iter().map(|(amount, bound)| match bound {
        Bound::Fixed(number) => (amount, json!(number)),
        Bound::Column(name) => (amount, json!(name)),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn defaults_are_left_out() {
        assert!(ReadOptions::default().settings().is_empty());
    }

    #[test]
    fn every_option_takes_the_form_of_its_keyword() {
        let options = ReadOptions {
            columns: vec!["B".into(), "A".into()],
            censored: vec![("A".into(), "Open".into())],
            limits: vec![("B".into(), "5".into()), ("A".into(), "Cap".into())],
            intervals: vec![("C".into(), "From".into(), "To".into())],
            truncated_below: vec![("A".into(), "1.5".into())],
            truncated_above: vec![("A".into(), "Top".into())],
            weights: Some("N".into()),
            blank_is_zero: true,
            drop_invalid: true,
            long: Some(["Claim", "Line", "Paid"].map(String::from)),
            by: Some("Region".into()),
            sheet: Some("2".into()),
            header: Some(0),
            delimiter: Some(Delimiter::Byte(b';')),
            decimal: Some(Decimal::Comma),
            encoding: Some("utf-8".into()),
            minimums: vec![("B".into(), "2".into())],
            negate: vec!["A".into()],
            covariates: vec!["Age".into()],
            categorical: vec!["Zone".into()],
            at: Vec::new(),
            average_unseen: false,
            fitted: Vec::new(),
        };
        let expected = json!({
            "blank": "zero",
            "by": "Region",
            "categorical": ["Zone"],
            "censored": {"A": "Open"},
            "columns": ["B", "A"],
            "covariates": ["Age"],
            "decimal": "comma",
            "delimiter": "semicolon",
            "drop_invalid": true,
            "encoding": "utf-8",
            "header": 0,
            "interval": {"C": ["From", "To"]},
            "limit": {"A": "Cap", "B": 5.0},
            "long": ["Claim", "Line", "Paid"],
            "minimum": {"B": 2.0},
            "negate": ["A"],
            "sheet": "2",
            "truncated_above": {"A": "Top"},
            "truncated_below": {"A": 1.5},
            "weights": "N",
        });
        // As text, so that the order of the keys counts too.
        assert_eq!(json!(options.settings()).to_string(), expected.to_string());
    }
}
