//! The laws that follow from a model, as tables of weights or as model files of their own.

use crate::error::Error;
use crate::notice::Notice;
use erlang_core::names::model_column;
use erlang_core::{Component, Factor, Law, ModelFile, Product};
use erlang_risk::{Dependence, Portfolio, Transform};
use serde::Serialize;

/// The name of the column that holds the sum of the others.
const TOTAL: &str = "total";

/// A law that is made from a model's ground-up one. The steps apply in the order of the fields.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportRequest {
    /// Replaces the model's dependence.
    pub dependence: Option<Dependence>,
    /// The probabilities that only the first 0, 1, … columns have a claim; empty if all have.
    pub random_lines: Vec<f64>,
    /// Replaces the columns by what these treaties pay.
    pub portfolios: Vec<Portfolio>,
    /// Takes the column of this rank in each claim, the smallest being one.
    pub order_statistic: Option<usize>,
    /// Takes the sum of the columns.
    pub total: bool,
    /// Takes the equilibrium law of this order in every column.
    pub equilibrium: Option<u32>,
}

/// A law as a list of components, whose weights may be negative.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Weights {
    /// The columns' names.
    pub columns: Vec<String>,
    /// The components, no two alike. A column that is zero in one has a `nil` of 1.
    pub components: Vec<Component>,
    /// Reasons to treat them with care.
    #[serde(skip)]
    pub notices: Vec<Notice>,
}

impl ExportRequest {
    /// The law as a model of its own, which keeps of the fit's record only its tails, with any
    /// reasons to treat it with care.
    pub fn model(&self, file: &ModelFile) -> Result<(ModelFile, Vec<Notice>), Error> {
        let mut notices = Notice::of_source(file);
        let mut model = file.clone();
        for step in self.steps(file.model.columns()).map_err(Error::Model)? {
            let notice;
            (model, notice) = transformed(&model, &step).map_err(Error::Model)?;
            notices.extend(notice);
        }

        let is_sum = self.total || (self.portfolios.len() == 1 && self.order_statistic.is_none());
        if is_sum && has_several_scales(&model.model.law()) {
            notices.push(Notice::NoCommonScale);
        }
        Ok((model, notices))
    }

    /// The law's mixing weights. Another dependence on its own need not be proper.
    pub fn weights(&self, file: &ModelFile) -> Result<Weights, Error> {
        let only_dependence = Self {
            dependence: self.dependence,
            ..Self::default()
        };
        let (law, mut notices) = match self.dependence.filter(|_| *self == only_dependence) {
            Some(dependence) => {
                let law = dependence.signed_law(&file.model.law());
                (law.map_err(Error::Model)?, Notice::of_source(file))
            }
            None => {
                let (derived, notices) = self.model(file)?;
                (derived.model.law(), notices)
            }
        };
        let merged = law.merged().map_err(Error::Model)?;

        if merged.has_negative_weights() {
            notices.push(Notice::NegativeWeights);
        }
        Ok(Weights {
            columns: merged.columns().to_vec(),
            components: merged.products().iter().map(component).collect(),
            notices,
        })
    }

    fn steps(&self, columns: &[String]) -> Result<Vec<Transform>, erlang_core::Error> {
        let mut steps = Vec::from_iter(self.dependence.map(Transform::from));
        let mut width = columns.len();
        if !self.random_lines.is_empty() {
            steps.push(Transform::RandomLines(self.random_lines.clone()));
        }
        if !self.portfolios.is_empty() {
            steps.extend(self.portfolio_steps(columns)?);
            width = self.portfolios.len();
        }
        if let Some(rank) = self.order_statistic {
            steps.push(Transform::OrderStatistic(rank));
            width = 1;
        }
        if self.total {
            steps.push(Transform::Summed(TOTAL.into()));
            width = 1;
        }
        if let Some(order) = self.equilibrium {
            steps.push(Transform::Equilibrium(vec![order; width]));
        }
        Ok(steps)
    }

    fn portfolio_steps(&self, columns: &[String]) -> Result<Vec<Transform>, erlang_core::Error> {
        let mut groups = Vec::new();
        for portfolio in &self.portfolios {
            let place = |name: &String| model_column(columns, name);
            let places: Result<Vec<_>, _> = portfolio.columns.iter().map(place).collect();
            groups.push((portfolio.name.clone(), places?));
        }
        let mut steps = match &groups[..] {
            // On its own a portfolio can have one scale, as a total does.
            [(name, places)] => vec![
                Transform::Select(places.clone()),
                Transform::Summed(name.clone()),
            ],
            _ => vec![Transform::Grouped(groups)],
        };

        let deductibles: Vec<f64> = self.portfolios.iter().map(|own| own.deductible).collect();
        if deductibles.iter().any(|&deductible| deductible != 0.0) {
            steps.push(Transform::Excess(deductibles));
        }
        Ok(steps)
    }
}

/// `file` after one step, with any warning that the step calls for.
pub fn transformed(
    file: &ModelFile,
    step: &Transform,
) -> Result<(ModelFile, Option<Notice>), erlang_core::Error> {
    let model = step.applied_to(file)?;
    let is_understated = step.rests_on_the_cut(file)?;
    Ok((model, is_understated.then_some(Notice::MeanRestsOnTheCut)))
}

fn has_several_scales(law: &Law) -> bool {
    let smallest = law.smallest_scales()[0];
    let mut terms = law.products().iter().flat_map(|own| own.factors[0].terms());
    terms.any(|term| term.scale != smallest)
}

/// A product whose every factor is one Erlang law or zero.
fn component(product: &Product) -> Component {
    // A column that is zero still needs a shape and a scale, and any will do.
    let erlang = |factor: &Factor| match factor.terms() {
        [] => (1, 1.0),
        [term, ..] => (term.shape, term.scale),
    };
    let (shapes, scales) = product.factors.iter().map(erlang).unzip();
    let component = Component::new(product.weight, shapes, scales);

    let nil: Vec<f64> = product.factors.iter().map(Factor::nil).collect();
    match nil.contains(&1.0) {
        true => component.with_nil(nil),
        false => component,
    }
}
