//! The multivariate Erlang mixture that a fit returns.

use super::{MOST_COMPONENTS, check_columns, check_erlang, check_weight, check_weight_sum};
use crate::{Error, Factor, Law, Product, Term};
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
    #[serde(deserialize_with = "whole_numbers")]
    #[schemars(inner(range(min = 1, max = crate::MOST_SHAPE)))]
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
pub(super) fn whole_number<E: serde::de::Error>(value: f64) -> Result<u32, E> {
    if value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value) {
        Ok(value as u32)
    } else {
        Err(E::custom(format!(
            "the shape {value} must be a whole number from 1 to 10,000,000"
        )))
    }
}

fn whole_numbers<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<u32>, D::Error> {
    Vec::<f64>::deserialize(source)?
        .into_iter()
        .map(whole_number)
        .collect()
}

impl Component {
    /// A component with no mass at zero. [`Mixture::new`] checks it.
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

    pub(super) fn check(&self, number: usize, columns: &[String]) -> Result<(), Error> {
        check_weight(format_args!("component {number}: the weight"), self.weight)?;
        Error::require_length(
            format_args!("component {number}: `shapes`"),
            self.shapes.len(),
            columns.len(),
        )?;
        Error::require_length(
            format_args!("component {number}: `scales`"),
            self.scales.len(),
            columns.len(),
        )?;
        if !self.nil.is_empty() {
            Error::require_length(
                format_args!("component {number}: `nil`"),
                self.nil.len(),
                columns.len(),
            )?;
        }
        for (j, name) in columns.iter().enumerate() {
            check_erlang(
                format_args!("component {number}, column {name}"),
                self.shapes[j],
                self.scales[j],
            )?;
            let (nil, place) = (
                self.nil_in(j),
                format_args!("component {number}, column {name}: `nil`"),
            );
            Error::require((0.0..=1.0).contains(&nil), place, nil, "between 0 and 1")?;
        }
        Ok(())
    }
}

/// A mixture of [`Component`]s over named columns (Lee and Lin 2012, with unequal scales and zeros).
#[derive(Debug, Clone, PartialEq)]
pub struct Mixture {
    columns: Vec<String>,
    components: Vec<Component>,
}

impl Mixture {
    /// Checks every parameter, and rescales weights that sum to within 1e-6 of one.
    pub fn new(columns: Vec<String>, mut components: Vec<Component>) -> Result<Self, Error> {
        check_columns(&columns)?;
        let count = components.len();
        Error::require(
            (1..=MOST_COMPONENTS).contains(&count),
            "the number of components",
            count as f64,
            "1 to 200,000",
        )?;
        components
            .iter()
            .enumerate()
            .try_for_each(|(index, component)| component.check(index + 1, &columns))?;
        let sum: f64 = components.iter().map(|component| component.weight).sum();
        check_weight_sum(sum)?;
        // Rounding alone is left be, so that a file reads back exactly as it was written.
        if (sum - 1.0).abs() > 1e-13 {
            components
                .iter_mut()
                .for_each(|component| component.weight /= sum);
        }
        Ok(Self {
            columns,
            components,
        })
    }

    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The components.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// The same law as a sum of products, which has the densities, tails and moments.
    pub fn law(&self) -> Law {
        let factor = |component: &Component, j: usize| {
            let nil = component.nil_in(j);
            Factor::signed(
                nil,
                vec![Term {
                    weight: 1.0 - nil,
                    shape: component.shapes[j],
                    scale: component.scales[j],
                }],
            )
        };
        let product = |component: &Component| Product {
            weight: component.weight,
            factors: (0..self.columns.len())
                .map(|j| factor(component, j))
                .collect(),
        };
        Law::from_products(
            self.columns.clone(),
            self.components.iter().map(product).collect(),
        )
    }
}

impl Law {
    /// The same law with every product multiplied out, if it has no negative weights and few enough terms.
    pub fn expanded(&self) -> Result<Mixture, Error> {
        let count = |product: &Product| {
            product
                .factors
                .iter()
                .map(|f| f.terms().len().max(1) as f64)
                .product::<f64>()
        };
        if self.has_negative_weights()
            || self.products().iter().map(count).sum::<f64>() > MOST_COMPONENTS as f64
        {
            let why = "as a mixture this law has negative weights or over 200,000 components; save its source instead";
            return Err(Error::BeyondLimits(why.into()));
        }
        let extended = |components: Vec<Component>, factor: &Factor| {
            let (mass, live) = (
                factor.mass(),
                factor.terms().iter().map(|term| term.weight).sum::<f64>(),
            );
            let shares = factor.terms().iter().map(|term| Term {
                weight: term.weight / live,
                ..*term
            });
            let terms: Vec<Term> = shares
                .chain((live == 0.0).then_some(Term {
                    weight: 1.0,
                    shape: 1,
                    scale: 1.0,
                }))
                .collect();
            let with = |base: &Component, term: &Term| Component {
                weight: base.weight * mass * term.weight,
                shapes: [&base.shapes[..], &[term.shape]].concat(),
                scales: [&base.scales[..], &[term.scale]].concat(),
                nil: [&base.nil[..], &[factor.nil() / mass]].concat(),
            };
            components
                .iter()
                .flat_map(|base| terms.iter().map(|term| with(base, term)))
                .collect()
        };
        let start = |weight: f64| vec![Component::new(weight, Vec::new(), Vec::new())];
        let components = self
            .products()
            .iter()
            .flat_map(|p| p.factors.iter().fold(start(p.weight), extended));
        Mixture::new(self.columns().to_vec(), components.collect())
    }
}
