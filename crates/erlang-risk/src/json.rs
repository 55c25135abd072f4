//! Serialisers for what JSON lacks: infinite numbers, and maps that keep their order.

use serde::{Serialize, Serializer};

/// A number that is written `"inf"` or `"-inf"` if infinite, and `null` if undefined.
pub struct Figure(pub f64);

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => out.serialize_str("inf"),
            f64::NEG_INFINITY => out.serialize_str("-inf"),
            value => out.serialize_f64(value),
        }
    }
}

fn figures(values: &[f64]) -> Vec<Figure> {
    values.iter().copied().map(Figure).collect()
}

/// One [`Figure`].
pub fn figure<S: Serializer>(value: &f64, out: S) -> Result<S::Ok, S::Error> {
    Figure(*value).serialize(out)
}

/// One, if there is any.
pub fn optional<S: Serializer>(value: &Option<f64>, out: S) -> Result<S::Ok, S::Error> {
    value.map(Figure).serialize(out)
}

/// The two ends of an interval, if there is one.
pub fn interval<S: Serializer>(ends: &Option<[f64; 2]>, out: S) -> Result<S::Ok, S::Error> {
    ends.map(|ends| ends.map(Figure)).serialize(out)
}

/// A list of them.
pub fn list<S: Serializer>(values: &[f64], out: S) -> Result<S::Ok, S::Error> {
    figures(values).serialize(out)
}

/// A list of rows.
pub fn matrix<S: Serializer>(rows: &[Vec<f64>], out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(rows.iter().map(|row| figures(row)))
}

/// A map, in the order of its entries.
pub fn by_name<S: Serializer>(entries: &[(String, f64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(entries.iter().map(|(name, value)| (name, Figure(*value))))
}
