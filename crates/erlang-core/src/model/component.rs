//! One component of a mixture, as the model file holds it.

use crate::algebra::{Factor, Product, Term};
use crate::checks::{MOST_SHAPE, check_erlang, check_probability, check_weight};
use crate::error::Error;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

/// Independent columns, each zero with probability `nil` and otherwise Erlang.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Component {
    /// The component's probability.
    #[schemars(range(min = 0))]
    pub weight: f64,
    /// The Erlang shape of each column.
    #[serde(deserialize_with = "whole_shapes")]
    #[schemars(inner(range(min = 1, max = MOST_SHAPE)))]
    pub shapes: Vec<u32>,
    /// The Erlang scale of each column.
    #[schemars(inner(range(min = 1e-140)))]
    pub scales: Vec<f64>,
    /// The probability that each column is zero; empty if none can be.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(inner(range(min = 0, max = 1)))]
    pub nil: Vec<f64>,
}

/// Reads `3.0` as well as `3`, since R and Python write shapes that way.
fn to_shape<E: serde::de::Error>(value: f64) -> Result<u32, E> {
    if value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value) {
        return Ok(value as u32);
    }
    Err(E::custom(format!(
        "the shape {value} must be a whole number from 1 to 10,000,000"
    )))
}

pub(super) fn whole_shape<'de, D: Deserializer<'de>>(source: D) -> Result<u32, D::Error> {
    to_shape(f64::deserialize(source)?)
}

fn whole_shapes<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<u32>, D::Error> {
    let values = Vec::<f64>::deserialize(source)?;
    values.into_iter().map(to_shape).collect()
}

impl Component {
    /// A component with no mass at zero. [`Mixture::new`](crate::Mixture::new) checks it.
    pub fn new(weight: f64, shapes: Vec<u32>, scales: Vec<f64>) -> Self {
        Self {
            weight,
            shapes,
            scales,
            nil: Vec::new(),
        }
    }

    /// The same component with a probability of zero in each column.
    pub fn with_nil(self, nil: Vec<f64>) -> Self {
        Self { nil, ..self }
    }

    /// The probability that one column is zero.
    pub fn nil_in(&self, column: usize) -> f64 {
        self.nil.get(column).copied().unwrap_or(0.0)
    }

    /// The law of one column.
    pub(super) fn factor(&self, column: usize) -> Factor {
        let nil = self.nil_in(column);
        let erlang = Term::new(1.0 - nil, self.shapes[column], self.scales[column]);
        Factor::signed(nil, vec![erlang])
    }

    /// Checks every parameter. Messages call the component by its `number`.
    pub(super) fn product(&self) -> Product {
        let factors = (0..self.shapes.len()).map(|column| self.factor(column));
        Product::new(self.weight, factors.collect())
    }

    pub(super) fn check(&self, number: usize, columns: &[String]) -> Result<(), Error> {
        check_weight(format_args!("component {number}: the weight"), self.weight)?;

        let check_length = |field: &str, length: usize| {
            let place = format_args!("component {number}: `{field}`");
            Error::require_length(place, length, columns.len())
        };
        check_length("shapes", self.shapes.len())?;
        check_length("scales", self.scales.len())?;
        if !self.nil.is_empty() {
            check_length("nil", self.nil.len())?;
        }

        for (column, name) in columns.iter().enumerate() {
            let place = format_args!("component {number}, column {name}");
            check_erlang(place, self.shapes[column], self.scales[column])?;
            check_probability(format_args!("{place}: `nil`"), self.nil_in(column))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::columns;

    #[test]
    fn a_shape_may_have_a_decimal_point_but_no_fraction() {
        let read = |shape: &str| {
            let text = format!(r#"{{"weight": 1, "shapes": [{shape}], "scales": [1]}}"#);
            serde_json::from_str::<Component>(&text)
        };
        assert_eq!(read("3.0").unwrap().shapes, [3]);
        assert!(read("3.5").is_err());
        assert!(read("-3").is_err());
    }

    #[test]
    fn a_fault_is_reported_with_its_component_and_column() {
        let component = Component::new(1.0, vec![1, 1], vec![1.0, 1.0]).with_nil(vec![0.0, 1.5]);
        assert_eq!(
            component.check(4, &columns(2)).unwrap_err().to_string(),
            "component 4, column B: `nil` is 1.5; it must be between 0 and 1"
        );
    }
}
